"""Step bounds, deep nesting, and the forms of properties that other tools have."""

import fractions
import json
import operator
import random

from harness import PROGRAM, SANITIZED, CommandTest, main

# After k steps s is k, up to 9.
COUNT = "pomdp observables s endobservables module m s : [0..9]; [a] true -> (s'=min(s+1, 9)); endmodule rewards true : 1; endrewards"
FORK = """pomdp observables s endobservables module m s : [0..3];
  [go] s=0 -> 0.25:(s'=1) + 0.25:(s'=2) + 0.5:(s'=3); [go] s>0 -> true; endmodule
  label "a" = s=1; label "b" = s=1 | s=2; rewards [go] true : 1; endrewards"""
ALWAYS_GO = {"start": [{"node": 0}], "nodes": [{"moves": [{"action": "go", "next": [{"node": 0}]}]}]}
RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class StepBounds(CommandTest):
    def values(self, *properties):
        results = self.pomshield("check", self.write("m", COUNT), ";".join(properties))["results"]
        self.assertTrue(all(result["lower"] == result["upper"] for result in results))
        return [result["lower"] for result in results]

    def test_a_bound_lets_in_the_steps_that_meet_it(self):
        draw, questions = random.Random(0), {}
        # The doubles of the first two lie just below 3 and just above 7.
        bounds = [("0.3/0.1", 3), ("2.1/0.3", 7), ("2.0", 2), ("pow(2, 1.5)", 2.828)]
        bounds += [(f"{top}/{bottom}", fractions.Fraction(top, bottom)) for top, bottom in ((draw.randint(1, 15), draw.randint(2, 4)) for _ in range(8))]
        for text, bound in bounds:
            for relation, meets in RELATIONS.items():
                for step in (int(bound), int(bound) + 1):
                    questions[f"Pmax=? [ F{relation}({text}) s={step} ]"] = int(meets(step, bound))
                    questions[f"Pmax=? [ G{relation}({text}) s!={step} ]"] = int(not meets(step, bound))
                if relation[0] == "<":
                    questions[f"Rmax=? [ C{relation}{text} ]"] = max(step for step in range(9) if meets(step, bound))
        questions["Pmax=? [ F[1.5,2.5] s=1 ]"], questions["Pmax=? [ F[1.5,2.5] s=2 ]"] = 0, 1
        self.assertEqual(dict(zip(questions, self.values(*questions), strict=True)), questions)

    def test_a_number_that_means_no_step_is_refused(self):
        model = self.write("m", COUNT)
        for text, cause in [("P>=1 [ G<=1e20 s!=2 ]", "at most"), ("P>=1 [ G<=4294967295.0 s!=2 ]", "at most"), ("Rmax=? [ C<=1e30 ]", "at most"),
                            ("Pmax=? [ F>=4294967298.0 s=2 ]", "at most"), ("Pmax=? [ X F[0,1e10] s=2 ]", "at most"), ("Pmax=? [ F<=-0.5 s=0 ]", "negative"),
                            ("Pmax=? [ F=2.5 s=2 ]", "whole number"), ("Rmax=? [ I=2.5 ]", "whole number"), ("R{1.5}min=? [ F s=2 ]", "whole number"),
                            ("Pmax=? [ F[2.2,2.8] s=2 ]", "empty"), ("Pmax=? [ F<=pow(2, 0.5)*pow(2, 0.5) s=2 ]", "round it")]:
            self.refused(3, cause, "solve", model, text)
            self.assertRegex(self.talk(model, {"op": "task", "property": text}, options=["--reach", "s=9"])[0]["error"], cause)

    def test_a_weak_until_that_opens_later_is_that_of_prism(self):
        # PRISM reads a W b as !((a & !b) U (!a & !b)), with the same bound.
        self.assertEqual(self.values("Pmax=? [ (s=0) W>=2 (s=4) ]", "Pmax=? [ (s<2) W>=2 (s=4) ]", "Pmin=? [ (s=0) W[2,3] (s=4) ]",
                                     "Pmax=? [ (s=0) W<=2 (s=4) ]"), [1, 0, 1, 0])
        reply, = self.talk(self.write("m", COUNT), {"op": "allowed"}, options=["--property", "Pmax=? [ (s=4) R>=2 (s<9 | s=4) ]"])
        self.assertNotIn("W", reply["mission"])


class Nesting(CommandTest):
    SHAPES = [lambda n: "(" * n + "F s=2" + ")" * n, lambda n: "!!" * (n // 2) + "(F s=2)", lambda n: "X " * min(n, 1000) + "s=9",
              lambda n: "(s=0 & " * (n // 2) + "(F s=2)" + ")" * (n // 2), lambda n: "(" * n + "F " + "(" * n + "s=2" + ")" * 2 * n]

    def test_the_limit_is_reached_before_the_end_of_the_stack(self):
        model = self.write("m", COUNT)
        for depth in (2000,) if SANITIZED else (2000, 50000):
            for shape in self.SHAPES:
                requests = [{"op": "task", "property": f"Pmax=? [ {shape(n)} ]"} for n in (depth - 9, 2 * depth)]
                within, past = self.talk(model, *requests, options=["--reach", "s=9", "--max-expression-depth", depth, "--max-line-length", "9M"])
                self.assertEqual(within["verdict"], "winning")
                self.assertTrue(past["ok"] if "X" in shape(1) else "depth limit" in past["error"])


class OneController(CommandTest):
    def evaluate(self, text, controller=ALWAYS_GO, **options):
        return self.pomshield("evaluate", self.write("m", FORK), text, "--policy", self.write("c.json", controller), **options)["results"]

    def test_it_needs_no_min_or_max(self):
        questions = {'P=? [ F "b" ]': 0.5, 'P=? [ G !"a" ]': 0.75, 'P=? [ X "a" ]': 0.25, "R=? [ F s>0 ]": 1, 'R=? [ F "a" ]': "inf", "R{1}=? [ C<=3 ]": 3}
        self.assertEqual([(result["property"], result["lower"], result["upper"]) for result in self.evaluate(";".join(questions))],
                         [(text, value, value) for text, value in questions.items()])
        for command in ("solve", "run", "serve"):
            self.refused(3, "min or max", command, "m", 'P=? [ F "b" ]', input="")
        self.assertIn("min or max", self.pomshield("check", "m", 'P=? [ F "b" ]', code=3)["results"][0]["error"]["message"])

    def test_giving_up_is_pointed_out(self):
        stops = json.loads(json.dumps(ALWAYS_GO).replace('"next": [{"node": 0}]', '"next": []'))
        self.assertEqual(self.evaluate('P=? [ G !"a" ]', stops)[0]["upper"], 0)
        self.assertIn("can give up", self.log)

    def test_a_condition_is_refused_by_name(self):
        for text in ('P=? [ F "a" || F "b" ]', 'Pmax=? [ (F "a") || (G "b") ]', 'R=? [ F "a" || F "b" ]'):
            self.assertIn("conditional", self.evaluate(text, code=3)[0]["error"]["message"])
        self.assertIn("not doubled", self.execute(PROGRAM, "m", 'Pmax=? [ F "a" || "b" ]', code=3).stderr)


main()
