"""Several objectives, totals over all time and persistence."""

import json
import math
import os
import random
from fractions import Fraction

import jsonschema
from exact_multi import RandomModel, best_lottery
from harness import CORPUS, MODELS, PROGRAM, ROOT, CommandTest, main, needs_corpus, optimised_only

SCALE = float(os.environ.get("POMSHIELD_TEST_SCALE", "1"))
WAYS = """pomdp
    observables s endobservables
    module m s : [0..2];
      [short] s=0 -> 0.95:(s'=1) + 0.05:(s'=2);
      [long]  s=0 -> (s'=1);
      [over]  s=0 -> (s'=2);
    endmodule
    label "goal" = s=1; label "avoid" = s=2;
    rewards "time" [short] true:10; [long] true:30; [over] true:DROP; endrewards
    const int DROP;"""
LEAST_TIME = 'multi(R{"time"}min=? [ C ], P<=0.01 [ F "avoid" ])'
TRADE = 'multi(R{"time"}min=? [ C ], Pmax=? [ F "goal" ])'
# Only one of two places, which look alike, can be held by each action.
GUESS = """pomdp
    observable "begun" = s>0;
    module m s : [0..3];
      [go] s=0 -> 0.7:(s'=1) + 0.3:(s'=2);
      [left] s>0 -> (s'=s=1 ? 1 : 3);
      [right] s>0 -> (s'=s=2 ? 2 : 3);
    endmodule
    rewards [left] s=1 : 1; endrewards"""


def validate(document, schema):
    jsonschema.validate(document, json.loads((ROOT / "docs" / "schemas" / f"{schema}.schema.json").read_text()))


class MultiTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.ways = [self.write("ways.prism", WAYS), "-c", "DROP=1000"]

    def answer(self, *words, command="check"):
        document = self.pomshield(command, *words)
        validate(document, "check")
        return document["results"][0]

    def assert_encloses(self, result, exact, gap):
        lower, upper = float(result["lower"]), float(result["upper"])
        # A bound that is met to 12 digits moves the optimum by that much.
        self.assertTrue(lower - 1e-9 <= exact <= upper + 1e-9, (float(exact), result))
        self.assertTrue(lower == upper or upper - lower <= gap * max(1, abs(exact)), (float(exact), result))


