"""Files as people save them, wrong input and wrong usage."""

import codecs
import json

from harness import OBSTACLE, PROGRAM, ROOMS, CommandTest, main

FORMS = {
    "byte-order mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Latin-1": lambda text: text.encode("latin-1", "replace"),
    "Shift JIS": lambda text: text.encode("shift-jis", "replace"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "non-breaking spaces": lambda text: text.replace(" ", "\u00a0").encode(),
    "non-breaking spaces in Latin-1": lambda text: text.replace(" ", "\u00a0").encode("latin-1", "replace"),
}
COMMENT = "Größe ロボット робот\n"


class Forms(CommandTest):
    def test_every_kind_of_file_reads_the_same_in_every_form(self):
        experiment = {"description": "Größe", "cases": [{"model": "m.prism", "config": "c.toml", "property": "p.props"}]}
        files = {"m.prism": "// " + COMMENT + OBSTACLE.read_text(), "p.props": f'// {COMMENT}Pmax=? [ !"avoid" U x=N-1 ]\n',
                 "c.toml": f'# {COMMENT}const = "N = 5"\nepisodes = 2\nsimulations = 50\n',
                 "e.json": json.dumps(experiment, indent=1, ensure_ascii=False)}
        results = {}
        for form, encode in {"plain": str.encode, **FORMS}.items():
            folder = f"ü 模型 {form}"
            for name, text in files.items():
                self.write(f"{folder}/{name}", encode(text))
            self.environment["LC_ALL"] = "de_DE.UTF-8" if len(results) % 2 else "no_SUCH.locale"
            self.pomshield("batch", f"{folder}/e.json", "--out", f"{folder}/out")
            report = self.read(next((self.folder / folder / "out/reports").iterdir()))
            results[form] = report["model"]["fingerprint"], report["episodes"]
            self.assertEqual(results[form], results["plain"], form)

    def test_a_path_that_is_not_utf8(self):
        self.assertEqual(self.pomshield("info", self.write("caf\udce9.prism", ROOMS.read_text()))["states"], 36)

    def test_typographic_characters_are_named(self):
        for plain, pasted, name in [('"goal"', "“goal”", "U.201C, left double quotation"), ('"goal"', '"goal”', "U.201D"),
                                    ("col'", "col′", "U.2032, prime"), ("col'", "col’", "U.2019"),
                                    ("1-slip", "1−slip", "U.2212, minus"), ("true ->", "true →", "U.2192, rightwards arrow")]:
            self.refused(3, name, "info", self.write("m", ROOMS.read_text().replace(plain, pasted)))
        self.refused(3, "U.201C", "solve", ROOMS, "--reach", "“goal”")
        self.refused(2, "U.201C", "info", ROOMS, "--config", self.write("c.toml", "reach = “goal”"))
        self.refused(3, "U.201C", "batch", self.write("e.json", "{“cases”: []}"), "--out", "out")
        self.refused(2, "U.2212", "run", ROOMS, "--step-cost", "−1")

    def test_other_formats_are_named(self):
        for text, name in [('{"jani-version": 1}', "JANI"), ("<html/>", "not POMDPX"), (b"\x7fELF\x00\x01", "binary")]:
            self.assertNotIn("syntax", self.refused(3, name, "info", self.write("m.pomdp", text))["message"])

    def test_constants(self):
        model = self.write("m", OBSTACLE.read_text().replace("slip = 0.2", "slip"))
        self.assertEqual(self.pomshield("info", "-c", "N = 6, slip=.1", model)["constants"], {"N": 6, "slip": 0.1})
        self.refused(3, "missing constants N, slip", "info", model)
        self.refused(3, "did you mean 'slip'", "info", model, "-c", "N=6,slpi=.1")
        self.refused(3, "'N' is given twice", "info", model, "-c", "N=6,slip=.1", "-c", "N=6")
        self.refused(3, "floor", "info", model, "-c", "N=6.5,slip=.1")
        self.refused(3, "already has a value", "info", ROOMS, "-c", "slip=0")
        self.refused(3, "expected '='", "info", model, "-c", "N")


class Mistakes(CommandTest):
    def test_an_error_has_its_place_in_every_line_ending(self):
        for ending in ("\n", "\r\n", "\r"):
            self.write("m", ending.join(["pomdp", "module m x : [0..1];", "/* ü */ [] y=0 -> true;", "endmodule"]))
            error = self.refused(3, "unknown name 'y'", "info", "m")
            self.assertEqual((error["file"], error["line"], error["column"]), ("m", 3, 12))
            self.assertIn("  /* ü */ [] y=0 -> true;\n             ^", self.log)

    def test_bad_input_exits_with_3(self):
        self.refused(3, "No such file", "info", "absent.prism")
        self.refused(3, "directory", "info", ".")
        self.refused(3, "no module", "info", self.write("empty", ""))
        self.refused(3, "unknown label", "solve", ROOMS, "--reach", '"gaol"')
        self.refused(3, "reach set is empty", "solve", ROOMS, "--reach", "row=7")
        self.refused(3, "sum to 1.2", "info", self.write("m", ROOMS.read_text().replace("1-slip", "1")))
        self.refused(3, "sets 'col' to 7", "info", self.write("m", ROOMS.read_text().replace("min(col+2, east_end)", "col+2")))

    def test_wrong_usage_exits_with_2(self):
        for option, value in [("simulations", 0), ("episodes", -1), ("discount", 1.5), ("discount", "nan"), ("exploration", "inf"),
                              ("goal-reward", "nan"), ("threads", 0), ("depth", "1.5"), ("step-time", 0), ("time-limit", -1),
                              ("patience", "never"), ("shield", "magic"), ("memory-limit", "lots"), ("seed", "1e30"), ("particles", "")]:
            self.refused(2, f"--{option} takes", "run", ROOMS, f"--{option}", value)
        self.refused(2, "did you mean 'episodes'", "run", ROOMS, "--episods", 1)
        self.refused(2, "did you mean 'solve'", "slove")
        self.refused(2, "MODEL", "run")
        self.refused(2, "only for run", "solve", ROOMS, "--shield", "none")
        self.refused(2, "cannot go with", "solve", ROOMS, "--property", "[F true]", "--reach", "true")
        self.refused(2, "--shard takes", "batch", "e.json", "--out", "o", "--shard", "3/2")
        self.assertEqual(self.refused(2, "did you mean 'seed'", "run", ROOMS, "--config", self.write("c", "\nsead = 1"))["line"], 2)

    def test_warnings_go_to_the_log_unless_quiet(self):
        words = ["solve", ROOMS, "--avoid", "row=6 & col>4"]
        self.pomshield(*words, code=(0, 4))
        self.assertIn("both the reach and the avoid set", self.log)
        self.pomshield(*words, "-q", code=(0, 4))
        self.assertEqual(self.log, "")

    def test_help_and_version(self):
        self.assertRegex(self.execute(PROGRAM, "--version").stdout, r"^pomshield \d+\.\d+\.\d+\n$")
        self.assertIn("serve", self.execute(PROGRAM, "--help").stdout)


main()
