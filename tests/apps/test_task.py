"""The task that is solved is the one that was asked for, on every path."""

import json
import random
import shutil

from harness import FAULTS, PROGRAM, ROOT, CommandTest, main

CLIFF = FAULTS / "cliff.prism"
SAFE = FAULTS / "safe.toml"
# Every state can be skipped, so each avoid set leaves the start winning, and its size says which set it is.
LADDER = "mdp module m s : [0..20];" + "".join(f"[to{s}] s=0 -> (s'={s});" for s in range(1, 21)) + 'endmodule label "goal" = s=20;'


def sizes(document):
    return document["specification"]["reach_states"], document["specification"]["avoid_states"]


class Layers(CommandTest):
    def batch_report(self, experiment, *options):
        shutil.rmtree(self.folder / "out", ignore_errors=True)
        self.pomshield("batch", self.write("e.json", experiment), "--out", "out", *options)
        report, = (self.folder / "out/reports").iterdir()
        return self.read(report)

    def test_a_flag_replaces_only_its_own_half(self):
        report = self.pomshield("run", CLIFF, "--config", SAFE, "--reach", "s=4")
        self.assertEqual((sizes(report), report["summary"]["mean_steps"]), ((1, 1), 3))
        self.assertEqual(sizes(self.pomshield("solve", CLIFF, "--config", SAFE, "--avoid", "false")), (1, 0))
        reply, = self.talk(CLIFF, {"op": "allowed"}, options=["--config", SAFE, "--reach", "s=4"])
        self.assertEqual(reply["allowed"], ["long"])

    def test_a_config_that_a_case_replaces_keeps_its_task(self):
        self.write("quick.toml", "episodes = 2")
        report = self.batch_report({"defaults": {"config": str(SAFE)}, "cases": [{"model": str(CLIFF), "config": "quick.toml"}]})
        self.assertEqual((sizes(report), len(report["episodes"])), ((1, 1), 2))

    def test_avoid_adds_up_and_false_clears(self):
        for sets, count in [(["s=1", "s>4"], 1), (["s=1", "s=3"], 2), (["s=1", "false"], 0), (["s=1", "false", "s=2"], 1)]:
            flags = [word for text in sets for word in ("--avoid", text)]
            self.assertEqual(sizes(self.pomshield("solve", CLIFF, *flags, code=(0, 4))), (1, count), sets)
        self.assertEqual(sizes(self.batch_report({"cases": [{"model": str(CLIFF)}]}, "--avoid", "s=1", "--avoid", "s>4")), (1, 1))

    def test_a_repeated_option_of_the_task_warns(self):
        self.pomshield("solve", CLIFF, "--reach", "s=3", "--reach", "s=4")
        self.assertIn("--reach is given 2 times", self.log)
        self.pomshield("solve", CLIFF, "--reach", "s=4", "--reach", "s=4")
        self.assertEqual(self.log, "")

    def test_a_file_cannot_say_it_twice_or_not_at_all(self):
        self.write("e.json", '{"cases": [{"model": "m", "avoid": "s=1", "avoid": "s=2"}]}')
        self.refused(3, "'avoid' is given twice", "batch", "e.json", "--out", "out")
        self.refused(2, "is empty", "solve", CLIFF, "--config", self.write("c.toml", "avoid = []"))

    def test_no_mix_of_layers_drops_an_avoid_set(self):
        model = str(self.write("ladder", LADDER))
        for seed in range(40):
            draw = random.Random(seed)
            # From the lowest: two config files, defaults, the case, the grid, the batch's config, its flags.
            layers, reach, avoid, given_avoid = [], 1, 0, 0
            for size in range(1, 8):
                kind = draw.choice(["", "", "reach", "avoid", "both", "until", "eventually"])
                goal, bad = f"s>{20 - size}", f"s>0 & s<={size}"
                layers.append({"": {}, "reach": {"reach": goal}, "avoid": {"avoid": bad}, "both": {"reach": goal, "avoid": bad},
                               "until": {"property": f"Pmax=? [ !({bad}) U {goal} ]"},
                               "eventually": {"property": f"Pmax=? [ F {goal} ]"}}[kind])
                reach = size if kind in ("reach", "both", "until", "eventually") else reach
                given_avoid = size if kind in ("avoid", "both") else given_avoid
                # A property replaces a property whole, but an avoid set of its own only with another.
                avoid = size if kind in ("avoid", "both", "until") else given_avoid if kind == "eventually" else avoid
            files = [str(self.write(f"{index}.toml", "".join(f"{key} = '{text}'\n" for key, text in layer.items())))
                     for index, layer in enumerate(layers)]
            flags = [word for key, text in layers[6].items() for word in (f"--{key}", text)]
            experiment = {"defaults": {"config": files[0], "episodes": 1, **layers[2]}, "grid": {"point": [layers[4]]},
                          "cases": [{"model": model, "config": files[1], **layers[3]}]}
            with self.subTest(seed=seed, layers=layers):
                configs = [word for file in files[:6] for word in ("--config", file)]
                self.assertEqual(sizes(self.pomshield("solve", model, *configs, *flags)), (reach, avoid))
                self.assertEqual(sizes(self.batch_report(experiment, "--config", files[5], *flags)), (reach, avoid))
                command, = self.pomshield("batch", "e.json", "--out", f"by{seed}", "--config", files[5], *flags, "--print-commands")["commands"]
                self.assertEqual(sizes(json.loads(self.execute("bash", "-c", command + " --json").stdout)), (reach, avoid))


