"""Round trips through Storm. They are skipped unless this Python has stormpy."""

import collections
import importlib
import importlib.util
import unittest

from harness import MODELS, ROOT, CommandTest, main

CASES = ROOT / "tests" / "cases"
MIXED = """pomdp observables x endobservables
module m
  up : bool init true; x : [-1..3] init 0; done : bool;
  [go] x=0 -> 1/3:(x'=1)&(up'=false) + 2/3:(x'=-1);
  [] x=1 -> (x'=2)&(done'=true);
  [on] x=-1 -> (x'=3);
endmodule
label "goal" = x=2;
rewards "cost" [on] true : 1/3; endrewards
rewards x<2 : 7; endrewards // Storm gives a deadlock no state reward.
rewards "z" x=1 : 2; endrewards
"""


def rounded(number):
    return round(float(number), 8)  # Storm writes ten digits.


def outline(exported):
    """Each state by its variables, so that the order of states, variables and rewards does not count."""
    names = [frozenset(item for item in zip(exported["variables"], state["values"], strict=True) if item[0] != "state")
             for state in exported["states"]]

    def earned(part):
        return sorted((name if name[0] != "#" else "", rounded(value)) for name, value in part["rewards"].items())

    lookalikes = collections.defaultdict(set)
    states = {}
    for number, (name, state) in enumerate(zip(names, exported["states"], strict=True)):
        lookalikes[str(state["observation"])].add(name)
        labels = {*state["labels"], *["deadlock"] * (number in exported.get("deadlocks", [])), *["init"] * (number in exported["initial"])}
        states[name] = (labels, earned(state), {choice["action"]: (earned(choice), {names[target]: rounded(chance) for target, chance in choice["successors"]})
                                                for choice in state["choices"]})
    return states, set(map(frozenset, lookalikes.values()))


def numbered(exported):
    """The same by the numbers of the states, since Storm drops the comments when it reads."""
    states = [{**state, "values": [number]} for number, state in enumerate(exported["states"])]
    return outline({**exported, "variables": ["number"], "states": states})


@unittest.skipUnless(importlib.util.find_spec("stormpy"), "stormpy is not installed")
class RoundTrips(CommandTest):
    def setUp(self):
        super().setUp()
        self.storm = importlib.import_module("stormpy")
        self.samples = [(self.write("mixed.prism", MIXED), ""), (CASES / "dialects" / "door.prism", ""), (CASES / "dialects" / "fare.prism", ""),
                        (MODELS / "four-rooms.prism", ""), (MODELS / "obstacle.prism", "N=6"), (MODELS / "refuel.prism", "N=6,E=8"),
                        (MODELS / "crossing.prism", "ROAD=5"), (MODELS / "pump.prism", "LIFE=6")]

    def exported(self, model, constants, *words):
        return self.pomshield("export", model, *(["-c", constants] if constants else []), *words)

    def test_what_storm_builds_is_read_as_the_same_model(self):
        options = self.storm.BuilderOptions(build_full=True)
        options.set_build_choice_labels(True)
        options.set_build_state_valuations(True)
        for model, constants in self.samples:
            for numbers in (float, self.storm.numbers.Rational):
                with self.subTest(model.name, numbers=numbers):
                    program, _ = self.storm.io.instantiate_constants(self.storm.io.parse_prism_program(str(model)), constants, [])
                    self.storm.io.export_to_drn(self.storm.build_model[numbers](program, options=options), self.folder / "storm.drn")
                    self.assertEqual(outline(self.exported("storm.drn", "")), outline(self.exported(model, constants)))

    def test_storm_gives_an_export_back_unchanged(self):
        options = self.storm.io.DirectEncodingParserOptions()
        options.build_choice_labeling = True
        for model, constants in [*self.samples, (CASES / "toll.drn", ""), (CASES / "dialects" / "capitals.pomdpx", ""), (CASES / "dialects" / "named-absorbing.pomdp", "")]:
            with self.subTest(model.name):
                self.exported(model, constants, "-o", "ours.drn")
                self.storm.io.export_to_drn(self.storm.build_model_from_drn(str(self.folder / "ours.drn"), options=options), self.folder / "back.drn")
                self.assertEqual(numbered(self.exported("back.drn", "")), numbered(self.exported("ours.drn", "")))

    def test_storm_gives_the_chain_of_a_controller_our_value(self):
        steps = 'Rmin=? [ !"avoid" U "goal" ]'
        for words in ([MODELS / "four-rooms.prism", steps], [MODELS / "obstacle.prism", "-c", "N=6", 'Pmax=? [ !"avoid" U<=9 "goal" ]'],
                      [MODELS / "crossing.prism", "-c", "ROAD=5"], [MODELS / "ferry.pomdp"], [MODELS / "ferry.pomdp", 'Pmin=? [ F<=4 "aground" ]'],
                      [CASES / "tiger.pomdp"], [MODELS / "pump.prism", "-c", "LIFE=6", "--reach", "none", "--step-cost", 2]):
            self.pomshield("check", *words, "--policy", "p")
            for name in ("c.drn", "c.prism"):
                with self.subTest(words[0].name, file=name):
                    exported = self.pomshield("export", *words, "--policy", "p", "-o", name)
                    path = str(self.folder / name)
                    chain = self.storm.build_model_from_drn(path) if name == "c.drn" else self.storm.build_model(self.storm.io.parse_prism_program(path))
                    value = self.storm.model_checking(chain, self.storm.parse_properties(exported["property"])[0]).get_value(chain.initial_states[0])
                    self.assertAlmostEqual(value, exported["policy_value"], delta=1e-4 * max(1, abs(value)))


main()
