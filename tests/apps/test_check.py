"""check, policy files and the policy cache, and what runs promise."""

import json
import os
import pty
import signal
import subprocess

from harness import CORPUS, FAULTS, OBSTACLE, PROGRAM, ROOMS, ROOT, TRAPS, CommandTest, main, needs_corpus, optimised_only, without_timings

CASES = ROOT / "tests" / "cases"
STEPS = 'Rmin=? [ !"avoid" U "goal" ]'
HARD = [OBSTACLE, "-c", "N=24", STEPS]
# A toll road and a free one, from two starts that look alike. The goal cannot be seen.
ROADS = """pomdp observable "far" = s>3;
module m s : [0..4];
  [toll] s<2 -> (s'=2); [free] s<2 -> 0.5:(s'=s+1) + 0.5:true; [toll] s=2 -> (s'=4); [free] s=2 -> (s'=4);
endmodule
init s<2 endinit
rewards "money" [toll] s=0 : 8; [toll] s=1 : -2; endrewards
rewards "time" true : 1; endrewards
label "goal" = s=2;"""


class CheckTest(CommandTest):
    def answer(self, *words, **options):
        result, = self.pomshield("check", *words, **options)["results"]
        return result

    def assert_closes_on(self, value, result):
        self.assertTrue(result["closed"], result)
        self.assertTrue(float(result["lower"]) <= value <= float(result["upper"]), (value, result))
        self.assertEqual(result["policy_value"], result["upper" if "min" in result["property"] else "lower"])


class Answers(CheckTest):
    def test_slow_free_and_paying_loops(self):
        self.assert_closes_on(30000, self.answer(CASES / "slow-loop.prism", 'R{"tries"}min=? [ F "goal" ]'))
        self.assert_closes_on(200, self.answer(CASES / "gates.prism", 'R{"time"}min=? [ F "goal" ]'))
        self.assert_closes_on(float("inf"), self.answer(TRAPS / "loiter.prism", 'Rmax=? [ F "goal" ]'))
        self.assert_closes_on(0, self.answer(TRAPS / "loiter.prism", 'Rmin=? [ F "goal" ]'))

    def test_negative_rewards_several_starts_and_a_hidden_goal(self):
        model = self.write("roads", ROADS)
        self.assert_closes_on(1, self.answer(model, 'R{2}min=? [ F "goal" ]'))
        self.assert_closes_on(3, self.answer(model, 'R{"time"}max=? [ F "goal" ]'))
        self.assert_closes_on(3, self.answer(model, 'Rmax=? [ F "goal" ]'))
        self.assertLess(self.answer(model, 'Rmin=? [ F "goal" ]')["upper"], 0)

    def test_a_losing_start_has_no_finite_total(self):
        model = self.write("m", (TRAPS / "stuck-state.prism").read_text() + "rewards true : 1; endrewards")
        for head, value in [("Rmin=?", "inf"), ("Rmax=?", "-inf")]:
            result = self.answer(model, head + ' [ F "goal" ]', "--policy", "p")
            self.assertEqual((result["lower"], result["upper"], result["closed"]), (value, value, True))
        self.assertFalse((self.folder / "p").exists())

    def test_the_default_task(self):
        sure = self.answer(ROOMS)
        self.assertEqual((sure["lower"], sure["upper"], sure["holds"], sure["name"]), (1, 1, None, None))
        self.assert_closes_on(1000 - 3, self.answer(FAULTS / "cliff.prism", "--avoid", "lava", "--step-cost", 1))

    def test_thresholds(self):
        for bound, holds in [("<=200", True), ("<200", False), ("<=250", True), ("<=150", False), (">=200", True), (">200", False)]:
            self.assertIs(self.answer(CASES / "gates.prism", f'R{bound} [ F "goal" ]')["holds"], holds, bound)
        rough = self.answer(*HARD, "--policy-budget", 0)
        between = STEPS.replace("min=?", f"<={(rough['lower'] + rough['upper']) / 2}")
        self.assertIsNone(self.answer(*HARD[:-1], between, "--policy-budget", 0)["holds"])

    def test_a_file_declares_and_names_and_a_refusal_stops_no_other(self):
        self.write("p.props", """const int G; const open; const double cheap = G * 10; formula there = gate=G; label "there" = there;
            "time": Rmin=? [ F "there" ]
            "ltl": Pmax=? [ F G F "there" ]
            "open": R<=open [ F "there" ]
            R<=cheap [ F there ]""")
        model = [CASES / "gates.prism", "-c", "G=5"]
        time, ltl, unset, cheap = self.pomshield("check", *model, "p.props", code=3)["results"]
        self.assertEqual((time["name"], time["upper"], cheap["holds"]), ("time", 50, True))
        self.assertIn("LTL", ltl["error"]["message"])
        self.assertIn("missing constant open", unset["error"]["message"])
        self.assertEqual(self.answer(*model, "p.props", "--property-name", 4)["property"], cheap["property"])
        self.refused(3, "did you mean 'time'", "check", *model, "p.props", "--property-name", "tim")
        self.refused(2, "one policy", "check", *model, "p.props", "--policy", "p")

        given = [*model, "--property", "p.props", "--property-name", "time"]
        report = self.pomshield("run", *given)
        self.assertEqual((report["summary"]["mean_return"], report["guarantee"]), (-50, {"risk": 0, "return": -50}))
        self.assertEqual(self.pomshield("run", *given, "--cost", "time", "--step-cost", 1)["summary"]["mean_return"], -55)
        self.assertEqual(self.pomshield("solve", *given)["specification"]["reach"], '"there"')
        self.assertEqual(self.pomshield("query", *given, "--support", "gate=0&!crashed")["answers"][0]["allowed"], ["creep"])
        self.assertEqual(self.talk(model[0], {"op": "plan"}, options=given[1:])[0]["action"], "creep")
        self.write("q.props", 'const int G; label "there" = gate=2*G; Rmin=? [ F "there" ]')
        self.write("e.json", {"cases": [{"model": str(model[0]), "const": "G=5"}], "grid": {"property": ["p.props", "q.props"]}, "defaults": {"property-name": 1}})
        self.pomshield("batch", "e.json", "--out", "out")
        self.assertEqual({self.read(path)["summary"]["mean_return"] for path in (self.folder / "out/reports").iterdir()}, {-50, -100})

    def test_threads_and_the_cache_change_only_the_time(self):
        words = ["check", *HARD, "--policy-budget", "4e6"]
        first = without_timings(self.pomshield(*words, "--threads", 1, "--policy", "one"))
        for more in (["--threads", 3, "--no-cache"], ["-v"]):
            self.assertEqual(without_timings(self.pomshield(*words, *more, "--policy", "other")), first)
            self.assertEqual((self.folder / "one").read_bytes(), (self.folder / "other").read_bytes())
        self.assertIn("loaded the policy", self.log)


