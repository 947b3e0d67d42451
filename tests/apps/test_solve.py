"""solve, query and verify, and the cache."""

import json

from harness import BLIND, MODELS, OBSTACLE, PROGRAM, ROOMS, TRAPS, CommandTest, main

EXIT_CODES = {"winning": 0, "losing": 4, "unknown": 5}


class Traps(CommandTest):
    def check(self, exact, *options):
        for trap in json.loads((TRAPS / "answers.json").read_text()):
            with self.subTest(trap["file"], options=options):
                model = [TRAPS / trap["file"], "-c", trap["constants"], *options]
                initial = self.pomshield("solve", *model, code=(0, 4, 5))["initial"]
                self.assertIn(initial, [trap["initial"]] if exact else [trap["initial"], "unknown"])
                self.pomshield("solve", *model, code=EXIT_CODES[initial])
                answers = self.pomshield("query", *model, *[f"--support={row['support']}" for row in trap["supports"]])["answers"]
                for answer, row in zip(answers, trap["supports"], strict=True):
                    if exact:
                        self.assertEqual((answer["verdict"], answer["allowed"]), (row["verdict"], row["allowed"]))
                    self.assertIn(answer["verdict"], [row["verdict"], "unknown"])
                    self.assertLessEqual(set(answer["allowed"]), set(row["allowed"]))

    def test_sat_never_contradicts_the_answers(self):
        self.check(False, "--engine", "sat")
        self.check(False, "--engine", "sat", "--shield", "factored", "--factor-by", "s")

    def test_search_and_auto_give_the_answers(self):
        self.check(True, "--engine", "search")
        self.check(True)
        self.check(True, "--shield", "factored")

    def test_sat_says_unknown_where_memory_is_needed(self):
        result = self.pomshield("solve", TRAPS / "needs-memory.prism", "--engine", "sat", code=5)
        self.assertEqual((result["initial"], result["fixpoint"]), ("unknown", True))


class Explanations(CommandTest):
    def test_a_start_that_loses_when_fully_observed(self):
        reason = self.pomshield("solve", TRAPS / "zero-branch.prism", "-c", "slip=1e-300", code=4)["reason"]
        self.assertRegex(reason, r"even when fully observed.*'cross' to \(s=2\), which is an avoid state")

    def test_a_state_that_a_lookalike_holds_back(self):
        reason = self.pomshield("solve", TRAPS / "stuck-state.prism", code=4)["reason"]
        self.assertRegex(reason, r"after 'start'.*\(s=2\) needs 'jump'.*cannot tell it from \{\(s=1\)\}")

    def test_lookalikes_without_a_common_action(self):
        answer = self.pomshield("query", TRAPS / "hidden-border.prism", "--support", "s=0")["answers"][0]
        self.assertEqual([blocked["action"] for blocked in answer["blocked"]], ["dash"])
        self.assertRegex(answer["blocked"][0]["reason"], r"\{\(s=1\), \(s=2\)\}.*\(s=1\) needs 'left', but \(s=2\) needs 'right'")

    def test_east_is_blocked_from_g12_and_g13(self):
        answer = self.pomshield("query", ROOMS, "--support", "row=1 & (col=2 | col=3)")["answers"][0]
        self.assertEqual((answer["verdict"], answer["states"], answer["allowed"]), ("winning", 2, ["north", "south", "west"]))
        self.assertIn("(row=1, col=5) is an avoid state", answer["blocked"][0]["reason"])

    def test_a_support_must_exist_and_look_alike(self):
        self.refused(3, "share an observation", "query", ROOMS, "--support", "row=1")
        self.refused(3, "no reachable state", "query", ROOMS, "--support", "row=9")


