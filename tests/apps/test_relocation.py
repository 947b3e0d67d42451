"""A robot that is carried to a state which the model's start cannot reach, and a mission that begins anew."""

import itertools
import random
import subprocess

from harness import FAULTS, ROOT, CommandTest, main

LANES = FAULTS / "lanes.prism"
RISKY = FAULTS / "risky.prism"
FIXTURES = ROOT / "tests" / "fixtures"
# The start never gets to the annex, where the way leads past a store of its own, and a pit.
ANNEX = """pomdp observables x, annex endobservables module m annex : bool; x : [0..4];
  [on] x<4 -> (x'=x+1); [on] x=4 -> true; [back] x>0 -> (x'=x-1); [skip] x<3 -> (x'=x+2); endmodule
  label "store" = x=1; label "desk" = x=4; label "pit" = annex & x=3; label "cellar" = annex & x=0;"""
TABLES = """discount: 0.9 states: home goal away lost pit actions: left right observations: dark lit odd start: home
  T: left : home : goal 1  T: right : home : home 1  T: * : goal : goal 1  T: * : pit : pit 1  T: * : lost : pit 1
  T: left : away : pit 1  T: right : away : home 1  O: * : * : dark 1  O: * : goal 0 1 0  O: * : away 0 0 1"""
DRN = """@type: POMDP\n@parameters\n\n@reward_models\n\n@nr_states\n4\n@nr_choices\n5\n@model
state 0 {0}\n\taction a\n\t\t1 : 1\n\taction b\n\t\t3 : 1\nstate 1 {1} avoid\n\taction a\n\t\t1 : 1
state 2 {2} init\n\taction a\n\t\t3 : 1\nstate 3 {3} goal\n\taction a\n\t\t3 : 1\n"""


def relocate(**fields):
    return {"op": "relocate", **fields}


def belief(*states):
    return relocate(belief=[{"state": state, "probability": 1} for state in states])


def random_model(draw):
    """Its start is left open. Few branches leave many states out of reach."""
    states = list(itertools.product(range(3), range(3)))
    commands = []
    for (x, y), action in itertools.product(states, "ab"):
        targets = draw.sample(states, draw.choice([1, 1, 2]))
        commands.append(f"[{action}] x={x} & y={y} -> " + " + ".join(f"1/{len(targets)}:(x'={a})&(y'={b})" for a, b in targets) + ";")
    labels = "".join(f'label "{name}" = x={x} & y={y};' for name, (x, y) in zip(("goal", "avoid", "via"), draw.sample(states[1:], 3), strict=True))
    return states, f"pomdp observables x endobservables module m x : [0..2]; y : [0..2]; {' '.join(commands)} endmodule {labels} init START endinit"