class Files(CheckTest):
    def test_verify_fails_on_a_changed_model_task_or_reward(self):
        made = [OBSTACLE, "-c", "N=6", "--property", STEPS, "--policy", "p"]
        value = self.answer(*made)["policy_value"]
        self.assertEqual(self.pomshield("verify", *made)["policy_value"], value)
        dearer = self.write("dearer", OBSTACLE.read_text().replace("endrewards", "x=1 : 1; endrewards", 1))
        for cause, words in [("another model", [OBSTACLE, "-c", "N=7", *made[3:]]), ("other rewards", [dearer, *made[1:]]),
                             ("other rewards", [*made, "--goal-reward", 1]), ("other rewards", [*made, "--property", STEPS.replace("min", "max")]),
                             ("another specification", [*made, "--property", 'Rmin=? [ F "goal" ]'])]:
            self.assertFalse(self.pomshield("verify", *words, code=6)["valid"])
            self.refused(3, cause, "run", *words)
        report = self.pomshield("run", *made)
        self.assert_safe_arrival(report)
        self.assertEqual(report["guarantee"]["return"], -value)

    def test_the_policy_of_a_chance_serves_a_run_too(self):
        self.answer(ROOMS, "--policy", "p")
        self.assertEqual(self.pomshield("verify", ROOMS, "--policy", "p")["policy_value"], 1)
        self.assert_safe_arrival(self.pomshield("run", ROOMS, "--policy", "p"))
        self.refused(2, "--leaf auto", "run", ROOMS, "--policy", "p", "--preset", "paper")
        self.refused(2, "would replace", "run", ROOMS, "--policy", "p", "-o", "p")

    def test_damage_is_an_error_in_a_file_and_recomputed_in_the_cache(self):
        first = without_timings(self.pomshield("run", ROOMS)["episodes"])
        entry, = self.cache.glob("*.policy")
        self.assertEqual(sorted(item["kind"] for item in self.pomshield("cache")["entries"]), ["model", "policy", "region"])
        good = entry.read_bytes()
        for damaged in (b"", good[:-9], good[:200] + bytes([good[200] ^ 1]) + good[201:], next(self.cache.glob("*.region")).read_bytes()):
            entry.write_bytes(damaged)
            for command in ("verify", "run", "serve"):
                self.refused(3, "cannot read the policy", command, ROOMS, "--policy", entry, input="")
            self.assertEqual(without_timings(self.pomshield("run", ROOMS)["episodes"]), first)
            self.assertIn("recomputed", self.log)
        self.assertEqual(self.pomshield("cache", "clear")["removed"], 3)