class Forms(MultiTest):
    def test_the_best_policy_draws_lots_and_its_file_attains_the_same(self):
        for file in ("c.json", "c.policy"):
            result = self.answer(*self.ways, LEAST_TIME, "--policy", file)
            self.assert_encloses(result, 26, 1e-9)
            self.assertEqual((result["feasible"], result["closed"], result["holds"]), (True, True, None))
            self.assertNotIn("certain failure", self.log)
            again = self.answer(*self.ways, LEAST_TIME, "--policy", file, command="evaluate")
            self.assertTrue(again["holds"])
            for found in (result, again):
                self.assertEqual([round(value, 10) for value in found["objectives"]], [26, 0.01])
        validate(self.read("c.json"), "controller")
        self.assertEqual(sorted(round(lot["probability"], 9) for lot in self.read("c.json")["starts"]), [0.2, 0.8])
        self.assertFalse(self.answer(*self.ways, LEAST_TIME.replace("0.01", "0.009"), "--policy", "c.json", command="evaluate")["holds"])
        self.assertAlmostEqual(self.pomshield("verify", *self.ways, "Rmin=? [ C ]", "--policy", "c.json")["policy_value"], 26)

    def test_a_bound_is_met_to_twelve_digits_and_no_fewer(self):
        for time, holds in [("26", True), ("25.99999999999", True), ("25.9999999", False)]:
            self.assertEqual(self.answer(*self.ways, f'multi(R<={time} [ C ], P>=0.99 [ F "goal" ])')["holds"], holds, time)

    def test_bounds_that_no_policy_meets_get_the_best_that_can_be_had(self):
        result = self.answer(*self.ways, 'multi(Pmax=? [ F "avoid" ], R<=12 [ C ], P>=0.99 [ F "goal" ])', "--policy", "c.json")
        self.assertEqual((result["feasible"], result["lower"], result["objectives"]), (False, None, None))
        self.assertEqual(result["best_alone"], [None, [10, 10], [1, 1]])
        self.assertTrue(12 < result["closest"][1] < 26 and 0.955 < result["closest"][2] < 0.99, result)
        self.assertIn("no policy to write", self.log)

    def test_an_infinite_cost_is_not_taken_for_bounds_that_cannot_be_met(self):
        result = self.answer(*self.ways, 'multi(Rmin=? [ F "goal" ], P>=0.01 [ F "avoid" ])')
        self.assertEqual((result["feasible"], result["lower"], result["upper"]), (True, "inf", "inf"))
        # The policy that fails for sure has an infinite cost, and must not pass a half-plane.
        front = self.answer(*self.ways, 'multi(Rmin=? [ F "goal" ], Pmax=? [ F "avoid" ])')
        self.assertEqual(front["front"], [[30, 0]])
        self.assertTrue(all(plane["weights"][0] < 0 for plane in front["outer"]))

    def test_a_certain_failure_gets_a_warning(self):
        result = self.answer(self.ways[0], "-c", "DROP=0", 'multi(Rmin=? [ C ], P>=0.5 [ F "goal" ])', "--max-risk-left", 0.1)
        self.assertIn("--max-risk-left has no effect", self.log)
        self.assert_encloses(result, 100 / 19, 1e-9)
        self.assertRegex(self.log, "certain failure: it can take 'over'")

    def test_an_action_that_a_state_lacks_fails_as_it_does_alone(self):
        model = self.write("m.prism", """pomdp observable "o" = s>0; module m s : [0..3]; [go] s=0 -> 0.5:(s'=1) + 0.5:(s'=2);
            [a] s=1 -> true; [b] s=1 -> (s'=3); [b] s>1 -> true; endmodule rewards [a] true : 1; endrewards""")
        for objective, value in (("Pmax=? [ G s!=3 ]", 0.5), ("Rmax=? [ C<=3 ]", 0)):
            for text in (objective, f"multi({objective})"):
                self.assertAlmostEqual(self.answer(model, text)["lower"], value)

    def test_a_loop_that_pays_before_the_goal_is_named(self):
        model = self.write("m.prism", "mdp module m s : [0..1]; [earn] s=0 -> true; [quit] s=0 -> (s'=1); endmodule rewards [earn] true : 1; endrewards")
        result, = self.pomshield("check", model, "multi(R>=5 [ F s=1 ], P>=1 [ F s=1 ])", code=3)["results"]
        self.assertIn("within a loop can raise", result["error"]["message"])

    def test_a_dead_end_that_is_hidden_ends_the_run(self):
        model = self.write("m.prism", """pomdp observable "same" = true;
            module m s : [0..2]; [try] s=0 -> 0.5:(s'=1) + 0.25:(s'=2) + 0.25:true; endmodule rewards [try] true : 3; endrewards""")
        for path, value in [("C", 4), ("C<=2", 3.75), ("Cdiscount=0.8", 3.75)]:
            self.assert_encloses(self.answer(model, f"multi(Rmin=? [ {path} ], P>=0.6 [ G s!=2 ], P>=0.6 [ G<=5 s!=2 ])"), value, 1e-3)
        self.assert_encloses(self.answer(model, "Rmax=? [ C ]"), 4, 1e-3)
        self.assert_encloses(self.answer(model, "Pmax=? [ F G s=1 ]"), 2 / 3, 1e-3)

    def test_a_discounted_profit_under_a_risk_of_all_time(self):
        result = self.answer(MODELS / "pump.prism", "-c", "LIFE=4", 'multi(Rmax=? [ Cdiscount=0.8 ], P>=0.9 [ G !"avoid" ])', "--precision", 0.01)
        self.assertEqual((result["feasible"], result["closed"]), (True, True))

    def test_a_front_can_have_bounds_too(self):
        result = self.answer(*self.ways, TRADE[:-1] + ', P<=0.01 [ F "avoid" ])')
        self.assertEqual([[round(value, 9) for value in point] for point in result["front"]], [[30, 1], [26, 0.99]])

    def test_a_range_of_constants_gives_a_table(self):
        shown = self.execute(PROGRAM, "check", self.ways[0], "-c", "DROP=0:10:10", 'multi(Pmax=? [ F "goal" ], R<=5 [ C ])').stdout
        self.assertRegex(shown, r"\| 0 .*0\.47.*closed[^$]*\| 10 .*bounds not met")

    def test_what_it_does_not_take_is_refused_by_name(self):
        def refusal(*words):
            return self.pomshield("check", *words, code=3)["results"][0]["error"]["message"]

        looping = self.write("m.prism", WAYS.replace("[long] ", "[stay] true -> true; [back] s=1 -> (s'=0); [long]", 1))
        for inside, cause in [('Pmax=? [ G F "goal" ]', "recurrence"), ('Pmax=? [ F G "goal" ]', "persistence"), ('P>0.5 [ F "goal" ]', "strict"),
                              ('Pmin>=0.5 [ F "goal" ]', "leave out its min"), ("Rmax=? [ I=2 ]", "I=k"), ('P=? [ F "goal" ]', "min or max"),
                              ("Rmin=? [ C ], ", "an objective"), ("multi(Rmax=? [ C ])", "within multi"), (", ".join(["Rmax=? [ C ]"] * 4), "3 at most")]:
            self.assertIn(cause, refusal(looping, "-c", "DROP=1", f"multi({inside})"))
        self.assertIn("within a loop can raise", refusal(self.write("g.prism", GUESS), "multi(Rmax=? [ C ], P>=0.1 [ F s=3 ])"))
        self.refused(2, "write the bound inside", "check", *self.ways, LEAST_TIME, "--max-risk", 0.1)
        for option in (["--avoid", "s=2"], ["--horizon", 3], ["--step-cost", 1], ["--max-nodes", 3]):
            self.refused(2, "cannot go with multi", "check", *self.ways, LEAST_TIME, *option)
        for command in ("solve", "run", "serve"):
            for text, cause in [(LEAST_TIME, "only for check"), ("Rmin=? [ C ]", "no shield"), ('Pmax=? [ F G "goal" ]', "no shield")]:
                self.refused(3, cause, command, *self.ways, text, input="")