class Factoring(CommandTest):
    def test_a_hidden_border_allows_only_walk(self):
        answer = self.pomshield("query", TRAPS / "hidden-border.prism", "--shield", "factored", "--factor-by", "room",
                                "--engine", "sat", "--support", "s=0")["answers"][0]
        self.assertEqual(answer["allowed"], ["walk"])

    def test_each_factor_is_reported_and_the_region_verifies(self):
        words = [OBSTACLE, "-c", "N=9", "--region", "r", "--shield", "factored", "--engine", "sat",
                 "--factor-by", "floor(x/3)", "--factor-by", "floor(y/3)"]
        for cache in ("miss", "hit"):
            result = self.pomshield("solve", *words)
            self.assertEqual((result["cache"], [factor["states"] for factor in result["factors"]]), (cache, [9] * 9))
            self.assertEqual(set(result["factors"][0]), {"name", "states", "sets", "solves", "seconds"})
        self.assertTrue(self.pomshield("verify", *words)["covers_initial"])

    def test_the_remarks_factored_region_is_smaller(self):
        def verdict(*options):
            return self.pomshield("query", MODELS / "remark.prism", "--support", "row=1 & col=4", *options)["answers"][0]["verdict"]

        factored = ["--shield", "factored", "--factor-by", "room"]
        self.assertEqual([verdict("--engine", "sat"), verdict("--engine", "sat", *factored), verdict(*factored)],
                         ["winning", "unknown", "winning"])


class Regions(CommandTest):
    def test_what_hits_the_cache_and_what_misses(self):
        def cache_use(text, *options):
            return self.pomshield("solve", self.write("model.prism", text), *(options or ["-c", "N=6"]), code=(0, 4))["cache"]

        text = OBSTACLE.read_text()
        self.assertEqual([cache_use(text), cache_use(text), cache_use("// Another comment.\n" + text)], ["miss", "hit", "hit"])
        self.assertEqual(cache_use(text, "-c", "N=6", "--reach", "x=5 & y=5"), "hit")
        self.assertEqual(cache_use(text, "-c", "N=6", "--no-cache"), "off")
        for change in ([text, "-c", "N=7"], [text.replace("slip = 0.2", "slip = 0.1")], [text.replace("[west]  true", "[west] y>0")],
                       [text.replace('"warning" =', '"warning" = x=0 |')], [text, "-c", "N=6", "--avoid", "false"],
                       [text, "-c", "N=6", "--engine", "sat"], [text, "-c", "N=6", "--until", "initial"]):
            self.assertEqual(cache_use(*change), "miss", change[1:])

    def test_a_partial_region_is_never_served_as_a_fixpoint(self):
        words = ["solve", OBSTACLE, "-c", "N=9", "--engine", "sat"]
        cut = self.pomshield(*words, "--time-limit", 0, "--region", "partial", code=5)
        self.assertEqual((cut["initial"], cut["fixpoint"], cut["partial"]), ("unknown", False, True))
        self.assertTrue(self.pomshield("verify", OBSTACLE, "-c", "N=9", "--region", "partial")["partial"])
        whole = self.pomshield(*words)
        self.assertEqual((whole["cache"], whole["fixpoint"]), ("miss", True))

    def test_until_initial_stops_early(self):
        words = ["solve", self.write("blind", BLIND), "-c", "N=9", "--engine", "sat"]
        early, whole = self.pomshield(*words, "--until", "initial"), self.pomshield(*words)
        self.assertEqual((early["initial"], early["fixpoint"], whole["fixpoint"]), ("winning", False, True))

    def test_a_region_belongs_to_its_model_and_specification(self):
        self.pomshield("solve", OBSTACLE, "-c", "N=6", "--region", "r")
        self.assertTrue(self.pomshield("verify", OBSTACLE, "-c", "N=6", "--region", "r")["valid"])
        self.assert_safe_arrival(self.pomshield("run", OBSTACLE, "-c", "N=6", "--region", "r", "--engine", "sat"))
        self.refused(6, "another model", "verify", OBSTACLE, "-c", "N=7", "--region", "r")
        self.refused(6, "another specification", "verify", OBSTACLE, "-c", "N=6", "--region", "r", "--avoid", "false")
        self.refused(3, "another model", "run", OBSTACLE, "-c", "N=7", "--region", "r")
        self.refused(3, "not a pomshield region", "verify", OBSTACLE, "-c", "N=6", "--region", ROOMS)
        self.refused(3, "cannot read", "verify", OBSTACLE, "-c", "N=6", "--region", "absent")

    def test_the_summary_states_the_specification(self):
        self.assertRegex(self.execute(PROGRAM, "solve", ROOMS).stdout, r'reach "goal".*avoid "avoid"(.|\n)*winning')


main()
