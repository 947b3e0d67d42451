"""The memory limit holds in every phase, and costs no more than the work that met it."""

import json
import os
import sys

from harness import OBSTACLE, PROGRAM, ROOMS, CommandTest, main, optimised_only

# A child's peak counts what its parent held at the fork, so a small process stands in between.
MEASURE = ("import os, subprocess, sys; child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL);"
           "_, status, usage = os.wait4(child.pid, 0); print(os.waitstatus_to_exitcode(status), usage.ru_maxrss // 1024)")


@optimised_only
class Memory(CommandTest):
    def within(self, limit, *words, code=0):
        done = self.execute(sys.executable, "-c", MEASURE, PROGRAM, *words, "--memory-limit", limit)
        ended, megabytes = map(int, done.stdout.split())
        self.assertEqual(ended, code, done.stderr)
        self.assertLessEqual(megabytes, 1.25 * limit + 30, words)

    def test_a_report_larger_than_the_limit_is_written_and_read(self):
        self.within(30, "run", ROOMS, "--episodes", 6000, "--simulations", 20, "--trace", "-o", "big.json", "--json")
        self.assertGreater(os.path.getsize(self.folder / "big.json"), 40 << 20)
        self.within(30, "compare", "big.json", "big.json")
        self.within(30, "view", "big.json", "-o", "big.html")
        report = self.read("big.json")
        self.assertEqual((report["partial"], len(report["episodes"])), (False, 6000))
        shown = (self.folder / "big.html").read_text().split('type="application/json">')[1].split("</script>")[0]
        self.assertEqual(json.loads(shown)["report"], report)

    def test_a_large_report_is_read_in_any_encoding(self):
        self.pomshield("run", self.write("m\U0001F600é", ROOMS.read_text()), "--episodes", 100, "--trace", "-o", "r.json")
        text = json.dumps({**self.read("r.json"), "padding": "\U0001F600é " * 50_000}, ensure_ascii=False)
        pages = set()
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"):
            self.pomshield("view", self.write("saved.json", text.encode(encoding)), "-o", "page.html")
            pages.add((self.folder / "page.html").read_text())
        self.assertEqual(len(pages), 1)

    def test_large_inputs_stop_at_the_limit(self):
        commands = "".join(f"[a] s={s} -> 0.5:(s'={s + 1}) + 0.5:(s'={s});\n" for s in range(330_000))
        self.within(100, "info", self.write("m", f"mdp module m s : [0..330000];\n{commands}endmodule"), code=5)
        self.within(50, "batch", self.write("e.json", {"cases": [{"model": "m"}], "description": [[]] * 4_000_000}), "--out", "out", code=5)

    def test_only_the_job_that_meets_the_limit_fails(self):
        small = {"model": str(ROOMS)}
        self.write("e.json", {"cases": [small, {"model": str(OBSTACLE), "const": "N=3000"}, {**small, "name": "later"}], "grid": {"seed": [1, 2]}})
        for jobs in (1, 2):
            for ran, skipped in [(4, 0), (0, 4)]:
                tally = self.pomshield("batch", "e.json", "--out", f"out{jobs}", "--jobs", jobs, "--memory-limit", 60, code=5)
                self.assertEqual((tally["ran"], tally["skipped"], tally["failed"]), (ran, skipped, 2))
                self.assertIn("--memory-limit", tally["failures"][0]["error"]["message"])


main()
