"""The least cost under a risk: check, the files that it writes, and the agent."""

import json
import random
import shutil
from collections import Counter

from exact_risk import Layered, least_cost
from harness import MODELS, ROOT, SANITIZED, CommandTest, main, optimised_only, without_timings

CASES = ROOT / "tests" / "cases" / "risk"
SHORTCUT, LEDGE, DOORS, NOISY_LEDGE = (CASES / f"{name}.prism" for name in ("shortcut", "ledge", "doors", "noisy-ledge"))
LEAST = 'Rmin=? [ !"avoid" U "goal" ]'
SEEDS = range(8 if SANITIZED else 60)


def controller(*actions, lots=None):
    nodes = [{"moves": [{"action": action, "next": []}]} for action in actions]
    if lots is None:
        return {"schema": 1, "start": [{"node": 0}], "nodes": nodes}
    return {"schema": 2, "starts": [{"probability": share, "start": [{"node": node}]} for node, share in enumerate(lots)], "nodes": nodes}


class UnderARisk(CommandTest):
    def answer(self, model, risk, *words, question=LEAST, command="check"):
        result, = self.pomshield(command, model, question, "--max-risk", risk, *words)["results"]
        return result

    def assert_closed_on(self, value, result):
        self.assertTrue(result["closed"] and result["lower"] - 1e-7 <= value <= result["upper"] + 1e-7, result)
        self.assertAlmostEqual(result["policy_value"], value, delta=1e-3 * max(1, abs(value)))


