"""Small controllers, their JSON form and `evaluate`, on every command that takes them."""

import json

import jsonschema
from harness import MODELS, OBSTACLE, ROOMS, ROOT, TRAPS, CommandTest, main, optimised_only, without_timings

CASES = ROOT / "tests" / "cases"
FIXTURES = ROOT / "tests" / "fixtures"
TIGER, TWO_NODES = CASES / "tiger.pomdp", CASES / "needs-two-nodes.prism"
BY_HAND = MODELS / "controllers" / "four-rooms.json"
STEPS = 'Rmin=? [ !"avoid" U "goal" ]'
TO_GOAL = 'Rmin=? [ F "goal" ]'
# A search for a controller that does not exist spends all that it is given.
BRIEFLY = ["--policy-budget", "1e7"]
# Fast slips off with the given chance, and slow takes two steps. Nothing is seen but the end.
LEDGE = """pomdp const double slip; observable "end" = s>=2;
module m s : [0..3];
  [fast] s=0 -> 1-slip:(s'=2) + slip:(s'=3);
  [slow] s<2 -> (s'=s+1);
  [rest] true -> true;
endmodule
label "goal" = s=2; label "avoid" = s=3; rewards "steps" true : 1; endrewards"""


def always(*actions, rules=({"node": 0},)):
    return {"schema": 1, "start": [{"node": 0}], "nodes": [{"moves": [{"action": action, "next": list(rules)} for action in actions]}]}


def validate(document, name):
    jsonschema.validate(document, json.loads((ROOT / "docs" / "schemas" / f"{name}.schema.json").read_text()))


class ControllerTest(CommandTest):
    def answer(self, command, *words, **options):
        document = self.pomshield(command, *words, **options)
        validate(document, "check")
        return document["results"][0]

    def ledge(self, slip=0.1):
        return self.write("ledge.prism", LEDGE), "-c", f"slip={slip}"


