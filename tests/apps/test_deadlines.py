"""Deadlines without a clock, bounds on a reward and small risks, against exact answers on fractions."""

import collections
import functools
import random
from fractions import Fraction

from harness import CAPPED, MODELS, PROGRAM, CommandTest, main, optimised_only

ACTIONS = "ab"
GOAL, PIT = 4, 5
# The stairs take 3 or 5 minutes, and nobody looks at a watch. Then the lift takes 2 and may stick, or a walk takes 4.
ERRAND = """pomdp observable "place" = s<3 ? min(s, 1) : s-1;
module m s : [0..4];
  [stairs] s=0 -> 0.5:(s'=1) + 0.5:(s'=2);
  [lift] s=1|s=2 -> 0.8:(s'=3) + 0.2:(s'=4); [walk] s=1|s=2 -> (s'=3);
endmodule
label "goal" = s=3;
rewards "time" s=1 : 3; s=2 : 5; [lift] true : 2; [walk] true : 4; endrewards
rewards "hours" [walk] true : 0.5; endrewards
rewards "gain" [walk] true : -1; endrewards"""
# Each look at the doors is wrong one time in five, and ends the run with the chance `slip`.
DOORS = """pomdp const double slip; observables s, o endobservables
module m s : [0..3]; left : bool; o : bool;
  [begin] s=0 -> 0.5:(s'=1)&(left'=true) + 0.5:(s'=1);
  [look] s=1 -> 0.8*(1-slip):(o'=left) + 0.2*(1-slip):(o'=!left) + slip:(s'=3);
  [left] s=1 -> (s'=left ? 2 : 3); [right] s=1 -> (s'=left ? 3 : 2);
endmodule"""


class RandomModel:
    """A state is a place and a noisy reading. No step leads back to place 0, and only steps from there may be free."""

    def __init__(self, seed):
        rng = random.Random(seed)
        self.rows = {}
        for place in range(GOAL):
            for action in ACTIONS:
                row = self.rows[place, action] = collections.Counter()
                targets = rng.choices(range(1, PIT + 1), [3, 3, 3, 2, 1], k=3)
                for target, tenths in zip(targets, rng.choice([(5, 3, 2), (8, 1, 1)]), strict=True):
                    row[target, target % 2] += Fraction(tenths * 7, 100)
                    row[target, 1 - target % 2] += Fraction(tenths * 3, 100)
        self.of_action = {(place, action): rng.randint(min(place, 1), 2) for place, action in self.rows}
        self.of_state = {(place, reading): int(rng.random() < 0.3) for place in range(GOAL) for reading in (0, 1)}

    def text(self):
        commands = [f"[{action}] s={place} -> " + " + ".join(f"{p}:(s'={s})&(o'={o})" for (s, o), p in row.items()) + ";"
                    for (place, action), row in self.rows.items()]
        rewards = [f"[{action}] s={place} : {reward};" for (place, action), reward in self.of_action.items()]
        rewards += [f"s={place} & o={reading} : {reward};" for (place, reading), reward in self.of_state.items()]
        return "\n".join(['pomdp observable "o" = o; observable "over" = s>=4;', "module m s : [0..5]; o : [0..1];", *commands,
                          "[a] s>=4 -> true; [b] s>=4 -> true; endmodule", 'rewards "time"', *rewards, "endrewards"])

    def time(self, place, reading, action):
        return self.of_action[place, action] + self.of_state[place, reading]

    def optimum(self, bound, cost, choose=max):
        """Of the chance of the goal, over all policies."""
        @functools.cache
        def value(reading, belief):
            def of_action(action):
                arrived, after = 0, collections.defaultdict(collections.Counter)
                for (place, spent), weight in belief:
                    total = spent + cost(place, reading, action)
                    for (target, seen), chance in self.rows[place, action].items() if total <= bound else ():
                        if target == GOAL:
                            arrived += weight * chance
                        elif target != PIT:
                            after[seen][target, total] += weight * chance
                return arrived + sum(value(seen, frozenset(part.items())) for seen, part in after.items())
            return choose(map(of_action, ACTIONS))
        return value(0, frozenset({((0, 0), Fraction(1))}))


class Exact(CommandTest):
    def answer(self, *words, command="check", **options):
        return self.pomshield(command, *words, **options)["results"][0]

    def assert_within(self, value, result, gap=1.0):
        self.assertTrue(Fraction(result["lower"]) <= value <= Fraction(result["upper"]), (float(value), result))
        self.assertLessEqual(result["upper"] - result["lower"], gap, result)


