"""Whether a branch exists is decided on the decimals as written. Python's fractions are the second opinion."""

import math
import random
from fractions import Fraction

from harness import ROOT, CommandTest, main

ROUNDING = ROOT / "tests" / "cases" / "rounding.prism"
THIRDS = ROOT / "tests" / "cases" / "thirds.prism"
POSITIONS = range(5)
DECIMALS = ["0.1", "0.2", "0.3", "0.7", ".9", "0.5", "1.0", "3", "10", "1e-20", "2.5e-17", "1e-200", "1E+18", "0.29999999999999999", "0.30000000000000004"]


def with_crash(probability, declarations=""):
    """The start is winning unless the probability is above 0."""
    return f"""pomdp observables s endobservables {declarations}
module m s : [0..2]; [go] s=0 -> {probability} : (s'=2) + 1-({probability}) : (s'=1); endmodule
label "goal" = s=1; label "avoid" = s=2;"""


class Expressions:
    """Random expressions, each as its text and its exact value at every position x."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.declarations, self.given = [], []

    def leaf(self, reads_x):
        if reads_x and self.random.random() < 0.3:
            return "(x*1.0)", [Fraction(x) for x in POSITIONS]
        text = self.random.choice(DECIMALS)
        return (text if text != "10" else "10.0"), [Fraction(text)] * len(POSITIONS)

    def named(self, text, reads_x):
        name = f"n{len(self.declarations)}"
        way = "formula" if reads_x else self.random.choice(["formula", "const", "open"])
        self.declarations.append({"formula": f"formula {name} = {text};", "const": f"const double {name} = {text};", "open": f"const double {name};"}[way])
        self.given += [f"{name}={text}"] * (way == "open")
        return name

    def make(self, depth, reads_x=True):
        if depth == 0:
            return self.leaf(reads_x)
        reads_x = reads_x and self.random.random() < 0.8
        (a, left), (b, right) = (self.make(self.random.randrange(depth), reads_x) for _ in range(2))
        forms = [(f"({a}+{b})", lambda p, q: p + q), (f"({a}-{b})", lambda p, q: p - q), (f"({a}*{b})", lambda p, q: p * q),
                 (f"min({a},{b})", min), (f"max({a},{b})", max), (f"(-{a})", lambda p, q: -p), (f"pow({a}+0.0,2)", lambda p, q: p * p),
                 (f"({a}+{b}-{a})", lambda p, q: q), (f"({a}+{b}-{a}-{b})", lambda p, q: Fraction(0)),
                 (f"({a}+0.2-0.2<={b} ? 0.1 : 0)", lambda p, q: Fraction(p <= q, 10)), (f"({a}+{b}-{b}={a} & 0.1+0.2=0.3 ? {b} : 1)", lambda p, q: q)]
        if all(right):
            forms += [(f"({a}/{b})", lambda p, q: p / q), (f"({a}/{b}*{b}-{a})", lambda p, q: Fraction(0))]
        if all(abs(p) < 1000 for p in left):
            forms += [(f"(floor({a}/0.1)/10)", lambda p, q: Fraction(math.floor(10 * p), 10)), (f"(ceil({a}*10)*0.1)", lambda p, q: Fraction(math.ceil(10 * p), 10))]
        text, combine = self.random.choice(forms)
        return self.named(text, reads_x) if self.random.random() < 0.3 else text, [Fraction(combine(p, q)) for p, q in zip(left, right, strict=True)]


class Branches(CommandTest):
    def start_of(self, model, *words):
        return self.pomshield("solve", model if not isinstance(model, str) else self.write("m.prism", model), *words, code=(0, 4))["initial"]

    def test_random_expressions_have_the_sign_and_the_size_of_their_fractions(self):
        signs = set()
        for seed in range(8):
            maker = Expressions(seed)
            made = [maker.make(4) for _ in range(150)]
            commands = "\n".join(f"formula up{i} = max(0, min({text}, 0.5)); formula down{i} = max(0, min(-{text}, 0.5));" for i, (text, _) in enumerate(made))
            commands += "\nmodule m x : [0..4]; s : [0..3];\n" + "\n".join(
                f"[a{i}] s=0 -> up{i} : (s'=1) + down{i} : (s'=2) + 1-up{i}-down{i} : (s'=3);" for i in range(len(made)))
            model = self.write("m.prism", "mdp\n" + "\n".join(maker.declarations) + f"\n{commands}\nendmodule init s=0 endinit")
            states = self.pomshield("export", model, "-c", ",".join(maker.given))["states"]
            self.assertNotIn("within rounding", self.log)
            for state in states[:len(POSITIONS)]:
                for choice in state["choices"]:
                    text, values = made[int(choice["action"][1:])]
                    exact = values[state["values"][0]]
                    found = {states[target]["values"][1]: probability for target, probability in choice["successors"]}
                    self.assertEqual((1 in found, 2 in found), (exact > 0, exact < 0), (seed, text, state["values"]))
                    size = found.get(1, found.get(2, 0))
                    self.assertTrue(math.isclose(size, min(abs(exact), 0.5), rel_tol=2e-6, abs_tol=1e-307) and (size > 0) == (exact != 0), (seed, text, size))
                    signs.add((exact > 0) - (exact < 0))
        self.assertEqual(signs, {-1, 0, 1})

    def test_constants_keep_their_digits_on_every_way_in(self):
        for a, b, start in [("0.7", "0.3", "winning"), ("0.9", "0.1", "winning"), ("0.7", "0.299999999999", "losing"), ("0.5", "0.49999999999999999999", "losing")]:
            self.assertEqual(self.start_of(ROUNDING, "-c", f"a={a},b={b}"), start)
            self.assertEqual(self.start_of(ROUNDING, "--config", self.write("c.toml", f"const = {{ a = {a}, b = {b} }}")), start)
            experiment = self.write("e.json", f'{{"cases": [{{"model": "{ROUNDING}", "const": {{"a": {a}, "b": {b}}}}}]}}')
            self.assertEqual(self.pomshield("batch", experiment, "--out", a + b, code=(0, 4))["failed"], start == "losing")
        self.refused(3, "a probability is -1(.0*\\d*)?e-20|-9.9+\\d*e-21", "info", ROUNDING, "-c", "a=0.5,b=0.50000000000000000001")

    def test_a_branch_stays_however_small(self):
        for probability in ("1e-200*1e-200", "1+1e-30-1", "pow(0.5, 5000)", "pow(0.9, 1e8)", "pow(2, -3000.5)", "(s+1e-30)-s+1-1"):
            self.assertEqual((self.start_of(with_crash(probability)), self.log), ("losing", ""), probability)

    def test_constants_may_build_on_each_other_to_any_depth(self):
        chain = "const double c0 = 0.1;" + "".join(f"const double c{i + 1} = c{i} + 0.1;" for i in range(30000))
        self.assertEqual(self.start_of(with_crash("c30000 - 3000.1", chain)), "winning")
        squares = "const double c0 = 0.3;" + "".join(f"const double c{i + 1} = c{i} * c{i};" for i in range(80))
        self.assertEqual(self.start_of(with_crash("c80", squares)), "losing")

    def test_what_is_not_rational_gets_a_warning_only_near_0(self):
        for probability, start, warns in [("max(0, pow(2,0.5)*pow(2,0.5)-2)", "losing", True), ("log(8,2)-3", "winning", True), ("2-pow(2,0.5)*pow(2,0.5)", "winning", True),
                                          ("1/pow(2,3000.5)", "losing", True), ("pow(0.5,0.5)", "losing", False), ("(1-0.7-0.3)*log(3,2)", "winning", False), ("pow(0.09,0.5)-0.3", "winning", False),
                                          ("log(1,2)", "winning", False), ("pow(2,-1/s)", "winning", False), ("1-min(1,1/s)", "winning", False)]:
            for _ in ("cold", "warm"):
                self.assertEqual((self.start_of(with_crash(probability)), self.log.count("within rounding of 0 in state (s=0)")), (start, warns), probability)

    def test_guards_labels_and_int_constants_keep_the_doubles(self):
        model = self.write("m.prism", """mdp const int K = floor(0.3/0.1); formula rest = 1-0.7-0.3;
            module m s : [0..K]; [go] s=0 & rest>0 -> K/2 : (s'=K) + rest : (s'=1); endmodule label "off" = 0.1+0.2!=0.3;""")
        self.assertEqual([(state["values"], state["labels"]) for state in self.pomshield("export", model)["states"]], [([0], ["off"]), ([2], ["off"])])

    def test_a_sum_within_a_hundred_thousandth_is_normalised(self):
        self.assertEqual(self.pomshield("check", THIRDS)["results"][0]["lower"], 1)
        for third in ("0.333333", "0.33333", "0.333336"):
            exported = self.pomshield("export", self.write("m.prism", THIRDS.read_text().replace("0.333333", third)))
            for _, probability in exported["states"][0]["choices"][0]["successors"]:
                self.assertAlmostEqual(probability, 1 / 3, places=14)
        self.refused(3, r"sum to 0.999987, not 1, in state \(place=0\)", "info", self.write("m.prism", THIRDS.read_text().replace("0.333333", "0.333329")))

    def test_a_model_that_was_read_before_keeps_its_fingerprint(self):
        text = THIRDS.read_text().replace("0.333333 : (place'=1)", "(1-0.9999)*3333.333 : (place'=1)").replace("0.333333", "0.3333333")
        self.assertEqual(self.pomshield("info", self.write("m.prism", text))["fingerprint"], "fc3fa161b58e5c9a99bba40e2a03deb5")


main()
