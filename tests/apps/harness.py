"""What the command-line tests share. Each test runs in a folder and with a cache of its own."""

import json
import os
import pathlib
import re
import resource
import subprocess
import sys
import tempfile
import unittest

ROOT = pathlib.Path(__file__).resolve().parents[2]
PROGRAM = pathlib.Path(os.environ.get("POMSHIELD", ROOT / "build" / "pomshield")).resolve()
SANITIZED = os.environ.get("POMSHIELD_SANITIZED") == "1"
CORPUS = pathlib.Path(os.environ.get("POMSHIELD_CORPUS", ROOT.parent / "shared" / "corpus"))
MODELS = ROOT / "models"
TRAPS = ROOT / "tests" / "traps"
FAULTS = ROOT / "tests" / "faults"
ROOMS = MODELS / "four-rooms.prism"
OBSTACLE = MODELS / "obstacle.prism"
# Obstacle without sensors. From about N=20 it has more winning sets than the SAT fixpoint can finish.
BLIND = re.sub(r'observable "(room|warning)".*', "", OBSTACLE.read_text()).replace("2*y + 2, 7)", "7*y + 1, 53)")
HANG_SECONDS = 300  # Only to end a test that hangs. Speed is the benchmark's business.

needs_corpus = unittest.skipUnless(CORPUS.is_dir(), f"the public models are not in {CORPUS}")
optimised_only = unittest.skipIf(SANITIZED, "too large for the sanitizer build")


def without_timings(value):
    if isinstance(value, dict):
        return {key: without_timings(item) for key, item in value.items() if not key.startswith("seconds")}
    return [without_timings(item) for item in value] if isinstance(value, list) else value


def with_limit(kind, amount):
    return {"preexec_fn": lambda: resource.setrlimit(kind, (amount, amount))}


# The sanitizers reserve terabytes of address space.
CAPPED = {} if SANITIZED else with_limit(resource.RLIMIT_AS, 2 << 30)


class CommandTest(unittest.TestCase):
    maxDiff = None

    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = pathlib.Path(scratch.name)
        self.cache = self.folder / "xdg" / "pomshield"
        self.environment = dict(os.environ, XDG_CACHE_HOME=str(self.cache.parent), POMSHIELD=str(PROGRAM),
                                PYTHONDONTWRITEBYTECODE="1")

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        content = json.dumps(content) if isinstance(content, (dict, list)) else content
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def read(self, name):
        return json.loads((self.folder / name).read_text())

    def execute(self, *words, code=0, **options):
        """Runs any program, and checks its exit code."""
        options = {"cwd": self.folder, "env": self.environment, "capture_output": "stdout" not in options, **options}
        done = subprocess.run([str(word) for word in words], text=True, errors="surrogateescape",
                              timeout=HANG_SECONDS, check=False, **options)
        self.assertIn(done.returncode, code if isinstance(code, tuple) else (code,),
                      f"{str(words)[:500]}\n{(done.stdout or '')[-2000:]}\n{(done.stderr or '')[-2000:]}")
        return done

    def start(self, *words, **options):
        process = subprocess.Popen([PROGRAM, *map(str, words)], cwd=self.folder, env=self.environment, text=True,
                                   stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def pomshield(self, *words, **options):
        """Runs a command with --json, and returns its one document."""
        done = self.execute(PROGRAM, *words, "--json", **options)
        self.log = done.stderr
        return json.loads(done.stdout)

    def refused(self, code, cause, *words, **options):
        error = self.pomshield(*words, code=code, **options)["error"]
        self.assertRegex(error["message"], cause)
        self.assertEqual(set(error), {"kind", "message", "file", "line", "column"})
        return error

    def talk(self, model, *requests, options=(), seed=("--seed", 0)):
        """Without a seed, lots would come from the system's entropy."""
        options = [*options, *(() if "--seed" in options else seed)]
        lines = "\n".join(request if isinstance(request, str) else json.dumps(request) for request in requests)
        done = self.execute(PROGRAM, "serve", model, *options, input=lines)
        self.log = done.stderr
        replies = [json.loads(line) for line in done.stdout.splitlines()]
        self.assertEqual(len(replies), len(requests))
        return replies

    def assert_safe_arrival(self, report):
        self.assertEqual((report["summary"]["goal_rate"], report["summary"]["unsafe_visits"]), (1, 0))


def main():
    result = unittest.main(exit=False, verbosity=2).result
    if not result.wasSuccessful():
        sys.exit(1)
    sys.exit(77 if len(result.skipped) == result.testsRun else 0)