class WithoutAClock(Exact):
    FEW = ("--max-states", 14, "--policy-budget", "2e6")

    def test_the_bounds_hold_for_all_policies_and_the_file_earns_what_is_printed(self):
        shortfalls = []
        for seed in range(12):
            model = RandomModel(seed)
            words = self.write("m.prism", model.text()), "Pmax=? [ s!=5 U<=6 s=4 ]"
            result = self.answer(*words, *self.FEW, "--policy", "c.json")
            if "clockless" not in result:
                continue
            optimum = model.optimum(6, lambda *_: 1)
            self.assert_within(optimum, result)
            shortfalls.append(optimum - Fraction(result["lower"]))
            unfolded, swept = (self.answer(*words, "--policy", "c.json", *few, command="evaluate") for few in ((), self.FEW[:2]))
            for bound in (result["lower"], swept["lower"], swept["upper"]):
                self.assertAlmostEqual(bound, unfolded["lower"], delta=1e-9)
            self.assertEqual(*({run["kind"] for run in each["counterexamples"]} & {"late", "unsafe"} for each in (unfolded, swept)))
        self.assertGreater(len(shortfalls), 8)
        self.assertLess(sum(shortfalls) / len(shortfalls), 0.01)

    def test_a_small_model_keeps_its_clock(self):
        model = RandomModel(1)
        result = self.answer(self.write("m.prism", model.text()), "Pmax=? [ s!=5 U<=6 s=4 ]")
        self.assertNotIn("clockless", result)
        self.assert_within(model.optimum(6, lambda *_: 1), result, 1e-3)

    def test_the_policy_travels(self):
        words = self.write("m.prism", RandomModel(1).text()), "Pmin=? [ G<=6 s!=4 ]", "--max-states", 14
        result = self.answer(*words, "--policy", "c.policy", "--policy-budget", "2e6")
        self.assertTrue(result["clockless"])
        self.assertEqual(result["policy_value"], result["upper"])
        self.assertEqual(self.pomshield("verify", *words, "--policy", "c.policy")["policy_value"], result["upper"])
        for name in ("c.json", "c.h", "c.dot", "c.drn"):
            exported = self.pomshield("export", *words, "--policy", "c.policy", "-o", name)
            self.assertAlmostEqual(exported["policy_value"], result["upper"], delta=1e-6)
        self.assertRegex(exported["property"], r'P=\? \[ G<=6 !"\w+" \]')
        self.assertIn("run out of steps", self.read("c.json")["about"]["fails"][-1])
        self.pomshield("view", *words, "--policy", "c.policy", "-o", "c.html")

    def test_the_cache_tells_deadlines_apart(self):
        model = self.write("m.prism", RandomModel(1).text())
        first, later, again = (self.answer(model, f"Pmax=? [ F<={steps} s=4 ]", *self.FEW) for steps in (6, 7, 6))
        self.assertLess(first["upper"], later["upper"])
        self.assertEqual(again["seconds_lower_upper"], first["seconds_lower_upper"])

    def test_thresholds(self):
        model = self.write("m.prism", RandomModel(1).text())
        self.assertEqual([self.answer(model, f"P{bound} [ F<=6 s=4 ]", *self.FEW)["holds"] for bound in (">0", ">=1")], [True, False])

    def test_what_needs_the_clock_says_so(self):
        words = self.write("m.prism", RandomModel(1).text()), "--property", "Pmax=? [ F<=6 s=4 ]", "--max-states", 14
        self.refused(5, "step bound of 6 .* 'pomshield check'", "run", *words, "--max-risk", 0.9)
        self.assertIn("step bound of 6", self.answer(*words, "--max-nodes", 2, code=5)["error"]["message"])

    @optimised_only
    def test_a_far_deadline_on_a_floor_takes_little_memory(self):
        words = MODELS / "obstacle.prism", "-c", "N=12", 'Pmax=? [ !"avoid" U<=2000000000 "goal" ]'
        self.assertGreater(self.answer(*words, "--policy-budget", "2e7", **CAPPED)["lower"], 0.99)


