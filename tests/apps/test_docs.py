"""The commands in the README, the manual and --help work, and the manual leaves no option out."""

import re

from harness import MODELS, PROGRAM, ROOT, CommandTest, main, optimised_only

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def lines_without_numbers(text):
    return {re.sub(r"\d[\d.]*(e-?\d+)?( m?s\b)?", "0", line) for line in text.replace(", cache hit", "").splitlines()}


def anchors_of(page):
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)}


@optimised_only
class Docs(CommandTest):
    def setUp(self):
        super().setUp()
        for name, target in [("models", MODELS), ("apps", ROOT / "apps"), ("build", PROGRAM.parent)]:
            (self.folder / name).symlink_to(target)
        self.environment.update(PATH=f"{PROGRAM.parent}:{self.environment['PATH']}", PARALLEL_HOME=str(self.folder), PARALLEL="--will-cite")

    def help_texts(self):
        commands = re.findall(r"^  (\w+)  ", self.execute(PROGRAM, "--help").stdout, re.MULTILINE)
        self.assertIn("solve", commands)
        return [self.execute(PROGRAM, command, "--help").stdout for command in commands]

    def test_the_shell_blocks_run(self):
        # Blocks marked sh are run. Those marked bash install or build, which CI does in its own right.
        for page in PAGES:
            for block, shown in re.findall(r"^```sh\n(.*?)^```\n(?:\n```\n(.*?)^```)?", page.read_text(), re.MULTILINE | re.DOTALL):
                with self.subTest(page.name, block=block):
                    done = self.execute("bash", "-eo", "pipefail", "-c", block)
                    self.assertEqual(lines_without_numbers(shown) - lines_without_numbers(done.stdout + done.stderr), set())

    def test_the_examples_in_help_and_in_the_models_run(self):
        for text in self.help_texts():
            for example in text.split("Examples:\n")[1].strip().splitlines():
                self.execute("bash", "-eo", "pipefail", "-c", example)
        for model in MODELS.glob("*.prism"):
            for example in re.findall(r"^//     (pomshield .*)", model.read_text(), re.MULTILINE):
                self.execute("bash", "-c", example)

    def test_every_option_is_in_the_manual(self):
        manual = "".join(page.read_text() for page in PAGES)
        options = {option for text in self.help_texts() for option in re.findall(r"--[a-z-]+", text)}
        self.assertEqual({option for option in options if option not in manual}, set())

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
                target = page.parent / name if name else page
                self.assertTrue(target.exists(), f"{page.name}: {name}")
                if anchor:
                    self.assertIn(anchor, anchors_of(target), f"{page.name}: {name}")


main()