class Folder(MultiTest):
    def test_each_point_has_a_controller_that_attains_it(self):
        self.answer(self.ways[0], "-c", "DROP=0", TRADE, "--policy", "front/")
        self.assertTrue((self.folder / "front" / "point-3.json").exists())
        result = self.answer(*self.ways, TRADE, "--policy", "front")
        self.assertEqual(sorted(path.name for path in (self.folder / "front").iterdir()), ["front.json", "point-1.json", "point-2.json"])
        self.assertEqual(self.read("front/front.json")["results"], [result])
        for number, point in enumerate(result["front"], 1):
            self.assertEqual(self.answer(*self.ways, TRADE, "--policy", f"front/point-{number}.json", command="evaluate")["objectives"], point)

    def test_it_keeps_an_edited_answer_and_the_controllers_of_other_questions(self):
        self.answer(*self.ways, LEAST_TIME, "--policy", self.write("front/point-12.json", ""))
        self.answer(*self.ways, TRADE, "--policy", "front")
        self.assertIn("nodes", self.read("front/point-12.json"))
        answer = self.folder / "front" / "front.json"
        answer.write_text(answer.read_text().replace('"schema"', '"mine": 1, "schema"', 1))
        self.refused(2, "did not write", "check", *self.ways, TRADE, "--policy", "front")

    def test_it_replaces_nobodys_work(self):
        for name in ("point-7.json", "front.json"):
            self.write(f"{name}.d/{name}", "mine")
            self.refused(2, "did not write", "check", *self.ways, TRADE, "--policy", f"{name}.d")
            self.assertEqual((self.folder / f"{name}.d" / name).read_text(), "mine")
            self.answer(*self.ways, TRADE, "--policy", f"{name}.d", "--force")
        self.refused(2, "also uses", "view", "front.json.d", "-o", "front.json.d/point-1.json")
        self.refused(2, "needs a folder", "check", *self.ways, TRADE, "--policy", "one.json")
        self.refused(1, "cannot write", "check", *self.ways, LEAST_TIME, "--policy", "front.json.d")