class BoundsOnAReward(Exact):
    def test_against_brute_force(self):
        for seed in range(12):
            model = RandomModel(seed)
            results = self.pomshield("check", self.write("m.prism", model.text()), "--precision", 1e-6,
                                     'Pmax=? [ s!=5 U{"time"}<=5 s=4 ]; Pmin=? [ F{"time"}<5 s=4 ]; Pmin=? [ G{"time"}<=0 s!=4 ]')["results"]
            exact = model.optimum(5, model.time), model.optimum(4, model.time, min), 1 - model.optimum(0, model.time)
            for value, result in zip(exact, results, strict=True):
                self.assert_within(value, result, 1e-6)

    def test_the_sum_is_hidden(self):
        # Who knew it would walk after 3 minutes and ride after 5, with a chance of 0.9.
        words = self.write("m.prism", ERRAND), "--property", 'Pmax=? [ F{"time"}<=7 "goal" ]'
        self.assert_within(Fraction(4, 5), self.answer(*words, "--policy", "c.json"), 1e-6)
        self.assert_within(Fraction(4, 5), self.answer(*words, "--policy", "c.json", command="evaluate"), 1e-6)
        report = self.pomshield("run", *words, "--max-risk", 0.2, "--episodes", 1000)
        self.assertAlmostEqual(report["summary"]["goal_rate"], 0.8, delta=0.05)
        self.assertEqual(report["specification"]["mission"], 'F{"time"}<=7 "goal"')

    def test_a_shield_keeps_to_it(self):
        model = self.write("m.prism", ERRAND)
        verdicts = [self.pomshield("solve", model, "--property", f'P>=1 [ F{{"time"}}<={most} "goal" ]', code=(0, 1, 4))["initial"] for most in (8, 9)]
        self.assertEqual(verdicts, ["losing", "winning"])

    def test_a_robot_keeps_its_sum_when_it_is_moved(self):
        model = self.write("m.prism", """pomdp observables s endobservables
            module m s : [0..3]; [go] s<3 -> (s'=s+1); [back] s=1 -> (s'=0); endmodule rewards "time" true : 2; endrewards""")
        replies = self.talk(model, {"op": "step", "action": "go", "observation": {"s": 1}}, {"op": "relocate", "support": "s=2"},
                            options=["--property", 'P>=1 [ F{"time"}<=7 s=3 ]'])
        self.assertEqual([reply["mission"] for reply in replies], ['F{"time"}<=5 s=3'] * 2)

    def test_the_cache_tells_rewards_apart(self):
        results = [self.answer(self.write("m.prism", text), 'Pmax=? [ F{"time"}<=7 "goal" ]')
                   for text in (ERRAND, ERRAND.replace("true : 2", "true : 3"))]
        self.assertEqual([round(result["upper"], 6) for result in results], [0.8, 0.5])

    def test_refusals(self):
        model = self.write("m.prism", ERRAND)
        for path, cause in [('F{"hours"}<=3 "goal"', r"whole numbers of 0 or more, but 'walk' in \(s=1\) earns 0.5"),
                            ('F{"gain"}<=3 "goal"', "earns -1"), ('F{"tim"}<=3 "goal"', "time"), ('F{"time"}<0 "goal"', "ends at -1"),
                            ('F{"time"}>=3 "goal"', "other than <= and <"), ('F{time}<=3 "goal"', "is written as"),
                            ('F{"time"}<=3,{"time"}<=2 "goal"', "several bounds"), ('X F{"time"}<=3 "goal"', "together with other"),
                            ('F{"time"}<=3 (X "goal")', "together with other"), ('s=0 W{"time"}<=3 "goal"', "on F, G and U")]:
            error = self.answer(model, f"Pmax=? [ {path} ]", code=3)["error"]
            self.assertRegex(error["message"], cause)
            self.assertGreater(error["column"], 9)

    def test_a_mean_over_outcomes_is_no_whole_number(self):
        model = self.write("m.pomdp", "discount: 1\nvalues: cost\nstates: here there\nactions: go\nobservations: nothing\nstart: here\n"
                           "T: go : here\n0.5 0.5\nT: go : there : there 1\nO: * : * : nothing 1\nR: go : here : there : * 2\n")
        self.assertIn("on average", self.answer(model, 'Pmax=? [ F{"cost"}<=1 "there" ]', code=3)["error"]["message"])


class SmallRisks(Exact):
    @staticmethod
    def least_risk(slip):
        """It is best to look until one door leads by some number of readings, which is a gambler's ruin."""
        def risk(lead):
            right, wrong = 0.8 * (1 - slip), 0.2 * (1 - slip)
            roots = [(1 + sign * (1 - 4 * right * wrong) ** 0.5) / (2 * right) for sign in (1, -1)]
            return 1 - 1 / sum(root**lead for root in roots)
        return min(map(risk, range(1, 30)))

    def test_a_closed_risk_is_known_to_a_tenth_and_the_file_keeps_it(self):
        model = self.write("m.prism", DOORS)
        for slip in (1e-5, 1e-7):
            for formula in ("Pmax=? [ F s=2 ]", "Pmin=? [ G s!=2 ]"):
                for written in ((), ("--policy", "c.json")):
                    result = self.answer(model, formula, "-c", f"slip={slip}", *written)
                    self.assertTrue(result["closed"] and result["risk_lower"] >= 0.9 * result["risk_upper"], result)
                    self.assertTrue(result["risk_lower"] - 1e-14 <= self.least_risk(slip) <= result["risk_upper"] + 1e-14, result)

    def test_nines_alone_do_not_close(self):
        words = self.write("m.prism", DOORS), "Pmax=? [ F s=2 ]", "-c", "slip=0", "--policy-budget", "2e7"
        result = self.answer(*words)
        self.assertTrue(result["closed"] and result["risk_lower"] == 0 < result["risk_upper"] <= 1e-7, result)
        self.assertRegex(self.execute(PROGRAM, "check", *words).stdout, r"Risk:   0 to \d")
        few = self.answer(*words, "--max-nodes", 11, "--precision", 0.01)
        self.assertTrue(few["lower"] > 0.99 and not few["closed"], few)


main()
