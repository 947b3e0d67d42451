"""run: safety, rewards, reports and repeatability."""

import itertools

from harness import MODELS, OBSTACLE, ROOMS, TRAPS, CommandTest, main, optimised_only, without_timings

CHAIN = """pomdp observables x endobservables
module m x : [0..3]; [go] x<3 -> (x'=x+1); endmodule
rewards "pay" x=0 : 7; [go] x=1 : 20; x=3 : 999; endrewards
rewards [go] true : 2; endrewards
label "goal" = x=3; label "puddle" = x=2;"""


class Safety(CommandTest):
    def test_only_the_unshielded_robot_hits_obstacles(self):
        paper = ["run", ROOMS, "--preset", "paper", "--simulations", 500, "--depth", 40, "--max-steps", 25]
        self.assertGreater(self.pomshield(*paper, "--shield", "none")["summary"]["unsafe_visits"], 0)
        self.assertGreater(self.pomshield("run", ROOMS, "--shield", "none")["summary"]["unsafe_visits"], 0)
        for shield, pruning, belief in itertools.product(["centralized", "factored"], ["prior", "on-the-fly"], ["exact", "particles"]):
            report = self.pomshield(*paper, "--shield", shield, "--pruning", pruning, "--belief", belief)
            self.assertEqual(report["summary"]["unsafe_visits"], 0)

    def test_a_state_that_no_particle_holds_still_blocks(self):
        report = self.pomshield("run", TRAPS / "rare-state.prism", "--preset", "paper", "--particles", 10, "--trace")
        self.assertEqual({tuple(episode["trace"][1]["allowed"]) for episode in report["episodes"]}, {("slow",)})

    def test_patience_ends_loitering(self):
        loiter = ["run", TRAPS / "loiter.prism", "--reward", "tips", "--simulations", 200]
        self.assert_safe_arrival(self.pomshield(*loiter))
        episodes = self.pomshield(*loiter, "--patience", "off", "--max-steps", 50)["episodes"]
        self.assertEqual({(episode["outcome"], episode["return"]) for episode in episodes}, {("step-limit", 50 * 499)})

    def test_no_episode_runs_from_a_start_that_is_not_winning(self):
        self.write("old.json", "the last report")
        losing = self.pomshield("run", TRAPS / "stuck-state.prism", "-o", "old.json", code=4)
        unknown = self.pomshield("run", TRAPS / "needs-memory.prism", "--engine", "sat", code=5)
        self.assertEqual([losing["episodes"], unknown["episodes"]], [[], []])
        self.assertEqual((self.folder / "old.json").read_text(), "the last report")

    def test_an_unshielded_agent_is_stuck_without_a_common_action(self):
        model = self.write("m", "pomdp module m x : [0..2]; [a] x=0 -> (x'=2); [b] x=1 -> (x'=2); endmodule init x<2 endinit")
        episode = self.pomshield("run", model, "--reach", "x=2", "--shield", "none")["episodes"][0]
        self.assertEqual((episode["outcome"], episode["steps"]), ("stuck", 0))

    def test_a_timed_step_stays_safe_when_the_shield_runs_out_of_time(self):
        report = self.pomshield("run", OBSTACLE, "-c", "N=12", "--engine", "search", "--leaf", "mdp", "--step-time", 1e-9)
        self.assert_safe_arrival(report)
        self.assertGreater(report["summary"]["undecided"], 0)


class Reports(CommandTest):
    def test_returns_add_up_as_documented(self):
        def total(*options):
            return self.pomshield("run", self.write("chain", CHAIN), *options)["episodes"][0]["return"]

        self.assertEqual(total(), 997)
        self.assertEqual(total("--reward", "pay"), 1024)
        self.assertEqual(total("--cost", "#1"), 994)
        self.assertEqual(total("--cost", "#1", "--cost", "pay", "--step-cost", -0.5, "--goal-reward", 0), -31.5)
        self.assertEqual(total("--shield", "none", "--avoid", "puddle", "--avoid-cost", 40), 957)
        self.refused(3, "did you mean 'pay'", "run", "chain", "--reward", "pya")

    def test_the_trace_and_the_summary_match_the_episodes(self):
        report = self.pomshield("run", ROOMS, "--trace", "-o", "report.json")
        self.assertEqual(report, self.read("report.json"))
        for episode in report["episodes"]:
            self.assertEqual((episode["trace"][0]["state"], episode["final_state"]), ({"row": 1, "col": 1}, {"row": 6, "col": 6}))
            self.assertEqual((len(episode["trace"]), sum(step["reward"] for step in episode["trace"])), (episode["steps"], episode["return"]))
            self.assertTrue(all(step["action"] in step["allowed"] for step in episode["trace"]))
        self.assertAlmostEqual(report["summary"]["mean_return"], sum(episode["return"] for episode in report["episodes"]) / 10)

    def test_flags_win_over_the_preset_and_the_config(self):
        self.write("c.toml", 'const = {N = 6, E = 8}\nepisodes = 3\npreset = "paper"\nsimulations = 7\n[run]\nmax_steps = 4\n')
        report = self.pomshield("run", MODELS / "refuel.prism", "--simulations", 9, "--config", "c.toml", "-c", "E=9")
        wanted = {"episodes": 3, "simulations": 9, "max_steps": 4, "depth": 200, "particles": 10000, "leaf": "rollout",
                  "exploration": 1000, "discount": 0.95, "patience": "off"}
        self.assertEqual({key: report["settings"][key] for key in wanted}, wanted)
        self.assertEqual(report["model"]["constants"], {"N": 6, "E": 9})
        self.pomshield("info", MODELS / "refuel.prism", "--config", "c.toml")

    def test_episodes_depend_on_the_seed_but_not_on_threads_or_cache(self):
        for options in ([], ["--engine", "search", "--leaf", "rollout", "--step-search-budget", 3000], ["--shield", "factored", "--leaf", "mdp"]):
            def episodes(*more):
                words = ["run", OBSTACLE, "-c", "N=9", "--trace", "--simulations", 300, *options, *more]
                return without_timings(self.pomshield(*words)["episodes"])

            first = episodes("--threads", 1)
            self.assertEqual([episodes("--threads", 3), episodes("--no-cache")], [first, first])
            self.assertNotEqual(episodes("--seed", 1), first)


@optimised_only
class PaperModels(CommandTest):
    # States, observations and transitions in the paper's table.
    SIZES = {("obstacle", "N=6"): (37, 20, 204), ("obstacle", "N=8"): (65, 20, 396), ("obstacle", "N=9"): (82, 39, 464),
             ("refuel", "N=6,E=8"): (272, 74, 1081), ("refuel", "N=9,E=6"): (470, 151, 1848), ("refuel", "N=12,E=8"): (1081, 180, 5003),
             ("rocksample", "N=6,R=3"): (4157, 596, 43e3), ("rocksample", "N=8,R=4"): (37e3, 2036, 47e4),
             ("rocksample", "N=9,R=6"): (12e5, 33e3, 18e6)}

    def test_they_have_the_papers_sizes_and_our_defaults_arrive(self):
        for (domain, constants), sizes in self.SIZES.items():
            with self.subTest(domain, constants=constants):
                report = self.pomshield("run", MODELS / f"{domain}.prism", "--config", MODELS / f"{domain}.toml", "-c", constants,
                                        "--policy-budget", "5e7")
                self.assert_safe_arrival(report)
                for key, size in zip(("states", "observations", "transitions"), sizes):
                    self.assertTrue(size / 2 <= report["model"][key] <= 2 * size, key)


main()
