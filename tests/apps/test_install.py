"""The installed product, away from the source tree."""

import re
import sys

from harness import FAULTS, PROGRAM, ROOT, CommandTest, main, optimised_only

BUILD = PROGRAM.parent


@optimised_only
class Installed(CommandTest):
    def check(self, prefix):
        data = prefix / "share/pomshield"
        self.environment["POMSHIELD"] = str(prefix / "bin/pomshield")
        self.assertIn("100% reached the goal, 0 unsafe visits", self.execute(prefix / "bin/pomshield", "run", data / "models/four-rooms.prism").stdout)
        self.assertIn("reached the goal", self.execute(sys.executable, data / "python/robot.py").stdout)
        self.assertIn(r"step\-time", (prefix / "share/man/man1/pomshield.1").read_text())
        completion = 'source "$0"; COMP_WORDS=(pomshield "$@"); COMP_CWORD=$#; _pomshield; echo "${COMPREPLY[@]}"'
        for words, expected in [(["so"], "solve"), (["run", "--pru"], "--pruning"), (["run", "--engine", "s"], "sat search")]:
            self.assertEqual(self.execute("bash", "-c", completion, prefix / "share/bash-completion/completions/pomshield", *words).stdout.strip(), expected)

    def test_cmake_install_and_the_embedding_example(self):
        prefix = self.folder / "prefix"
        self.execute("cmake", "--install", BUILD, "--prefix", prefix)
        self.check(prefix)
        self.execute("cmake", "-S", prefix / "share/pomshield/embed", "-B", "embed", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}")
        self.execute("cmake", "--build", "embed")
        output = self.execute(self.folder / "embed/example", prefix / "share/pomshield/models/four-rooms.prism").stdout
        self.assertEqual(re.findall(r": (\w+)", output), ["east", "north", "south", "west"])
        self.assertIn("cannot read", self.execute(self.folder / "embed/example", "absent", code=1).stderr)

    def test_the_header_keeps_the_promises_of_serve(self):
        self.execute("cmake", "--install", BUILD, "--prefix", "prefix")
        self.execute("cmake", "-S", ROOT / "tests/embed", "-B", "check", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={self.folder}/prefix")
        self.execute("cmake", "--build", "check")
        lines = self.execute(self.folder / "check/header_check", FAULTS).stdout.splitlines()
        self.assertEqual(lines[:6], ["cliff long", "mixed 001 110", "hidden 1010", "infinite go", "risk 0.015 2 10", "options 0.5 200 0"])
        self.assertEqual(lines[6], "real 0001 0.2 000")
        self.assertRegex(lines[7], r"nan-sign.prism:5:.*not a number")

    def test_the_debian_package(self):
        self.execute("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.folder)
        package, = self.folder.glob("*.deb")
        depends = self.execute("dpkg-deb", "--field", package, "Depends").stdout
        for library in ("libcryptominisat5", "libspdlog", "libfmt", "libxxhash", "libtomlplusplus"):
            self.assertIn(library, depends)
        self.execute("dpkg-deb", "--extract", package, "root")
        self.check(self.folder / "root/usr")


main()
