"""serve, and the Python client with its examples."""

import re
import sys

from harness import ROOMS, ROOT, TRAPS, CommandTest, main, optimised_only


def seen(room, bumped=False):
    return {"room": room, "on_floor_mark": False, "bumped": bumped, "arrived": False}


def step(action, observation):
    return {"op": "step", "action": action, "observation": observation}


class Serve(CommandTest):
    def test_it_agrees_with_query(self):
        replies = self.talk(ROOMS, {"op": "allowed", "id": 7}, step("east", seen(1)), step("south", seen(1)), {"op": "plan"})
        answers = self.pomshield("query", ROOMS, "--support", "row=1&col=1", "row=1&col>1&col<4", "row>1&row<4&col>1&col<4")["answers"]
        self.assertEqual([(reply["allowed"], reply["support_size"]) for reply in replies[:3]],
                         [(answer["allowed"], answer["states"]) for answer in answers])
        self.assertEqual(replies[0]["id"], 7)
        self.assertIn(replies[3]["action"], replies[2]["allowed"])

    def test_bad_requests_change_nothing(self):
        bad = ["", "not json", "[1]", "[" * 5000, "\udcff\0", '{"op": 1e999}', {"op": "fly", "id": "x"}, {"op": "step"},
               step("eats", seen(1)), step("east", seen(4)), step("east", {"room": 1}), step("east", {**seen(1), "extra": 0}),
               step("east", {**seen(1), "room": "1"}), {"op": "reset", "observation": seen(2)}, " " * 9000]
        _, before, *refusals, after = self.talk(ROOMS, step("east", seen(1)), {"op": "allowed"}, *bad, {"op": "allowed"},
                                                options=["--max-line-length", 8000])
        self.assertEqual({**before, "off_model": 1}, after)
        self.assertEqual([reply["ok"] for reply in refusals], [False] * len(bad))
        self.assertEqual(refusals[6]["id"], "x")
        self.assertIn("did you mean 'east'", refusals[8]["error"])
        self.assertIn("--max-line-length", refusals[-1]["error"])

    def test_it_tracks_a_blocked_action(self):
        crashed, plan, reset = self.talk(ROOMS, step("south", seen(1, bumped=True)), {"op": "plan"}, {"op": "reset"})
        self.assertEqual((crashed["ok"], crashed["verdict"], crashed["allowed"]), (True, "losing", []))
        self.assertEqual((plan["ok"], reset["verdict"]), (False, "winning"))

    def test_it_plans_on_after_a_blocked_action_that_went_well(self):
        *_, lucky, plan = self.talk(ROOMS, step("east", seen(1)), step("east", seen(2)), {"op": "plan"})
        self.assertIn(plan["action"], lucky["allowed"])

    def test_done_means_that_only_goals_explain_the_observation(self):
        maybe, = self.talk(TRAPS / "hidden-goal.prism", step("forward", {"fell": False}))
        _, surely, late = self.talk(TRAPS / "missing-action.prism", step("start", {"phase": 1}), step("shortcut", {"phase": 4}), {"op": "plan"})
        self.assertEqual((maybe["done"], surely["done"], late["ok"]), (False, True, False))

    def test_initial_states_that_look_different(self):
        model = self.write("m", "mdp module m x : [0..2]; [a] x=0 -> (x'=2); [b] x=1 -> (x'=2); endmodule init x<2 endinit")
        before, plan, after = self.talk(model, {"op": "allowed"}, {"op": "plan"}, {"op": "reset", "observation": {"x": 1}},
                                        options=["--reach", "x=2"])
        self.assertEqual((before["allowed"], plan["ok"], after["allowed"]), ([], False, ["b"]))

    def test_it_refuses_a_losing_start(self):
        self.refused(4, "losing", "serve", TRAPS / "stuck-state.prism", input="")


class Examples(CommandTest):
    def test_the_robot_arrives(self):
        output = self.execute(sys.executable, ROOT / "apps/python/robot.py").stdout
        self.assertIn("reached the goal at {'row': 6, 'col': 6}", output)

    @optimised_only
    def test_q_learning_improves_without_an_unsafe_visit(self):
        rounds = re.findall(r"([\d.]+) steps on average, (\d+) unsafe", self.execute(sys.executable, ROOT / "apps/python/q_learning.py").stdout)
        self.assertEqual({unsafe for _, unsafe in rounds}, {"0"})
        self.assertLess(float(rounds[-1][0]), float(rounds[0][0]) / 1.5)


main()
