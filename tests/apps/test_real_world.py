"""Missed readings, relocation, new tasks, saved agents and rehearsals."""

import collections
import csv
import importlib.util
import itertools
import math
import os
import random
import sys

from harness import MODELS, OBSTACLE, PROGRAM, ROOMS, ROOT, SANITIZED, CommandTest, main, optimised_only, without_timings

spec = importlib.util.spec_from_file_location("client", ROOT / "apps" / "python" / "pomshield.py")
client = importlib.util.module_from_spec(spec)
spec.loader.exec_module(client)
OFFICE = [MODELS / "office.prism", "-c", "W=2,H=2,LOST=0"]
COURIER = [MODELS / "courier.prism", "--avoid", '"stairs"']


class Tiny:
    """A random POMDP with two observables, and brute force for it."""

    def __init__(self, seed):
        rng = random.Random(seed)
        self.size = rng.randint(4, 6)
        self.seen = [{"p": rng.randrange(2), "q": rng.randrange(2)} for _ in range(self.size)]
        # The action "a" goes round, so that every state can be reached.
        self.rows = [{action: collections.Counter() for action in "abc"} for _ in range(self.size)]
        for state, action in itertools.product(range(self.size), "abc"):
            first = (state + 1) % self.size if action == "a" else rng.randrange(self.size)
            self.rows[state][action][first] += 0.75
            self.rows[state][action][rng.choice([first, state, rng.randrange(self.size)])] += 0.25

    def text(self, loss=None):
        def observable(name):
            values = "".join(f"s={state} ? {seen[name]} : " for state, seen in enumerate(self.seen))
            return f'observable "{name}" = lost ? 9 : {values} 0;'

        outcomes = [("false", 1)] if loss is None else [("false", 1 - loss), ("true", loss)]
        commands = "".join(f"[{action}] s={state} -> " + " + ".join(f"{chance}*{share} : (s'={target}) & (lost'={lost})" for target, chance in row.items()
                                                                    for lost, share in outcomes) + ";\n"
                           for state, rows in enumerate(self.rows) for action, row in rows.items())
        return f"pomdp {observable('p')} {observable('q')} module m s : [0..9]; lost : bool; {commands} endmodule rewards true : 1; endrewards"

    def after(self, weights, action, reading):
        moved = collections.Counter()
        for state, weight in weights.items():
            for target, chance in self.rows[state][action].items():
                if reading.items() <= self.seen[target].items():
                    moved[target] += weight * chance
        return moved

    def allowed(self, support, goal, avoid):
        """The actions after which every support that can follow is winning."""
        def successors(states, action):
            targets = {target for state in states for target in self.rows[state][action]} - {goal}
            return {target: frozenset(other for other in targets if self.seen[other] == self.seen[target]) for target in targets}

        def keeping(states):
            return [action for action in "abc" if avoid not in states and set(successors(states, action).values()) <= winning]

        others = set(range(self.size)) - {goal, avoid}
        winning = {frozenset(states) for count in range(1, self.size) for states in itertools.combinations(others, count)}
        while True:
            moves = {states: {action: successors(states, action) for action in keeping(states)} for states in winning}
            arrives = set()
            while more := {(states, state) for states in winning for state in states if (states, state) not in arrives and any(
                    target == goal or (after[target], target) in arrives for action, after in moves[states].items() for target in self.rows[state][action])}:
                arrives |= more
            kept = {states for states in winning if all((states, state) in arrives for state in states)}
            if kept == winning:
                return keeping(support)
            winning = kept