class Checking(UnderARisk):
    def test_the_price_is_searched_for(self):
        for model, risk, value in [(SHORTCUT, 0.01, 26), (SHORTCUT, 0.049, 10.4), (SHORTCUT, 0.05, 10), (SHORTCUT, 0.9, 10), (SHORTCUT, 1, 10),
                                   (SHORTCUT, 1e-6, 29.9996), (DOORS, 0.1, 5.5), (DOORS, 0.19, 1.45)]:
            result = self.answer(model, risk)
            self.assert_closed_on(value, result)
            self.assertLessEqual(result["risk"], risk)
            self.assertEqual((result["feasible"], result["left_out"]), (True, 0))
        self.assert_closed_on(30, self.answer(SHORTCUT, 0))

    def test_missions_rewards_and_thresholds(self):
        self.assert_closed_on(5.5, self.answer(DOORS, 0.1, "--avoid", '"avoid"', question='Rmin=? [ F ("key" & (F "goal")) ]'))
        self.assert_closed_on(10, self.answer(DOORS, 0.1, question='Rmax=? [ !"avoid" U "goal" ]'))
        self.assert_closed_on(26.5, self.answer(SHORTCUT, 0.01, "--avoid-cost", 50))
        self.assertNotIn("no effect", self.log)
        self.assert_closed_on(30, self.answer(SHORTCUT, 0.01, "--avoid-cost", 500))
        self.assert_closed_on(26 - 99, self.answer(SHORTCUT, 0.01, "--goal-reward", 100))
        for bound, holds in [("<=26.1", True), ("<=25.9", False)]:
            self.assertIs(self.answer(SHORTCUT, 0.01, question=f'R{bound} [ !"avoid" U "goal" ]')["holds"], holds)

    def test_a_risk_that_is_out_of_reach_gets_an_answer(self):
        model = self.write("only.prism", SHORTCUT.read_text().replace("s=0 -> (s'=1)", "s=0 -> 0.98:(s'=1) + 0.02:(s'=2)"))
        result = self.answer(model, 0.01, "--policy", "none.json")
        self.assertEqual([result[key] for key in ("lower", "upper", "feasible", "risk", "nodes")], ["inf", "inf", False, None, None])
        self.assertRegex(result["note"], "out of reach.*least risk that is known is 0.02")
        self.assertFalse((self.folder / "none.json").exists())
        self.assert_closed_on(30, self.answer(model, 0.02))
        self.assertAlmostEqual(self.answer(model, "best")["max_risk"], 0.021)

    def test_a_tiny_risk_is_used(self):
        model = self.write("tiny.prism", SHORTCUT.read_text().replace("0.95:", "1-1e-14:").replace("0.05:", "1e-14:"))
        self.assert_closed_on(10, self.answer(model, 1e-12))

    def test_an_idle_risk_is_named(self):
        self.pomshield("verify", SHORTCUT, "--policy", self.write("c.json", controller("long")), "--max-risk-left", 0.3)
        self.assertIn("--max-risk-left has no effect", self.log)
        self.answer(SHORTCUT, 0.01, question='Pmax=? [ F "goal" ]')
        self.assertIn("--max-risk has no effect on a chance", self.log)
        for command in ("check", "run"):
            self.pomshield(command, SHORTCUT, LEAST, "--max-risk-left", 0.3)
            self.assertIn("--max-risk-left has no effect", self.log)
        self.refused(2, "max-risk-left", "check", SHORTCUT, LEAST, "--max-risk-left", 1.5)

    def test_the_cache_tells_risks_and_caps_apart(self):
        first = self.answer(LEDGE, 0.01)
        self.assertEqual(without_timings(self.answer(LEDGE, 0.01, "-v")), without_timings(first))
        self.assertIn("loaded the policy from the cache", self.log)
        self.assert_closed_on(1.005, self.answer(LEDGE, 0.01, "--max-risk-left", 1))
        self.assert_closed_on(1.25 - 0.245 / 5, self.answer(LEDGE, 0.001, "--max-risk-left", 1))

    def test_size_limits_count_all_lots(self):
        for words, value in [(["--max-nodes", 2], 26), (["--memory-states", 2], 26), (["--max-nodes", 1], 30), (["--memory-states", 1], 30)]:
            result = self.answer(SHORTCUT, 0.01, *words, "--policy", "small.json")
            self.assertAlmostEqual(result["upper"], value, delta=1e-6, msg=words)
            self.assertLessEqual(result["lower"], 26)
            self.assertTrue(self.pomshield("verify", SHORTCUT, LEAST, "--max-risk", 0.01, *words, "--policy", "small.json")["valid"])

    def test_against_the_whole_tree(self):
        closed = lots = 0
        for seed in SEEDS:
            model = Layered(seed)
            front, path = model.front(), self.write("random.prism", model.text())
            risk = round(float(random.Random(seed).uniform(0.9 * front[0][0], min(1.1 * front[-1][0] + 0.01, 1))), 4) or 0.001
            with self.subTest(seed=seed, risk=risk):
                result = self.answer(path, risk, "--max-risk-left", 1, "--policy", f"{seed}.json")
                best = least_cost(front, risk)
                self.assertIs(result["feasible"], best is not None)
                if best is None:
                    continue
                self.assert_closed_on(float(best), result)
                own_risk, cost, _ = model.run(self.read(f"{seed}.json"))
                self.assertLessEqual(own_risk, result["risk"] + 1e-12)
                self.assertLessEqual(result["risk"], risk)
                self.assertAlmostEqual(cost, result["upper"], delta=1e-8)
                closed += 1
                lots += "starts" in self.read(f"{seed}.json")
        self.assertGreater(lots, closed / 4)


