"""Building on several threads gives what one thread gives."""

from harness import MODELS, OBSTACLE, ROOMS, CommandTest, main, without_timings

# As the serial builder of the last release numbered them.
RELEASED = [(OBSTACLE, "N=60", "64a4cc75812608e2cda1bc18e8bfcf2d"), (MODELS / "rocksample.prism", "N=6,R=3", "a7b28cdce50afbd0d0365e5327a34bdb"),
            (MODELS / "refuel.prism", "N=12,E=8", "266dbcfa31845f10e3abdcb80bcda8af")]
GRID = """mdp module m x : [0..299]; y : [0..299]; {}
  [east] x<299 -> (x'=x+1); [north] y<299 -> 0.5:(y'=y+1) + 0.5:true; {} endmodule {}"""


class Threads(CommandTest):
    def on_any_threads(self, *words, **options):
        one, *others = (without_timings(self.pomshield(*words, "--no-cache", "--threads", count, **options)) for count in (1, 2, 7))
        self.assertEqual(others, [one, one])
        return one

    def test_states_keep_their_released_numbers(self):
        for model, constants, fingerprint in RELEASED:
            self.assertEqual(self.on_any_threads("info", model, "-c", constants)["fingerprint"], fingerprint)

    def test_labels_and_rewards_stay_with_their_states(self):
        text = GRID.replace("299", "39").format("z : [0..15];", "[mix] z<15 -> (z'=z+1);", 'label "goal" = x=y; rewards "r" x>3 : x*y; [east] true : z; endrewards')
        for state in self.on_any_threads("export", self.write("m.prism", text))["states"]:
            x, y, z = state["values"]
            self.assertEqual(("goal" in state["labels"], state["rewards"]["r"]), (x == y, x * y * (x > 3)))
            self.assertEqual([choice["rewards"]["r"] for choice in state["choices"]], [z * (choice["action"] == "east") for choice in state["choices"]])

    def test_the_first_error_is_the_one_reported(self):
        model = self.write("m.prism", GRID.format("", "[jump] x+y>=280 -> (x'=x+300);", ""))
        self.assertIn("in state (x=280, y=0)", self.on_any_threads("info", model, code=3)["error"]["message"])
        self.assertIn("--max-states", self.on_any_threads("info", model, "--max-states", 20000, code=5)["error"]["message"])

    def test_a_sudden_fan_out_loses_no_state(self):
        coins = "".join(f"module c{i} b{i} : bool; [toss] !b{i} -> 0.5:(b{i}'=true) + 0.5:true; endmodule\n" for i in range(9))
        text = "mdp module m x : [0..199]; done : bool; [toss] !done -> (done'=true); endmodule\n" + coins
        text += "init !done & " + " & ".join(f"!b{i}" for i in range(9)) + " endinit"
        self.assertEqual(self.on_any_threads("info", self.write("m.prism", text))["states"], 200 * (1 + 2**9))

    def test_every_command_that_builds_takes_the_options(self):
        self.pomshield("solve", ROOMS, "--region", "r", "--no-cache")
        for words in (["info"], ["export"], ["check"], ["run"], ["query", "--support", "row=1 & col=2"], ["verify", "--region", "r"]):
            self.pomshield(words[0], ROOMS, *words[1:], "--threads", 2, "--no-cache")
        self.talk(ROOMS, {"op": "plan"}, options=["--threads", 2, "--no-cache"])
        self.assertFalse(self.cache.exists())


main()
