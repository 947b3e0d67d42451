"""What users have stored keeps opening, and what is written follows the schemas."""

import json
import shutil

import jsonschema

from harness import MODELS, PROGRAM, ROOMS, ROOT, TRAPS, CommandTest, main, without_timings

# Written by released versions. Never regenerate them: add a folder for each new format version.
FIXTURES = ROOT / "tests" / "fixtures" / "v1"


def validate(document, schema):
    jsonschema.validate(document, json.loads((ROOT / "docs" / "schemas" / f"{schema}.schema.json").read_text()))


class StoredFiles(CommandTest):
    def test_a_region_file(self):
        words = [FIXTURES / "rooms.prism", "--region", FIXTURES / "rooms.region"]
        self.assertTrue(self.pomshield("verify", *words)["covers_initial"])
        report = self.pomshield("run", *words, "--engine", "sat")
        self.assert_safe_arrival(report)
        self.assertEqual([factor["states"] for factor in report["region"]["factors"]], [9] * 4)

    def test_a_policy_file_and_the_answer_that_came_with_it(self):
        answer = json.loads((FIXTURES / "check.json").read_text())
        validate(answer, "check")
        words = [FIXTURES / "rooms.prism", "--step-cost", 1, "--policy", FIXTURES / "rooms.policy"]
        self.assertAlmostEqual(self.pomshield("verify", *words)["policy_value"], answer["results"][0]["policy_value"], 9)
        self.assert_safe_arrival(self.pomshield("run", *words))
        self.assertGreater(self.pomshield("view", FIXTURES / "check.json", "-o", "page.html")["bytes"], 0)
        validate(self.pomshield("check", TRAPS / "loiter.prism", "Rmax=? [ F s=3 ]; R<=1 [ F s=3 ]; Smax=? [ s=3 ]", code=3), "check")

    def test_a_policy_whose_values_left_no_room_for_rounding(self):
        verified = self.pomshield("verify", FIXTURES / "slow.pomdp", 'Rmin=? [ F "goal" ]', "--policy", FIXTURES / "slow.policy")
        self.assertAlmostEqual(verified["policy_value"], -1.5e6, 2)

    def test_a_cache(self):
        shutil.copytree(FIXTURES / "cache", self.cache)
        self.assertEqual(self.pomshield("solve", FIXTURES / "rooms.prism")["cache"], "hit")

    def warm_start(self, fixture):
        """Returns whether the model was loaded, and how many analyses there are then."""
        shutil.rmtree(self.cache, ignore_errors=True)
        shutil.copytree(fixture, self.cache)
        listed = self.pomshield("cache")["entries"]
        self.assertEqual(sorted((entry["kind"], entry["status"]) for entry in listed), [("analysis", "complete"), ("model", "complete")])
        stored = {path: path.stat().st_ino for path in self.cache.iterdir()}
        self.assertEqual(self.pomshield("info", FIXTURES / "rooms.prism", "-v")["states"], 36)
        was_loaded = "loaded 36 states" in self.log
        warm, cold = (without_timings(self.pomshield("run", FIXTURES / "dense.prism", "--episodes", 1, *more)) for more in ([], ["--no-cache"]))
        self.assertEqual((warm["episodes"], warm["guarantee"]), (cold["episodes"], cold["guarantee"]))
        self.assertEqual({path: path.stat().st_ino for path in stored}, stored)
        return was_loaded, len(list(self.cache.glob("*.analysis")))

    def test_a_cached_model_and_its_analysis(self):
        # Those of version 1 may be wrong, so they are made again. A model is filed under the program's version.
        self.assertEqual(self.warm_start(FIXTURES / "warm-cache"), (False, 2))
        self.assertEqual(self.warm_start(FIXTURES.parent / "v2" / "warm-cache"), ("0.2.0" in self.execute(PROGRAM, "--version").stdout, 1))

    def test_a_report(self):
        validate(json.loads((FIXTURES / "report.json").read_text()), "report")
        self.pomshield("run", FIXTURES / "rooms.prism", "-o", "new.json")
        self.assertTrue(self.pomshield("compare", FIXTURES / "report.json", "new.json")["passed"])
        self.assertGreater(self.pomshield("view", FIXTURES / "report.json", "-o", "page.html")["bytes"], 0)

    def test_an_experiment_and_its_batch_folder(self):
        shutil.copytree(FIXTURES / "batch", self.folder / "resumed")
        self.assertEqual(self.pomshield("batch", FIXTURES / "experiment.json", "--out", "resumed")["skipped"], 2)
        self.assertEqual(len(self.pomshield("compare", FIXTURES / "batch", "resumed")["checks"]), 6)

    def test_a_later_version_is_named(self):
        later = (FIXTURES / "rooms.region").read_bytes().replace(b"region\n\x01", b"region\n\x09")
        self.refused(3, "format version 9", "verify", ROOMS, "--region", self.write("r", later))
        self.refused(3, "schema 9", "view", self.write("r.json", {"schema": 9}), "-o", "p.html")


class Schemas(CommandTest):
    def test_reports(self):
        for options in (["--trace", "--shield", "factored"], ["--shield", "none", "--step-time", 0.001]):
            report = self.pomshield("run", ROOMS, "--episodes", 2, *options)
            validate(report, "report")
        validate(self.pomshield("run", TRAPS / "stuck-state.prism", code=4), "report")
        report["episodes"][0]["outcome"] = "lost"
        self.assertRaises(jsonschema.ValidationError, validate, report, "report")

    def test_experiments(self):
        for path in [*MODELS.glob("*.json"), FIXTURES / "experiment.json"]:
            validate(json.loads(path.read_text()), "experiment")
        for wrong in ({"cases": []}, {"cases": [{"episods": 1}]}, {"cases": [{}], "grid": {"shield": ["magic"]}}):
            self.assertRaises(jsonschema.ValidationError, validate, wrong, "experiment")

    def test_the_experiment_schema_is_the_one_that_the_options_give(self):
        self.assertEqual(json.loads(self.pomshield("generate", "schema")["text"]),
                         json.loads((ROOT / "docs/schemas/experiment.schema.json").read_text()))


main()
