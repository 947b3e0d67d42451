"""Answers and promises at the edges: rounding, rare steps, loops that cancel out, and risks near 0 and 1."""
from fractions import Fraction

from harness import MODELS, PROGRAM, ROOMS, ROOT, CommandTest, main

EDGES = ROOT / "tests" / "edges"
TASK = 'Pmax=? [ !"bad" U "goal" ]'
TOTAL = 'Rmax=? [ F "goal" ]'


def module(*commands, size=3, rewards=""):
    return (f"mdp\nmodule m\n s:[0..{size}];\n" + "\n".join(commands)
            + f'\nendmodule\nlabel "goal" = s={size};\nrewards "r" false:0; {rewards} endrewards\n')


class Answers(CommandTest):
    def answer(self, model, question, *more):
        return self.pomshield("check", model, question, "--policy-budget", "3e6", *more)["results"][0]

    def assert_holds_value(self, answer, exact, closed=True):
        self.assertLessEqual(Fraction(answer["lower"]), exact)
        self.assertGreaterEqual(float(answer["upper"]) if answer["upper"] == "inf" else Fraction(answer["upper"]), exact)
        self.assertEqual(answer["closed"], closed)

    def test_a_value_that_only_looks_exact(self):
        answer = self.answer(EDGES / "nearly-half.prism", 'Pmax>0.5 [ G<=20 !"goal" ]')
        self.assert_holds_value(answer, Fraction(1, 2) + Fraction(1, 2 * 10**19))
        self.assertIsNot(answer["holds"], False)
        tilted = self.write("m.prism", module("[a] s=0 -> 0.5+1e-20:(s'=3) + 0.5-1e-20:(s'=1);"))
        self.assert_holds_value(self.answer(tilted, 'Pmax=? [ F "goal" ]'), Fraction(1, 2) + Fraction(1, 10**20))
        self.assert_holds_value(self.answer(tilted, 'Pmin=? [ G !"goal" ]'), Fraction(1, 2) - Fraction(1, 10**20))

    def test_a_value_that_is_exact_decides_a_tie(self):
        coin = self.write("m.prism", module("[a] s=0 -> 0.5:(s'=3) + 0.5:(s'=1);"))
        self.assertEqual([self.answer(coin, f'Pmax{bound} [ F "goal" ]')["holds"] for bound in (">=0.5", ">0.5")], [True, False])

    def test_a_threshold_means_its_decimals(self):
        coin = self.write("m.prism", module("[a] s=0 -> 0.5:(s'=3) + 0.5:(s'=1);"))
        for question, right in [(">=1024.4-1023.9 [ F", True), (">=1-0.7-0.3 [ F<=0", True), ("<1-0.7-0.3 [ F<=0", False), (">1-0.9-0.1 [ F<=0", False)]:
            self.assertIs(self.answer(coin, f'P{question} "goal" ]')["holds"], right, question)
        for question, wrong in [(">0.49999999999999999 [ F", False), (">=0.50000000000000001 [ F", True), (">=1e-200*1e-200 [ F<=0", True)]:
            self.assertIsNot(self.answer(coin, f'P{question} "goal" ]')["holds"], wrong, question)
        nearly = self.write("m.prism", module("[a] s=0 -> 1-1e-20:(s'=3) + 1e-20:(s'=1);"))
        self.assertIsNot(self.answer(nearly, 'P>=1-1e-18 [ F "goal" ]')["holds"], False)

    def test_a_discount_near_1(self):
        for nines in (6, 9):
            answer = self.answer(EDGES / "disc.prism", f"R>={10**nines} [ Cdiscount=0.{'9' * nines} ]")
            self.assert_holds_value(answer, 10**nines)
            self.assertIsNot(answer["holds"], False)

    def test_a_probability_that_is_a_small_difference(self):
        slow = self.write("m.prism", module("[a] s=0 -> 1-0.9999999:(s'=3) + 0.9999999:(s'=1);", "[a] s=1 -> (s'=0);", rewards="s=0:1;"))
        answer = self.answer(slow, 'Rmin=? [ F "goal" ]', "--precision", 0.1)
        self.assert_holds_value(answer, 10**7)
        self.assertLess(answer["upper"], 1.0001e7)
        self.assertTrue(self.answer(EDGES / "small-difference.prism", 'Rmin=? [ F "goal" | "bad" ]')["closed"])

    def test_0_and_1_are_questions_about_the_graph(self):
        for question, holds in [('P>0 [ F "goal" ]', True), ('Pmax<=0 [ F "goal" ]', False), ('P<1 [ G !"goal" ]', True),
                                ('Pmin>=1 [ G !"goal" ]', False), ('P>0 [ F<=329 "goal" ]', False), ("P>0 [ G !dead ]", True),
                                ('P>0 [ G !dead & !"goal" ]', False), ("Pmin>=1 [ F dead ]", False)]:
            with self.subTest(question):
                self.assertIs(self.answer(EDGES / "chain.prism", question, "-c", "N=330")["holds"], holds)
        self.assertGreater(self.answer(EDGES / "chain.prism", 'Pmax=? [ F "goal" ]', "-c", "N=330")["upper"], 0)

    def test_rewards_that_cancel_out_do_not_pay(self):
        self.assert_holds_value(self.answer(EDGES / "cancel.prism", TOTAL), 0)
        wait = ("[wait] s=0 -> true;", "[go] s=0 -> (s'=3);")
        round_trip = ("[a] s<3 -> (s'=mod(s+1,3));", "[go] s=0 -> (s'=3);")
        by_luck = ("[a] s=0 -> 1/3:(s'=1) + 2/3:(s'=2);", "[a] s=1|s=2 -> (s'=0);", "[go] s=0 -> (s'=3);")
        for commands, rewards in [(wait, "[wait] true:0.1+0.2-0.3;"), (wait, "[wait] true:0.1+0.2; s=0:-0.3; [go] true:0.3;"),
                                  (round_trip, "[a] s=0:0.1; s=1:0.2; s=2:-0.3;"), (by_luck, "s=1:0.2; s=2:-0.1;")]:
            with self.subTest(rewards):
                self.assert_holds_value(self.answer(self.write("m.prism", module(*commands, rewards=rewards)), TOTAL), 0)

    def test_rewards_that_cancel_out_on_average_do_not_pay(self):
        bet = self.write("m.pomdp", """discount: 1 values: reward states: a b goal actions: bet go observations: lost won start: a
            T: bet identity T: go : * : goal 1 O: * : * 0.9 0.1 R: bet : a : * : won 2.7 R: bet : a : * : lost -0.3""")
        self.assert_holds_value(self.answer(bet, TOTAL), 0)

    def test_a_small_difference_of_rewards_is_kept(self):
        model = module("[a] s=0 -> (s'=3);", rewards="s=0:1000.1; [a] true:-1000.0999;") + "rewards true:100000000.1; true:-100000000; endrewards"
        self.assert_holds_value(self.answer(self.write("m.prism", model), TOTAL), Fraction(1, 10**4))
        barely = module("[a] s<2 -> (s'=1-s);", "[go] s=0 -> (s'=3);", rewards="[a] s=0:0.3000000000000001; s=1:-0.3;")
        self.assertEqual(self.answer(self.write("m.prism", barely), TOTAL)["upper"], "inf")

    def test_a_loop_that_pays_little_has_no_bound(self):
        for chance in ("1e-9", "1e-30"):
            answer = self.answer(EDGES / "rare.prism", TOTAL, "-c", f"p={chance},prize=1e8")
            self.assertEqual((answer["lower"], answer["upper"]), ("inf", "inf"))
        left_over = module("[wait] s=0 -> true;", "[go] s=0 -> (s'=3);", rewards="[wait] true:0.3; [wait] true:1e-20; [wait] true:-0.3;")
        self.assertEqual(self.answer(self.write("m.prism", left_over), TOTAL)["lower"], "inf")
        mixed = module("[a] s=0 -> 1e-20:(s'=1) + 1-1e-20:(s'=2);", "[a] s=1|s=2 -> (s'=0);", "[go] s=0 -> (s'=3);", rewards="[a] s=0:-1; s=1:2; s=2:1;")
        self.assertEqual(self.answer(self.write("m.prism", mixed), TOTAL)["upper"], "inf")

    def test_a_belief_that_creeps_is_no_loop(self):
        for chance in ("1e-12", "1e-15", "1e-40"):
            self.assertEqual(self.answer(EDGES / "drift.prism", 'Pmax=? [ F "goal" ]', "-c", f"p={chance}")["upper"], 1)
        faint_sensor = self.write("m.prism", """pomdp observables o, over endobservables
            module m o:bool; h:bool; over:bool; won:bool;
              [listen] !over -> 0.5+(h?1e-14:0):(o'=true) + 0.5-(h?1e-14:0):(o'=false);
              [yes] !over -> (over'=true)&(won'=h); [no] !over -> (over'=true)&(won'=!h); endmodule
            init !o & !over & !won endinit""")
        self.assertEqual(self.answer(faint_sensor, "Pmax=? [ F won ]")["upper"], 1)

    def test_safety_that_is_won_past_the_start(self):
        self.assert_holds_value(self.answer(EDGES / "stay0.pomdp", 'Pmax=? [ G !"bad" ]'), Fraction(4, 5))
        self.assert_holds_value(self.answer(EDGES / "pmin1.prism", 'Pmin=? [ !"bad" U "goal" ]'), Fraction(1, 2))
        # Nothing ever tells the two apart, so the agent has to give one up.
        blind = self.write("m.prism", """pomdp observables t endobservables
            module m t:[0..2]; h:bool; bad:bool;
              [go] t=0 -> 0.7:(t'=1)&(h'=true) + 0.3:(t'=1);
              [a] t>0 -> (t'=3-t)&(bad'=bad|h!=(t=1)); [b] t>0 -> (t'=3-t)&(bad'=bad|h=(t=1)); endmodule""")
        self.assert_holds_value(self.answer(blind, "Pmax=? [ G !bad ]"), Fraction(7, 10))