class Requests(CommandTest):
    PIT = FAULTS / "pit.prism"
    PROPERTIES = ['Pmin=? [ F "mud" ]', 'Pmax=? [ G !"mud" ]', 'Pmin=? [ s!=3 U "mud" ]', 'Rmin=? [ !"mud" U "goal" ]', 'Rmin=? [ F "goal" ]',
                  'Pmin=? [ G !"goal" ]', 'Pmax=? [ F<=3 "goal" ]', 'Pmax=? [ (G !"mud") & (F "goal") ]', "Rmax=? [ Cdiscount=0.5 ]", 'P<=0 [ F<=2 "mud" ]']

    def test_a_request_states_the_task_that_the_command_line_does(self):
        for text in self.PROPERTIES:
            expected, = self.talk(self.PIT, {"op": "allowed"}, options=["--property", text, "--avoid", '"pit"'])
            self.assertEqual(("pit" in expected["allowed"], "mud" in expected["allowed"]), (False, "mud" not in text), text)
            together, = self.talk(self.PIT, {"op": "task", "property": text, "avoid": '"pit"'})
            # The avoid set outlasts a property in between.
            _, kept = self.talk(self.PIT, {"op": "task", "property": "Pmax=? [ G s!=2 ]" if "mud" in text else 'Pmax=? [ F "goal" ]'},
                                {"op": "task", "property": text}, options=["--avoid", '"pit"'])
            self.assertEqual([together["allowed"], kept["allowed"]], [expected["allowed"]] * 2, text)
            self.assertRegex(kept["note"], '"pit".? is kept')

    def test_what_a_request_erases_is_said(self):
        for options, request in [(["--avoid", '"pit"'], {"property": 'Pmax=? [ !"mud" U "goal" ]'}), (["--property", 'Pmin=? [ F "pit" ]'], {"avoid": '"mud"'}),
                                 (["--property", 'Pmax=? [ G !"pit" ]'], {"property": 'Pmax=? [ G !"mud" ]'}),
                                 ([], {"property": 'Pmin=? [ F "pit" ]', "avoid": "false"})]:
            reply, = self.talk(self.PIT, {"op": "task", **request}, options=options)
            self.assertIn("pit", reply["allowed"])
            self.assertIn('"pit", is replaced', reply["note"])
        self.assertNotIn("note", self.talk(self.PIT, {"op": "task", "reach": '"mud"'}, options=["--avoid", '"pit"'])[0])

    def test_so_is_a_set_that_the_start_cannot_reach_and_what_a_mission_forbade(self):
        lanes = FAULTS / "lanes.prism"
        for options, request in [(["--avoid", '"avoid"'], {"property": "Pmax=? [ lane<2 U x=1 ]"}), (['Pmax=? [ !"avoid" U "goal" ]'], {"avoid": "false"})]:
            self.assertIn('"avoid", is replaced', self.talk(lanes, {"op": "task", **request}, options=options)[0]["note"])
        for request in ({"reach": "s=3"}, {"property": "Pmax=? [ F s=3 ]"}):
            reply, = self.talk(self.PIT, {"op": "task", **request}, options=['Pmax=? [ (G !"pit") & (F "goal") ]'])
            self.assertRegex(reply["note"], 'mission .*"pit".* is replaced whole')
        self.assertIn("step bound still holds", self.talk(self.PIT, {"op": "task", "reach": "s=3"}, options=["Rmax=? [ C<=2 ]"])[0]["note"])

    def test_a_given_set_outlasts_a_property_that_states_it_too(self):
        requests = [{"property": 'Pmax=? [ G !"pit" ]'}, {"reach": "s=3"}, {"property": 'Pmax=? [ G !"mud" ]'}]
        last = self.talk(self.PIT, *({"op": "task", **request} for request in requests), options=["--avoid", '"pit"'])[-1]
        self.assertEqual(last["allowed"], ["go", "stay"])

    def test_what_an_option_erases_or_cannot_change_is_said(self):
        config = self.write("c.toml", "avoid = '\"pit\"'")
        for words, message in [(["check", 'Pmin=? [ F "pit" ]', "--avoid", "false"], '"pit", is replaced by false'),
                               (["solve", "--base-property", 'Pmax=? [ !"pit" U "goal" ]', "--avoid", '"mud"'], '"pit", is replaced'),
                               (["solve", "--base-property", 'Pmax=? [ F "goal" ]', "--reach", '"mud"'], 'goal, "goal", is replaced'),
                               (["solve", "--config", config, 'Pmax=? [ G !"mud" ]'], '"pit", is replaced'),
                               (["solve", "--avoid", "s=7"], "no reachable state is in the avoid set"),
                               (["run", 'Rmin=? [ F s>0 ]', "--avoid", '"pit"', "--avoid-cost", 9, "--max-risk", 0.1], "--avoid-cost has no effect, since the avoid states are goals"),
                               (["run", "--avoid-cost", 9], "--avoid-cost has no effect, since the task has no avoid states"),
                               (["run", "--avoid", '"pit"', "--avoid-cost", 9], "--avoid-cost has no effect, since no avoid state is entered"),
                               (["run", "--reach", "none", "--goal-reward", 9, "--max-steps", 3], "--goal-reward has no effect"),
                               (["check", 'Pmax=? [ F "goal" ]', "--step-cost", 2], "no effect on a chance")]:
            self.pomshield(words[0], self.PIT, *words[1:])
            self.assertIn(message, self.log)
        self.pomshield("run", self.PIT, 'Rmin=? [ !"pit" U "goal" ]', "--avoid", '"mud"', "--avoid-cost", 9, "--max-risk", 0.1)
        self.assertNotRegex(self.log, "no effect|replaced")


