"""Robots on floors with noisy sensors."""

import math
import sys

from harness import FAULTS, MODELS, PROGRAM, ROOT, CommandTest, main, optimised_only, without_timings

OFFICE = MODELS / "office.prism"
FLOOR_PLAN = MODELS / "floor_plan.py"
STEPS = 'Rmin=? [ !"avoid" U "goal" ]'
CHANCE = 'Pmax=? [ !"fallen" U "goal" ]'
V1 = ROOT / "tests" / "fixtures" / "v1"


class FloorTest(CommandTest):
    def hall(self, plan=None, *options):
        path = self.write("plan.txt", plan) if plan else MODELS / "hall.txt"
        return self.write("hall.pomdp", self.execute(sys.executable, FLOOR_PLAN, path, *options).stdout)

    def result(self, *words):
        return self.pomshield("check", *words)["results"][0]


class Plans(FloorTest):
    def test_a_floor_without_its_property_is_not_called_safe_in_silence(self):
        done = self.execute(PROGRAM, "solve", self.hall("#S.O.G#"))
        self.assertIn('nothing keeps a run out of "fallen"', done.stderr)
        self.assertIn("nothing to avoid", done.stdout)

    def test_a_blank_beside_the_floor_gets_a_warning(self):
        self.assertIn("column 3", self.execute(sys.executable, FLOOR_PLAN, self.write("p.txt", "#S  .G#")).stderr)
        self.assertEqual(self.execute(sys.executable, FLOOR_PLAN, self.write("p.txt", "  #S.G#\n  #####")).stderr, "")

    def test_a_corridor_has_the_values_of_its_formulas(self):
        # Three moves in ten get nowhere.
        self.assertAlmostEqual(self.result(self.hall("S..G", "--slip", 0.1), 'Rmax=? [ F "goal" ]')["lower"], -3 / 0.7, delta=0.01)
        # With one pit, the robot can face away from it and wait for a veer. Between two, it has to walk.
        self.assertAlmostEqual(self.result(self.hall("SG\r\nO#\r\n", "--slip", 0.1), CHANCE)["lower"], 1, delta=1e-3)
        self.assertAlmostEqual(self.result(self.hall("O#\nSG\nO#".encode("utf-16"), "--slip", 0.1), CHANCE)["lower"], 0.7 / 0.9, delta=1e-3)

    def test_a_bad_plan_is_refused_with_its_place(self):
        for plan, cause in [("S.\n.x G", "line 2, column 2"), ("S..", "no goal"), ("..G", "no start"), (b"S\xff.G", "not UTF-8")]:
            done = self.execute(sys.executable, FLOOR_PLAN, self.write("plan.txt", plan), code=1)
            self.assertIn(cause, done.stderr)
            self.assertEqual(done.stdout, "")


class Readings(FloorTest):
    def test_a_policy_of_release_0_1_with_values_for_each_reading_is_read(self):
        words = [V1 / "reading.prism", 'Rmin=? [ F "goal" ]']
        report = self.pomshield("run", *words, "--policy", V1 / "reading.policy")
        self.assertAlmostEqual(-report["guarantee"]["return"], self.result(*words)["upper"], delta=1e-6)
        self.pomshield("verify", *words, "--policy", V1 / "reading.policy")

    def test_states_that_a_reward_or_label_tells_apart_keep_their_own_values(self):
        model = self.write("coin.prism", """pomdp observables heads endobservables module m heads : bool;
            [flip] true -> 0.25 : (heads'=true) + 0.75 : (heads'=false); endmodule rewards heads : 1; endrewards""")
        for asked, exact in [("Rmax=? [ Cdiscount=0.5 ]", 0.25), ("Pmax=? [ F<=2 heads ]", 1 - 0.75**2)]:
            result = self.result(model, asked)
            self.assertLessEqual(result["lower"], exact)
            self.assertGreaterEqual(result["upper"], exact)
            self.assertTrue(result["closed"])


class UnlikelyStates(FloorTest):
    def test_a_state_that_was_written_off_counts_again_once_it_is_likely(self):
        plan, go = {"op": "plan"}, {"op": "step", "action": "go"}
        for leaf in ("auto", "mdp"):
            *_, last = self.talk(FAULTS / "written-off.prism", plan, {**go, "observation": {"o": 1}}, plan, {**go, "observation": {"o": 2}}, plan,
                                 options=["--max-risk", 0.05, "--leaf", leaf])
            self.assertEqual(last["action"], "right")
            self.assertTrue("left" not in last["allowed"] or last["risk_left"] >= 0.999)


