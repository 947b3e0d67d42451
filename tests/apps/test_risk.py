"""Chances, step bounds, tasks without a goal, and runs under a risk."""

import csv

from harness import CAPPED, MODELS, ROOMS, ROOT, CommandTest, main, optimised_only

CASES = ROOT / "tests" / "cases"
GATES = CASES / "gates.prism"
TIES = CASES / "waiting-ties.prism"
PUMP = [MODELS / "pump.prism", "-c", "LIFE=4"]
CROSSING = [MODELS / "crossing.prism", "-c", "ROAD=5"]
HURRY = ["--cost", "time", "--goal-reward", 0, "--avoid-cost", 0]


class Questions(CommandTest):
    def answer(self, *words):
        result, = self.pomshield("check", *words)["results"]
        return result

    def assert_value(self, value, *words):
        result = self.answer(*words)
        self.assertTrue(result["closed"] and result["lower"] - 1e-6 <= value <= result["upper"] + 1e-6, result)

    def test_values(self):
        self.assert_value(0.6, TIES, 'Pmax=? [ !"avoid" U "goal" ]')
        self.assert_value(0, TIES, 'Pmin=? [ F "avoid" ]')
        self.assert_value(0.951229187, CASES / "long-corridor.prism", 'Pmax=? [ F "goal" ]')
        self.assert_value(0.99 ** 20, GATES, 'Pmin=? [ G<=20 !"avoid" ]')
        self.assert_value(130.145906, MODELS / "pump.prism", "-c", "LIFE=6", 'R{"profit"}max=? [ Cdiscount=0.95 ]', "--avoid", '"avoid"')
        self.assert_value(-300, *PUMP, "Rmin=? [ Cdiscount=0.9 ]")

    def test_what_the_shield_proves_is_exact(self):
        for value, words in [(1, [*PUMP, 'Pmax=? [ G !"avoid" ]']), (0, [*PUMP, 'Pmin=? [ F "avoid" ]']),
                             (1, [GATES, 'Pmax=? [ F<=20 "goal" ]']), (0, [GATES, 'Pmax=? [ F<20 "goal" ]'])]:
            result = self.answer(*words)
            self.assertEqual((result["lower"], result["upper"]), (value, value), words)

    def test_thresholds_are_never_guessed(self):
        for bound, holds in [(">=0.59", True), (">0.61", False), ("<=0", True), ("<0", False)]:
            self.assertIs(self.answer(TIES, f'P{bound} [ !"avoid" U "goal" ]')["holds"], holds, bound)
        self.assertIsNone(self.answer(*CROSSING, 'P>=0.99999 [ !"avoid" U "goal" ]', "--policy-budget", 1)["holds"])

    def test_bad_numbers(self):
        self.refused(3, "step bound cannot be negative", "solve", GATES, "--property", 'Pmax=? [ F<=-1 "goal" ]')
        self.refused(3, "discount must be", "solve", *PUMP, "--property", "Rmax=? [ Cdiscount=1.5 ]")
        for risk in ("-0.1", "1.1", "nan", "some"):
            self.refused(2, "max-risk", "run", GATES, f"--max-risk={risk}")

    @optimised_only
    def test_a_million_steps(self):
        self.assert_value(1, GATES, 'Pmax=? [ F<=1000000 "goal" ]')
        self.refused(5, "step bound of 1000000", "solve", *PUMP, "--property", 'Pmax=? [ G<=1000000 !"avoid" ]', **CAPPED)

    def test_an_agent_under_a_step_bound_is_told_what_it_would_be_without(self):
        replies = self.talk(GATES, {"op": "step", "action": "creep", "observation": {"gate": 1, "crashed": False}},
                            options=["--property", 'Pmax=? [ F<=20 "goal" ]'])
        self.assertEqual(replies[0]["allowed"], ["creep"])


