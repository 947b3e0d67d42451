"""Missions in temporal logic, horizons, and MDPs whose choices have no names."""

import json

from harness import CORPUS, MODELS, ROOMS, ROOT, CommandTest, main, needs_corpus

CASES = ROOT / "tests" / "cases"
COURIER = [MODELS / "courier.prism", "--avoid", '"stairs"']
UNSEEN = [CASES / "unseen-visit.prism", "--property", 'Pmax=? [ F ("a" & (F "b")) ]']
ERRAND = 'Rmin=? [ F ("store" & (F "dock")) ]'
PATROL = 'Pmax=? [ (G F "store") & (G F "dock") ]'
# A jump that fails one time in five, and then a ring on which the robot may idle.
RING = """pomdp observable "o" = min(s, 2) + (s=4 ? 1 : 0);
module m s : [0..4];
  [go] s=0 -> 0.8:(s'=1) + 0.2:(s'=4); [go] s=1|s=2 -> 0.5:(s'=s+1) + 0.5:true; [go] s=3 -> (s'=1); [idle] s<4 -> true;
endmodule
label "a" = s=3;"""
CHOICES = """mdp
module m s : [0..3];
  [] s=0 -> 0.5:(s'=1) + 0.5:(s'=2);
  [] s=0 -> 0.9:(s'=1) + 0.1:(s'=2);
  [go] s=1 -> (s'=2); [go] s=1 -> (s'=3);
endmodule
label "goal" = s=3;"""


