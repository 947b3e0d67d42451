"""Damaged caches, full disks, kills and Ctrl-C."""

import json
import os
import pty
import resource
import signal
import subprocess
import time

from harness import BLIND, OBSTACLE, PROGRAM, ROOMS, TRAPS, CommandTest, main, with_limit


class Cache(CommandTest):
    def test_a_damaged_entry_is_reported_and_recomputed(self):
        self.pomshield("solve", TRAPS / "loiter.prism", "--no-cache", "--region", "foreign")
        self.pomshield("solve", ROOMS)
        entry, = self.cache.glob("*.region")
        good = entry.read_bytes()
        for damaged in (b"", good[:-9], good[:90] + bytes([good[90] ^ 1]) + good[91:], b"something else", (self.folder / "foreign").read_bytes()):
            entry.write_bytes(damaged)
            self.assertEqual(self.pomshield("solve", ROOMS)["cache"], "miss")
            self.assertIn("recomputed", self.log)
            self.assertEqual(entry.read_bytes(), good)

    def test_processes_share_it(self):
        processes = [self.start("solve", OBSTACLE, "-c", "N=12", "--json") for _ in range(8)]
        outputs = [process.communicate() for process in processes]
        self.assertEqual({(json.loads(output)["initial"], log) for output, log in outputs}, {("winning", "")})
        self.assertEqual(sorted(entry.suffix for entry in self.cache.iterdir()), [".model", ".region"])

    def test_one_that_cannot_be_written_is_a_warning(self):
        self.assertEqual(self.pomshield("solve", ROOMS, "--cache-dir", self.write("file", "") / "cache")["initial"], "winning")
        self.assertIn("not kept in the cache", self.log)

    def test_it_is_listed_and_cleared_and_other_files_stay(self):
        self.assertEqual(self.pomshield("cache")["entries"], [])
        self.pomshield("solve", ROOMS)
        keep = self.write(self.cache / "mine.region", "not an entry")
        self.assertEqual([(entry["model"], entry["status"]) for entry in self.pomshield("cache", "list")["entries"]], [(str(ROOMS), "complete")] * 2)
        self.assertEqual(self.pomshield("cache", "clear")["removed"], 2)
        self.assertEqual(list(self.cache.iterdir()), [keep])


class Output(CommandTest):
    def test_a_bad_path_fails_before_the_model_is_read(self):
        for option in ("-o", "--region"):
            for path in ("absent/out", ".", "x" * 300):
                self.refused(1, "cannot write", "solve", "no-such-model", option, path)

    def test_an_input_is_never_overwritten(self):
        model = self.write("m", ROOMS.read_text())
        self.refused(2, "would replace", "run", model, "-o", "./m")
        self.assertEqual(model.read_text(), ROOMS.read_text())

    def test_a_full_disk_leaves_the_old_report(self):
        self.write("report.json", {"old": True})
        self.refused(1, "cannot write", "run", ROOMS, "--no-cache", "-o", "report.json", **with_limit(resource.RLIMIT_FSIZE, 500))
        self.assertEqual((self.read("report.json"), os.listdir(self.folder)), ({"old": True}, ["report.json"]))
        with open("/dev/full", "w") as full:
            self.assertIn("standard output", self.execute(PROGRAM, "info", ROOMS, stdout=full, stderr=subprocess.PIPE, code=1).stderr)

    def test_a_kill_while_writing_leaves_the_old_file(self):
        self.write("model.json", {"old": True})
        process = self.start("export", OBSTACLE, "-c", "N=400", "-o", "model.json")
        while process.poll() is None and not any(size > 0 for size in self.temporary_sizes()):
            time.sleep(0.001)
        process.kill()
        self.assertEqual((process.wait(), self.read("model.json")), (-signal.SIGKILL, {"old": True}))

    def temporary_sizes(self):
        try:
            return [path.stat().st_size for path in self.folder.glob(".*.tmp")]
        except FileNotFoundError:
            return []


class Interrupts(CommandTest):
    def interrupt_at(self, progress, *words, by=signal.SIGINT):
        """Presses Ctrl-C once the progress line on a terminal shows `progress`."""
        terminal, its_end = pty.openpty()
        self.addCleanup(os.close, terminal)
        with subprocess.Popen([PROGRAM, *map(str, words), "--json", "-o", "out.json"], cwd=self.folder, env=self.environment,
                              stdout=subprocess.PIPE, stderr=its_end) as process:
            os.close(its_end)
            shown = b""
            while progress not in shown:
                shown += os.read(terminal, 4096)
            process.send_signal(by)
            document = json.loads(process.stdout.read())
        self.assertEqual((process.returncode, document["error"]["kind"]), (130, "interrupted"))
        return document

    def test_finished_episodes_are_kept(self):
        report = self.interrupt_at(b"left", "run", ROOMS, "--episodes", 1_000_000)
        self.assertEqual((report["partial"], self.read("out.json")), (True, report))
        self.assertGreater(len(report["episodes"]), 0)
        self.assert_safe_arrival(report)

    def test_sigterm_and_a_closed_terminal_keep_them_too(self):
        for by in (signal.SIGTERM, signal.SIGHUP):
            report = self.interrupt_at(b"left", "run", ROOMS, "--episodes", 1_000_000, by=by)
            self.assertEqual(len(self.read("out.json")["episodes"]), report["summary"]["episodes"])
            self.assertGreater(len(report["episodes"]), 0)

    def test_the_region_so_far_is_kept(self):
        model = [self.write("blind", BLIND), "-c", "N=40", "--region", "so-far"]
        result = self.interrupt_at(b"SAT fixpoint", "solve", *model, "--engine", "sat")
        self.assertEqual((result["partial"], result["fixpoint"]), (True, False))
        self.assertGreater(self.pomshield("verify", *model)["sets"], 0)
        self.assertEqual([entry["status"] for entry in self.pomshield("cache")["entries"] if entry["kind"] == "region"], ["partial"])

    def test_a_waiting_server_ends(self):
        server = self.start("serve", ROOMS, stdin=subprocess.PIPE)
        print('{"op": "allowed"}', file=server.stdin, flush=True)
        server.stdout.readline()
        server.send_signal(signal.SIGINT)
        self.assertEqual(server.wait(), 130)


main()
