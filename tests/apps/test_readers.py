"""Cassandra, POMDPX and DRN files, in and out."""

import gzip
import json
import random

import jsonschema
from harness import CAPPED, CORPUS, MODELS, OBSTACLE, PROGRAM, ROOMS, ROOT, CommandTest, main, needs_corpus, optimised_only

FERRY = MODELS / "ferry.pomdp"
DOORS = ROOT / "tests" / "cases" / "doors.pomdpx"
TOLL = ROOT / "tests" / "cases" / "toll.drn"
HEAD = "discount: 0.5 values: reward states: a b actions: go observations: x y\n"
WHOLE = HEAD + "T: go identity\nO: go uniform\n"


class ReaderTest(CommandTest):
    def bounds(self, *words):
        result, = self.pomshield("check", *words, "--precision", 1e-7, "--policy-budget", "3e6")["results"]
        return result["lower"], result["upper"]

    def assert_value(self, value, *words):
        for bound in self.bounds(*words):
            self.assertAlmostEqual(bound, value, places=5, msg=words)

    def assert_refused_at(self, line, cause, text, code=3, options=()):
        error = self.refused(code, cause, "info", self.write("bad", text), *options, **CAPPED)
        self.assertEqual(error["line"], line, error)
        self.assertIn("^", self.log)


