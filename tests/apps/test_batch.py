"""batch, its use with schedulers, and compare."""

import csv
import json
import shutil
import xml.etree.ElementTree as xml

from harness import OBSTACLE, PROGRAM, ROOMS, ROOT, TRAPS, CommandTest, main, without_timings

HOSTILE = "=1+1 <script>\"it's\" $(touch pwned) `touch pwned` {};|\n.prism"


class BatchTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.experiment = {"defaults": {"episodes": 12, "simulations": 300},
                           "cases": [{"model": "rooms.prism"}, {"model": str(OBSTACLE), "const": "N=6"}],
                           "grid": {"shield": ["none", "centralized"], "pruning": ["prior", "on-the-fly"]}}
        self.write("in/rooms.prism", ROOMS.read_text())

    def batch(self, *options, out="out", **more):
        result = self.pomshield("batch", self.write("in/experiment.json", self.experiment), "--out", out, *options, **more)
        return [result[key] for key in ("jobs", "ran", "skipped", "failed")]

    def episodes(self, out):
        return {path.name: without_timings(json.loads(path.read_text())["episodes"]) for path in (self.folder / out / "reports").glob("*.json")}

    def summary(self, out="out"):
        with open(self.folder / out / "summary.csv", newline="") as file:
            return list(csv.DictReader(file))


class Batch(BatchTest):
    def test_each_model_is_built_once_and_each_region_solved_once(self):
        self.assertEqual(self.batch("-v", "--no-cache"), [8, 8, 0, 0])
        self.assertEqual((self.log.count("built "), self.log.count("a region of")), (2, 2))
        self.assertRegex(self.log, r"\[3/8, about .* left\]")
        self.assertEqual([row["status"] for row in self.summary()], ["done"] * 8)
        self.assertEqual([self.summary()[-1].get(key) for key in ("model", "const", "shield", "simulations")],
                         ["obstacle.prism", "N=6", "centralized", None])

    def test_only_what_changed_runs_again(self):
        self.batch()
        self.assertEqual(self.batch(), [8, 0, 8, 0])
        self.write("in/rooms.prism", ROOMS.read_text().replace("slip = 0.2", "slip = 0.3"))
        self.assertEqual(self.batch(), [8, 4, 4, 0])
        self.experiment["cases"][1]["seed"] = 5
        self.assertEqual(self.batch(), [8, 4, 4, 0])
        self.assertEqual(len(self.episodes("out")), 8)
        del self.experiment["cases"][1]["seed"]
        next((self.folder / "out/reports").glob("rooms*")).write_text('{"schema": 1, "epis')
        self.assertEqual(self.batch(), [8, 1, 7, 0])

    def test_failing_jobs_are_recorded_and_the_rest_go_on(self):
        self.experiment["grid"] = {}
        self.experiment["cases"][:0] = [{"model": "absent"}, {"model": str(TRAPS / "stuck-state.prism")}, {"model": "rooms.prism", "depth": 0}]
        self.assertEqual(self.batch("--jobs", 1, code=3), [5, 2, 0, 3])
        self.assertEqual([row["status"] for row in self.summary()], ["failed"] * 3 + ["done"] * 2)
        self.assertIn("losing", self.summary()[1]["error"])

    def test_a_wrong_experiment_is_refused_with_its_place(self):
        for text, cause in [('{"cases": [}', "not valid JSON"), ("[]", "cases"), ('{"cases": [{}]}', r"cases\[0\].*model"),
                            ('{"cases": [{"model": "m", "episods": 1}]}', "did you mean 'episodes'"),
                            ('{"cases": [{"model": "m"}], "grid": {"seed": 1}}', "grid.seed")]:
            self.refused(3, cause, "batch", self.write("e.json", text), "--out", "out")

    def test_it_resumes_after_a_kill(self):
        self.experiment["defaults"]["simulations"] = 3000
        self.batch(out="whole")
        process = self.start("batch", "in/experiment.json", "--out", "out", "--jobs", 1)
        self.assertIn("[1/8", process.stderr.readline())
        process.kill()
        process.wait()
        finished = len(self.episodes("out"))
        self.assertEqual(self.batch(), [8, 8 - finished, finished, 0])
        self.assertEqual(self.episodes("out"), self.episodes("whole"))

    def test_two_shards_at_once_give_the_reports_of_one_process(self):
        self.batch("--no-cache", out="whole")
        shards = [self.start("batch", "in/experiment.json", "--out", "out", "--shard", shard) for shard in ("1/2", "2/2")]
        self.assertEqual([shard.wait() for shard in shards], [0, 0])
        self.assertEqual(self.episodes("out"), self.episodes("whole"))
        self.assertEqual([row["status"] for row in self.summary()], ["done"] * 8)

    def test_the_sbatch_script_maps_array_tasks_to_shards(self):
        self.batch(out="whole")
        for task in "012":
            self.environment.update(SLURM_ARRAY_TASK_ID=task, SLURM_ARRAY_TASK_MIN="0", SLURM_ARRAY_TASK_MAX="2", SLURM_ARRAY_TASK_COUNT="3")
            self.execute(ROOT / "scripts/batch.sbatch", "in/experiment.json", "out")
        self.assertEqual(self.episodes("out"), self.episodes("whole"))

    def test_gnu_parallel_runs_the_printed_commands_and_names_stay_text(self):
        self.assertTrue(shutil.which("parallel"), "scripts/test.sh installs GNU parallel")
        self.write("in/" + HOSTILE, ROOMS.read_text())
        self.experiment["cases"][0] = {"model": HOSTILE, "reach": '"goal" // $(touch pwned)', "trace": True}
        self.batch(out="whole")
        commands = self.execute(PROGRAM, "batch", "in/experiment.json", "--out", "out $(touch pwned)", "--print-commands").stdout
        self.environment.update(PARALLEL_SHELL="/bin/bash", PARALLEL_HOME=str(self.folder))
        self.execute("parallel", "--will-cite", input=commands)
        self.assertEqual(self.batch(out="out $(touch pwned)"), [8, 0, 8, 0])
        self.assertEqual(self.episodes("out $(touch pwned)"), self.episodes("whole"))
        self.assertEqual(list(self.folder.rglob("pwned")), [])
        self.assertTrue(self.summary("whole")[0]["case"].startswith("'" + HOSTILE))
        self.assertNotIn("<script>", (self.folder / "whole/summary.md").read_text())