class RealWorld(CommandTest):
    def serve(self, *words):
        os.environ.update(self.environment)
        shield = client.Shield(*map(str, words), "--quiet", "--threads", "1", *(() if "--seed" in words else ("--seed", "0")))
        self.addCleanup(shield.close)
        return shield

    def walk(self, seed, risk):
        rng, tiny = random.Random(seed), Tiny(seed)
        goal, avoid = tiny.size - 1, None
        words = [self.write("m.prism", tiny.text()), "--reach", f"s={goal}", "--avoid", "false", "--policy-budget", 20000, "--max-risk", risk]
        if self.pomshield("solve", *words[:5], code=(0, 4))["initial"] != "winning":
            return 0
        shield, twin = self.serve(*words), self.serve(*words)
        # Runs that go on, and runs that have been in the goal.
        running, arrived = {0: 1.0}, {}

        def ask(op, **fields):
            replies = []
            for agent in (shield, twin):
                try:
                    replies.append(agent.request(op, **fields))
                except client.ShieldError as error:
                    replies.append({"error": str(error)})
            self.assertEqual(*replies, (seed, op, fields))
            return replies[0]

        def start_from(weights):
            total = sum(weights.values())
            return {state: weight / total for state, weight in weights.items() if state != goal}, {goal: weights[goal] / total} if goal in weights else {}

        for _ in range(40):
            kind = rng.choice(["step"] * 5 + ["missed", "missed", "relocate", "task", "reset", "plan", "plan", "restart", "bad"])
            if kind in ("step", "missed") and running:
                action, seen = rng.choice("abc"), rng.choice(tiny.seen)
                reading = seen if kind == "step" else rng.choice([{}, {"p": seen["p"]}])
                reply = ask("step", action=action, observation=reading, missed=kind == "missed")
                moved, beyond = tiny.after(running, action, reading), tiny.after(arrived, action, reading)
                chance = sum(moved.values()) + sum(beyond.values())
                if risk and avoid is not None:
                    # Which runs count as failed is the planner's business, so the walk begins again.
                    ask("reset")
                    running, arrived = start_from({0: 1.0})
                elif chance == 0:
                    self.assertRegex(reply["error"], "impossible observation.*'[pq]' is [01], but [01] was expected")
                    self.assertGreater(ask("allowed")["off_model"], 0)
                else:
                    self.assertAlmostEqual(reply["surprise"], -math.log2(chance))
                    beyond += collections.Counter({goal: moved.pop(goal, 0)})
                    running, arrived = ({state: weight / chance for state, weight in part.items()} for part in (moved, beyond))
            elif kind == "relocate":
                states, seen = rng.sample(range(tiny.size), 2), rng.choice(tiny.seen)
                lookalikes = {state: 1 for state in range(tiny.size) if tiny.seen[state] == seen and state != avoid}
                fields, weights = rng.choice([({"support": f"s={states[0]} | s={states[1]}"}, dict.fromkeys(states, 1)), ({"observation": seen}, lookalikes),
                                              ({"belief": [{"state": {"s": state}, "probability": weight} for state, weight in zip(states, (3, 1), strict=True)]},
                                               dict(zip(states, (3, 1), strict=True)))])
                reply = ask("relocate", **fields)
                self.assertEqual(("error" in reply, "off_model" in reply), (not weights, False))
                running, arrived = start_from(weights) if weights else (running, arrived)
            elif kind == "task":
                other = rng.choice([state for state in range(tiny.size) if state not in (goal, avoid)])
                half = rng.choice(["reach", "avoid"])
                if risk and avoid is not None:
                    ask("reset")
                    running, arrived = start_from({0: 1.0})
                self.assertNotIn("error", ask("task", **{half: f"s={other}"}))
                goal, avoid = (other, avoid) if half == "reach" else (goal, other)
                running, arrived = start_from(collections.Counter(running) + collections.Counter(arrived))
            elif kind == "reset":
                ask("reset")
                running, arrived = start_from({0: 1.0})
            elif kind == "plan" and running:
                reply = ask("plan", explain=True, best_effort=True)
                if "error" not in reply:
                    self.assertEqual([entry["action"] for entry in reply["actions"] if entry["allowed"]], reply["allowed"])
                    self.assertTrue(all(entry["allowed"] != bool(entry["reason"]) for entry in reply["actions"]))
                    self.assertEqual((reply["action"] in reply["allowed"], reply.get("guaranteed", True)), (bool(reply["allowed"]),) * 2)
                else:
                    self.assertTrue(risk, reply)
            elif kind == "restart":
                twin.request("relocate", support="true")
                twin.request("restore", state=shield.request("save")["state"])
            elif kind == "bad":
                op, fields = rng.choice([("relocate", {"support": "s=77"}), ("relocate", {"support": "t=1"}), ("task", {"reach": "s=1", "avoid": "("}),
                                         ("restore", {"state": "00"}), ("relocate", {"belief": [{"state": {"s": 1}, "probability": -1}]})])
                self.assertIn("error", ask(op, **fields))
            reply = ask("belief")
            if risk and (avoid is not None or "may_have_failed" in reply or "failed" in reply):
                ask("reset")
                running, arrived = start_from({0: 1.0})
                continue
            self.assertEqual((reply["done"], reply["may_be_done"]), (not running, bool(arrived)), (seed, kind))
            believed = {entry["state"]["s"]: entry["probability"] for entry in reply["belief"]}
            shown = running or arrived
            self.assertEqual(set(believed), set(shown), (seed, kind))
            for state, weight in shown.items():
                self.assertAlmostEqual(believed[state], weight / sum(shown.values()))
            if running:
                allowed = tiny.allowed(set(running), goal, avoid)
                self.assertEqual(reply["verdict"], "winning" if allowed else "losing", (seed, kind))
                self.assertTrue(set(allowed) <= set(reply["allowed"]) if risk else allowed == reply["allowed"], (seed, kind, allowed, reply))
        self.doCleanups()
        self.setUp()
        return 1

    def test_random_requests_agree_with_brute_force_and_with_a_restored_twin(self):
        for risk in (0, 0.2):
            self.assertGreater(sum(self.walk(seed, risk) for seed in range(6 if SANITIZED else 30)), 0)

    def test_lost_readings_are_worth_what_they_are_when_written_out(self):
        for seed in range(12):
            tiny = Tiny(seed)
            properties = 'Pmax=? [ s!=2 U<=5 s=3 ]; Pmax=? [ s!=1 U s=3 ]; Rmin=? [ F s=3 ]; Pmax=? [ (F<=4 s=1) & (F<=4 s=3) ]'
            results = [self.pomshield("check", self.write("m.prism", tiny.text(loss)), properties, "--policy-budget", 1e6, *options)["results"]
                       for loss, options in [(0.3, []), (None, ["--lose-readings", 0.3])]]
            for written, asked in zip(*results, strict=True):
                self.assertLessEqual(max(float(written["lower"]), float(asked["lower"])), min(float(written["upper"]), float(asked["upper"])), (seed, asked))

    def test_readings_can_be_lost_in_any_format(self):
        cases = ROOT / "tests" / "cases"
        tiger = self.pomshield("check", cases / "tiger.pomdp", "--lose-readings", 1)["results"][0]
        self.assertAlmostEqual(tiger["lower"], -20, delta=0.05)
        for model in ([cases / "tiger.pomdp"], [cases / "doors.pomdpx"], [cases / "toll.drn", 'Pmax=? [ F "goal" ]']):
            clear, lossy = (self.pomshield("check", *model, "--lose-readings", loss, "--policy", "c.json")["results"][0] for loss in (0, 0.5))
            self.assertLessEqual(float(lossy["lower"]), float(clear["upper"]), model)
            again = self.pomshield("evaluate", *model, "--lose-readings", 0.5, "--policy", "c.json")["results"][0]
            self.assertAlmostEqual(again["policy_value"], lossy["policy_value"], places=4)

    def test_a_mission_and_a_deadline_go_on_after_a_relocation(self):
        shield = self.serve(*COURIER, "--property", 'Rmin=? [ F ("store" & (F "dock")) ]')
        self.assertEqual(shield.request("relocate", support='"store"')["mission"], 'F "dock"')
        self.assertEqual(shield.request("task", avoid='"stairs" | "desk"')["mission"], 'F "dock"')
        self.assertEqual(shield.request("relocate", support="x=2 & y=3")["mission"], 'F "dock"')
        self.assertEqual(shield.request("relocate", support='"desk"')["verdict"], "losing")
        self.assertEqual(shield.reset()["mission"], 'F ("store" & (F "dock"))')
        self.assertEqual(shield.request("task", reach='"store"').get("mission"), None)
        self.assertEqual(shield.request("relocate", support='"desk"')["verdict"], "losing")
        hasty = self.serve(*COURIER, "--property", 'Pmax=? [ F<=10 "store" ]', "--max-risk", 0.05)
        hasty.step("east", {"x": 2, "call": False, "at_a_place": False})
        reply = hasty.request("relocate", support="x=6 & y=2")
        self.assertEqual((reply["mission"], reply["risk_left"]), ('!"stairs" U<=8 "store"', 0.05))
        self.assertEqual(hasty.request("task", reach='"desk"')["mission"], '!"stairs" U<=8 "desk"')

    def test_best_effort_takes_the_best_chance_and_says_so(self):
        model = self.write("m.prism", """pomdp observables s endobservables module m s : [0..3];
            [walk] s=0 -> 0.5:(s'=1) + 0.5:(s'=2); [jump] s=0 -> (s'=2); [wait] s=1 -> true;
            [walk] s=1 -> 0.7:(s'=2) + 0.3:(s'=3); [jump] s=1 -> 0.6:(s'=2) + 0.4:(s'=3); endmodule label "goal" = s=2; label "avoid" = s=3;""")
        _, refused, tried, after = self.talk(model, {"op": "relocate", "support": "s=1"}, {"op": "plan", "explain": True},
                                             {"op": "plan", "best_effort": True}, {"op": "allowed"})
        risks = [reply["risk_left"] for reply in self.talk(self.write("n.prism", model.read_text().replace("s : [0..3];", "s : [0..3] init 1;").replace(
            "[wait] s=1 -> true", "[wait] s=2 -> (s'=0)")), {"op": "allowed"}, {"op": "relocate", "support": "s=0"}, options=["--max-risk", "best"])]
        self.assertEqual([round(risk, 3) for risk in risks], [0.301, 0])
        late = self.talk(model, {"op": "relocate", "support": "s=3"}, {"op": "task", "reach": "s>=2"}, options=["--property", "Pmax=? [ s!=3 U<=4 s=2 ]"])
        self.assertIn("both the reach and the avoid set", late[1]["note"])
        self.assertEqual((refused["ok"], len(refused["actions"]), "guaranteed" in refused), (False, 3, False))
        self.assertEqual((tried["action"], tried["guaranteed"], after["guaranteed"]), ("walk", False, False))

    def test_a_state_that_does_not_fit_changes_nothing(self):
        shield = self.serve(ROOMS)
        state = shield.request("save")["state"]
        shield.request("relocate", support="row=5 & col=5")
        before = shield.allowed()
        for text, cause in [(self.serve(OBSTACLE, "-c", "N=6").request("save")["state"], "another model"), (state[:-2], "checksum"),
                            (self.serve(ROOMS, "--avoid", "false").request("save")["state"], "another task"), (state[:40] + "zz", "damaged"),
                            (self.serve(ROOMS, "--max-risk", 0.1).request("save")["state"], "max-risk")]:
            with self.assertRaisesRegex(client.ShieldError, cause):
                shield.request("restore", state=text)
            self.assertEqual(shield.allowed(), before)
        self.assertIn("other policies", self.serve(ROOMS, "--leaf", "mdp").request("restore", state=state)["note"])

    def test_an_id_comes_back_with_all_its_digits(self):
        ids = ["18446744073709551617", "-9223372036854775809", "0.1000000000000000000001", '[1e-999,{"a":123456789012345678901234567890}]', '"x"', "1.0"]
        replies = self.execute(PROGRAM, "serve", ROOMS, input="\n".join(f'{{"id": {one}, "op": "{op}"}}' for one in ids for op in ("allowed", "fly"))).stdout
        self.assertEqual([line.partition('"id":')[2] for line in replies.splitlines()], [one + "}" for one in ids for _ in range(2)])

    def test_a_batch_shows_rounds_and_what_left_the_model(self):
        self.write("e.json", {"cases": [{"model": str(COURIER[0]), "avoid": '"stairs"', "property": 'Pmax=? [ G F "dock" ]', "max-steps": 20},
                                        {"model": str(ROOMS), "world-const": "slip=0.5"}]})
        self.pomshield("batch", "e.json", "--out", "out")
        rows = list(csv.DictReader((self.folder / "out/summary.csv").read_text().splitlines()))
        for row, name in zip(rows, ("mean_rounds", "off_model_rate"), strict=True):
            self.assertEqual(float(row[name]), self.read("out/" + row["report"])["summary"][name])
            self.assertIn(name, (self.folder / "out/summary.md").read_text())
        self.assertEqual((rows[0]["off_model_rate"], rows[1]["mean_rounds"]), ("", ""))

    def test_a_released_state_opens(self):
        fixtures = ROOT / "tests" / "fixtures" / "v1"
        shield = self.serve(fixtures / "rooms.prism")
        shield.request("restore", state=(fixtures / "rooms.agent").read_text().strip())
        self.assertEqual([entry["state"] for entry in shield.request("belief")["belief"]], [{"row": 1, "col": 2}, {"row": 1, "col": 3}])

    @optimised_only
    def test_a_closed_door_is_suspected_and_a_faithful_world_is_not(self):
        model = (MODELS / "office.prism").read_text()
        closed = self.write("closed.prism", model.replace("formula east = x=10*W-1 |", "formula east = x=9 | x=10*W-1 |")
                            .replace("formula south = y=10*H-1 |", "formula south = y=9 | y=10*H-1 |")
                            .replace('"goal" = at_store', '"goal" = x=1 & y=9'))
        options = ["--episodes", 100, "--simulations", 1, "--policy-budget", 3e7]
        faithful = self.pomshield("run", *OFFICE, "--world-const", "slip=0.1", *options)
        self.assertEqual((faithful["guarantee"], faithful["summary"]["goal_rate"], faithful["summary"]["off_model_rate"]), (None, 1, 0))
        self.assertLess(faithful["summary"]["suspect_rate"], 0.03)
        # It is at the door after about ten steps.
        stuck = self.pomshield("run", *OFFICE, "--world", closed, "--max-steps", 40, *options)
        self.assertGreater(stuck["summary"]["suspect_rate"], 0.95)

    def test_a_rehearsal_in_the_model_itself_is_a_run(self):
        plain, same = (without_timings(self.pomshield("run", ROOMS, "--trace", *options))["episodes"] for options in ([], ["--world", ROOMS]))
        self.assertEqual([{**episode, "off_model": 0, "suspect": 0} for episode in plain], same)
        self.refused(3, "must have the model's actions", "run", ROOMS, "--world", self.write("w.prism", ROOMS.read_text().replace("[west]", "[left]")))
        self.assertEqual(self.pomshield("run", *COURIER, "--reach", '"store"', "--world-const", "stall=1", "--max-steps", 9)["summary"]["goal_rate"], 0)
        self.refused(3, "unknown constant 'slop'.*did you mean 'slip'", "run", ROOMS, "--world-const", "slop=0.3")

    @optimised_only
    def test_a_batch_sweeps_worlds_whose_readings_the_model_does_not_have(self):
        self.write("e.json", {"cases": [{"model": str(OFFICE[0]), "const": OFFICE[2], "policy-budget": 10**7, "simulations": 1}],
                              "grid": {"world-const": ["LOST=0", "LOST=0.2"]}})
        self.pomshield("batch", "e.json", "--out", "out")
        rates = [self.read(path)["summary"]["off_model_rate"] for path in self.folder.glob("out/**/*.json") if "off_model_rate" in path.read_text()]
        self.assertEqual(sorted(rates), [0, 1])

    def test_a_batch_sweeps_the_loss_of_readings(self):
        self.write("e.json", {"cases": [{"model": str(ROOMS)}], "grid": {"lose-readings": [0, 0.1]}})
        self.pomshield("batch", "e.json", "--out", "out")
        self.assertEqual(sorted("missed" in self.read(path)["model"]["observables"] for path in self.folder.glob("out/reports/*.json")), [False, True])

    def test_the_loop_of_the_manual_gets_through_a_world_that_misbehaves(self):
        loop = ROOT / "apps" / "python" / "examples" / "robot_loop.py"
        source = loop.read_text()
        self.assertIn(source[source.index("def drive"):source.index("class PowerCut")].strip(), (ROOT / "docs" / "serve.md").read_text())
        for seed in range(3):
            events = self.execute(sys.executable, loop, seed).stdout.splitlines()
            self.assertEqual([event for event in events if event.startswith("arrived")], ["arrived at 6,3", "arrived at 6,1", "arrived at 1,1"])
            self.assertLessEqual({"lost a reading", "carried off", "found itself", "freed itself", "power cut"}, set(events))


if __name__ == "__main__":
    main()
