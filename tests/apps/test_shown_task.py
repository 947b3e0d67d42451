"""The task that is carried out is the one that the user is shown."""

from harness import MODELS, PROGRAM, ROOT, CommandTest, main

CASES = ROOT / "tests" / "cases" / "dialects"
DOOR = CASES / "door.prism"
WARNING = "warning: the task has no avoid set"
PIT = """pomdp observables s endobservables
const int N;
module m s : [0..2]; [safe] s=0 -> (s'=1); [bold] s=0 -> (s'=2); [on] s>0 -> (s'=1); endmodule
label "goal" = s=1; label "{}" = s=2;
"""


class Headings(CommandTest):
    def answer(self, *words):
        result, = self.pomshield("check", *words, "--precision", 1e-7)["results"]
        return result

    def test_no_goal_brings_a_discount(self):
        words = [CASES / "slow-end.pomdp", "--reach", "none"]
        result = self.answer(*words)
        self.assertEqual(result["property"], 'R{"cost"}min=? [ Cdiscount=0.95 ]')
        self.assertAlmostEqual(result["lower"], 1 / (1 - 0.95 * 0.99), places=4)
        self.assertIn(result["property"], self.execute(PROGRAM, "check", *words).stdout)

    def test_the_heading_asked_by_itself_has_the_same_answer(self):
        for given in ['Pmax=? [ F "goal" ]', "Pmax>=0.7 [ x<3 U<=2 x=2 ]", "Pmax=? [ G<=2 x<2 ]", "Pmin=? [ h=0 U x=3 ]", "Pmin=? [ G x<3 ]",
                      "Rmin=? [ F x>1 ]", "Rmax=? [ Cdiscount=0.5 ]"]:
            for options in (["--reach", "none", "--avoid", "false"], ["--reach", "x>=1", "--avoid", "false"], ["--avoid", "x=3 & h=1"]):
                shown = self.answer(DOOR, "--base-property", given, *options)
                if "avoiding" in shown["property"] or (given.startswith("Pmin=? [ G") and options[0] == "--avoid"):
                    continue  # The language of properties cannot say these.
                again = self.answer(DOOR, shown["property"])
                self.assertAlmostEqual(float(shown["lower"]), float(again["lower"]), places=5, msg=(given, options, shown["property"]))
                self.assertEqual(shown["holds"], again["holds"])

    def test_a_step_bound_keeps_the_aim(self):
        self.assertIn("Task:     avoid x=3 within 2 steps, or until", self.execute(PROGRAM, "solve", DOOR, "Pmin=? [ x<2 U<=2 x=3 ]", code=4).stdout)

    def test_an_avoid_set_beside_a_discount(self):
        self.assertEqual(self.answer(MODELS / "ferry.pomdp", "--avoid", '"aground"', "--policy-budget", 0)["property"],
                         'R{"reward"}max=? [ Cdiscount=0.95 ] avoiding "aground"')

    def test_a_table_of_constants(self):
        done = self.execute(PROGRAM, "check", self.write("m", PIT.format("pit")), 'Pmax=? [ F "goal" ]', "--avoid", '"pit"', "-c", "N=1:2")
        self.assertIn('Pmax=? [ !("pit") U "goal" ]', done.stdout)


class NoAvoidSet(CommandTest):
    def warnings(self, *words):
        self.pomshield(*words)
        return self.log.count(WARNING)

    def test_each_command_warns_once(self):
        task = [self.write("m", PIT.format("unsafe")), "-c", "N=1"]
        for command, *more in (["solve", "--region", "r"], ["verify", "--region", "r"], ["check"], ["run"], ["query", "--support", "s=0"], ["export", "-o", "m.pomdp"]):
            self.assertEqual(self.warnings(command, *task, *more), 1, command)
        self.assertIn("""--avoid '"unsafe"'""", self.log)
        self.talk(task[0], {"op": "allowed"}, {"op": "reset"}, options=task[1:])
        self.assertEqual(self.log.count(WARNING), 1)
        self.assertEqual(self.warnings("check", "m", 'Pmax=? [ F "goal" ]; Pmax=? [ F ("goal") ]', "-c", "N=1:3"), 1)
        experiment = self.write("e.json", {"cases": [{"model": "m", "episodes": 1}], "grid": {"const": ["N=1", "N=2"], "seed": [1, 2]}})
        self.assertEqual(self.warnings("batch", experiment, "--out", "out"), 1)

    def test_under_a_property(self):
        for label in ("avoid", "bad", "unsafe"):
            model = self.write("m", PIT.format(label))
            for count, *words in [(1, 'Pmax=? [ F "goal" ]'), (1, 'Pmax=? [ true U "goal" ]'), (0, 'Pmax=? [ F "goal" ]', "--avoid", "false"), (0, f'Pmax=? [ F "{label}" ]'),
                                  (1, f'Pmax=? [ F "goal" & !{label} ]'), (0, f'Pmax=? [ G !"{label}" ]'), (0, "--reach", f'"{label}"'), (0, "--avoid", "false")]:
                self.assertEqual(self.warnings("solve", model, *words, "-c", "N=1"), count, words)

    def test_a_state_of_the_file(self):
        model = self.write("m", (MODELS / "ferry.pomdp").read_text().replace("aground", "bad"))
        for count, *words in [(1,), (0, "--avoid", '"bad"'), (0, "--avoid", "false")]:
            self.assertEqual(self.warnings("solve", model, *words), count, words)


main()