class Properties(CommandTest):
    def test_one_that_is_not_supported_swallows_no_other(self):
        self.assertEqual(sizes(self.pomshield("solve", CLIFF, "--property", FAULTS / "swallowed.props")), (1, 1))
        self.assertIn("line 2 is used", self.log)
        self.write("p.props", 'multi(Pmax=? [ F s=4 ],\n P>=1 [ F s=3 ])\n"safe": P>=1 [ s!=1\n U s=4 ]\nP>=1 [ F s=4 ]')
        self.assertEqual(sizes(self.pomshield("solve", CLIFF, "--property", "p.props")), (1, 1))

    def test_none_is_used_in_part(self):
        for text, name in [("P>=1 [ F s=4 ] & P>=1 [ G s!=1 ]", "combination"), ("P>=1 [ F s=4 ]\n& P>=1 [ G s!=1 ]", "combination"),
                           ("P>=1 [ F s=4 ] and P>=1 [ G s!=1 ]", "combination"), ("!P>=1 [ F s=1 ]", "expression"),
                           ("P>=1 [ F s=4 & G s!=1 ]", "LTL"), ("P>=1 [ F s=4 & G(s!=1) ]", "LTL"), ("P>=1 [ F G s=2 ]", "persistence"),
                           ("P>=1 [ F P>=1 [ F s=4 ] ]", "nested"), ("P>=1 [ F s=4 {s=2} ]", "filter"),
                           ("filter(forall, P>=1 [ F s=4 ])", "filter"), ("Smax=? [ s=4 ]", "long-run"),
                           ("Pmx=? [ s!=1 U s=4 ]; Pmax=? [ F s=4 ]", "did you mean 'Pmax'")]:
            for command in ("solve", "run", "serve"):
                self.refused(3, name, command, CLIFF, "--property", text, input="")


