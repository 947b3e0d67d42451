"""A controller as a C header, a picture and a Markov chain."""

import json
import random
import re

from harness import MODELS, OBSTACLE, ROOMS, ROOT, CommandTest, main

BY_HAND = MODELS / "controllers" / "four-rooms.json"
STEPS = 'Rmin=? [ !"avoid" U "goal" ]'
ACTIONS = ["*/int/*", 'say"\\N??/', "int", "вверх", "вниз", "name", "a<b>&amp;%s\\"]
READINGS = ["*/", "NONE", "雨", "雪"]
ODD_NAMES = f"""discount: 0.5 states: module init actions: {" ".join(ACTIONS)} observations: {" ".join(READINGS)}
    T: * uniform O: * uniform R: * : module : * : * 1"""
ODD_OBSERVABLES = """pomdp
observable "struct" = mod(s,2)=0; observable "half" = s/2; observable "POMSHIELD_NODES" = -s; observable "far" = s=3 ? 1/0 : 0.1;
module m s : [0..3]; node : bool; [a] true -> 0.5:(s'=mod(s+1,4)) + 0.5:true; [b] true -> (s'=0)&(node'=!node); endmodule
label "goal" = s=3; label "success" = s=1;"""
DRIVER = """#include <stdio.h>
#include "c.h"
#include "c.h"
static const PREFIX_observation seen[] = {OBSERVATIONS};
int main(void) {
  int node, move;
  unsigned i;
  for (i = 0; i < sizeof seen / sizeof *seen; ++i) printf("%d\\n", PREFIX_start(seen[i]));
  for (node = 0; PREFIX_moves(node) > 0; ++node) {
    for (move = 0; move < PREFIX_moves(node); ++move) {
      puts(PREFIX_action_name(PREFIX_action(node, move)));
      for (i = 0; i < sizeof seen / sizeof *seen; ++i) printf("%d\\n", PREFIX_next(node, move, seen[i]));
    }
  }
  return PREFIX_next(-1, 0, seen[0]) + PREFIX_next(0, 99, seen[0]) + PREFIX_action(node, 0) + 3;
}
"""


def follow(rules, seen):
    return next((rule["node"] for rule in rules if rule.get("observation", {}).items() <= seen.items()), None)


def random_controller(actions, observations, rng):
    def rules():
        partial = [{name: value for name, value in rng.choice(observations).items() if rng.random() < 0.6} for _ in range(4)]
        return [{"observation": seen, "node": rng.randrange(3)} for seen in partial] + [{"node": 0}]

    return {"start": rules(), "nodes": [{"name": '*/ "\\', "moves": [{"action": action, "next": rules()} for action in actions]} for _ in range(3)]}


def value_of_chain(text):
    """Reads a DRN file, and iterates the property that its comment gives."""
    structure, path = re.search(r'value: (?:P|R\{"(\w+)"\})=\? \[ (.*) \]', text).groups()
    structures = re.search(r"@reward_models\n(.*)", text)[1].split()
    states = []
    for head, steps in re.findall(r"(?m)^state \d+(.*)\n\taction.*\n((?:\t\t.*\n)+)", text):
        reward = json.loads(re.search(r"\[.*\]", head)[0])[structures.index(structure)] if structure else 0
        is_target = '"' in path and path.split('"')[1] in head.split()
        states.append((reward, is_target, [(int(target), float(chance)) for target, chance in re.findall(r"(\d+) : (\S+)", steps)]))
    discount = float(path.partition("Cdiscount=")[2] or 1)
    values = [0] * len(states)
    for _ in range(600):
        values = [int(not structure) if is_target else reward + discount * sum(chance * values[target] for target, chance in steps)
                  for reward, is_target, steps in states]
    return 1 - values[0] if path.startswith("G") else values[0]


