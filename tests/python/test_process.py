"""The package among forks, threads and signals. Each test has an interpreter of its own."""

import subprocess
import sys
import textwrap

import pytest

PRELUDE = """
import os, signal, sys, threading, time, warnings
import pomshield
RING, STEPS = "tests/cases/blind-ring.prism", 'Rmin=? [ F "goal" ]'
"""


def output_of(program):
    done = subprocess.run([sys.executable, "-B", "-c", PRELUDE + textwrap.dedent(program)], capture_output=True, text=True, timeout=120, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_a_forked_child_is_held_to_its_own_memory():
    assert output_of("""
        warnings.simplefilter("error", pomshield.ModelWarning)
        def outcome():
            try:
                pomshield.load(RING, threads=1, memory_limit="300M").check(STEPS, policy_time=0.2, precision=1e-12)
            except (pomshield.Error, pomshield.ModelWarning) as error:
                return "stopped" if "memory" in str(error) else "failed"
            return "answered"
        outcome()
        for of_parent, of_child in ((400 << 20, 0), (0, 400 << 20)):
            waiting, go = os.pipe()
            if (child := os.fork()) == 0:
                os.read(waiting, 1)
                ballast = b"x" * of_child
                print(outcome(), flush=True)
                os._exit(0)
            ballast = b"x" * of_parent
            os.write(go, b"!")
            os.waitpid(child, 0)
            del ballast
    """) == ["answered", "stopped"]


@pytest.mark.parametrize("call", ["model.check(STEPS, policy_time=1000, precision=1e-12)", "agent.plan()", "[agent.reset() for _ in iter(int, 1)]"])
def test_python_exits_while_daemon_threads_are_in_a_call(call):
    assert output_of(f"""
        model = pomshield.load(RING, threads=2)
        agent = model.agent(leaf="rollout", step_time=1000, simulations=10**9)
        threads = [threading.Thread(target=target, daemon=True) for target in (lambda: {call}, lambda: (time.sleep(0.1), agent.allowed()))]
        for thread in threads:
            thread.start()
        time.sleep(0.3)
        print(threads[0].is_alive())
    """) == ["True"]


def test_a_call_that_could_never_have_its_turn_is_refused():
    assert output_of("""
        agent = pomshield.load(RING, threads=1).agent(leaf="rollout", step_time=1000, simulations=10**9)
        def try_calls():
            for call in (agent.save, agent.allowed):
                try:
                    call()
                except pomshield.Error as error:
                    print("forked" if "forked" in str(error) else "handler" if "signal handler" in str(error) else error, flush=True)
        def handler(*_):
            try_calls()
            if (child := os.fork()) == 0:
                try_calls()
                os._exit(0)
            os.waitpid(child, 0)
            raise KeyboardInterrupt
        signal.signal(signal.SIGALRM, handler)
        signal.setitimer(signal.ITIMER_REAL, 0.3)
        try:
            agent.plan()
        except KeyboardInterrupt:
            print(len(agent.save()) > 0)
    """) == ["handler", "handler", "forked", "forked", "True"]


def test_a_deep_formula_leaves_the_interpreter_alive():
    assert output_of("""
        model = pomshield.load("models/four-rooms.prism")
        deep = "Pmax=? [ " + "(" * 1990 + 'F "goal"' + ")" * 1990 + " ]"
        print(model.check(deep)["results"][0]["lower"], model.agent().task(property=deep)["verdict"])
    """) == ["1", "winning"]
