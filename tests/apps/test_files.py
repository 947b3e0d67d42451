"""No command replaces or moves a file that it reads, or that it did not write."""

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
