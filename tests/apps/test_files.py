"""No command replaces or moves a file that it reads, or that it did not write."""

import json
import os
import stat

from harness import FAULTS, CommandTest, main


class Files(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("m.prism", (FAULTS / "cliff.prism").read_text())
        self.write("p.props", "Pmax=? [ s!=1 U s=4 ]")
        self.write("c.toml", "property = 'p.props'")
        self.experiment = {"cases": [{"model": "m.prism", "config": "c.toml"}]}
        self.write("e.json", self.experiment)

    def contents(self):
        return {path: path.read_bytes() for path in self.folder.rglob("*") if path.is_file()}

    def assert_refused_untouched(self, *words):
        before = self.contents()
        self.refused(2, "would replace", *words)
        self.assertEqual(self.contents(), before, words)

    def test_an_output_replaces_no_input(self):
        (self.folder / "link").symlink_to("c.toml")
        os.link(self.folder / "c.toml", self.folder / "hard")
        for output in ("m.prism", "c.toml", "p.props", "link", "hard"):
            self.assert_refused_untouched("run", "m.prism", "--config", "c.toml", "-o", output)
            self.assert_refused_untouched("solve", "m.prism", "--config", "c.toml", "--region", output)
            self.assert_refused_untouched("batch", "e.json", "--out", "out", "-o", output)

    def test_an_empty_value_takes_no_other_word(self):
        before = self.contents()
        for words in (["--policy=", "p.props"], ["--output=", "p.props"], ["-o=", "p.props"], ["--policy", "", "p.props"], ["--avoid=", "p.props"],
                      ["--avoid", ""], ["-const=", "p.props"], ["--prism=", "p.props"], ["--config", self.write("empty.toml", "policy = ''")]):
            self.refused(2, "not empty", "check", "m.prism", *words)
        (self.folder / "empty.toml").unlink()
        self.assertEqual(self.contents(), before)
        self.pomshield("check", "m.prism", "-c", "")

    def test_a_policy_or_a_region_replaces_only_what_can_be_made_again(self):
        self.pomshield("check", "m.prism", "--no-cache", "--policy", "own.json")
        written = (self.folder / "own.json").read_text()
        by_hand = json.dumps({name: value for name, value in json.loads(written).items() if name != "about"})
        for content in (by_hand, written.replace('{"moves"', '{"name": "mine", "moves"'), "pomshield policy\nnotes on how to make one " * 3, "\n"):
            for command, option in (("check", "--policy"), ("solve", "--region")):
                self.write("mine.json", content)
                self.refused(2, "did not write.*--force", command, "m.prism", option, "mine.json")
                self.refused(2, "did not write", command, "m.prism", "--config", self.write("out.toml", f"{option[2:]} = 'mine.json'"))
                self.assertEqual((self.folder / "mine.json").read_text(), content)
                self.pomshield(command, "m.prism", option, "mine.json", "--force")
                self.pomshield("verify", "m.prism", option, "mine.json")
        self.assert_refused_untouched("check", "m.prism", "p.props", "--policy", "p.props", "--force")
        for command, option, name in (("check", "--policy", "a.json"), ("check", "--policy", "a.policy"), ("solve", "--region", "a.region")):
            for target in (self.write(name, ""), name, os.devnull):
                self.pomshield(command, "m.prism", option, target)
            self.assertGreater((self.folder / name).stat().st_size, 0)

    def test_a_model_is_not_exported_as_json_under_the_name_of_another_format(self):
        for name in ("x.pomdpx", "x.POMDPX", "x.prism", "x.jani", "x.pomdp.gz"):
            self.refused(2, "cannot be written as", "export", "m.prism", "-o", name)
            self.assertFalse((self.folder / name).exists())
        self.pomshield("export", "m.prism", "-o", "x.DRN")
        self.assertEqual(self.pomshield("info", "x.DRN")["format"], "drn")

    def test_two_outputs_are_two_files(self):
        self.assert_refused_untouched("solve", "m.prism", "--region", "new", "-o", "./new")
        self.assert_refused_untouched("batch", "e.json", "--out", ".", "-o", "summary.csv")

    def test_a_batch_replaces_only_what_a_batch_wrote(self):
        self.write("jobs.json", self.experiment)
        self.assert_refused_untouched("batch", "jobs.json", "--out", ".")
        for name in ("jobs.json", "summary.md", "summary.csv"):
            self.write(f"for-{name}/{name}", '{"mine": true}')
            self.assert_refused_untouched("batch", "e.json", "--out", f"for-{name}")
        self.pomshield("batch", "e.json", "--out", "out")
        self.write("out/summary.md", (self.folder / "out/summary.md").read_text() + "\nMy notes\n")
        self.assert_refused_untouched("batch", "e.json", "--out", "out")

    def test_a_batch_moves_only_its_own_reports(self):
        self.write("out/reports/mine.json", {"mine": True})
        for seed in (1, 2):
            self.pomshield("batch", "e.json", "--out", "out", "--seed", seed)
        self.assertEqual(self.read("out/reports/mine.json"), {"mine": True})
        self.assertEqual(len(list((self.folder / "out/superseded").iterdir())), 1)

    def test_a_batch_folder_that_is_read_stays_whole(self):
        self.pomshield("batch", "e.json", "--out", "out")
        report, = (self.folder / "out/reports").iterdir()
        for output in (report, "out/jobs.json"):
            self.assert_refused_untouched("compare", "out", "out", "--junit", output)
            self.assert_refused_untouched("view", "out", "-o", output)

    def test_the_cache_is_private_and_never_relative(self):
        self.environment.update(XDG_CACHE_HOME="relative", HOME=str(self.folder / "home"))
        self.pomshield("solve", "m.prism")
        self.assertFalse((self.folder / "relative").exists())
        self.assertEqual(stat.S_IMODE((self.folder / "home/.cache/pomshield").stat().st_mode), 0o700)


main()
