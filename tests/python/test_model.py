import gc
import json
import os
import pathlib
import pickle
import re
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import pomshield

ROOMS = "models/four-rooms.prism"
GATES = "tests/cases/gates.prism"
TIGER = {"transitions": [np.eye(2), np.full((2, 2), 0.5), np.full((2, 2), 0.5)], "rewards": [[-1, -1], [-100, 10], [10, -100]],
         "observations": [[[0.85, 0.15], [0.15, 0.85]], np.full((2, 2), 0.5), np.full((2, 2), 0.5)], "discount": 0.95}


def untimed(value):
    if isinstance(value, dict):
        return {key: untimed(item) for key, item in value.items() if not key.startswith("seconds")}
    return [untimed(item) for item in value] if isinstance(value, list) else value


@pytest.mark.parametrize("command, options, words", [
    ("info", {}, []), ("solve", {"engine": "sat"}, ["--engine", "sat"]), ("query", {"support": "x=1 & y=1"}, ["--support", "x=1 & y=1"]),
    ("check", {"step_cost": 2}, ["--step-cost", "2"]), ("run", {"seed": 7, "trace": True, "max_risk": 0.1}, ["--seed", "7", "--trace", "--max-risk", "0.1"])])
def test_the_program_gives_the_same(command, options, words):
    printed = subprocess.check_output([sys.executable, "-m", "pomshield", command, "models/obstacle.prism", "-c", "N=6", "--no-cache", "--json", *words])
    model = pomshield.load("models/obstacle.prism", const={"N": 6}, no_cache=True)
    assert untimed(getattr(model, command)(**options)) == untimed(json.loads(printed))


def test_errors_have_the_message_and_the_place():
    with pytest.raises(pomshield.Error, match=r"<text>:3:\d+: error: unknown name 'y'") as caught:
        pomshield.load("pomdp\nmodule m x : bool;\n[a] y -> true; endmodule")
    assert (pickle.loads(pickle.dumps(caught.value)).line, caught.value.kind) == (3, "name")
    model = pomshield.load("tests/cases/waiting-ties.prism")
    assert model.solve()["initial"] == "losing"
    for cause, call in [("max-risk", model.run), ("max-risk", model.agent), ("did you mean 'max_risk'", lambda: model.run(max_rsk=1)), ("does not take", lambda: model.solve(episodes=1)),
                        ("nan", lambda: model.run(max_risk=float("nan"))), ("unknown label", lambda: model.check('Pmax=? [ F "gol" ]')),
                        ("missing.prism", lambda: pomshield.load("missing.prism")), ("unknown option", lambda: pomshield.load(ROOMS, what=1))]:
        with pytest.raises(pomshield.Error, match=cause):
            call()


def test_a_call_keeps_the_other_half_of_the_task_and_may_declare_constants():
    model = pomshield.load(GATES, property='Pmax=? [ !"avoid" U "goal" ]')
    assert model.solve(reach="gate=3 & !crashed")["specification"]["avoid_states"] == 20
    assert [result["lower"] for result in model.check("tests/cases/deadline.props", const={"T": 20})["results"]] == [1, 0]
    assert model.info()["constants"] == {}


def test_no_input_is_replaced_and_warnings_arrive():
    pathlib.Path("m.prism").write_text(pathlib.Path("tests/traps/hidden-goal.prism").read_text())
    with pytest.raises(pomshield.Error, match="m.prism"):
        pomshield.load("m.prism").solve(region="m.prism")
    with pytest.warns(pomshield.ModelWarning, match="looks like"):
        pomshield.load("m.prism").solve()


def test_arrays_in_and_out():
    model = pomshield.from_arrays(**TIGER, action_names=["listen", "open_left", "open_right"], observation_names=["left", "right"])
    assert model.check()["results"][0]["lower"] == pytest.approx(19.3714, abs=0.02)
    arrays = model.arrays()
    assert np.allclose(arrays.transition_matrices(), TIGER["transitions"])
    assert np.allclose(arrays.observation_matrices(), TIGER["observations"])
    assert np.allclose(arrays.rewards["reward"], TIGER["rewards"])
    agent = model.agent()
    agent.step("listen", "left")
    assert np.allclose(agent.belief(), [0.85, 0.15])
    assert pomshield.load(ROOMS).arrays().labels["goal"].sum() == 1


@pytest.mark.parametrize("cause, change", [
    ("shape", {"transitions": np.ones((3, 2, 1))}), ("shape", {"observations": np.ones((2, 2, 1))}), ("shape", {"transitions": np.ones((0, 0, 0))}),
    ("real numbers", {"transitions": [[1], [1, 2]]}), ("real numbers", {"start": [1j, 0]}), (r"start\[1\] is not a finite", {"start": [1, np.nan]}),
    ("sums to 2", {"transitions": np.ones((3, 2, 2))}), ("between 0 and 1", {"start": [2, -1]}), ("start sums to 0", {"start": [0, 0]}),
    ("whole numbers", {"labels": {"goal": [2]}}), ("whole numbers", {"observations": [0.5, 1]}), ("names", {"state_names": ["a", "b\nR: *"]}), ("discount", {"discount": 2})])
def test_bad_arrays(cause, change):
    with pytest.raises(pomshield.Error, match=cause):
        pomshield.from_arrays(**{**TIGER, **change})