class WithoutAGoal(CommandTest):
    @optimised_only
    def test_a_run_lasts_and_earns_what_it_promised(self):
        self.refused(3, "--reach none", "run", *PUMP)
        for options in ([], ["--leaf", "mdp", "--simulations", 50], ["--leaf", "rollout", "--simulations", 5], ["--shield", "factored", "--factor-by", "reading"]):
            report = self.pomshield("run", *PUMP, "--reach", "none", "--reward", "profit", "--max-steps", 150, "--episodes", 20, *options)
            self.assertEqual({(one["outcome"], one["steps"], one["unsafe_visits"]) for one in report["episodes"]}, {("step-limit", 150, 0)})
            self.assertEqual(report["settings"]["discount"], 0.95)
            if not options:
                self.assertAlmostEqual(report["summary"]["mean_discounted_return"], report["guarantee"]["return"], delta=15)

    def test_query_explains(self):
        near, worn = self.pomshield("query", *PUMP, "--reach", "none", "--support", "reading=-1 & wear<4", "--support", "wear=4")["answers"]
        self.assertEqual((near["verdict"], near["allowed"], worn["verdict"]), ("winning", ["inspect", "service"], "losing"))
        doomed = self.pomshield("solve", GATES, "--reach", "none", "--avoid", "gate=3", code=4)
        self.assertRegex(doomed["reason"], "every action .* takes a risk")

    def test_a_region_is_for_one_kind_of_task(self):
        lasting = [*PUMP, "--reach", "none"]
        self.pomshield("solve", *lasting, "--region", "pump.region")
        self.assertEqual(self.pomshield("solve", *lasting)["cache"], "hit")
        self.pomshield("verify", *lasting, "--region", "pump.region")
        self.pomshield("solve", ROOMS, "--region", "rooms.region")
        self.pomshield("verify", ROOMS, "--reach", "none", "--region", "rooms.region", code=6)
        # These two tasks have the same sets, but only the second has to arrive.
        self.pomshield("solve", TIES, "--property", 'Pmin=? [ !"goal" U "avoid" ]', "--region", "ties.region")
        self.assertEqual(self.pomshield("solve", TIES, code=4)["cache"], "miss")
        self.pomshield("verify", TIES, "--region", "ties.region", code=6)


class AtTheLastDigit(CommandTest):
    """The ledger rounds outward, which must not leave an agent without an action."""

    TWO_WAYS = ROOT / "tests/fixtures/v1/two-ways.prism"
    ENDS = 'endmodule label "goal" = s=3; label "avoid" = s=4;'

    def test_a_state_of_release_0_3_goes_on_under_any_policies(self):
        state = (self.TWO_WAYS.parent / "two-ways-at-its-least-risk.agent").read_text().strip()
        for other in ([], ["--max-nodes", 2], ["--patience", 7]):
            restored, planned = self.talk(self.TWO_WAYS, {"op": "restore", "state": state}, {"op": "plan"}, options=["--max-risk", 0.1, *other])
            self.assertEqual(("note" in restored, planned.get("action")), (bool(other), "go"), other)

    def test_a_missed_reading_keeps_the_action_that_just_fits(self):
        model = self.write("m.prism", """pomdp observable "o" = s; module m s : [0..5]; [go] s=0 -> (s'=5);
            [go] s=5 -> 0.99999 : (s'=1) + (1-0.99999) : (s'=2); [go] s=1 | s=2 -> 0.5 : (s'=3) + 0.5 : (s'=4);""" + self.ENDS)
        for risk in ([0.5], ["best", "--precision", 0]):
            _, missed = self.talk(model, {"op": "step", "action": "go", "observation": {"o": 5}}, {"op": "step", "action": "go", "missed": True},
                                  options=["--max-risk", *risk])
            self.assertEqual(missed["allowed"], ["go"], risk)

    def test_steps_that_cannot_fail_do_not_use_up_the_risk(self):
        # A probability such as 1 - q has few right digits, so each step blurs the belief.
        model = self.write("m.prism", """pomdp const double q = 0.999999999; observable "o" = s<3 ? 1 : s; observables z endobservables
            module m s : [1..4] init 1; z : [0..2];
            [go] s<3 & z<2 -> 0.4*(1-q) : (s'=3-s)&(z'=0) + 0.4*q : (z'=0) + 0.5 : (z'=1) + 0.1 : (z'=2);
            [go] s<3 & z=2 -> 0.9 : (s'=3) + 0.1 : (s'=4);""" + self.ENDS)
        replies = self.talk(model, *[{"op": "step", "action": "go", "observation": {"o": 1, "z": 0}}] * 3000, options=["--max-risk", 0.2])
        self.assertAlmostEqual(replies[-1]["risk_left"], 0.2, delta=1e-3)