class Compare(CommandTest):
    def test_another_task_is_a_failed_check(self):
        for name, options in {"safe": ["--config", SAFE], "same": ["--avoid", "s=1"], "lost": [], "other": ["--avoid", "s=2"]}.items():
            self.pomshield("run", CLIFF, *options, "-o", name)
        self.assertTrue(self.pomshield("compare", "safe", "same")["passed"])
        for new in ("lost", "other"):
            checks = self.pomshield("compare", "safe", new, "--junit", "x.xml", code=6)["checks"]
            self.assertEqual([check["measure"] for check in checks if check["regressed"]], ["task"])
            self.assertIn("the task differs", (self.folder / "x.xml").read_text())
            self.assertTrue(self.pomshield("compare", "safe", new, "--accept-task-change")["passed"])

    def test_a_released_report_still_compares(self):
        released = ROOT / "tests/fixtures/v1"
        self.pomshield("run", released / "rooms.prism", "-o", "same")
        self.pomshield("run", released / "rooms.prism", "--avoid", "false", "-o", "lost")
        self.assertTrue(self.pomshield("compare", released / "report.json", "same")["passed"])
        self.assertFalse(self.pomshield("compare", released / "report.json", "lost", code=6)["passed"])


class Numbers(CommandTest):
    def test_a_number_means_the_same_wherever_it_is_written(self):
        slip = FAULTS / "slip.prism"
        for number, code in [("1e-999", 3), ("1e-300", 4), ("0.0", 0), ("0e-999", 0)]:
            self.execute(PROGRAM, "run", slip, "-c", f"slip={number}", code=code)
            self.execute(PROGRAM, "run", slip, "--config", self.write("c.toml", f"const = {{ slip = {number} }}"), code=code)
            self.write("e.json", f'{{"cases": [{{"model": "{slip}", "const": {{"slip": {number}}}}}]}}')
            self.execute(PROGRAM, "batch", "e.json", "--out", "out", code=code)
        self.refused(2, "step-cost", "run", CLIFF, "--config", self.write("c.toml", "step_cost = 1e-999"))
        reply, = self.talk(CLIFF, '{"op": "reset", "observation": {"s": 1e-999}}')
        self.assertIn("out of range", reply["error"])

    def test_a_large_double_in_a_config_stays_a_double(self):
        self.write("m", "mdp const double c; module m x : bool; endmodule")
        self.assertEqual(self.pomshield("info", "m", "--config", self.write("c.toml", "[const]\nc = 3e9"))["constants"], {"c": 3e9})


main()