class Risks(CommandTest):
    def test_a_failure_is_charged_once_however_many_readings_a_state_has(self):
        report = self.pomshield("run", EDGES / "copies.pomdp", TASK, "--max-risk", 0.2, "--goal-reward", -100, "--avoid-cost", 0)
        self.assertTrue(-91.001 < report["guarantee"]["return"] <= -91)

    def test_rows_with_rounded_sums(self):
        rounded = EDGES / "thirds-at-risk.prism"
        thirds = self.write("m.prism", rounded.read_text().replace("0.3333333", "1/3"))
        for risk in (0.5, 0.6):
            one, other = (self.pomshield("run", model, "--max-risk", risk, "--episodes", 50) for model in (rounded, thirds))
            self.assertEqual(one["summary"]["goal_rate"], other["summary"]["goal_rate"])
            self.assertAlmostEqual(one["guarantee"]["return"], other["guarantee"]["return"], 9)

    def test_a_tiny_risk_is_not_lost_in_rounding(self):
        [reply] = self.talk(EDGES / "tiny.prism", {"op": "allowed"}, options=["--max-risk", "1e-15"])
        self.assertEqual(reply["allowed"], ["go"])
        step = {"op": "step", "action": "risky", "observation": {"s": 0}}
        replies = self.talk(EDGES / "tiny.prism", step, step, options=["--max-risk", "2e-14"])
        self.assertEqual([reply["allowed"] for reply in replies], [["go", "risky"], ["go"]])

    def test_a_small_risk_that_is_the_least(self):
        for risk in ("1e-5", "1e-9"):
            model = self.write("m.prism", module(f"[a] s=0 -> {risk}:(s'=1) + 1-{risk}:(s'=3);"))
            self.assertEqual(self.pomshield("run", model, "--max-risk", risk)["guarantee"]["risk"], float(risk))
            self.refused(4, "out of reach", "run", model, "--max-risk", 0.999 * float(risk))

    def test_best_never_accepts_a_risk_of_1(self):
        chain = (EDGES / "chain.prism", "-c", "N=9", "--avoid", "dead")
        self.refused(5, "can promise nothing", "run", *chain, "--max-risk", "best")
        self.execute(PROGRAM, "serve", *chain, "--max-risk", "best", input="", code=5)
        self.assertEqual(self.pomshield("run", *chain, "--max-risk", 1)["guarantee"]["risk"], 1)

    def test_best_warns_where_a_much_safer_policy_may_exist(self):
        self.pomshield("run", EDGES / "drift.prism", "-c", "p=1e-12", "--max-risk", "best", "--policy-budget", "1e6")
        self.assertIn("a risk as low as 0 may exist", self.log)
        self.pomshield("run", EDGES / "thirds-at-risk.prism", "--max-risk", "best")
        self.assertNotIn("may exist", self.log)

    def test_a_risk_and_a_failure_rate_have_one_unit(self):
        summary = self.execute(PROGRAM, "run", MODELS / "crossing.prism", "-c", "ROAD=5", "--max-risk", 0.25).stdout
        self.assertRegex(summary, r"Risk: +0[.\d]* of the episodes failed; the chance is at most 0\.25,")