class LongRun(MultiTest):
    def test_what_cannot_be_seen_keeps_the_bounds_apart_and_they_hold(self):
        model = self.write("g.prism", GUESS)
        for text, exact in [("Pmax=? [ F G s<3 ]", 0.7), ("Pmin=? [ G F s=3 ]", 0.3)]:
            self.assert_encloses(self.answer(model, text), exact, 0.31)

    def test_a_controller_travels(self):
        model = self.write("g.prism", GUESS)
        for text, value, exported in [("Pmax=? [ F G s=1 ]", 0.7, 'P=? [ F G "success" ]'), ("Rmin=? [ C ]", 0, "=? [ C ]"), ("Rmax=? [ C ]", math.inf, "=? [ C ]")]:
            for file in ("c.json", "c.policy"):
                found = [self.answer(model, text, "--policy", file), self.answer(model, text, "--policy", file, command="evaluate")]
                for result in found:
                    self.assert_encloses(result, value, 1e-3)
                self.assertAlmostEqual(float(self.pomshield("verify", model, text, "--policy", file)["policy_value"]), value)
                self.assertIn(exported, self.pomshield("export", model, text, "--policy", file, "-o", "c.drn")["property"])

    def test_a_controller_that_never_settles_is_shown_a_run(self):
        self.write("c.json", {"schema": 1, "start": [{"node": 0}], "nodes": [{"moves": [{"action": action, "next": [{"node": 1}]}]} for action in ("go", "left")]})
        result = self.answer(self.write("g.prism", GUESS), "P>=1 [ F G s<3 ]", "--policy", "c.json", command="evaluate")
        self.assertFalse(result["holds"])
        self.assertIn("never settles", result["counterexamples"][0]["reason"])

    def test_the_avoid_set_counts_and_reward_options_are_refused(self):
        self.assertEqual(self.answer(*self.ways, "Rmin=? [ C ]")["upper"], 10)
        self.assertEqual(self.answer(*self.ways, "Rmin=? [ C ]", "--avoid", '"avoid"')["lower"], 30)
        self.refused(2, "reward options", "check", *self.ways, "Rmin=? [ C ]", "--step-cost", 1)
        self.assertEqual(self.answer(*self.ways, "Pmax=? [ F G s=2 ]", "--avoid", "s=2")["upper"], 0)

    def test_states_that_differ_only_in_a_reading_may_differ_in_the_formula(self):
        model = self.write("r.prism", "pomdp observables o endobservables module m o : [0..1]; [a] true -> 0.5:(o'=0) + 0.5:(o'=1); endmodule")
        self.assertEqual(self.answer(model, "Pmax=? [ F G o=0 ]")["upper"], 0)


def on_random_models(count, size, sensor=False):
    def repeated(check):
        def test(self):
            for seed in range(max(1, round(count * SCALE))):
                rng = random.Random(seed)
                model = RandomModel(rng, size, sensor)
                with self.subTest(seed=seed):
                    check(self, rng, model, self.write("m.prism", model.text()))
        return test
    return repeated