class Limits(ControllerTest):
    def test_tiger_closes_with_five_nodes_with_or_without_a_limit(self):
        for words in (["--max-nodes", 5], ["--policy", "t.json"], ["--memory-states", 3]):
            result = self.answer("check", TIGER, *words)
            self.assertEqual((result["nodes"], result["closed"]), (5, True))
            self.assertAlmostEqual(result["lower"], 19.37137, places=4)
        validate(self.read("t.json"), "controller")
        self.assertAlmostEqual(self.answer("check", TIGER, "--max-nodes", 1)["lower"], -20)

    def test_memory_is_worth_half_a_step(self):
        for option, size, steps in [("--memory-states", 1, 21), ("--memory-states", 2, 20.5), ("--max-nodes", 1, 21), ("--max-nodes", 2, 20.5)]:
            result = self.answer("check", TWO_NODES, TO_GOAL, option, size)
            self.assertAlmostEqual(result["upper"], steps)
            self.assertAlmostEqual(result["lower"], 20.5, delta=0.03)
        self.assertIn("that of all policies", self.execute(self.environment["POMSHIELD"], "check", TWO_NODES, TO_GOAL, "--max-nodes", 1).stdout)

    def test_unequal_odds_are_used_where_they_pay(self):
        # With side 1 nine times as likely, "a" should be three times as likely as "b".
        model = self.write("m.prism", TWO_NODES.read_text().replace("0.5:(side'=1) + 0.5", "0.9:(side'=1) + 0.1"))
        self.assertAlmostEqual(self.answer("check", model, TO_GOAL, "--max-nodes", 1, "--policy", "c.json")["upper"], 17)
        self.assertEqual(len(self.read("c.json")["nodes"][0]["moves"]) % 4, 0)

    def test_no_small_controller_is_not_a_losing_start(self):
        result = self.answer("check", ROOMS, STEPS, "--max-nodes", 1, "--policy", "p")
        self.assertEqual((result["initial"], result["upper"], result["nodes"]), ("winning", "inf", None))
        self.assertIn("no controller within --max-nodes 1 was found", result["note"])
        self.assertFalse((self.folder / "p").exists())
        for command in ("run", "serve"):
            self.refused(5, "start is winning, but no controller within --max-nodes 1", command, ROOMS, "--max-nodes", 1, *BRIEFLY, input="")

    def test_a_threshold_holds_only_by_a_controller_within_the_limit(self):
        for threshold in ('P>=1 [ !"avoid" U "goal" ]', 'R<=12 [ !"avoid" U "goal" ]'):
            self.assertEqual([self.answer("check", ROOMS, threshold, "--max-nodes", *size)["holds"] for size in ([1, *BRIEFLY], [8])], [None, True])
        self.assertIs(self.answer("check", ROOMS, 'R<=5 [ !"avoid" U "goal" ]', "--max-nodes", 8)["holds"], False)

    def test_shrinking_keeps_a_threshold_decided_and_a_sure_policy_sure(self):
        self.assertIs(self.answer("check", TIGER, "R>=19 [ Cdiscount=0.95 ]", "--precision", 0.001, "--policy", "p")["holds"], True)
        self.assertEqual(self.answer("check", OBSTACLE, "-c", "N=8", "--precision", 0.5, "--policy", "sure.json")["lower"], 1)
        self.assertEqual(self.answer("evaluate", OBSTACLE, "-c", "N=8", "--policy", "sure.json")["counterexamples"], [])

    def test_under_a_step_bound_the_nodes_are_the_only_clock(self):
        model = self.write("m.prism", """pomdp observable "o" = s=2; module m s : [0..2];
            [a] s=0 -> (s'=1); [b] s=0 -> true; [a] s=1 -> true; [b] s=1 -> (s'=2); endmodule""")
        for size, chance in [(1, 0.25), (2, 1)]:
            words = [model, "Pmax=? [ F<=2 s=2 ]", "--policy", "p.json"]
            self.assertAlmostEqual(self.answer("check", *words, "--memory-states", size)["lower"], chance)
            self.assertAlmostEqual(self.answer("evaluate", *words)["lower"], chance)
        words = [OBSTACLE, "-c", "N=6", 'Pmax=? [ !"avoid" U<=9 "goal" ]', "--policy", "p"]
        checked, evaluated = self.answer("check", *words), self.answer("evaluate", *words)
        self.assertEqual(evaluated["nodes"], checked["nodes"])
        self.assertAlmostEqual(evaluated["lower"], checked["lower"])

    def test_the_cache_and_the_threads_change_nothing(self):
        words = [OBSTACLE, "-c", "N=8", STEPS, "--policy-budget", "2e7"]
        results = [without_timings(self.answer("check", *words, *more)) for more in
                   (["--memory-states", 2, "--threads", 1, "--no-cache"], ["--memory-states", 2, "--threads", 3], ["--memory-states", 2], ["--max-nodes", 2], [])]
        self.assertEqual(results[1:3], [results[0]] * 2)
        self.assertEqual(len({str(result["upper"]) for result in results}), 3)

    def test_the_limit_reaches_config_files_and_batches(self):
        self.write("c.toml", "max-nodes = 1")
        self.assertEqual([self.answer("check", TIGER, "--config", "c.toml", *flags)["nodes"] for flags in ([], ["--max-nodes", 5])], [1, 5])
        self.write("e.json", {"cases": [{"model": str(TIGER)}], "grid": {"max-nodes": [1, 5]}})
        self.pomshield("batch", "e.json", "--out", "out", "--max-steps", 5)
        reports = [json.loads(path.read_text()) for path in (self.folder / "out" / "reports").iterdir()]
        self.assertEqual({(report["settings"]["max_nodes"], round(report["guarantee"]["return"])) for report in reports}, {(1, -20), (5, 19)})

    def test_a_limit_is_never_ignored(self):
        self.pomshield("check", TIGER, "--policy", "p")
        self.refused(3, "5 nodes, up to 3 for one observation, and is not within --max-nodes 4", "run", TIGER, "--policy", "p", "--max-nodes", 4)
        self.assertIs(self.pomshield("verify", TIGER, "--policy", "p", "--memory-states", 1, code=6)["valid"], False)
        for other in (["--shield", "none"], ["--leaf", "mdp"], ["--discount", 1]):
            self.refused(2, "needs a", "run", TIGER, "--max-nodes", 5, *other)

    @optimised_only
    def test_the_office_has_a_memoryless_controller_for_a_small_chip(self):
        words = [MODELS / "office.prism", "-c", "W=6,H=4,LOST=0", STEPS, "--policy", "p"]
        result = self.answer("check", *words, "--memory-states", 1, "--policy-budget", "1e8")
        self.assertLess(result["upper"], 113)
        self.assertLess(self.pomshield("export", *words, "-o", "c.h")["table_bytes"], 1 << 16)
        own = self.answer("evaluate", *words)
        self.assertTrue(own["closed"] and own["lower"] <= result["upper"] < own["upper"] + 1e-3)