class Exports(CommandTest):
    def observations(self, *model):
        exported = self.pomshield("export", *model)
        return [dict(zip(exported["observables"], values, strict=True)) for values in dict.fromkeys(tuple(state["observation"]) for state in exported["states"])]

    def assert_header_agrees(self, model, task=(), prefix="pomshield", names=()):
        """With the rules in c.json, on every observation after every move."""
        self.pomshield("export", *model, *task, "--policy", "c.json", "-o", "c.h", "--prefix", prefix)
        controller, observations = self.read("c.json"), self.observations(*model)

        def literal(value):
            return "-1" if value is None else "1.0 / 0.0" if value == "inf" else str(names.index(value)) if value in names else repr(value + 0)

        rows = ",".join("{" + ",".join(map(literal, seen.values())) + "}" for seen in observations)
        self.write("main.c", DRIVER.replace("PREFIX", prefix).replace("OBSERVATIONS", rows))
        self.assertNotIn("#include", (self.folder / "c.h").read_text())
        strict = ["-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror", "-Wno-div-by-zero"]
        self.execute("c++", "-x", "c++", "-fsyntax-only", *strict, "main.c")
        self.execute("cc", "-std=c99", *strict, "main.c", "-o", "main")
        expected = [follow(controller["start"], seen) for seen in observations]
        for move in (move for node in controller["nodes"] for move in node["moves"]):
            expected += [move["action"], *(follow(move["next"], seen) for seen in observations)]
        self.assertEqual(self.execute("./main").stdout.splitlines(), ["-1" if item is None else str(item) for item in expected])

    def test_the_header_has_the_rules_of_a_found_policy(self):
        for model, more in [([OBSTACLE, "-c", "N=8"], []), ([MODELS / "office.prism", "-c", "W=1,H=1,LOST=0.05"], ["--memory-states", 1])]:
            self.pomshield("check", *model, STEPS, *more, "--policy-budget", "1e7", "--policy", "c.json")
            self.assert_header_agrees(model, [STEPS], prefix="ROBOT")

    def test_names_stay_text_in_c(self):
        rng = random.Random(0)
        for name, text, actions, names in [("*?m.pomdp", ODD_NAMES, ACTIONS, READINGS), ("m.prism", ODD_OBSERVABLES, ["a", "b"], [])]:
            model = [self.write(name, text)]
            self.write("c.json", random_controller(actions, self.observations(*model), rng))
            self.assert_header_agrees(model, names=names)
        self.refused(2, "--prefix", "export", *model, "--policy", "c.json", "-o", "c.h", "--prefix", "a;b")

    def test_names_stay_text_for_graphviz(self):
        model = self.write("m.pomdp", ODD_NAMES)
        self.write("c.json", random_controller(ACTIONS, self.observations(model), random.Random(0)))
        self.pomshield("export", model, "--policy", "c.json", "-o", "c.dot")
        drawn = json.loads(self.execute("dot", "-Tjson", "c.dot").stdout)["objects"]
        labels = [step["text"] for node in drawn for step in node.get("_ldraw_", []) if "text" in step]
        self.assertEqual(labels, ['*/ "\\: ' + " or ".join(ACTIONS)] * 3)

    def test_the_chain_has_the_value_of_the_controller(self):
        self.write("odd.json", random_controller(["a", "b"], self.observations(self.write("odd.prism", ODD_OBSERVABLES)), random.Random(1)))
        self.pomshield("check", MODELS / "ferry.pomdp", "--policy", "ferry.policy")
        for words in ([ROOMS, STEPS, "--policy", BY_HAND], [ROOMS, "--step-cost", 2, "--goal-reward", 50, "--policy", BY_HAND],
                      [ROOMS, 'Pmin=? [ G<=11 !"goal" ]', "--policy", BY_HAND], [ROOMS, "Pmax=? [ G<=9 col<5 ]", "--policy", BY_HAND],
                      [MODELS / "ferry.pomdp", "--policy", "ferry.policy"], ["odd.prism", 'Pmin=? [ !"goal" U node ]', "--policy", "odd.json"]):
            exported = self.pomshield("export", *words, "-o", "c.drn")
            self.assertAlmostEqual(value_of_chain((self.folder / "c.drn").read_text()), exported["policy_value"], places=6, msg=words)

    def test_the_chain_is_a_prism_model_with_the_labels_variables_and_rewards(self):
        def as_a_decision_process():
            return self.write("d.prism", (self.folder / "c.prism").read_text().replace("\ndtmc\n", "\nmdp\n"))

        value = self.pomshield("export", ROOMS, STEPS, "--policy", BY_HAND, "-o", "c.prism")["policy_value"]
        for path in ('!"avoid" U "goal"', "F row=6 & col=6", 'F "success"'):
            result = self.pomshield("check", as_a_decision_process(), f'R{{"steps"}}min=? [ {path} ]')["results"][0]
            self.assertAlmostEqual(result["upper"], value, places=6)
        model = self.write("m\n.pomdp", ODD_NAMES)
        self.write("c.json", random_controller(ACTIONS, self.observations(model), random.Random(0)))
        exported = self.pomshield("export", model, "--policy", "c.json", "-o", "c.prism")
        self.assertEqual(set(self.pomshield("info", as_a_decision_process())["labels"]), {"module_", "init_", "success", "failure"})
        self.assertAlmostEqual(self.pomshield("check", "d.prism", exported["property"].replace("=?", "max=?"))["results"][0]["lower"], 1)

    def test_json_goes_round_unchanged(self):
        self.pomshield("export", ROOMS, "--policy", BY_HAND, "-o", "c.json")
        written = self.read("c.json")
        self.assertEqual((written.pop("about")["at_least"], written), (1, json.loads(BY_HAND.read_text())))

    def test_a_policy_file_is_for_its_own_model(self):
        self.pomshield("check", OBSTACLE, "-c", "N=6", "--policy", "p")
        self.refused(3, "another model", "export", OBSTACLE, "-c", "N=7", "--policy", "p", "-o", "c.h")
        self.refused(2, "needs --policy", "export", ROOT / "models" / "ferry.pomdp", "--format", "dot", "-o", "c.dot")
        self.assertEqual(list(self.folder.glob("c.*")), [])