class UnderARisk(CommandTest):
    def test_none_is_taken_unasked(self):
        for command in ("run", "serve"):
            self.assertRegex(self.execute(self.environment["POMSHIELD"], command, TIES, code=4, input="").stderr, "(?s)check.*--max-risk")
        report = self.pomshield("run", GATES, *HURRY, "--episodes", 50)
        self.assertEqual((report["guarantee"]["risk"], report["summary"]["mean_return"]), (0, -200))

    def test_one_that_is_out_of_reach_names_the_least(self):
        self.refused(4, r"out of reach.*least risk that is known is 0\.4", "run", TIES, "--max-risk", 0.3)
        self.refused(4, r"least risk that is known is 0\.4", "run", TIES, "--max-risk", 0)
        self.refused(5, "unknown. The least risk that is known is", "run", *CROSSING, "--max-risk", 1e-9, "--policy-budget", 1)

    def test_best_and_a_bound_in_the_property(self):
        self.assertAlmostEqual(self.pomshield("run", TIES, "--max-risk", "best")["guarantee"]["risk"], 0.401)
        bound = ["--property", 'P>=0.95 [ !"avoid" U "goal" ]']
        self.assertEqual(self.pomshield("run", GATES, *bound)["guarantee"]["risk"], 0.05)
        self.assertEqual(self.pomshield("run", GATES, *bound, "--max-risk", 0)["guarantee"]["risk"], 0)

    def test_the_planner_spends_it_and_no_more(self):
        # Five dashes fit. With lots, a few runs get more.
        for options in ([], ["--leaf", "mdp", "--simulations", 30]):
            report = self.pomshield("run", GATES, *HURRY, "--max-risk", 0.05, "--episodes", 2000, *options)
            self.assertAlmostEqual(report["summary"]["unsafe_rate"], 1 - 0.99 ** 5, delta=0.015)
            returns = [one["return"] for one in report["episodes"] if one["outcome"] != "unsafe"]
            self.assertEqual(min(returns), -155)
            self.assertGreater(returns.count(-155), 0.85 * len(returns) if not options else len(returns) - 1)

    @optimised_only
    def test_a_run_that_cannot_arrive_ends(self):
        report = self.pomshield("run", CASES / "long-corridor.prism", "--avoid", "false", "--max-risk", 1, "--episodes", 100, "--max-steps", 100000)
        self.assertEqual({one["outcome"] for one in report["episodes"]}, {"goal", "hopeless"})

    def test_serve_counts_it_down(self):
        def dash(gate, crashed=False):
            return {"op": "step", "action": "dash", "observation": {"gate": gate, "crashed": crashed}}

        start, one, two, again, crashed = self.talk(GATES, {"op": "allowed"}, dash(1), dash(2), {"op": "reset"}, dash(0, True), options=["--max-risk", 0.025])
        self.assertEqual([reply["allowed"] for reply in (start, one, two, again, crashed)], [["creep", "dash"]] * 2 + [["creep"], ["creep", "dash"], []])
        self.assertAlmostEqual(two["risk_left"], 1 - 0.975 / 0.99 ** 2)
        self.assertEqual((again["risk_left"], crashed["failed"], crashed["done"]), (0.025, True, False))

    def test_compare_judges_failures_by_the_guarantee(self):
        self.pomshield("run", GATES, *HURRY, "--max-risk", 0.05, "--episodes", 3, "-o", "lucky.json")
        report = self.pomshield("run", GATES, *HURRY, "--max-risk", 0.05, "--episodes", 300, "-o", "honest.json")
        self.assertEqual((self.read("lucky.json")["summary"]["unsafe_visits"], report["summary"]["unsafe_visits"] > 0), (0, True))
        self.assertTrue(self.pomshield("compare", "lucky.json", "honest.json")["passed"])
        report["guarantee"]["risk"] = 0.001
        checks = self.pomshield("compare", "honest.json", self.write("broken.json", report), code=6)["checks"]
        self.assertEqual([check["measure"] for check in checks if check["regressed"]], ["risk"])

    def test_a_batch_shows_it_and_fails_past_it(self):
        experiment = self.write("e.json", {"cases": [{"model": str(TIES), "episodes": 200}], "grid": {"max-risk": ["best", 0.5]}})
        self.pomshield("batch", experiment, "--out", "out")
        rows = list(csv.DictReader((self.folder / "out/summary.csv").read_text().splitlines()))
        self.assertEqual([(round(float(row["risk"]), 3), row["status"]) for row in rows], [(0.401, "done"), (0.5, "done")])
        path = min((self.folder / "out/reports").iterdir())
        self.write(path, {**self.read(path), "guarantee": {"risk": 0.01, "return": None}})
        self.pomshield("batch", experiment, "--out", "out", code=6)


main()