class Evaluate(ControllerTest):
    def test_a_range_of_constants_says_what_if(self):
        self.pomshield("check", *self.ledge(0), STEPS, "--policy", "p")
        words = [*self.ledge("0:0.1:0.2"), "--policy", "p"]
        chances = self.pomshield("evaluate", *words)["results"]
        self.assertEqual([(row["constants"]["slip"], round(row["lower"], 9), round(row["upper"], 9)) for row in chances], [(0, 1, 1), (0.1, 0.9, 0.9), (0.2, 0.8, 0.8)])
        self.assertEqual([row["lower"] for row in self.pomshield("evaluate", *words, STEPS)["results"]], [1, "inf", "inf"])
        self.assertIn("can fail: unsafe", self.execute(self.environment["POMSHIELD"], "evaluate", *words).stdout)

    def test_each_way_to_fail_has_its_shortest_run(self):
        for controller, task, runs in [
            (always("fast"), STEPS, {"unsafe": ["fast", None]}),
            (always("slow", rules=[]), STEPS, {"gives-up": ["slow", None]}),
            (always("rest"), STEPS, {"never-arrives": [None]}),
            (always("slow", "fast"), STEPS, {"unsafe": ["fast", None], "not-offered": ["slow", "fast"]}),
            (always("slow"), 'Pmax=? [ F<=1 "goal" ]', {"late": ["slow", None]}),
            (always("slow"), STEPS, {}),
            (always("rest"), 'Pmax=? [ G !"avoid" ]', {}),
        ]:
            result = self.answer("evaluate", *self.ledge(), task, "--policy", self.write("c.json", controller))
            self.assertEqual({run["kind"]: [step["action"] for step in run["run"]] for run in result["counterexamples"]}, runs)

    def test_thresholds_are_about_the_controller(self):
        self.write("c.json", always("fast"))
        for slip, threshold, holds in [("1e-30", "P>=1", False), (0, "P>=1", True), (0.1, "P>0.8", True), (0.1, "P>=0.95", False), (1, "P>0", False)]:
            self.assertIs(self.answer("evaluate", *self.ledge(slip), f'{threshold} [ !"avoid" U "goal" ]', "--policy", "c.json")["holds"], holds)

    def test_the_first_rule_wins_and_a_repeated_move_is_likelier(self):
        self.write("c.json", always("slow", "slow", "rest", rules=[{"observation": {"end": False}, "node": 0}, {"node": None}, {"node": 0}]))
        self.assertAlmostEqual(self.answer("evaluate", *self.ledge(), STEPS, "--policy", "c.json")["upper"], 3)
        self.assertRegex(self.log, "node 0, move 0, rule 2 comes after rule 1")
        self.assert_safe_arrival(self.pomshield("run", *self.ledge(), "--policy", "c.json"))

    def test_errors_name_the_node_the_rule_and_a_likely_spelling(self):
        text = BY_HAND.read_text()
        for old, new, cause in [
            ('"west"', '"wset"', r"node 3 \('go left'\), move 0: unknown action 'wset'.*did you mean 'west'"),
            ('"room": 4', '"rom": 4', r"node 6 .*move 0, rule 0: unknown observable 'rom'.*did you mean 'room'"),
            ('"room": 4', '"room": "4"', "rule 0: the value of 'room' must be a number"),
            ('"room": 4', '"room": [3, 4]', "rule 0: 'room' takes one value"),
            ("true", "2", "node 2 .*rule 0: the value of 'on_floor_mark' must be true or false"),
            ('{"node": 3}', '{"node": 8}', "node 2 .*rule 2: there is no node 8; nodes are numbered from 0 to 7"),
            ('{"node": 0}', '{"node": -1}', "start, rule 0: there is no node -1"),
            ('"observation"', '"observaton"', "node 2 .*rule 0: unknown key 'observaton'.*did you mean 'observation'"),
            ('"next"', '"nxt"', "node 0 .*move 0: unknown key 'nxt'.*did you mean 'next'"),
            ('{"node": 0}', '{"node": 0, "node": 1}', "the key 'node' is given twice"),
            ('"schema": 1', '"schema": 3', "schema 3, and this pomshield reads schema 1 and 2"),
            ('"schema": 1', '"about": ' + "[" * 100, "nested past the limit"),
        ]:
            path = self.write("c.json", text.replace(old, new, 1))
            for command in ("evaluate", "run", "verify", "export"):
                self.assertEqual(self.refused(3, cause, command, ROOMS, "--policy", path)["file"], str(path))
        self.write("c.json", always("listen", rules=[{"observation": {"observation": "growl-lft"}, "node": 0}]))
        self.refused(3, "did you mean 'growl-left'", "evaluate", TIGER, "--policy", "c.json")
        self.refused(5, "max-file-size", "evaluate", TRAPS / "loiter.prism", "--policy", self.write("c.json", text + " " * 9000), "--max-file-size", "8K")