class FailingOnPurpose(UnderARisk):
    def test_the_policy_keeps_to_the_cap(self):
        for model, value, free in [(LEDGE, 1.25, 1.005), (NOISY_LEDGE, 1.2305, 1.01)]:
            result = self.answer(model, 0.01)
            self.assertAlmostEqual(result["upper"], value, delta=1e-6)
            self.assertLessEqual(result["lower"], free)
            self.assertLess(result["risk"], 0.001)

    def test_the_agent_neither_takes_nor_allows_such_an_action(self):
        requests = [{"op": "step", "action": "go", "observation": {"s": 3}}, {"op": "plan"}, {"op": "allowed", "explain": True}]
        for words in ([], ["--leaf", "mdp"], ["--leaf", "rollout"]):
            stepped, planned, _ = self.talk(LEDGE, *requests, options=[LEAST, "--max-risk", 0.01, *words])
            self.assertEqual((stepped["allowed"], planned["action"]), (["back"], "back"))
        stepped, planned, _ = self.talk(LEDGE, *requests, options=[LEAST, "--max-risk", 0.01, "--max-risk-left", 1])
        self.assertEqual((stepped["allowed"], planned["action"]), (["back", "over"], "over"))
        self.assertIn("--max-risk-left of 0.5", json.dumps(self.talk(LEDGE, *requests, options=[LEAST, "--max-risk", 0.4])[2]))
        report = self.pomshield("run", LEDGE, LEAST, "--max-risk", 0.01, "--episodes", 3000)
        self.assertEqual(report["summary"]["failure_rate"], 0)
        self.assertAlmostEqual(report["guarantee"]["return"], -1.25, delta=1e-6)

    def test_a_given_controller_is_overruled(self):
        self.answer(LEDGE, 0.01, "--max-risk-left", 1, "--policy", "over.json")
        report = self.pomshield("run", LEDGE, LEAST, "--max-risk", 0.01, "--policy", "over.json", "--episodes", 3000)
        self.assertIn("can take 'over'", self.log)
        self.assertEqual((report["summary"]["goal_rate"], report["guarantee"]["return"]), (1, None))
        capped = ["--policy", "over.json", "--max-risk-left", 0.5]
        self.assertIn("can take 'over'", self.answer(LEDGE, 0.01, *capped, command="evaluate")["note"])
        self.refused(6, "can take 'over'", "verify", LEDGE, LEAST, "--max-risk", 0.01, *capped)
        self.refused(3, "can take 'over'", "export", LEDGE, LEAST, "--max-risk", 0.01, *capped, "-o", "over.h")

    def test_a_moderate_risk_is_not_repeated_until_it_fails(self):
        model = self.write("slide.prism", LEDGE.read_text().replace("[over] s=3 -> (s'=2)", "[over] s=3 -> 0.45:(s'=2) + 0.55:true"))
        self.assertLessEqual(self.answer(model, 0.01)["risk"], 0.005 * 0.5)
        self.answer(model, 0.01, "--max-risk-left", 1, "--policy", "slide.json")
        for words in ([], ["--policy", "slide.json"]):
            report = self.pomshield("run", model, LEAST, "--max-risk", 0.01, "--episodes", 40000, *words)
            self.assertLess(report["summary"]["failure_rate"], 0.005 * 0.7)

    def test_the_other_bound_is_that_of_the_risk_whatever_the_cap(self):
        result = self.answer(SHORTCUT, 0.01, "--max-risk-left", 0.02)
        self.assertEqual([round(result[end], 6) for end in ("lower", "upper")], [26, 30])

    def test_the_safest_action_stays_allowed(self):
        model = self.write("bad.prism", LEDGE.read_text().replace("0.02:(s'=1)+0.98:true", "0.2:(s'=1)+0.8:(s'=2)"))
        stepped, = self.talk(model, {"op": "step", "action": "go", "observation": {"s": 3}}, options=[LEAST, "--max-risk", 0.01])
        self.assertEqual(stepped["allowed"], ["back"])

    def test_on_random_models(self):
        binding = 0
        for seed in SEEDS:
            model = Layered(seed)
            front, corners_of = model.front(), model.outcomes()
            risk = round(float(front[0][0] + front[-1][0]) / 2 + 0.002, 4)
            if risk >= 1 or not model.start()[1]:
                continue
            with self.subTest(seed=seed, risk=risk):
                result = self.answer(self.write("random.prism", model.text()), risk, "--max-risk-left", 0.3, "--policy", f"{seed}.json")
                own_risk, cost, taken = model.run(self.read(f"{seed}.json"))
                self.assertLessEqual(result["lower"], least_cost(front, risk) + 1e-9)
                self.assertLessEqual(own_risk, risk + 1e-12)
                self.assertAlmostEqual(cost, result["upper"], delta=1e-8)
                binding += not result["closed"]
                self.assertAlmostEqual(result["lower"], least_cost(front, risk), delta=2e-3 * max(1, abs(result["lower"])))
                self.pomshield("run", "random.prism", LEAST, "--max-risk", risk, "--max-risk-left", 0.3, "--policy", f"{seed}.json", "--episodes", 1)
                self.assertNotIn("promises no return", self.log)
                for belief, action in taken:
                    weight = sum(share for _, share in belief)
                    offered = [own for own in model.actions if all((state, own) in model.moves for state, _ in belief)]
                    least = min(corners_of(belief, own)[0][0] for own in offered) / weight
                    self.assertLessEqual(corners_of(belief, action)[0][0] / weight, max(0.3, least + 0.01), (belief, action))
        self.assertGreater(binding, 0)