class Promises(CheckTest):
    def test_only_a_certified_planner_promises(self):
        for options, risk, promises in [([], 0, True), (["--leaf", "mdp"], 0, False), (["--shield", "none"], None, False)]:
            guarantee = self.pomshield("run", ROOMS, *options)["guarantee"]
            self.assertEqual((guarantee["risk"], guarantee["return"] is not None), (risk, promises))

    def test_an_agent_arrives_in_good_time_where_steps_are_free(self):
        report = self.pomshield("run", ROOMS, "--step-cost", 0, "--episodes", 50)
        self.assertLess(report["summary"]["mean_steps"], 14)
        self.assertEqual(report["guarantee"]["return"], 1000)

    def test_the_agent_improves_on_a_poor_policy(self):
        report = self.pomshield("run", OBSTACLE, "-c", "N=9", "--policy-budget", 0, "--episodes", 100)
        self.assertGreater(report["summary"]["mean_return"] - report["summary"]["return_ci95"], report["guarantee"]["return"])


@optimised_only
class Stops(CheckTest):
    def test_ctrl_c_gives_the_bounds_so_far(self):
        terminal, its_end = pty.openpty()
        self.addCleanup(os.close, terminal)
        with subprocess.Popen([PROGRAM, "check", *HARD, "--policy-time", "200", "--precision", "0", "--policy", "p", "--json"],
                              cwd=self.folder, env=self.environment, stdout=subprocess.PIPE, stderr=its_end) as process:
            os.close(its_end)
            shown = b""
            while b" to " not in shown.partition(b"improving the policy: ")[2]:
                shown += os.read(terminal, 4096)
            process.send_signal(signal.SIGINT)
            result, = json.loads(process.stdout.read())["results"]
        self.assertEqual((process.returncode, result["closed"]), (130, False))
        self.assertEqual(self.pomshield("verify", *HARD, "--policy", "p")["policy_value"], result["upper"])

    def test_the_memory_limit_keeps_the_best_policy_so_far(self):
        limited = ["--memory-limit", 40, "--policy-time", 2, "--precision", 0]
        result = self.answer(*HARD, *limited, "--policy", "p", code=(0, 5))
        self.assertEqual(self.pomshield("verify", *HARD, "--policy", "p")["policy_value"], result["upper"])
        self.assertLessEqual(result["lower"], self.answer(*HARD, "--policy-budget", 3e7)["upper"])
        self.assert_safe_arrival(self.pomshield("run", *HARD[:-1], *limited))


@needs_corpus
@optimised_only
class PublicQuestions(CheckTest):
    def test_the_intervals_meet_the_published_ones(self):
        for entry in json.loads((CORPUS / "questions.json").read_text()):
            if entry["states"] > 20_000:
                continue
            words = [CORPUS / entry["file"], CORPUS / entry["properties"], "-c", entry["constants"], "--policy-budget", "5e6", "--sat-budget", "1e6"]
            for known, result in zip(entry["results"], self.pomshield("check", *words, code=(0, 3))["results"], strict=True):
                with self.subTest(entry["file"], property=known["property"]):
                    self.assertEqual("error" in result, "unsupported" in known)
                    low, high = known.get("published", (-float("inf"), float("inf")))
                    if "reached" in known:  # In single precision.
                        slack = 1e-4 * abs(known["reached"])
                        low, high = (low, min(high, known["reached"] + slack)) if "min" in known["property"] else (max(low, known["reached"] - slack), high)
                    self.assertTrue("error" in result or (float(result["lower"]) <= high + 1e-6 and float(result["upper"]) >= low - 1e-6), result)

    def test_a_simple_controller_that_cannot_be_evaluated_does_not_displace_the_first_policy(self):
        words = [CORPUS / "questions/paynt/rocks-4-20.prism", 'Rmin=? [ F "goal" ]', "--policy-budget", 1e9, "--sat-budget", 0, "--precision", 1, "--no-cache"]
        self.assertLess(float(self.answer(*words)["seconds_lower_upper"][0][2]), 200)


main()