def random_tables(seed):
    """A Cassandra file of entries in every form, and the dense tables that they come to."""
    draw = random.Random(seed)
    sizes = {"a": 2, "s": draw.randint(2, 3), "o": 2}

    def row(size):
        weights = [draw.choice([0, 1, 1, 3]) for _ in range(size - 1)] + [1]
        draw.shuffle(weights)
        return [weight / sum(weights) for weight in weights]

    def cells(axes):
        return [()] if not axes else [(first, *rest) for first in range(sizes[axes[0]]) for rest in cells(axes[1:])]

    start = row(sizes["s"])
    text = f"discount: 0.25 states: {sizes['s']} actions: 2 observations: 2 start: {' '.join(map(str, start))}\n"
    tables = {}
    for key, axes in [("T", "ass"), ("O", "aso"), ("R", "asso")]:
        table = tables[key] = dict.fromkeys(cells(axes), 0)
        for entry in range(5):
            given = ["*"] if entry == 0 else [draw.choice(["*", draw.randrange(sizes[axis])]) for axis in axes[:draw.randint(1, 4 if key == "R" else 2)]]
            rest = cells(axes[len(given):])
            numbers = [draw.randint(-3, 3) for _ in rest] if key == "R" else sum((row(sizes[axes[2]]) for _ in range(len(rest) // sizes[axes[2]])), [])
            text += f"{key}: {' : '.join(map(str, given))}\n{' '.join(map(str, numbers))}\n"
            for cell in table:
                if all(want in ("*", have) for want, have in zip(given, cell, strict=False)):
                    table[cell] = numbers[rest.index(cell[len(given):])]
    return text, start, tables


def best_of_steps(weights, tables, steps, banned):
    """Over the whole tree of histories."""
    if banned is not None and weights[banned] > 0:
        return -float("inf")
    states, best = range(len(weights)), -float("inf")
    if steps == 0 or sum(weights) == 0:
        return 0
    for a in range(2):
        value = 0
        for o in range(2):
            flow = {(s, t): weights[s] * tables["T"][a, s, t] * tables["O"][a, t, o] for s in states for t in states}
            value += sum(mass * tables["R"][a, s, t, o] for (s, t), mass in flow.items())
            value += 0.25 * best_of_steps([sum(flow[s, t] for s in states) for t in states], tables, steps - 1, banned)
        best = max(best, value)
    return best


class Cassandra(ReaderTest):
    def test_random_files_against_brute_force(self):
        for seed in range(40):
            text, start, tables = random_tables(seed)
            banned = None if seed % 2 else start.index(min(start))
            exact = best_of_steps(start, tables, 5, banned)
            lower, upper = map(float, self.bounds(self.write("m", text), *([] if banned is None else ["--avoid", f"state={banned}"])))
            self.assertTrue(exact - 0.005 <= lower <= upper <= exact + 0.005, (text, exact, lower, upper))

    def test_rewards_in_all_three_forms_and_later_entries_win(self):
        rewards = "R: go : a\n1 2\n3 4\nR: go : b : b\n10 30\nR: go : a : a : y 6\nR: * : b : * : x 0\n"
        self.assert_value(2 * (3.5 + 15) / 2, self.write("m", WHOLE + rewards))
        self.assert_value(2 * 15, self.write("m", WHOLE + rewards + "T: go : a : a : 0\nT: go : a : b : 1\nstart: b"))

    def test_a_cost_is_minimised_and_shown_as_a_cost(self):
        model = self.write("m", WHOLE.replace("reward", "cost").replace("actions: go", "actions: go Go") + "T: Go reset O: Go uniform R: go : * : * : * 3 R: Go : * : * : * 2")
        self.assert_value(4, model)
        self.assertAlmostEqual(self.pomshield("run", model, "--max-steps", 40)["summary"]["mean_discounted_return"], -4)

    def test_starts(self):
        for start, share in [("start: 0.25 0.75", 0.25), ("start: a", 1), ("start: 1", 0), ("start: uniform", 0.5), ("start: a b", 0.5),
                             ("start include: a", 1), ("start exclude: a", 0), ("start: 0.333333 0.666662", 0.333333 / 0.999995)]:
            self.assert_value(2 * share, self.write("m", start + "\n" + WHOLE + "R: go : a : * : * 1"))

    def test_without_a_discount_it_ends_in_absorbing_states(self):
        self.assert_value(-4, self.write("m", WHOLE.replace("0.5", "1") + "start: a T: go : a 0.75 0.25 R: go : a : * : * -1"))

    def test_errors(self):
        for line, cause, text in [(2, "unknown action 'Go'.*did you mean 'go'", HEAD + "T: Go identity"), (4, "short.*needs 2.*has 1", WHOLE + "T: go : a 1\nR: * : * : * : * 1"),
                                  (4, "too many numbers", WHOLE + "T: go : a 1 0 0"), (1, "row of O for action 'go', state 'b' is missing", HEAD + "T: go identity O: go : a uniform"),
                                  (4, "state 'b' sums to 0.9", HEAD + "T: go\n1 0\n0.4 0.5\nO: go uniform"), (4, "start sums to 0,", WHOLE + "start: 0 0"),
                                  (4, "sums to 0", WHOLE + "start exclude: a b"), (1, "discount lies", "discount: 1.5"), (1, "listed twice", "states: a a"),
                                  (1, "did you mean 'states'", "stats: 3"), (4, "between 0 and 1", WHOLE + "T: go : a -1 2"), (4, "too small", WHOLE + "T: go : a 1 1e-999")]:
            self.assert_refused_at(line, cause, text)

    def test_a_count_alone_costs_nothing(self):
        self.assert_refused_at(1, "max-states", "states: 99999999999999999999999", code=5)
        self.assert_refused_at(1, "is missing", "states: 40000000 actions: 40000000 observations: 40000000", options=["--memory-limit", "2000M"])
        self.assertEqual(self.pomshield("info", self.write("m", "states: 100000 actions: 2 observations: 50000 start: 7 T: * identity O: * : * : 3 1 R: * : * : * : * -1"), **CAPPED)["states"], 1)


class Pomdpx(ReaderTest):
    def test_the_value_and_the_names(self):
        # By day it looks, for 3. By night it takes the likelier door, for 2.
        self.assert_value(2.5, DOORS)
        info = self.pomshield("info", DOORS)
        self.assertEqual((info["format"], info["discount"], info["declared"]), ("pomdpx", 0.5, {"states": 18, "actions": 3, "observations": 3}))
        for name in ("prize_0", "prize_1"):
            self.assert_value(-2, DOORS, "--avoid", f'"{name}=gone"')
        self.refused(3, "did you mean 'gone'", "solve", DOORS, "--avoid", '"prize_0=gon"')

    def test_the_start_shows_what_is_fully_observed(self):
        before, day, seen, act, night = self.talk(DOORS, {"op": "allowed"}, {"op": "reset", "observation": {"light_1": "day"}},
                                                  {"op": "step", "action": "look", "observation": {"light_1": "day", "lamp": "l"}}, {"op": "plan"},
                                                  {"op": "step", "action": "look", "observation": {"light_1": "nite", "lamp": "l"}})
        self.assertEqual((before["needs_observation"], day["support_size"], seen["support_size"], act["action"], night["ok"]), (True, 2, 1, "left", False))

    def test_errors(self):
        text = DOORS.read_text()
        for line, cause, old, new in [(22, "cycle: glow_1 -> light_1 -> glow_1", "<Parent>light_0<", "<Parent>light_0 glow_1<"), (17, 'type="DD"', '"TBL"', '"DD"'),
                                      (25, "unknown value 'nigt'.*did you mean 'night'", "night * -", "nigt * -"), (17, "needs 3 number", "0.25 0.75 0<", "0.25 0.75<"),
                                      (17, "sums to 0,", "0.25 0.75 0<", "0 0 0<"), (4, "did you mean 'Discount'", "Discount>", "Discont>"),
                                      (4, "well-formed", "</Discount>", "</Dis>"), (27, "is missing", "* * gone", "left * gone")]:
            changed = text.replace(old, new)
            self.assert_refused_at(line, cause, changed.replace("<Instance>- -</Instance><ProbTable>identity</ProbTable></Entry></Parameter></CondProb>\n  </StateT", "<Instance>- * -</Instance><ProbTable>identity</ProbTable></Entry></Parameter></CondProb>\n  </StateT") if "cycle" in cause else changed)
        self.assert_refused_at(1, "max-expression-depth", "<a>" * 100_000 + "</a>" * 100_000, code=5)
        self.refused(5, "max-states", "info", DOORS, "--max-states", 4)

    def test_no_entity_is_resolved(self):
        declared = f'<!DOCTYPE pomdpx [<!ENTITY g SYSTEM "{self.write("half", "0.5").as_uri()}">]><pomdpx '
        self.assert_refused_at(4, "found '&g;'", DOORS.read_text().replace("<pomdpx ", declared).replace(">0.5<", ">&g;<"))


class Drn(ReaderTest):
    def test_a_state_with_rewards_and_labels(self):
        info = self.pomshield("info", TOLL)
        self.assertEqual((info["states"], info["declared"], info["labels"]), (3, {"states": 4, "choices": 6}, {"avoid": 1, "goal": 1, "on the way": 1}))
        self.assert_value(1.5, TOLL, 'R{"money"}min=? [ F "goal" ]')
        self.assert_value(6, TOLL, 'R{"time"}max=? [ F done & x=-2 ]')
        self.assertEqual(self.pomshield("query", TOLL, "--support", '"on the way"')["answers"][0]["allowed"], ["", "toll"])

    def test_errors(self):
        for line, cause, old, new in [(2, "'CTMC' is not supported", "POMDP", "CTMC"), (4, "parameters such as 'p'", "@parameters\n", "@parameters\np"),
                                      (17, "intervals", "2/3", "[0.5, 0.7]"), (16, "sum to 0.66", "2/3", "1/3"), (18, "unknown state 9", "2 : 1/3", "9 : 1/3"),
                                      (8, "declares 40000000 states, but has 4", "\n4\n", "\n40000000\n"), (12, "1 reward", "[1, 0.5]", "[1]"), (8, "init", " init ", " ")]:
            self.assert_refused_at(line, cause, TOLL.read_text().replace(old, new))


class EveryFormat(ReaderTest):
    def test_files_as_people_save_them(self):
        for model in (FERRY, DOORS, TOLL, ROOMS):
            text = model.read_text()
            half = len(text) // 2
            forms = [text.encode(), text.encode("utf-16"), text.encode("utf-8-sig"), text.replace("\n", "\r\n").encode(), text.replace("\n", "\r").encode(),
                     text.replace("\n", "\n\n").replace("  ", "\t").encode(), gzip.compress(text.encode("utf-16")),
                     gzip.compress(text[:half].encode()) + gzip.compress(text[half:].encode())]
            self.assertEqual(len({self.pomshield("info", self.write("model.txt", form))["fingerprint"] for form in forms}), 1, model)

    def test_gzip_faults(self):
        self.refused(3, "cut short", "info", self.write("m.gz", gzip.compress(FERRY.read_bytes())[:-12]))
        self.refused(5, "unpacks to more", "info", self.write("m.gz", gzip.compress(b" " * 5_000_000)), "--max-file-size", "1M")

    def test_a_shielded_run_in_the_names_of_the_file(self):
        task = [FERRY, "--avoid", '"aground"']
        schema = json.loads((ROOT / "docs/schemas/report.schema.json").read_text())
        for options in ([], ["--leaf", "mdp", "--simulations", 20], ["--leaf", "rollout", "--simulations", 5], ["--engine", "search"], ["--shield", "factored", "--factor-by", "state"]):
            report = self.pomshield("run", *task, "--trace", "--episodes", 4, "--max-steps", 60, *options)
            jsonschema.validate(report, schema)
            steps = [step for episode in report["episodes"] for step in episode["trace"]]
            self.assertEqual({step["state"]["state"] for step in steps if step["action"] == "cross"}, {"low"})
            self.assertEqual({step["observation"]["observation"] for step in steps}, {None, "calm", "rough"})
        self.pomshield("check", *task, "--policy", "ferry.policy")
        self.pomshield("verify", *task, "--policy", "ferry.policy")
        self.assertEqual(self.pomshield("query", *task, "--support", '"low" | "high"')["answers"][0]["allowed"], ["sound", "wait"])
        sounded, = self.talk(FERRY, {"op": "step", "action": "sound", "observation": "calm"}, options=task[1:])
        self.assertEqual(sounded["allowed"], ["cross", "sound", "wait"])

    def test_the_start_is_weighted_everywhere(self):
        model = self.write("m", WHOLE + "start: 0.1 0.9 R: go : b : * : * 1")
        self.assert_value(0.9, model, 'Pmax=? [ F<=2 "b" ]')
        self.assert_value(0.9, model, 'Pmax=? [ G !"a" ]')
        self.assertAlmostEqual(self.pomshield("run", model, "--episodes", 1000, "--max-steps", 1)["summary"]["mean_return"], 0.9, delta=0.04)
        self.assertAlmostEqual(self.pomshield("run", model, "--reach", '"b"', "--max-risk", "best")["guarantee"]["risk"], 0.101)
        self.assertEqual(self.pomshield("export", model)["initial_probabilities"], [0.1, 0.9])

    def test_a_risk_on_noisy_sensors(self):
        report = self.pomshield("run", FERRY, "--property", 'Pmax=? [ G<=12 !"aground" ]', "--reward", "reward", "--goal-reward", 0, "--max-risk", 0.1, "--episodes", 1000)
        self.assertTrue(0.03 < report["summary"]["unsafe_rate"] < 0.13, report["summary"])


class Export(ReaderTest):
    def assert_round_trip(self, name, source, question):
        self.pomshield("export", *source, "-o", name)
        (low, high), (new_low, new_high) = self.bounds(*source), self.bounds(name, *question)
        self.assertTrue(low - 1e-6 <= new_high and new_low - 1e-6 <= high and abs(low - new_low) <= 1e-3 * abs(low), (source, low, high, new_low, new_high))

    def test_a_round_trip_keeps_the_value(self):
        steps = 'Rmin=? [ !"avoid" U "goal" ]'
        self.assert_round_trip("ferry.pomdp", [FERRY], [])
        self.assertIn("states: low high aground", (self.folder / "ferry.pomdp").read_text())
        self.assert_round_trip("rooms.pomdp", [ROOMS, "--property", 'Rmin=? [ F "goal" ]'], [])
        self.assert_round_trip("obstacle.drn", [OBSTACLE, "-c", "N=6", "--property", steps], [steps])
        self.assert_round_trip("toll.drn", [TOLL, "--property", steps], [steps])
        even = self.write("even", FERRY.read_text().replace("0.8 0.2 0\n", "low high\n"))
        self.assert_round_trip("ferry.drn", [even, "--avoid", '"aground"'], ["Rmax=? [ Cdiscount=0.95 ]", "--avoid", '"aground"'])

    def test_what_a_format_cannot_hold(self):
        for cause, words in [("weighted start", [FERRY, "--format", "drn"]), ("avoid set", [ROOMS, "--format", "cassandra"]), ("start that is observed", [DOORS, "--format", "cassandra"]),
                             ("chance", [FERRY, "--format", "cassandra", "--property", 'Pmax=? [ F "aground" ]'])]:
            self.refused(3, "cannot hold.*" + cause, "export", *words, "-o", "out")
            self.assertFalse((self.folder / "out").exists())
        self.assertTrue(self.execute(PROGRAM, "export", ROOMS, "--format", "drn").stdout.startswith("@type: POMDP"))


@needs_corpus
@optimised_only
class PublicFiles(ReaderTest):
    def test_each_loads_and_meets_the_interval_of_sarsop(self):
        for entry in json.loads((CORPUS / "formats.json").read_text()):
            if entry["declared"]["states"] > 20_000:
                continue
            with self.subTest(entry["file"]):
                document = self.pomshield("check", CORPUS / entry["file"], "--policy-budget", "2e6")
                result, known = document["results"][0], entry.get("sarsop")
                self.assertEqual([document["model"][key] for key in ("format", "declared", "discount")], [entry["format"], entry["declared"], entry.get("discount")])
                self.assertTrue(not known or (float(result["lower"]) <= known["upper"] + 1e-4 and result["upper"] >= known["lower"] - 1e-4), result)


main()