def test_an_agent_outlives_its_model_and_survives_bad_arguments():
    agent = pomshield.load(GATES).agent(max_risk=0.015, seed=0)
    gc.collect()
    for action, observation in [("dash", None), ("dash", 3), ("dash", {"gate": np.nan, "crashed": False}), ("dash", {"gate": [1], 3: 4}), (None, {}), ("\udc80", {})]:
        with pytest.raises((pomshield.Error, TypeError)):
            agent.step(action, observation)
    assert agent.allowed() == ["creep", "dash"]
    agent.step("dash", {"gate": np.int64(1), "crashed": np.False_})
    assert (agent.allowed(), agent.plan(), agent.status()["done"]) == (["creep"], "creep", False)


def test_two_threads_on_one_agent():
    agent, plans = pomshield.load(ROOMS).agent(), []

    def work():
        for _ in range(200):
            agent.reset()
            plans.append(agent.plan() in agent.allowed())

    threads = [threading.Thread(target=work) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert plans == [True] * 400


def test_ctrl_c_stops_a_long_call_while_other_threads_run():
    model = pomshield.load(ROOMS)
    agent = model.agent(leaf="rollout", simulations=10**9)
    for call in (lambda: model.run(episodes=10**9), agent.plan):
        threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            call()
    assert agent.allowed() and model.run()["summary"]["goal_rate"] == 1


def test_the_released_client():
    with pomshield.Shield(ROOMS) as shield, pytest.raises(pomshield.ShieldError, match="unknown action"):
        shield.step("fly", {})


def test_the_examples_of_the_manual():
    blocks = re.findall(r"^```python\n(.*?)^```", pathlib.Path("docs/python.md").read_text(), re.MULTILINE | re.DOTALL)
    assert len(blocks) > 2
    exec("".join(blocks), {})


@pytest.mark.parametrize("file, options", [(GATES, {"max_risk": 0.05}), (ROOMS, {"leaf": "rollout", "simulations": 20, "belief": "particles"})])
def test_a_pickled_agent_goes_on_alike(file, options):
    model = pomshield.load(file)
    agent, env, sights = model.agent(seed=5, **options), pomshield.gym.PomdpEnv(model, shield="none"), model.arrays().observations
    for episode in range(3):
        agent.reset(sights[env.reset(seed=episode)[0]])
        twins = []
        while agent.allowed() and len(twins) < 6:
            twins.append(pickle.loads(pickle.dumps(agent)))
            action = agent.plan()
            assert [twin.plan() for twin in twins] == [action] * len(twins)
            seen = sights[env.step(env.actions.index(action))[0]]
            for one in (agent, *twins):
                one.step(action, seen)
                assert (one.status(), one.belief().tolist()) == (agent.status(), agent.belief().tolist())
        assert twins


def test_each_call_takes_a_property_first():
    model, blocked = pomshield.load(ROOMS), 'Pmax=? [ row=1 U "goal" ]'
    assert model.solve()["initial"] == "winning" and model.solve(blocked)["initial"] == "losing"
    for call in (model.run, model.agent):
        with pytest.raises(pomshield.Error, match="losing"):
            call(blocked)


def test_a_config_file_keeps_its_own_spelling(tmp_path):
    (tmp_path / "c.toml").write_text("max-rsk = 0.1")
    with pytest.raises(pomshield.Error, match="did you mean 'max-risk'"):
        pomshield.load(ROOMS, config=tmp_path / "c.toml")


@pytest.mark.parametrize("command", ["check", "solve", "run", "agent"])
def test_a_property_given_twice_gets_a_warning(command):
    with pytest.warns(pomshield.ModelWarning, match="only property= is used"):
        getattr(pomshield.load(ROOMS), command)('Pmax=? [ F "unknown" ]', property='Pmax=? [ !"avoid" U "goal" ]')


def test_a_keyword_of_none_leaves_the_property_that_was_given():
    asked = 'Rmin=? [ F "goal" ]'
    assert pomshield.load(ROOMS).check(asked, property=None)["results"][0]["property"] == asked


def test_a_world_may_be_a_model():
    model = pomshield.load("models/obstacle.prism", const={"N": 6})
    by_constant = model.run(world_const="N=7", episodes=20)
    by_model = model.run(world=pomshield.load("models/obstacle.prism", const={"N": 7}), episodes=20)
    assert by_model["world"]["fingerprint"] == by_constant["world"]["fingerprint"] != model.info()["fingerprint"]
    assert by_model["summary"]["mean_return"] == by_constant["summary"]["mean_return"]
    sure, slippery = (pomshield.from_arrays([[[0, 1 - slip, slip], [0, 1, 0], [0, 0, 1]]], start=[1, 0, 0], labels={"goal": [1], "avoid": [2]}) for slip in (0, 0.5))
    assert 0.3 < sure.run(world=slippery, episodes=200)["summary"]["failure_rate"] < 0.7


def test_an_agent_is_carried_to_a_state_that_the_start_cannot_reach():
    agent = pomshield.load("tests/faults/lanes.prism", quiet=True).agent()
    assert agent.relocate("x=0 & lane=1")["verdict"] == "losing"
    assert pickle.loads(pickle.dumps(agent)).likeliest() == [{"state": {"lane": 1, "x": 0}, "probability": 1}]
    with pytest.raises(pomshield.Error, match="likeliest"):
        agent.belief()
    assert "own start" in agent.relocate("x=0")["note"] and list(agent.belief()) == [1, 0]
    from_arrays = pomshield.from_arrays([[[0, 1, 0], [0, 1, 0], [1, 0, 0]]], start=[1, 0, 0], labels={"goal": [1]}).agent()
    assert from_arrays.relocate("state=2")["verdict"] == "winning" and list(from_arrays.belief()) == [0, 0, 1]