class AgainstBruteForce(MultiTest):
    def assert_optimum(self, result, points, least, gap):
        """The points have a cost and a chance."""
        exact = best_lottery([(-cost, chance) for cost, chance in points if cost < math.inf], least)
        feasible = any(chance >= least for _, chance in points)
        self.assertEqual(result["feasible"], feasible, result)
        if feasible:
            self.assert_encloses(result, math.inf if exact is None else -exact, gap)

    def assert_front(self, result, points, signs, rng):
        self.assertTrue(result["closed"])
        for plane in result["outer"]:
            self.assertLessEqual(max(sum(Fraction(w) * v for w, v in zip(plane["weights"], point, strict=True)) for point in points), plane["bound"])
        for _ in range(30):
            weights = [sign * rng.random() ** 3 for sign in signs]
            found, exact = (max(sum(w * float(v) for w, v in zip(weights, point, strict=True)) for point in some) for some in (result["front"], points))
            self.assertTrue(exact - 1e-4 <= found <= exact + 1e-12, (weights, result))

    def bound_among(self, rng, chances):
        """Mostly between the least and the most, and never so near the most that rounding decides."""
        return Fraction(round(rng.uniform(min(chances), max(chances) + 0.05) * 997), 997) * Fraction(999, 1000) if max(chances) < 1 else Fraction(rng.randint(1, 10), 10)

    @on_random_models(12, 4, sensor=True)
    def test_pomdps_with_a_noisy_sensor_and_a_short_horizon(self, rng, model, file):
        points = model.within(3)
        least = min(self.bound_among(rng, [good for _, good, _ in points]), 1)
        result = self.answer(file, f'multi(Rmin=? [ C<=3 ], P>={least} [ F<=3 "good" ])', "--precision", 1e-6)
        self.assert_optimum(result, {point[:2] for point in points}, least, 1e-6)
        result = self.answer(file, 'multi(Rmin=? [ C<=3 ], Pmax=? [ F<=3 "good" ], Pmin=? [ F<=3 "hit" ])', "--precision", 1e-6)
        self.assert_front(result, [(cost, good, 1 - safe) for cost, good, safe in points], (-1, 1, -1), rng)

    @on_random_models(20, 4)
    def test_mdps_with_loops(self, rng, model, file):
        chains = list(model.chains(model.bad))
        for path, holds in [('F "hit"', lambda pair: pair[1]), ('G !"hit"', lambda pair: not pair[1])]:
            points = {(chain.total(), chain.settles_in(holds)) for chain in chains}
            least = min(self.bound_among(rng, [chance for _, chance in points]), 1)
            self.assert_optimum(self.answer(file, f"multi(Rmin=? [ C ], P>={least} [ {path} ])"), points, least, 1e-6)

    @on_random_models(12, 4, sensor=True)
    def test_no_simple_policy_passes_the_bounds_of_a_pomdp_with_loops(self, _, model, file):
        chains = list(model.reactive_chains())
        briefly = ["--policy-budget", 2_000_000]
        for plane in self.answer(file, 'multi(Rmin=? [ C ], Pmax=? [ G !"hit" ])', *briefly)["outer"]:
            for chain in chains:
                self.assertLessEqual(plane["weights"][0] * chain.total() + plane["weights"][1] * chain.settles_in(lambda state: not state[1]), plane["bound"] + 1e-12)
        self.assertLessEqual(float(self.answer(file, "Rmin=? [ C ]", *briefly)["lower"]), min(chain.total() for chain in chains))
        self.assertGreaterEqual(self.answer(file, 'Pmax=? [ F G !"hit" ]', *briefly)["upper"],
                                max(chain.settles_in(lambda state: state[0] not in model.bad) for chain in chains))

    @on_random_models(6, 3)
    def test_two_discounts(self, rng, model, file):
        points = {(chain.discounted(Fraction(3, 5)), chain.discounted(Fraction(3, 5))) for chain in model.chains()}
        self.assert_front(self.answer(file, "multi(Rmin=? [ Cdiscount=0.6 ], Rmax=? [ Cdiscount=0.6 ])"), points, (-1, 1), rng)
        # A bound that every policy meets leaves the optimum to one without a clock.
        exact = min(chain.discounted(Fraction(3, 10)) for chain in model.chains())
        self.assert_encloses(self.answer(file, "multi(Rmin=? [ Cdiscount=0.3 ], R>=0 [ Cdiscount=0.6 ])"), exact, 1e-3)

    @on_random_models(25, 5)
    def test_the_long_run_alone(self, _, model, file):
        chains = list(model.chains())
        totals = [chain.total() for chain in chains]
        self.assert_encloses(self.answer(file, "Rmin=? [ C ]"), min(totals), 1e-6)
        self.assert_encloses(self.answer(file, "Rmax=? [ C ]"), max(totals), 1e-3)
        best = max(chain.settles_in(lambda pair, bad=model.bad: pair[0] not in bad) for chain in chains)
        self.assert_encloses(self.answer(file, 'Pmax=? [ F G !"hit" ]'), best, 1e-6)


@needs_corpus
@optimised_only
class Corpus(MultiTest):
    def test_the_results_of_prism(self):
        for case in json.loads((CORPUS / "multi.json").read_text()):
            for expected in case["results"]:
                with self.subTest(file=case["file"], property=expected["property"]):
                    result, value = self.answer(CORPUS / case["file"], expected["property"]), expected["value"]
                    self.assertTrue(result["closed"])
                    if value is None or isinstance(value, bool):
                        self.assertEqual((result["feasible"], result["holds"]), (bool(value), value))
                    elif isinstance(value, list):
                        self.assertEqual(sorted([round(entry, 6) for entry in point] for point in result["front"]), sorted(value))
                    else:
                        for side in ("lower", "upper"):
                            self.assertAlmostEqual(result[side], value, delta=1e-5 * value)


main()