class AmongOtherCode(CommandTest):
    HEADERS = "".join(f"#include <{name}.h>\n" for name in "assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal "
                      "stdarg stdbool stddef stdint stdio stdlib string time wchar wctype".split())

    def export_header(self, observables):
        self.write("m", f"pomdp {observables} module m s : [0..2]; [go] true -> (s'=min(s+1, 2)); endmodule label \"goal\" = s=2;")
        self.pomshield("check", "m", "--policy", "c.json")
        self.pomshield("export", "m", "--policy", "c.json", "-o", "c.h")

    def assert_compiles(self, source):
        for compiler, language, standard in (("gcc", "c", "c99"), ("gcc", "c", "gnu11"), ("g++", "c++", "c++11"), ("g++", "c++", "gnu++20")):
            self.execute(compiler, "-x", language, f"-std={standard}", "-Wall", "-Wextra", "-pedantic-errors", "-Werror", "-o", "program", self.write("main.c", source))
            self.execute("./program")

    def test_a_real_observable_is_matched_exactly_in_each_language(self):
        self.export_header('observable "level" = s=0 ? 0.1 : s=1 ? -1/0 : 5e-324;')
        self.assert_compiles("""#include "c.h"
            int main(void) { pomshield_observation at = {0.1}, near = {0.10000000000000002}; return pomshield_start(at) < 0 || pomshield_start(near) >= 0; }""")

    def test_no_field_is_a_macro_of_a_standard_header(self):
        macros = set(re.findall(r"(?m)^#define ([A-Za-z]\w*) ", self.execute("g++", "-x", "c++", "-dM", "-E", self.write("all.c", self.HEADERS.replace("complex", "math"))).stdout))
        self.assertIn("EXIT_SUCCESS", macros)
        self.export_header("".join(f'observable "{name}" = s=1;' for name in sorted(macros | {"EAST", "SPEED_MAX", "I", "complex"})))
        self.assert_compiles(self.HEADERS + '#include "c.h"\nint main(void) { static pomshield_observation seen; return seen.EAST + seen.SPEED_MAX + seen.EXIT_SUCCESS_; }')

    def test_a_picture_has_only_the_edges_that_a_run_can_take(self):
        self.write("m", """pomdp observables s endobservables module m s : [0..2];
                           [first] s=0 -> (s'=1); [second] s=1 -> (s'=2); endmodule label "goal" = s=2;""")
        self.pomshield("check", "m", "--policy", "c.json")
        self.pomshield("export", "m", "--policy", "c.json", "-o", "c.dot")
        self.assertEqual(re.findall(r"(\w+) -> (\w+)", (self.folder / "c.dot").read_text()), [("start", "n0"), ("n0", "n1")])
        self.assertEqual(self.read("c.json")["about"]["successors"], [[1], []])


main()
