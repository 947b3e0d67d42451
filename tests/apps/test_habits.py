"""Command lines as the users of PRISM and Storm type them, and what they are told."""

import gzip
import json
import socket
import subprocess

import jsonschema

from harness import MODELS, OBSTACLE, PROGRAM, ROOMS, ROOT, TRAPS, CommandTest, main, without_timings

STEPS = 'Rmin=? [ !"avoid" U "goal" ]'
CROSSING = MODELS / "crossing.prism"
COIN = """mdp const double p; const int n = 1; const int m;
module coin s : [0..2]; [toss] s=0 -> p:(s'=1) + 1-p:(s'=2); endmodule label "goal" = s=1;"""


class Spellings(CommandTest):
    def answer(self, *words, **options):
        return without_timings(self.pomshield(*words, **options))

    def test_a_warning_and_a_refusal_are_each_said_once(self):
        model = self.write("m.prism", "pomdp const int N; module m s : [0..N]; [go] true -> (s'=min(s+1, N)); endmodule")
        done = self.execute(PROGRAM, model, "Pmax=? [ F s=N ]", "-c", "N=2:4")
        self.assertEqual(done.stderr.count("looks like"), 1)
        self.assertIn("later rows have 2 more", done.stderr)
        self.assertEqual(self.execute(PROGRAM, model, "Pmax=? [ F s=N ]", "-c", "N=2:4", "-v").stderr.count("looks like"), 3)
        for constants in ("N=4", "N=4:6"):
            done = self.execute(PROGRAM, model, "Pmax=? [ F s=2 ]; Pmax=? [ F s=3 ]", "-c", constants)
            self.assertEqual(done.stderr.count("looks like"), 2)
        done = self.execute(PROGRAM, model, "Pmax=? [ F G X s=N ]", "-c", "N=2", code=3)
        self.assertEqual((done.stdout + done.stderr).count("persistence"), 1)

    def test_the_task_line_claims_no_certainty_under_a_risk(self):
        for words in (["--max-risk", 0.1], ["--max-risk", "best"], ["--property", 'P>=0.9 [ !"avoid" U "goal" ]'],
                      ["--max-risk", 0.1, "--property", 'Pmax=? [ X F "goal" ]']):
            self.assertRegex(self.execute(PROGRAM, "run", ROOMS, *words).stdout, "Task: .* within the accepted risk")
        self.assertRegex(self.execute(PROGRAM, "run", ROOMS, "--max-risk", 0).stdout, "Task: .* with probability 1")

    def test_a_range_hides_no_warning_about_another_line_or_name(self):
        lines = self.write("lines.prism", """pomdp const int N; observables s endobservables module m s : [0..2];
            [a] s=0 & N=1 -> log(8,2)-3 : (s'=2) + 4-log(8,2) : (s'=1);
            [a] s=0 & N=2 -> log(4,2)-2 : (s'=2) + 3-log(4,2) : (s'=1);
            endmodule label "goal" = s=1;""")
        self.assertRegex(self.execute(PROGRAM, lines, "-c", "N=1:2").stderr, r"(?s)lines.prism:2:.*lines.prism:3:")
        names = self.write("names.prism", """pomdp const int N; observable "o" = s=3; module m s : [1..3];
            [a1] s=1 & N=1 -> (s'=3); [a2] s=1 & N=2 -> (s'=3); [go] true -> (s'=min(s+1, 3)); endmodule label "goal" = s=3;""")
        self.assertRegex(self.execute(PROGRAM, names, "-c", "N=1:2").stderr, "(?s)'a1'.*'a2'")

    def test_a_risk_or_threshold_that_does_not_hold_as_given_gets_a_warning(self):
        crossing = [CROSSING, "-c", "ROAD=3", "--policy-budget", 1e6]
        coin = [self.write("coin.prism", COIN.replace("endmodule", "[pay] s=0 -> (s'=1); endmodule") + 'rewards [pay] true : 1; endrewards'), "-c", "p=0.5,m=1"]
        for warning, words, quiet in [
                ("without a shield", [ROOMS, "--max-risk", 0.1, "--shield", "none"], [ROOMS, "--shield", "none"]),
                ("takes its place", [*crossing, 'P>=0.9 [ F "goal" ]', "--max-risk", 0.5], [*crossing, 'P>=0.4 [ F "goal" ]', "--max-risk", 0.5]),
                ("no heed", [*coin, 'R<=0.5 [ F "goal" ]'], [*coin, 'P>=0.5 [ F "goal" ]']),
                ("no episode counts", [MODELS / "ferry.pomdp", "--max-risk", 0.1], [MODELS / "ferry.pomdp", "--max-risk", 0.1, "--avoid", '"aground"'])]:
            self.assertIn(warning, self.execute(PROGRAM, "run", *words, "--max-steps", 9).stderr)
            self.assertNotIn(warning, self.execute(PROGRAM, "run", *quiet, "--max-steps", 9).stderr)
            if "none" not in words:
                self.assertIn(warning, self.execute(PROGRAM, "serve", *words, input="").stderr)

    def test_a_controller_that_is_judged_by_another_property_gets_a_note(self):
        self.pomshield("check", ROOMS, STEPS, "--max-nodes", 6, "--policy", "c.json")
        for command, *more in (["evaluate"], ["export", "-o", "c.h"]):
            self.assertIn(f"made for {STEPS}", self.execute(PROGRAM, command, ROOMS, "--policy", "c.json", *more).stderr)
            self.assertEqual(self.execute(PROGRAM, command, ROOMS, STEPS, "--policy", "c.json", *more).stderr, "")

    def test_json_under_another_extension_gets_a_warning(self):
        for command, name in (("export", "m.h"), ("info", "m.drn"), ("solve", "s.gv"), ("run", "r.html"), ("check", "c.csv")):
            self.assertIn("written as JSON", self.execute(PROGRAM, command, ROOMS, "-o", name).stderr)
            self.assertEqual(self.execute(PROGRAM, command, ROOMS, "-o", "out.json").stderr, "")

    def test_the_advice_names_the_limit_that_ended_the_search(self):
        self.assertIn("higher --policy-budget", self.execute(PROGRAM, CROSSING, "-c", "ROAD=11", "--policy-budget", 1e3, "--policy-time", 9).stdout)

    def test_a_newcomer_is_told_how_to_mend_a_slip(self):
        unprimed = self.write("u.prism", COIN.replace("p:(s'=1) + 1-p:(s'=2)", "(s=1) & (s'=2)"))
        for code, cause, words in [
                (2, "single quotes", ["check", ROOMS, "Pmax=?", "[", "F", "goal", "]"]), (2, "belongs to run", ["check", ROOMS, "--episodes", 5]),
                (2, "--policy FILE", [ROOMS, "-exportstrat", "s"]), (2, "one model", ["solve", "--prism"]),
                (3, "commas", ["solve", OBSTACLE, "-const", "N=4", "slip=0.1"]), (3, "double quotes", ["solve", ROOMS, "Pmax=? [ F 'goal' ]"]),
                (3, "not doubled", ["solve", ROOMS, "--reach", "row==1"]), (3, "needs a prime", ["info", unprimed]),
                (3, "floor_plan.py", [MODELS / "hall.txt"]), (3, "as --policy", ["export", MODELS / "controllers" / "four-rooms.json"])]:
            self.refused(code, cause, *words)
        self.assertEqual(self.execute(PROGRAM, "help", "run").stdout, self.execute(PROGRAM, "run", "--help").stdout)
        self.assertIn("only one value", self.execute(PROGRAM, self.write("coin.prism", COIN), "-c", "p=0.1:0.3,m=1").stderr)

    def test_each_way_to_ask_gives_the_same_answer(self):
        props = self.write("steps.props", STEPS)
        wanted = self.answer("check", OBSTACLE, props, "-c", "N=6")
        for words in (["check", OBSTACLE, "-const", "N=6", "-pf", STEPS], ["check", OBSTACLE, "--constants=N=6", "--prop", props],
                      [STEPS, "-c", "N=6", "--prism", OBSTACLE], ["check", STEPS, f"--prism={OBSTACLE}", "-c", "N=6"],
                      ["--prism", OBSTACLE, "-pctl", STEPS, "-const", "N=6"], [OBSTACLE, props, "-const", "N=6", "-prop", 1], ["-q", "--constants", "N=6", OBSTACLE, "--prop", STEPS]):
            self.assertEqual(self.answer(*words), wanted, words)

    def test_a_misspelt_command_is_not_taken_for_a_model(self):
        self.refused(2, "did you mean 'solve'", "sovle", ROOMS)
        self.refused(3, "cannot read 'absent.prism'", "absent.prism")
        self.refused(3, "unknown name 'pf'", "solve", ROOMS, "--reach", "-pf")

    def test_every_command_with_a_task_takes_a_property_file(self):
        props = self.write("row.props", 'label "first" = row=1 & col=1;\nPmax=? [ F "first" ]')
        for command, *more in (["solve", "--region", "r"], ["verify", "--region", "r"], ["run"], ["query", "--support", "row=1 & col=1"]):
            self.assertEqual(self.pomshield(command, ROOMS, props, *more)["specification"]["reach"], '"first"')
        for command in ("info", "export"):
            self.assertEqual(self.answer(command, ROOMS, props), self.answer(command, ROOMS, "--property", props))
        self.assertEqual(self.talk(ROOMS, {"op": "plan"}, options=[props]), self.talk(ROOMS, {"op": "plan"}, options=["--property", props]))
        self.refused(2, "would replace", "run", ROOMS, props, "-o", props)

    def test_a_model_comes_from_standard_input_packed_or_not(self):
        wanted = self.pomshield("info", ROOMS)["fingerprint"]
        packed = self.write("rooms.prism.gz", gzip.compress(ROOMS.read_bytes()))
        self.assertEqual(self.pomshield("info", packed)["fingerprint"], wanted)
        self.assertEqual(self.pomshield("-", input=ROOMS.read_text())["model"]["fingerprint"], wanted)
        ours, theirs = socket.socketpair()
        with packed.open("rb") as file, ours, theirs:
            ours.sendall(packed.read_bytes())
            ours.shutdown(socket.SHUT_WR)
            for source in (file, theirs):
                self.assertEqual(self.pomshield("info", "-", stdin=source)["fingerprint"], wanted)
            self.refused(2, "would replace", "export", "-", "-o", packed, stdin=file)
        error = self.refused(3, "syntax error", "info", "-", input="pomdp\nmodule")
        self.assertEqual((error["file"], error["line"]), ("<stdin>", 2))
        self.refused(2, "must be a file", "serve", "-", stdin=subprocess.DEVNULL)

    def test_the_man_page_and_the_completion_have_the_other_spellings(self):
        for text in (self.execute(PROGRAM, "generate", what).stdout.replace("\\-", "-").replace("\\&", "") for what in ("man", "bash")):
            for spelling in (" -const", "--constants", "--prop ", " -pf", "--cache-limit"):
                self.assertIn(spelling, text.replace(",", " "))


