"""Public models against answers from PRISM, Storm and brute force. They are not part of this repository."""

import json

from harness import CORPUS, CommandTest, main, needs_corpus, optimised_only

GRID_WORLDS = {"obstacle": "N=6", "refuel": "N=6,ENERGY=8", "rocks2": "N=4", "evade": "N=6,RADIUS=2",
               "intercept": "N=7,RADIUS=1", "avoid": "N=6,RADIUS=3"}


def cases():
    return json.loads((CORPUS / "cases.json").read_text())


def arguments(case):
    return [CORPUS / case["file"], "-c", case["constants"]]


def grid_world(name, constants):
    return [CORPUS / "gridstorm" / f"{name}.nm", "-c", constants]


@needs_corpus
@optimised_only
class Corpus(CommandTest):
    def assert_sums(self, case):
        states = self.pomshield("export", *arguments(case))["states"]
        choices = [choice for state in states for choice in state["choices"]]
        pairs = [(sum(p * p for choice in choices for _, p in choice["successors"]), case["counts"]["probability_square_sum"])]
        for name, sums in case["counts"]["rewards"].items():
            pairs.append((sum(state["rewards"][name] for state in states), sums["state_sum"]))
            pairs.append((sum(choice["rewards"][name] for choice in choices), sums["action_sum"]))
        for found, expected in pairs:
            self.assertAlmostEqual(found, expected, delta=1e-8 * (1 + abs(expected)))

    def test_counts_and_refusals(self):
        for case in cases():
            with self.subTest(case["file"]):
                if "refused" in case:
                    for name in case["refused"]["names"]:
                        self.refused(3, name, "info", *arguments(case))
                    continue
                info = self.pomshield("info", *arguments(case))
                for key in case["counts"].keys() - {"rewards", "probability_square_sum"}:
                    self.assertEqual(info[key], case["counts"][key], key)
                if "rewards" in case["counts"]:
                    self.assert_sums(case)

    def test_initial_verdicts(self):
        for case in filter(lambda case: case.get("initial"), cases()):
            words = ["solve", *arguments(case), "--reach", case["reach"], "--avoid", case["avoid"] or "false"]
            for options in ([], ["--engine", "search"], ["--shield", "factored"]):
                with self.subTest(case["file"], options=options):
                    if case["initial"] == "ambiguous":
                        self.refused(3, r"line \d+ and line \d+", *words, *options)
                        continue
                    result = self.pomshield(*words, *options, code=0 if case["initial"] == "winning" else 4)
                    self.assertEqual(result["initial"], case["initial"])

    def test_the_fixpoint_contains_storms_sets(self):
        for region in json.loads((CORPUS.parent / "storm-regions.json").read_text()):
            answers = self.pomshield("query", CORPUS / region["file"], "-c", region["constants"], "--engine", "sat",
                                     "--support", *region["winning"])["answers"]
            self.assertEqual([answer["verdict"] for answer in answers], ["winning"] * len(region["winning"]))

    def test_shielded_runs_are_safe(self):
        for name, constants in GRID_WORLDS.items():
            for options in ([], ["--leaf", "rollout", "--engine", "sat", "--pruning", "prior"],
                            ["--leaf", "rollout", "--belief", "particles"]):
                with self.subTest(name, options=options):
                    self.assert_safe_arrival(self.pomshield("run", *grid_world(name, constants), "--simulations", 500, "--policy-budget", "2e7", *options))

    def test_prior_pruning_with_rollouts_arrives(self):
        self.assert_safe_arrival(self.pomshield("run", *grid_world("obstacle", "N=8"), "--pruning", "prior", "--leaf", "rollout"))

    def test_models_beyond_the_fixpoint(self):
        large = [[next((CORPUS / "schnitzer").glob(f"{name}_c*"))] for name in ("obstacle_N50", "rocks_N8R4", "rocks_N8R6")]
        for model in large + [grid_world("refuel", "N=12,ENERGY=16")]:
            with self.subTest(model[0].name):
                self.assert_safe_arrival(self.pomshield("run", *model, "--episodes", 4, "--policy-budget", "5e7"))


main()
