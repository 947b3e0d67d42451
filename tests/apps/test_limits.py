"""Past a limit the refusal names its option; below it, large inputs work. All under a cap of 2 GB."""

from harness import CAPPED, OBSTACLE, ROOMS, CommandTest, main, optimised_only

COUNTER = "pomdp module m done : bool; steps : int; [] true -> (steps'=steps+1) & (done'=!done); endmodule"


def with_guard(guard, declarations=""):
    return f"pomdp {declarations} module m x : [0..1]; [go] {guard} -> (x'=1); endmodule label \"goal\" = x=1;"


class Refusals(CommandTest):
    def past(self, cause, text, *options):
        self.refused(5, cause, "info", self.write("m", text), *options, **CAPPED)

    def test_file_size(self):
        self.past("--max-file-size", ROOMS.read_text(), "--max-file-size", "1K")
        self.refused(5, "--max-file-size", "info", "/dev/zero", **CAPPED)

    def test_expression_depth(self):
        chain = "".join(f"formula f{i} = !f{i + 1};" for i in range(5000)) + "formula f5000 = x=0;"
        for text in (with_guard("(" * 100_000 + "x=0"), with_guard("!" * 100_000 + "true"), with_guard("x=" + "1^" * 100_000 + "1"),
                     with_guard("x=" + "-" * 100_000 + "x"), with_guard("f0", chain)):
            self.past("--max-expression-depth", text)

    @optimised_only
    def test_a_raised_depth_limit_brings_its_stack(self):
        model = self.write("m", with_guard("(!" * 20_000 + "x=0" + ")" * 20_000))
        self.assertEqual(self.pomshield("info", model, "--max-expression-depth", 50_000)["states"], 2)

    def test_formula_expansion(self):
        doubling = "formula f0 = x;" + "".join(f"formula f{i + 1} = max(f{i}, f{i});" for i in range(60))
        self.past("--max-expansion", with_guard("f60=0", doubling))

    def test_states(self):
        self.past("--max-states.*'steps' keeps growing", COUNTER, "--max-states", 1000)
        self.assertEqual(self.pomshield("info", ROOMS, "--max-states", 36)["states"], 36)
        self.refused(5, "--max-states", "info", ROOMS, "--max-states", 35)

    @optimised_only
    def test_an_unbounded_counter_is_stopped_by_default(self):
        self.past("'steps' keeps growing", COUNTER)

    def test_a_synchronisation_that_explodes(self):
        copies = "".join(f"module m{i} = m [x=x{i}] endmodule\n" for i in range(70))
        self.past("--max-states", "module m x : bool; [a] true -> true; [a] true -> true; endmodule " + copies)
        self.past("--max-states", "module m x : bool; [a] true -> .5:true + .5:(x'=true); endmodule " + copies)

    @optimised_only
    def test_memory(self):
        self.refused(5, "--memory-limit", "info", OBSTACLE, "-c", "N=5000", "--memory-limit", "100M", **CAPPED)

    def test_nested_json_and_toml(self):
        self.refused(3, "nested", "batch", self.write("e.json", "[" * 100_000), "--out", "out")
        self.refused(2, "TOML", "info", ROOMS, "--config", self.write("c.toml", "const = " + "[" * 100_000))
        self.refused(2, "limited", "info", ROOMS, "--config", self.write("c.toml", "a." * 100_000 + "b = 1"))


@optimised_only
class LargeInputs(CommandTest):
    def arrives(self, text, *options):
        report = self.pomshield("run", self.write("m", text), "--episodes", 1, "--simulations", 300, *options, **CAPPED)
        self.assert_safe_arrival(report)
        return report

    def test_guards_of_100000_terms(self):
        terms = range(100_000)
        self.arrives(with_guard("&".join(f"x!={i + 2}" for i in terms)))
        self.arrives(with_guard("|".join(f"x={i}" for i in reversed(terms))))
        self.arrives(with_guard("+".join("x" for _ in terms) + "=0"))
        self.arrives(with_guard("".join(f"x={i + 2} ? false : " for i in terms) + "true"))

    def test_a_module_of_100000_commands(self):
        for model_type, action in (("mdp", "a{}"), ("pomdp", "go")):
            commands = "".join(f"[{action.format(i)}] s={i} -> (s'={i + 1});\n" for i in range(100_000))
            report = self.arrives(f"{model_type} module m s : [0..100000]; {commands} endmodule", "--reach", "s=100000", "--max-steps", 200_000)
            self.assertEqual(report["summary"]["mean_steps"], 100_000)

    def test_200_actions(self):
        commands = "".join(f"[a{i}] s=0 -> (s'={1 if i == 177 else 2 if i % 2 else 0});" for i in range(200))
        for leaf in ("auto", "rollout"):
            report = self.arrives(f"mdp module m s : [0..2]; {commands} endmodule", "--reach", "s=1", "--avoid", "s=2", "--trace", "--leaf", leaf)
            last = report["episodes"][0]["trace"][-1]
            self.assertEqual((last["action"], len(last["allowed"])), ("a177", 101))

    def test_a_state_of_300_bits(self):
        variables = "".join(f"v{i} : [0..1073741823];" for i in range(10))
        commands = "".join(f"[go] v{i}=0 & {f'v{i - 1}>0' if i else 'true'} -> (v{i}'=1073741823-{i});" for i in range(10))
        report = self.arrives(f"pomdp module m {variables} {commands} endmodule", "--reach", "v9>0")
        self.assertEqual(report["episodes"][0]["final_state"], {f"v{i}": 1073741823 - i for i in range(10)})


main()