class Ranges(CommandTest):
    def test_each_row_is_what_its_own_call_gives(self):
        document = self.pomshield(OBSTACLE, STEPS, "-const", "N=6:2:9", "-o", "answers.json")
        jsonschema.validate(document, json.loads((ROOT / "docs/schemas/check.schema.json").read_text()))
        self.assertEqual([result.pop("constants") for result in document["results"]], [{"N": 6}, {"N": 8}])
        for result in without_timings(document["results"]):
            alone = without_timings(self.pomshield(OBSTACLE, STEPS, "-c", f"N={result['model']['constants']['N']}"))
            self.assertEqual(result, {**alone["results"][0], "model": alone["model"]})
        self.pomshield("view", "answers.json", "-o", "page.html")

    def test_steps_are_exact_and_ranges_combine_with_each_other_and_a_config(self):
        config = self.write("c.toml", 'const = { p = 0.9, m = "2:-1:1" }')
        results = self.pomshield("-", "--config", config, "-const", "p=0.1:0.1:0.3", input=COIN)["results"]
        self.assertEqual([(result["constants"], round(result["lower"], 9)) for result in results], [({"p": p, "m": m}, p) for p in (0.1, 0.2, 0.3) for m in (2, 1)])
        self.assertEqual(self.log.count("this is an mdp"), 1)
        self.assertNotIn("constants", self.pomshield("-", "-c", "p=n=1?0.5:0,m=1", input=COIN)["results"][0])

    def test_a_table_for_each_property_and_a_bad_value_costs_only_its_row(self):
        table = self.execute(PROGRAM, self.write("m.prism", COIN), 'Pmax=? [ F s=1 ]; P>=0.6 [ F s=1 ]', "-const", "m=0,p=0.5:0.5:1.5", code=3).stdout
        self.assertRegex(table, r"(?s)^Pmax.*\| 0.5 +\| 3 +\| 0.5 +\| 0.5 +\| closed.*\| 1.5 .*not answered.*P>=0.6.*\| 0.5 .*does not hold.*\| 1.0 .*\| holds")

    def test_what_is_refused(self):
        for code, cause, *words in [(3, "never gets to its end", "N=8:6"), (3, "never gets to its end", "N=6:0:8"), (3, "plain numbers", "N=6:2*4"),
                                    (5, "limited to", "N=6:1e-9:7"), (3, "unknown constant 'M'", "M=1:2"), (2, "range of constants", "N=6:7", "--policy", "p")]:
            self.refused(code, cause, "check", OBSTACLE, "-const", *words)
        self.refused(3, "only check and evaluate take", "run", OBSTACLE, "-const", "N=6:8")