class Compare(BatchTest):
    def report(self, name, *options):
        self.pomshield("run", ROOMS, "--episodes", 20, "--simulations", 300, "-o", name, *options)
        return name

    def regressions(self, *words):
        return {check["measure"] for check in self.pomshield("compare", *words, code=6)["checks"] if check["regressed"]}

    def test_reports(self):
        base = self.report("base.json")
        self.assertTrue(self.pomshield("compare", base, self.report("again.json", "--seed", 1))["passed"])
        self.assertEqual(self.regressions(base, self.report("bare.json", "--shield", "none")), {"unsafe_visits"})
        worse = self.report("worse.json", "--leaf", "rollout", "--simulations", 4, "--depth", 2, "--patience", "off", "--max-steps", 30)
        self.assertEqual(self.regressions(base, worse, "--junit", "junit.xml"), {"goal_rate", "mean_return"})
        self.assertEqual(len(xml.parse(self.folder / "junit.xml").findall(".//testcase/failure")), 2)
        self.refused(3, "not valid JSON", "compare", base, ROOMS)
        self.refused(3, "not a report", "compare", base, self.write("other.json", {"schema": 1}))

    def test_batch_folders(self):
        self.experiment["grid"] = {"pruning": ["prior", "on-the-fly"]}
        self.batch(out="base")
        self.batch("--seed", 9, out="again")
        self.batch("--shard", "1/2", out="half")
        self.assertEqual(len(self.pomshield("compare", "base", "again")["checks"]), 12)
        self.assertEqual(self.regressions("base", "half"), {"episodes"})


main()
