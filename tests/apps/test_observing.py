"""What a client is told where the start, the goal or an observation is not plain to see."""

import sys

from harness import FAULTS, ROOT, CommandTest, main

ALLOWED = {"op": "allowed"}


def step(action, **observation):
    return {"op": "step", "action": action, "observation": observation}


class Starts(CommandTest):
    def test_until_it_is_observed_the_answer_is_for_all_of_them(self):
        for name, seen, allowed in [("mixed-start", {"o": 1}, ["go"]), ("mixed-start-empty", {"s": 1}, ["right"])]:
            before, after = self.talk(FAULTS / f"{name}.prism", ALLOWED, {"op": "reset", "observation": seen})
            self.assertEqual((before["verdict"], before["allowed"], before["needs_observation"]), ("losing", [], True))
            self.assertIn("reset needs an observation", before["note"])
            self.assertEqual((after["verdict"], after["allowed"], "needs_observation" in after), ("winning", allowed, False))

    def test_an_action_that_wins_from_all_of_them_is_allowed(self):
        before, after = self.talk(FAULTS / "two-starts.prism", ALLOWED, step("go", x=3), options=["-c", "K=2,N=5"])
        self.assertEqual((before["verdict"], before["allowed"], after["verdict"]), ("winning", ["go"], "winning"))

    def test_a_warm_cache_changes_only_the_time(self):
        words = ["solve", FAULTS / "two-starts.prism", "-c", "K=100,N=200", "--engine", "search", "--search-budget", 5000]
        cold, warm, none = (self.pomshield(*words, *cache, code=5) for cache in ([], [], ["--no-cache"]))
        self.assertEqual(warm["cache"], "hit")
        for field in ("initial", "reason", "sets", "controller_nodes", "undecided"):
            self.assertEqual((warm[field], none[field]), (cold[field], cold[field]))


class Observations(CommandTest):
    def test_nan_is_refused_with_its_state_and_line(self):
        error = self.refused(3, r'"slope" is not a number.*\(s=1\)', "solve", FAULTS / "nan-sign.prism")
        self.assertEqual(error["line"], 5)

    def test_infinity_travels_as_text(self):
        model = FAULTS / "inf-observable.prism"
        wrong, right = self.talk(model, step("go", slope="-inf"), step("go", slope="inf"))
        self.assertEqual((wrong["ok"], right["ok"]), (False, True))
        self.assertIn(["inf"], [state["observation"] for state in self.pomshield("export", model)["states"]])


class HiddenGoal(CommandTest):
    def test_the_client_is_told_that_it_may_have_arrived(self):
        start, maybe, past, again = self.talk(FAULTS / "past-hidden-goal.prism", ALLOWED, step("forward", fell=False),
                                              step("forward", fell=True), {"op": "reset"})
        self.assertEqual([(reply["done"], reply["may_be_done"]) for reply in (start, maybe, past, again)],
                         [(False, False), (False, True), (True, True), (False, False)])
        self.assertEqual((past["past_goal"], past["allowed"]), (True, []))
        self.assertRegex(self.log, r"(?s)the goal \(s=1\) looks like \(s=0\).*past the goal")

    def test_a_goal_that_is_seen_needs_no_warning(self):
        reply, = self.talk(FAULTS / "cliff.prism", step("long", s=2))
        self.assertEqual((reply["may_be_done"], self.log), (False, ""))


class Client(CommandTest):
    def python(self, script, *arguments):
        self.environment["PYTHONPATH"] = str(ROOT / "apps/python")
        return self.execute(sys.executable, "-c", "import os, signal, sys\nfrom pomshield import *\n" + script, *arguments,
                            start_new_session=True).stdout.split("\n")[:-1]

    def test_no_reply_is_stale_after_ctrl_c(self):
        lines = self.python("""
signal.signal(signal.SIGINT, signal.default_int_handler)
with Shield(sys.argv[1], "--step-time", "1", "--leaf", "rollout") as shield:
    shield.allowed()
    signal.signal(signal.SIGALRM, lambda *_: os.killpg(0, signal.SIGINT))
    signal.setitimer(signal.ITIMER_REAL, 0.1)
    try:
        shield.plan()
    except KeyboardInterrupt:
        print(shield.step("long", {"s": 2})["allowed"])
        print(sorted(shield.allowed()))
""", FAULTS / "cliff.prism")
        self.assertEqual(lines, ["['on']", "['allowed', 'done', 'may_be_done', 'ok', 'risk_left', 'support_size', 'verdict']"])

    def test_it_sends_infinity_and_survives_a_line_that_is_not_read(self):
        lines = self.python("""
with Shield(sys.argv[1]) as shield:
    try:
        shield.step("go", {"slope": float("nan")})
    except ShieldError:
        print(shield.step("go", {"slope": float("inf")})["allowed"])
""", FAULTS / "inf-observable.prism")
        self.assertEqual(lines, ["['go']"])


main()