class BeyondTheStart(CommandTest):
    def test_a_state_that_is_named_in_full_is_built_and_any_other_reading_has_a_note(self):
        for request, verdict, size in [(relocate(support="x=0 & lane=1"), "losing", 1), (relocate(support="lane>0 & x<1"), "losing", 1),
                                       (relocate(support="x=0 & (lane=0 | lane=1)"), "losing", 2), (belief({"lane": 1}), "losing", 2),
                                       (belief({"x": 0, "lane": 0}, {"x": 0, "lane": 1}), "losing", 2), (belief({"x": 0, "lane": 0}), "winning", 1)]:
            reply, = self.talk(LANES, request)
            self.assertEqual((reply["verdict"], reply["support_size"], "own start" in reply.get("note", "")), (verdict, size, False), request)
        partial = [relocate(support="x=0"), relocate(observation={"x": 0}), belief({"x": 0})]
        for earlier in ([], [relocate(support="lane=1")]):
            for reply in self.talk(LANES, *earlier, *partial)[len(earlier):]:
                self.assertEqual((reply["verdict"], reply["support_size"], "own start" in reply["note"]), ("winning", 1, True))

    def test_what_is_no_state_is_refused_and_changes_nothing(self):
        requests = [relocate(support="lane=2"), relocate(support="lane=1 & x=0.5"), relocate(observation={"x": 7}), belief({"lane": 1e300}),
                    belief({"lane": 1}, {"lane": 0.5})]
        before, *refusals, after = self.talk(LANES, {"op": "save"}, *requests, {"op": "save"})
        self.assertEqual(["no state" in reply["error"] for reply in refusals], [True] * len(requests))
        self.assertEqual(before, after)
        counter = self.write("m", "mdp module m n : int init 0; b : bool; [a] true -> (b'=true); endmodule label \"goal\" = b;")
        endless, named = self.talk(counter, relocate(support="n>0"), relocate(support="n=7 & !b"))
        self.assertEqual(("'n' has no range" in endless["error"], named["allowed"]), (True, ["a"]))

    def test_it_is_the_same_as_starting_there(self):
        tasks = [['Pmax=? [ G !"avoid" ]'], ['Pmax=? [ G !"avoid" ]', "--lose-readings", 0.1], ['Pmax=? [ G<=2 !"avoid" ]'],
                 ['Pmax=? [ F ("via" & (F "goal")) ]', "--avoid", '"avoid"'], ['Pmax=? [ (G F "goal") & (G !"avoid") ]']]
        verdicts = set()
        for seed in range(15):
            draw = random.Random(seed)
            states, text = random_model(draw)
            # With the whole risk, a start that loses is no error.
            options = ["--property", *tasks[seed % len(tasks)], "--max-risk", 1]
            places = [f"x={x} & (y={y} | y={(y + 1) % 3})" for x, y in draw.sample(states, 3)]
            requests = [request for place in places for request in ({"op": "reset"}, relocate(support=place))]
            for place, carried in zip(places, self.talk(self.write("one", text.replace("START", "x=0 & y=0")), *requests, options=options)[1::2], strict=True):
                started, = self.talk(self.write("there", text.replace("START", place)), {"op": "allowed"}, options=options)
                verdicts.add(started["verdict"])
                self.assertEqual([carried[field] for field in ("verdict", "support_size")], [started["verdict"], started["support_size"]], (seed, place))
        self.assertEqual(verdicts, {"winning", "losing"})

    def test_a_mission_keeps_its_progress_there_and_back(self):
        options = ["--property", 'Pmax=? [ (F ("store" & (F "desk"))) & (G !"pit") & (G !"cellar") ]']
        replies = self.talk(self.write("m", ANNEX), {"op": "step", "action": "on", "observation": {"x": 1, "annex": False}},
                            relocate(observation={"x": 2, "annex": True}), {"op": "save"}, relocate(support="x=2"), {"op": "reset"}, options=options)
        self.assertEqual([("store" in reply["mission"], "desk" in reply["mission"]) for reply in replies], [(False, True)] * 4 + [(True, True)])
        self.assertEqual([reply["allowed"] for reply in (replies[1], replies[3])], [["back", "skip"], ["back", "on", "skip"]])
        restored, stepped = self.talk("m", {"op": "restore", "state": replies[2]["state"]},
                                      {"op": "step", "action": "back", "observation": {"x": 1, "annex": True}}, options=options)
        self.assertEqual((restored["allowed"], restored["mission"], stepped["allowed"]), (["back", "skip"], replies[1]["mission"], ["on"]))

    def test_progress_that_the_old_states_could_not_tell_is_not_guessed(self):
        mission = 'Pmax=? [ F ((x=1 & (F (x=4 & !annex))) | (x=2 & (F x=4))) ]'
        step = {"op": "step", "action": "skip", "observation": {"x": 2, "annex": False}}
        self.assertIn("give it again", self.talk(self.write("m", ANNEX), step, relocate(support="annex & x=3"), options=["--property", mission])[1]["error"])

    def test_a_new_task_and_a_reset_go_on_from_there(self):
        replies = self.talk(self.write("m", ANNEX), relocate(support="annex & x=1"), {"op": "task", "reach": '"cellar"', "avoid": "x=2"}, {"op": "plan"},
                            {"op": "reset"}, options=["--reach", '"desk"'])
        self.assertEqual((replies[2]["action"], replies[3]["verdict"]), ("back", "losing"))

    def test_in_the_other_formats(self):
        task = ["--reach", '"goal"', "--avoid", '"pit"']
        away, by_reading, lost = self.talk(self.write("m.pomdp", TABLES), belief({"state": "away"}), relocate(observation="odd"), relocate(support='"lost" | "home"'), options=task)
        self.assertEqual((away["allowed"], by_reading["allowed"], lost["verdict"]), (["right"], ["right"], "losing"))
        for request in (relocate(support="state=0"), relocate(observation={"observation": 0}), belief({"state": 0})):
            self.assertEqual(self.talk(self.write("m.drn", DRN), request)[0]["allowed"], ["b"])
        self.assertIn("only avoid states", self.talk("m.drn", relocate(observation={"observation": 1}))[0]["error"])

    def test_the_model_is_that_of_the_start_although_its_file_has_changed(self):
        server = self.start("serve", self.write("m", LANES.read_text()), stdin=subprocess.PIPE)
        server.stdin.write('{"op": "allowed"}\n')
        server.stdin.flush()
        server.stdout.readline()
        self.write("m", LANES.read_text().replace("x=1 & lane=0", "x=1"))
        self.assertIn('"verdict":"losing"', server.communicate('{"op": "relocate", "support": "lane=1 & x=0"}')[0])

    def test_saved_states_of_each_version_open(self):
        for name, verdict, lane in (("v1/lanes-with-a-task.agent", "winning", 0), ("v2/lanes-carried.agent", "losing", 1)):
            restored, believed = self.talk(FIXTURES / "v1" / "lanes.prism", {"op": "restore", "state": (FIXTURES / name).read_text().strip()}, {"op": "belief"})
            self.assertEqual((restored["verdict"], believed["belief"][0]["state"]), (verdict, {"lane": lane, "x": 0}))


class AfterTheEnd(CommandTest):
    def test_a_mission_that_has_failed_or_is_late_begins_anew(self):
        fall, wait = ({"op": "step", "action": action, "observation": {"s": state}} for action, state in (("pit", 1), ("stay", 0)))
        for risk in ([], ["--max-risk", 0.1]):
            for text, steps in (('Pmax=? [ F ("mid" & (F "goal")) ]', [fall]), ('Pmax=? [ F<=2 "goal" ]', [wait, wait]), ('Pmax=? [ (G !"mud") & (F<=2 "goal") ]', [fall])):
                first, *_, again = self.talk(RISKY, {"op": "allowed"}, *steps, relocate(support="s=0"),
                                             options=["--property", text, "--avoid", '"pit"', *risk])
                for reply in (first, again) if risk else ():
                    reply["allowed"] = [action for action in reply["allowed"] if action != "dash"]  # That goes by the lot.
                self.assertEqual([again[field] for field in ("verdict", "allowed", "mission")], ["winning", first["allowed"], first["mission"]], text)
        late = self.talk(RISKY, wait, wait, {"op": "task", "avoid": '"mud"'}, options=["--property", 'Pmax=? [ F<=2 "goal" ]'])[-1]
        self.assertEqual(late["verdict"], "winning")


main()