class Travelling(UnderARisk):
    def test_both_files_go_through_every_command(self):
        words = [SHORTCUT, LEAST, "--max-risk", 0.01]
        for name in ("mixed.json", "mixed.policy"):
            self.answer(SHORTCUT, 0.01, "--policy", name)
            evaluated = self.answer(SHORTCUT, 0.01, "--policy", name, command="evaluate")
            self.assert_closed_on(26, evaluated)
            self.assertAlmostEqual(evaluated["risk"], 0.01)
            verified = self.pomshield("verify", *words, "--policy", name)
            self.assertAlmostEqual(verified["policy_value"], 26, delta=1e-6)
            self.refused(6, "certified risk is 0.01", "verify", SHORTCUT, LEAST, "--max-risk", 0.009, "--policy", name)
            self.refused(6, "certified risk is 0.01", "verify", SHORTCUT, "--max-risk", 0.009, "--policy", name)
            self.refused((2, 3), "certified risk is 0.01", "export", SHORTCUT, LEAST, "--max-risk", 0.009, "--policy", name, "-o", "no.h")
            self.refused((2, 3), "certified risk is 0.01", "run", SHORTCUT, LEAST, "--max-risk", 0.009, "--policy", name)
            self.assertIs(self.answer(SHORTCUT, 0.009, "--policy", name, command="evaluate")["feasible"], False)
            self.assertEqual(self.pomshield("evaluate", SHORTCUT, LEAST, "--policy", name)["results"][0]["upper"], "inf")
            self.assertIn("made under a risk", self.log)
            report = self.pomshield("run", *words, "--policy", name, "--episodes", 2000)
            self.assertAlmostEqual(report["summary"]["mean_return"], -26, delta=0.8)
            self.assertAlmostEqual(report["guarantee"]["return"], -26, delta=1e-6)
            for output in ("c.dot", "c.h", "c.drn", "c.prism", "c.json"):
                self.assertAlmostEqual(self.pomshield("export", *words, "--policy", name, "-o", output)["policy_value"], 26, delta=1e-6)
            self.assertIn('R{"time"}=? [ F "success" | "failure" ]', (self.folder / "c.drn").read_text())
            self.assertIn("by lot, 0.2", (self.folder / "c.dot").read_text())
            self.pomshield("view", name, "-o", "c.html")
            self.pomshield("view", *words, "--policy", name, "-o", "c.html")
        self.assertEqual(self.read("mixed.json")["schema"], 2)
        self.answer(SHORTCUT, 0.05, "--policy", "plain.json")
        self.assertEqual(self.read("plain.json")["schema"], 1)

    def test_an_agent_takes_what_was_made_under_the_least_risk(self):
        for name in ("best.json", "best.policy"):
            value = self.answer(SHORTCUT, "best", "--policy", name)["upper"]
            self.assertAlmostEqual(self.pomshield("run", SHORTCUT, LEAST, "--max-risk", "best", "--policy", name)["guarantee"]["return"], -value)
        self.refused(3, "made under a risk", "run", SHORTCUT, LEAST, "--policy", "best.policy")

    def test_the_c_header_draws_its_lots(self):
        self.write("lots.json", controller("short", "long", lots=[0.2, 0.8]))
        self.pomshield("export", SHORTCUT, LEAST, "--max-risk", 0.01, "--policy", "lots.json", "-o", "lots.h")
        compiler = [shutil.which("cc") or "gcc", "-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "main.c", "-o", "main"]
        program = '#include "lots.h"\nint main(void) { pomshield_observation seen = {0}; return %s; }'
        self.write("main.c", program % "10 * pomshield_start_by_lot(0.199, seen) + pomshield_start_by_lot(0.201, seen)")
        self.execute(*compiler)
        self.execute("./main", code=1)
        self.write("main.c", program % "pomshield_start(seen)")
        self.assertIn("pomshield_start", self.execute(*compiler, code=1).stderr)

    def test_giving_up_ends_a_run_and_counts_as_a_failure(self):
        self.write("half.json", controller("cheap"))
        result = self.answer(DOORS, 1, "--policy", "half.json", command="evaluate")
        self.assertEqual((result["lower"], result["upper"], result["risk"]), (1, 1, 1))
        self.write("waits.json", {"start": [{"node": 0}], "nodes": [{"moves": [{"action": "wait", "next": [{"node": 0}]}]}]})
        model = self.write("waits.prism", SHORTCUT.read_text().replace("endmodule", "[wait] s=0 -> true; endmodule"))
        self.assertEqual(self.answer(model, 1, "--policy", "waits.json", command="evaluate")["lower"], "inf")
        self.assert_closed_on(10, self.answer(model, 0.5))

    def test_bad_lots(self):
        good = controller("short", "long", lots=[0.2, 0.8])
        for cause, form in [("add up to 0.9", controller("short", "long", lots=[0.1, 0.8])), ("add up to 0,", {**good, "starts": []}),
                            ("lot 0: .*from 0 to 1", controller("short", "long", lots=[-0.2, 1.2])),
                            ("lot 1: .*from 0 to 1", controller("short", "long", lots=[0.2, "0.8"])),
                            ("needs .schema.: 2", {**good, "schema": 1}), ("both", {**good, "start": []}),
                            ("lot 2, rule 0: there is no node 2", controller("short", "long", lots=[0.2, 0.3, 0.5]))]:
            self.refused((2, 3), cause, "evaluate", SHORTCUT, "--policy", self.write("bad.json", form))

    def test_stored_files_open(self):
        for name in ("v2/shortcut.controller.json", "v3/shortcut.policy"):
            verified = self.pomshield("verify", SHORTCUT, LEAST, "--max-risk", 0.01, "--policy", ROOT / "tests" / "fixtures" / name)
            self.assertAlmostEqual(verified["policy_value"], 26, delta=1e-6)


class Acting(UnderARisk):
    def first_actions(self, *words):
        replies = self.talk(SHORTCUT, *[{"op": "reset"}, {"op": "plan"}] * 400, options=[LEAST, "--max-risk", 0.01, *words], seed=())
        for reset, planned in zip(replies[::2], replies[1::2], strict=True):
            self.assertEqual(reset["allowed"], ["long", "short"] if planned["action"] == "short" else ["long"])
        return [reply["action"] for reply in replies[1::2]]

    def test_lots_are_really_random_unless_there_is_a_seed(self):
        first, second = self.first_actions(), self.first_actions()
        self.assertNotEqual(first, second)
        self.assertAlmostEqual(Counter(first + second)["short"], 160, delta=75)
        self.assertEqual(self.first_actions("--seed", 0), self.first_actions("--seed", 0))

    def test_the_promise_is_the_value_of_check_and_is_kept(self):
        for seed in SEEDS[:24]:
            model = Layered(seed)
            front, path = model.front(), self.write("random.prism", model.text())
            risk = round(float(front[0][0] + front[-1][0]) / 2 + 0.002, 4)
            if risk >= 1 or not model.start()[1]:
                continue
            with self.subTest(seed=seed, risk=risk):
                report = self.pomshield("run", path, LEAST, "--max-risk", risk, "--max-risk-left", 1, "--episodes", 3000)
                promised, summary = report["guarantee"]["return"], report["summary"]
                self.assertAlmostEqual(-promised, least_cost(front, risk), delta=0.02 + 2e-3 * abs(promised))
                self.assertGreaterEqual(summary["mean_return"], promised - 2.3 * summary["return_ci95"] - 1e-9)
                self.assertLessEqual(summary["failure_rate"], risk + 4.5 * (risk / 3000) ** 0.5)

    @optimised_only
    def test_on_a_floor(self):
        self.write("hall.pomdp", self.execute(MODELS / "floor_plan.py", MODELS / "hall.txt", "--slip", 0.05, "--noise", 0.05).stdout)
        words = ["hall.pomdp", 'Rmax=? [ !"fallen" U "goal" ]', "--max-risk", 0.05, "--policy-budget", 1.5e8]
        result, = self.pomshield("check", *words, "--policy", "hall.policy")["results"]
        self.assertTrue(-47 < result["lower"] < result["upper"] < -30 and result["risk"] <= 0.05 and result["left_out"] < 0.01, result)
        self.assertAlmostEqual(self.pomshield("verify", *words, "--policy", "hall.policy")["policy_value"], result["lower"], delta=1e-3)
        report = self.pomshield("run", *words, "--policy", "hall.policy", "--episodes", 300)
        self.assertAlmostEqual(report["guarantee"]["return"], result["lower"], delta=1e-3)
        self.assertGreater(report["summary"]["mean_return"], result["lower"] - 2 * report["summary"]["return_ci95"])


if __name__ == "__main__":
    main()