class Warnings(CommandTest):
    def test_a_label_that_is_only_mentioned_is_not_avoided(self):
        for name in ("avoid", "Unsafe"):
            model = self.write("m.prism", module("[a] s<3 -> (s'=s+1);") + f'label "{name}" = s=1;')
            self.pomshield("solve", model, f'Pmax=? [ F "goal" & !"{name}" ]')
            self.assertIn(f'nothing keeps a run out of "{name}"', self.log)

    def test_a_value_of_one_variable_among_several(self):
        doors = self.write("m.pomdpx", (ROOT / "tests/cases/doors.pomdpx").read_text().replace("gone", "bad"))
        self.pomshield("solve", doors)
        self.assertIn('=bad"', self.log)


class Requests(CommandTest):
    def test_fields_that_mean_nothing_are_listed_and_warned_of_once(self):
        replies = self.talk(ROOMS, {"op": "reset", "belief": []}, {"op": "plan", "action": "east", "stamp": 3, "id": 1},
                            {"op": "step", "acton": "east"}, {"op": "allowed", "id": 2})
        self.assertEqual([reply.get("ignored") for reply in replies], [["belief"], ["action", "stamp"], ["acton"], None])
        self.assertEqual([reply["ok"] for reply in replies], [True, True, False, True])
        self.assertEqual(self.log.count("are ignored"), 1)


if __name__ == "__main__":
    main()