class Messages(CommandTest):
    def test_look_alikes_get_a_warning_only_where_a_run_is_under_way(self):
        text = """pomdp module m s : [0..3]; [go] s<3 -> 0.5:(s'=s+1) + 0.5:true; [wait] s<2 -> true; endmodule label "avoid" = s=2;"""
        model = self.write("m.prism", text)
        for command, *words in (["info"], ["solve", "--reach", "none"], ["check", "Pmax=? [ F s=2 ]"]):
            self.pomshield(command, model, *words)
            self.assertNotIn("look alike offer", self.log)
        for words in (["info", TRAPS / "missing-action.prism"], ["check", model, "Pmax=? [ F s=3 ]; Pmin=? [ F s=3 ]"]):
            self.pomshield(*words)
            self.assertEqual(self.log.count("look alike offer"), 1)

    def test_a_losing_start_is_explained_a_step_a_line(self):
        for words, step in [([MODELS / "warehouse.prism", "-c", "N=10,HEARING=2"], r"'north' to y=1, phase=1"), ([CROSSING, "-c", "ROAD=11"], r"'faster' and observing position=4")]:
            for command in (["solve"], ["run"]):
                done = self.execute(PROGRAM, *command, *words, "-q", code=4)
                self.assertRegex(done.stdout + done.stderr, rf"(?m)^ +{step}$")
                self.assertLessEqual(max(len(line) for line in (done.stdout + done.stderr).splitlines() if not line.startswith(("Next", "Model"))), 100)
            self.assertRegex(self.pomshield("solve", *words, code=4)["reason"], r"^[^\n]*\), then '[^\n]*$")


main()