class Use(ControllerTest):
    def test_a_controller_is_used_only_once_it_has_passed(self):
        self.write("c.json", always("fast"))
        words = [*self.ledge(), STEPS, "--policy", "c.json"]
        for command in ("run", "serve", "export"):
            self.refused(3, r"can be in the avoid state \(s=3\) after 1 step", command, *words, input="")
        self.assertIs(self.pomshield("verify", *words, code=6)["valid"], False)
        self.refused(3, "certified risk is 0.1", "run", *words, "--max-risk", 0.05)
        report = self.pomshield("run", *words, "--max-risk", 0.2, "--episodes", 300)
        self.assertEqual({episode["steps"] for episode in report["episodes"]}, {1})
        self.assertAlmostEqual(report["summary"]["failure_rate"], 0.1, delta=0.06)

    def test_an_agent_keeps_to_a_controller_unless_it_is_asked_to_search(self):
        self.write("c.json", always("slow"))
        words = [*self.ledge(0), STEPS, "--policy", "c.json"]
        self.assertEqual([self.pomshield("run", *words, *more)["summary"]["mean_steps"] for more in ([], ["--max-risk", 0.5], ["--simulations", 50])], [2, 2, 1])
        self.assertEqual(self.talk(words[0], {"op": "plan"}, options=words[1:])[0]["action"], "slow")
        listening = self.pomshield("run", TIGER, "--max-nodes", 1, "--trace", "--max-steps", 9)
        self.assertEqual({step["action"] for episode in listening["episodes"] for step in episode["trace"]}, {"listen"})

    def test_under_a_risk_the_episodes_fail_as_often_as_the_controller(self):
        for controller, fails in [(always("fast", "slow"), 0.5), (always("rest", "fast", rules=[]), 0.75)]:
            words = [*self.ledge(0.5), "--policy", self.write("c.json", controller)]
            self.assertAlmostEqual(self.answer("evaluate", *words)["lower"], 1 - fails)
            self.assertAlmostEqual(self.pomshield("run", *words, "--max-risk", fails + 0.01, "--max-risk-left", 1, "--episodes", 1000)["summary"]["failure_rate"], fails, delta=0.05)

    def test_an_agent_never_leaves_out_the_only_move_that_arrives(self):
        words = [*self.ledge(), "--policy", self.write("c.json", always("rest", "fast")), "--max-risk", 0.11, "--episodes", 200]
        for more in ([], ["--simulations", 5, "--policy-budget", 0]):
            self.assertGreater(self.pomshield("run", *words, *more)["summary"]["goal_rate"], 0.8)
        self.refused(3, "certified risk is 0.1", "run", *words, "--max-risk", 0.05, "--simulations", 5)

    def test_a_policy_for_the_rewards_is_followed_under_a_limit_and_a_risk(self):
        self.pomshield("check", TWO_NODES, TO_GOAL, "--policy", "p")
        report = self.pomshield("run", TWO_NODES, TO_GOAL, "--policy", "p", "--max-nodes", 5, "--max-risk", 0.1)
        self.assertAlmostEqual(report["guarantee"]["return"], -20.5, places=4)

    def test_a_limit_goes_with_a_risk(self):
        for risk, steps in [(0.05, {2}), (0.2, {1})]:
            report = self.pomshield("run", *self.ledge(), STEPS, "--max-nodes", 1, "--max-risk", risk, "--episodes", 50)
            self.assertEqual({episode["steps"] for episode in report["episodes"]}, steps)
        self.refused(5, "least risk that is known within --max-nodes 1", "run", ROOMS, "--max-nodes", 1, "--max-risk", 0.01, *BRIEFLY)

    def test_moves_that_an_agent_cannot_tell_apart_are_evaluated_but_not_run(self):
        controller = always("rest", "rest")
        controller["nodes"][0]["moves"][1]["next"] = [{"node": 1}]
        controller["nodes"].append({"moves": [{"action": "slow", "next": [{"node": 1}]}]})
        words = [*self.ledge(), STEPS, "--policy", self.write("c.json", controller)]
        self.assertAlmostEqual(self.answer("evaluate", *words)["upper"], 4)
        self.refused(3, "node 0, move 1 has the action of an earlier move", "run", *words)

    def test_stored_controllers_and_policies_still_open(self):
        model = FIXTURES / "v1" / "rooms.prism"
        for file in (FIXTURES / "v1" / "rooms.policy", FIXTURES / "v2" / "rooms.policy", FIXTURES / "v1" / "rooms.controller.json"):
            words = [model, "--step-cost", 1, "--policy", file]
            value = self.pomshield("verify", *words)["policy_value"]
            self.assertAlmostEqual(self.answer("evaluate", *words)["lower"], value, places=5)
            self.assertAlmostEqual(self.pomshield("export", *words, "-o", "c.json")["policy_value"], value, places=5)

    def test_a_policy_in_a_shared_config_does_not_change_what_export_writes(self):
        self.write("c.toml", f'policy = "{BY_HAND}"')
        self.assertIn("states", self.pomshield("export", ROOMS, "--config", "c.toml"))
        self.write("c.toml", f'[export]\npolicy = "{BY_HAND}"')
        self.assertIn("nodes", self.pomshield("export", ROOMS, "--config", "c.toml"))


main()
