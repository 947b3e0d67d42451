"""Warm starts from a cached model, and the cache's size limit."""

import json
import os

from harness import MODELS, OBSTACLE, PROGRAM, ROOMS, ROOT, TRAPS, CommandTest, main, optimised_only, without_timings

CASES = ROOT / "tests" / "cases"
COIN = """mdp const double p; const int price;
module m s : [0..2]; [toss] s=0 -> p:(s'=1) + 1-p:(s'=2); endmodule
label "goal" = s=1; rewards "cost" [toss] true : price; endrewards"""


class CacheTest(CommandTest):
    def was_loaded(self, *words, **options):
        self.result = without_timings(self.pomshield(*words, "-v", **options))
        self.assertNotEqual("built " in self.log, "loaded" in self.log.split(" states in ")[0], self.log)
        return "built " not in self.log

    def entries(self, kind):
        return sorted(self.cache.glob(f"*.{kind}"))


class WarmStart(CacheTest):
    def test_every_format_comes_back_whole(self):
        for words in ([OBSTACLE, "-c", "N=6"], [MODELS / "ferry.pomdp"], [CASES / "doors.pomdpx"], [CASES / "toll.drn"]):
            for command in ("export", "info", "check"):
                cold = without_timings(self.pomshield(command, *words, "--no-cache"))
                self.assertEqual((self.was_loaded(command, *words), self.result), (command != "export", cold))

    def test_whatever_shapes_the_model_is_in_its_key(self):
        model = self.write("m.prism", COIN)
        props = [self.write(name, f'label "lost" = s={s};\nPmax=? [ F "lost" ]') for name, s in [("a.props", 1), ("b.props", 2)]]
        for words, lower in [(["-c", "p=0.25,price=1"], 0.25), (["-c", "p=0.5,price=1"], 0.5), (["-c", "p=0.25,price=1", "--max-states", 9], 0.25),
                             ([props[0], "-c", "p=0.25,price=1"], 0.25), ([props[1], "-c", "p=0.25,price=1"], 0.75)]:
            self.assertEqual([self.was_loaded("check", model, *words) for _ in range(2)], [False, True], words)
            self.assertEqual(self.result["results"][0]["lower"], lower)
        self.refused(5, "--max-states", "info", model, "-c", "p=0.25,price=1", "--max-states", 2)
        saved = model.stat()
        self.write("m.prism", COIN.replace("= s=1", "= s=2"))
        os.utime(model, ns=(saved.st_atime_ns, saved.st_mtime_ns))
        self.assertEqual(self.pomshield("check", model, "-c", "p=0.25,price=1")["results"][0]["lower"], 0.75)

    def test_warnings_and_refusals_are_repeated_under_the_new_name(self):
        text = " module m s : [0..1];\n[a] s=0 -> (s'=1);\n[a] s=0 -> true; endmodule label \"goal\" = s=1;"
        for name in ("first.prism", "second.prism"):
            error = self.refused(3, "line 2 and line 3", "solve", self.write(name, "pomdp observables s endobservables" + text).name)
            self.assertEqual((error["file"], error["line"]), (name, 3))
            actions = self.pomshield("info", self.write(name, "mdp" + text).name)["actions"]
            self.assertEqual((actions, self.log.count(f"{name}: note: this is an mdp")), (["", "a@2", "a@3"], 1))
        self.assertEqual(len(self.entries("model")), 2)

    def check_damage_is_recomputed(self, kind, words, other_words, places):
        self.pomshield(*other_words)
        foreign, = self.entries(kind)
        self.pomshield(*words)
        whole = without_timings(self.pomshield(*words))
        entry, = set(self.entries(kind)) - {foreign}
        good = entry.read_bytes()
        flipped = [good[:at] + bytes([good[at] ^ 0x41]) + good[at + 1:] for at in range(0, len(good), len(good) // places)]
        for damaged in [b"", good[:-1], good[:len(good) // 2], good + b"\n", foreign.read_bytes(), *flipped]:
            entry.write_bytes(damaged)
            self.assertEqual(without_timings(self.pomshield(*words)), whole)
            self.assertIn(f"{entry.name}' is recomputed", self.log)
            self.assertEqual(entry.read_bytes(), good)
        entry.write_bytes(flipped[-2])
        self.assertEqual([item["file"] for item in self.pomshield("cache")["entries"] if item["status"] == "damaged"], [str(entry)])

    def test_a_damaged_or_foreign_model_is_recomputed(self):
        self.check_damage_is_recomputed("model", ["info", CASES / "doors.pomdpx"], ["info", ROOMS], 60)

    @optimised_only
    def test_a_damaged_or_foreign_analysis_is_recomputed(self):
        words = ["run", OBSTACLE, "-c", "N=115", "--sat-budget", 0, "--policy-budget", 100000, "--episodes", 1, "--max-steps", 3]
        self.check_damage_is_recomputed("analysis", words, [*words, "--step-cost", 2], 3)
        warm, cold = (without_timings(self.pomshield(*words, *more)) for more in ([], ["--no-cache"]))
        self.assertEqual((warm["episodes"], warm["guarantee"]), (cold["episodes"], cold["guarantee"]))

    def test_verify_builds_the_model_itself(self):
        self.pomshield("solve", ROOMS, "--region", "r")
        self.assertFalse(self.was_loaded("verify", ROOMS, "--region", "r"))


class SizeLimit(CacheTest):
    def use(self, price, *more):
        return self.was_loaded("info", self.write("m.prism", COIN), "-c", f"p=0.5,price={price}", *more)

    def test_what_was_used_least_recently_goes_first(self):
        self.use(1)
        limit = ["--cache-limit", f"{3 * self.entries('model')[0].stat().st_size}B"]
        self.assertEqual([self.use(price, *limit) for price in (2, 3, 1, 4, 1, 3, 4, 2)], [False, False, True, False, True, True, True, False])
        listed = self.pomshield("cache", *limit)
        self.assertEqual((listed["bytes"], listed["bytes_by_kind"]), (listed["limit_bytes"], {"model": listed["limit_bytes"]}))

    def test_other_files_are_neither_counted_nor_deleted(self):
        name = "0" * 32
        target = self.write("precious", "x" * 5000)
        others = [self.write(self.cache / other, "x" * 5000) for other in ("notes.model", f"{name}.txt", f"{name}.model.old", f"{name}.policy/inner")]
        (self.cache / f"{name}.model").symlink_to(target)
        self.assertEqual([self.use(price, "--cache-limit", "3K") for price in (1, 1)], [False, True])
        self.use(2, "--cache-limit", "1B")
        self.assertIn("larger than --cache-limit", self.log)
        self.assertEqual(self.pomshield("cache", "clear")["removed"], 1)
        self.assertEqual([path.stat().st_size for path in [*others, self.cache / f"{name}.model"]], [5000] * 5)

    def test_only_an_old_leftover_of_a_killed_process_is_removed(self):
        old, fresh = (self.write(self.cache / f".pomshield-{name}.tmp", "x") for name in ("old", "fresh"))
        os.utime(old, (0, 0))
        self.use(1)
        self.assertEqual((old.exists(), fresh.exists()), (False, True))

    def test_processes_that_evict_each_other_all_get_their_answer(self):
        models = [[OBSTACLE, "-c", f"N={size}"] for size in (6, 7, 8)] + [[TRAPS / "loiter.prism"]]
        alone = [self.pomshield("solve", *model, "--no-cache")["sets"] for model in models]
        processes = [self.start("solve", *model, "--cache-limit", "30K", "--json") for model in models * 6]
        for process, sets in zip(processes, alone * 6, strict=True):
            output, log = process.communicate()
            self.assertEqual((json.loads(output)["sets"], "cache" in log), (sets, False), log)
        self.assertLessEqual(self.pomshield("cache")["bytes"], 30 << 10)

    def test_a_config_and_a_batch_set_it_too(self):
        self.execute(PROGRAM, "run", ROOMS, "--config", self.write("c.toml", 'cache-limit = "1B"'))
        self.execute(PROGRAM, "batch", self.write("e.json", {"cases": [{"name": "a", "model": str(ROOMS)}]}), "--out", "out", "--cache-limit", "1B")
        self.assertEqual(self.pomshield("cache")["entries"], [])


main()