class Missions(CommandTest):
    def answer(self, *words):
        return self.pomshield("check", *words)["results"][0]

    def assert_value(self, value, *words, command="check"):
        result = self.pomshield(command, *words)["results"][0]
        self.assertTrue(result["closed"] and result["lower"] - 1e-5 <= value <= result["upper"] + 1e-5, result)

    def test_the_progress_is_as_hidden_as_the_labels(self):
        self.assert_value(0.70875, *UNSEEN)
        replies = self.talk(UNSEEN[0], {"op": "step", "action": "go", "observation": {"place": 1}},
                            {"op": "step", "action": "finish", "observation": {"place": 3}}, options=[*UNSEEN[1:], "--max-risk", 0.6])
        self.assertEqual([sorted(reply["mission"]) for reply in replies], [['F "b"', 'F ("a" & (F "b"))'], ["false", "true"]])
        report = self.pomshield("run", *UNSEEN, "--max-risk", 0.3, "--episodes", 2000)
        self.assertAlmostEqual(report["summary"]["goal_rate"], 0.7, delta=0.04)

    def test_an_errand_shows_its_stages(self):
        report = self.pomshield("run", *COURIER, "--property", ERRAND, "--trace")
        self.assert_safe_arrival(report)
        for episode in report["episodes"]:
            stages = list(dict.fromkeys(step["mission"] for step in [*episode["trace"], episode]))
            self.assertEqual(stages, ['F ("store" & (F "dock"))', 'F "dock"', "true"])

    def test_a_patrol_keeps_its_pace_with_any_leaf_and_from_a_file(self):
        for name, size in [("p.json", []), ("p.policy", []), ("small.json", ["--memory-states", 2])]:
            self.assertEqual(self.answer(*COURIER, PATROL, "--policy", name, *size)["lower"], 1)
            self.assertEqual(self.pomshield("evaluate", *COURIER, PATROL, "--policy", name)["results"][0]["lower"], 1)
        for options, least in [([], 11), (["--max-risk", 0.1], 11), (["--policy", "p.json"], 11), (["--policy", "p.policy"], 11),
                               (["--policy", "small.json"], 6), (["--leaf", "mdp", "--simulations", 50], 3)]:
            report = self.pomshield("run", *COURIER, "--property", PATROL, "--max-steps", 200, *options)
            self.assertGreater(report["summary"]["mean_rounds"], least, options)
            self.assertEqual((report["summary"]["unsafe_visits"], report["guarantee"]), (0, {"risk": 0, "return": None}))

    def test_a_recurrence_that_is_not_sure_runs_within_a_risk(self):
        ring = [self.write("ring.prism", RING), "--property", 'Pmax=? [ G F "a" ]']
        for size in ([], ["--max-nodes", 1]):
            self.assert_value(0.8, *ring, "--policy", "c.json", *size)
            self.assert_value(0.8, *ring, "--policy", "c.json", command="evaluate")
        self.refused(4, "out of reach", "run", *ring, "--max-risk", 0.1)
        report = self.pomshield("run", *ring, "--max-risk", 0.21, "--episodes", 300, "--max-steps", 100)
        self.assertAlmostEqual(report["summary"]["failure_rate"], 0.2, delta=0.07)
        self.assertTrue(all(episode["rounds"] > 0 for episode in report["episodes"] if episode["outcome"] == "step-limit"))

    def test_a_losing_mission_names_the_part(self):
        for mission, part in [('(F "store") & (F<=12 "desk") & (G F "dock")', 'F<=12 "desk"'),
                              ('F ("desk" & (F ("stairs" & (F "dock"))))', 'F ("desk" & (F "stairs")), avoiding "stairs"')]:
            solved = self.pomshield("solve", *COURIER, "--property", f"P>=1 [ {mission} ]", code=4)
            self.assertEqual(solved["losing_part"], part)

    def test_a_loop_that_pays_puts_no_round_off(self):
        report = self.pomshield("run", *COURIER, "--property", PATROL, "--max-steps", 200, "--reward", "steps", "--step-cost", 0)
        self.assertGreater(report["summary"]["mean_rounds"], 11)
        once = self.pomshield("run", *COURIER, "--property", 'Pmax=? [ (F "store") & (G !(x=2 & y=2)) ]', "--max-steps", 50)
        self.assertEqual((once["summary"]["mean_rounds"], once["summary"]["mean_return"]), (1, 950))

    def test_a_query_keeps_every_progress_that_is_possible(self):
        model = self.write("m.prism", """pomdp observable "o" = s=2 ? 1 : s; module m s : [0..4];
            [go] s=0 -> 0.5:(s'=1) + 0.5:(s'=2); [go] s=1|s=2 -> (s'=3); [go] s=3 -> (s'=4); [back] s=3 -> (s'=0); endmodule""")
        for first in (1, 2):
            answer = self.pomshield("query", model, "--property", f"P>=1 [ F (s={first} & (F s=4)) ]", "--support", "s=3")
            self.assertIn('"losing"', json.dumps(answer))

    def test_starts_that_are_all_decided_run_under_a_risk(self):
        model = self.write("m.prism", "pomdp observables s endobservables module m s : [0..1]; [go] true -> true; endmodule init true endinit")
        report = self.pomshield("run", model, "--property", "Pmax=? [ F s=1 ]", "--max-risk", 0.52)
        self.assertEqual(report["summary"]["mean_steps"], 0)

    def test_nothing_stored_for_one_mission_is_taken_for_another(self):
        one, other = (["--property", f'Rmin=? [ F ("{first}" & (F "{second}")) ]'] for first, second in [("store", "desk"), ("desk", "store")])
        self.pomshield("solve", *COURIER, *one, "--region", "r")
        self.assertEqual(self.pomshield("solve", *COURIER, *other)["cache"], "miss")
        self.assertEqual(self.pomshield("solve", *COURIER, *one)["cache"], "hit")
        self.assertGreater(self.answer(*COURIER, *one, "--policy", "p")["lower"], self.answer(*COURIER, *other)["upper"] + 1)
        for stored in (["--region", "r"], ["--policy", "p"]):
            self.assertTrue(self.pomshield("verify", *COURIER, *one, *stored)["valid"])
            self.assertFalse(self.pomshield("verify", *COURIER, *other, *stored, code=6)["valid"])

    def test_released_files_for_step_bounds_open(self):
        fixtures = ROOT / "tests" / "fixtures"
        rooms = fixtures / "v1" / "rooms.prism"
        self.assertTrue(self.pomshield("verify", rooms, "--property", 'Pmax=? [ !"avoid" U<=12 "goal" ]', "--region", fixtures / "v1" / "deadline.region",
                                       "--policy", fixtures / "v1" / "deadline.policy")["valid"])

    def test_what_stays_out_is_refused_by_name_with_its_place(self):
        for text, name, column in [('Pmax=? [ F G X "dock" ]', "persistence", 10), ('Pmax=? [ (G F "dock") | (G F "desk") ]', "recurrence", 11),
                                   ('Pmin=? [ G F X "dock" ]', "negation", 10), ('Rmin=? [ G "dock" ]', "rewards along G", 10),
                                   ("Rmin=? [ C ]", "over all time", 1), ('Pmax=? [ F[3,2] "dock" ]', "empty", 12),
                                   ('Pmax=? [ GF "dock" ]', "need spaces", 10), ('Pmax=? [ X XF("dock") ]', "need spaces", 12)]:
            self.assertEqual(self.refused(3, name, "solve", *COURIER, "--property", text)["column"], column, text)
        self.refused(3, "a formula goes inside one", "check", *COURIER, 'G F "dock"')
        self.refused(3, "interval probabilities", "info", self.write("i.prism", CHOICES.replace("0.9:", "[0.8,0.9]:")))
        self.refused(2, "no single goal", "solve", *COURIER, "--base-property", PATROL, "--reach", '"dock"')

    def test_a_formula_past_the_limit_is_refused(self):
        model = self.write("line.prism", "mdp module m s : [0..24]; [go] true -> (s'=mod(s+1, 25)); endmodule")
        self.refused(5, "steps of its automaton", "solve", model, "--property", "P>=1 [ " + " & ".join(f"(F s={i})" for i in range(1, 25)) + " ]")
        self.refused(5, "temporal operators", "solve", model, "--property", "P>=1 [ " + "X " * 1001 + "s=1 ]")

    def test_a_horizon_counts_with_the_discount_of_the_file(self):
        self.assert_value(5.77616, CASES / "no-end.pomdp", "--horizon", 7)
        self.refused(3, "needs a horizon or a discount", "check", CASES / "no-end.pomdp")
        steady = self.write("steady.pomdp", "discount: 0.5\nvalues: cost\nstates: 1\nactions: 1\nobservations: 1\nT: * identity\nO: * uniform\nR: * : * : * : * 8\n")
        self.assert_value(14, steady, "--horizon", 3)
        self.assert_value(14, steady, "--horizon", 3, "--goal-reward", 5)
        self.refused(2, "cannot hold --horizon", "export", steady, "--horizon", 3)
        report = self.pomshield("run", steady, "--horizon", 3)
        self.assertEqual((report["summary"]["mean_return"], report["summary"]["mean_steps"]), (-14, 3))
        self.refused(2, "C<=3", "check", ROOMS, "--horizon", 3)

    def test_choices_of_an_mdp_are_named_after_their_lines(self):
        model = self.write("m.nm", CHOICES)
        self.assert_value(0.9, model)
        first, second = self.talk(model, {"op": "plan"}, {"op": "step", "action": "@4", "observation": {"s": 1}}, options=["--max-risk", 0.11])
        self.assertEqual((first["action"], second["allowed"]), ("@4", ["go@5.2"]))

    @needs_corpus
    def test_the_values_of_prism(self):
        for entry in json.loads((CORPUS / "suite.json").read_text()):
            for result in entry["results"]:
                with self.subTest(file=entry["file"], property=result["property"]):
                    found = self.answer(CORPUS / entry["file"], "--property", result["property"], *(["-c", entry["constants"]] if entry["constants"] else []))
                    value = float(result["value"])
                    slack = 1e-4 * min(max(1, abs(value)), 1e9)
                    self.assertTrue(found["holds"] == result["value"] if isinstance(result["value"], bool) else
                                    found["closed"] and float(found["lower"]) - slack <= value <= float(found["upper"]) + slack, found)


if __name__ == "__main__":
    main()