@optimised_only
class Offices(FloorTest):
    def test_a_large_floor_has_a_good_policy_that_verifies(self):
        words = [OFFICE, STEPS, "-c", "W=6,H=4,LOST=0.05", "--policy", "office.policy"]
        result = self.result(*words)
        self.assertLess(result["upper"], 1.08 * result["lower"])
        self.pomshield("verify", *words)

    def test_a_winning_start_has_a_finite_value_on_any_budget(self):
        self.assertTrue(math.isfinite(float(self.result(OFFICE, STEPS, "-c", "W=3,H=2,LOST=0", "--policy-budget", 1)["upper"])))

    def test_the_agent_keeps_its_promise(self):
        report = self.pomshield("run", OFFICE, STEPS, "-c", "W=3,H=2,LOST=0", "--policy-budget", 3e7, "--episodes", 40, "--simulations", 10)
        self.assert_safe_arrival(report)
        self.assertGreater(report["summary"]["mean_return"] + 2 * report["summary"]["return_ci95"], report["guarantee"]["return"])

    def test_accepting_a_risk_promises_no_less(self):
        words = ["run", OFFICE, "-c", "W=2,H=2,LOST=0", "--policy-budget", 3e7, "--episodes", 1, "--simulations", 1]
        sure, bold = (self.pomshield(*words, *risk)["guarantee"]["return"] for risk in ([], ["--max-risk", 0.01]))
        self.assertGreaterEqual(bold, sure - 1e-3)

    def test_a_search_that_stopped_for_memory_says_so_from_the_cache_too(self):
        words = ["check", MODELS / "obstacle.prism", STEPS, "-c", "N=40", "--precision", 0, "--memory-limit", "45M"]
        (cold, cold_log), (warm, warm_log) = ((self.pomshield(*words)["results"][0], self.log) for _ in range(2))
        self.assertEqual((warm["lower"], warm["upper"], warm_log), (cold["lower"], cold["upper"], cold_log))
        self.assertIn("a higher --memory-limit", warm_log)

    def test_auto_reaches_the_fixpoint_that_sat_does_on_any_threads(self):
        restless = self.write("restless.prism", "\n".join(line for line in OFFICE.read_text().splitlines() if "[wait]" not in line))
        one, two = (self.pomshield("solve", restless, "-c", "W=6,H=4,LOST=0", "--no-cache", "--threads", threads) for threads in (1, 2))
        self.assertEqual((one["initial"], one["fixpoint"]), ("winning", True))
        self.assertEqual(without_timings(one), without_timings(two))
        # Its first turn gets that far, so the search needs no work.
        self.assertEqual(self.pomshield("solve", restless, "-c", "W=6,H=4,LOST=0", "--search-budget", 1)["initial"], "winning")


@optimised_only
class Halls(FloorTest):
    def test_the_policy_is_the_same_on_any_threads(self):
        one, two = (self.result(self.hall(), CHANCE, "--policy-budget", 1e8, "--no-cache", "--threads", threads) for threads in (1, 2))
        self.assertGreater(one["lower"], 0.95)
        self.assertEqual((one["lower"], one["upper"]), (two["lower"], two["upper"]))

    def test_check_gives_the_value_of_the_file_that_it_writes(self):
        for name in ("c.json", "c.policy"):
            words = [self.hall(), CHANCE, "--policy", name]
            written = self.result(*words, "--policy-budget", 3e7)
            evaluated, = self.pomshield("evaluate", *words)["results"]
            self.assertEqual([evaluated["lower"], self.pomshield("verify", *words)["policy_value"]], [written["lower"]] * 2)
            self.assertNotIn("gives-up", [run["kind"] for run in evaluated["counterexamples"]])
            self.assertEqual(written["seconds_lower_upper"][-1][1], written["lower"])

    def test_a_risk_is_kept_and_buys_time(self):
        words = ["run", self.hall(), CHANCE, "--policy-budget", 1e8, "--episodes", 300, "--max-risk"]
        best, bold = (self.pomshield(*words, risk)["summary"] for risk in ("best", 0.3))
        self.assertLessEqual(best["failure_rate"], 0.02)
        self.assertLessEqual(bold["failure_rate"], 0.3)
        # The shortest way has 34 steps.
        self.assertLess(bold["mean_steps"], min(best["mean_steps"], 60))

    def test_a_small_risk_buys_much_time_where_the_sure_way_dawdles(self):
        # Facing away from the drop and waiting to veer is the only sure way along a ledge.
        ledge = self.hall("\n".join(["S" + "." * 58 + "G", *["." * 60] * 3, "O" * 60]))
        words = ["run", ledge, CHANCE, "--policy-budget", 1e8, "--max-steps", 150, "--episodes", 10, "--simulations", 1, "--max-risk"]
        self.assertEqual(self.pomshield(*words, "best")["summary"]["goal_rate"], 0)
        self.assertIn("had not ended at --max-steps", self.log)
        self.assertGreaterEqual(self.pomshield(*words, 0.02)["summary"]["goal_rate"], 0.9)
        self.assertNotIn("had not ended", self.log)

    def test_a_verdict_that_is_not_needed_gets_little_work(self):
        cells = "\n".join("".join("O" if (13 * x + 29 * y) % 97 == 50 else "." for x in range(24)) for y in range(24))
        words = [self.hall(f"S{cells[1:-1]}G"), CHANCE, "--policy-budget", 1, "--max-risk", 1, "--episodes", 1, "--max-steps", 1]
        self.assertIn("budget of 40000000 ", self.pomshield("run", *words)["region"]["reason"])

    def test_a_small_memory_limit_still_gives_a_good_policy(self):
        done = self.execute(PROGRAM, "check", self.hall(), CHANCE, "--memory-limit", "130M", "--no-cache", "--threads", 2)
        self.assertIn("--memory-limit gives it more room", done.stdout)
        self.assertRegex(done.stdout, r"Policy: 0\.[89]\d+, certificate checked")


main()
