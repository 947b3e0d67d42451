import functools
import pickle
import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import pomshield
from pomshield.gym import PomdpEnv, ShieldWrapper

ROOMS = "models/four-rooms.prism"


def walk(env, seed):
    """Ignores the mask. Returns what each step gave."""
    random, steps = np.random.default_rng(seed), []
    env.reset(seed=seed)
    while not steps or not (steps[-1][2] or steps[-1][3]):
        mask = env.action_masks()
        steps.append(env.step(random.integers(env.action_space.n)))
        assert mask[steps[-1][4]["executed"]]
    return steps


@pytest.mark.parametrize("observe", ["observation", "support", "belief"])
@pytest.mark.parametrize("file", [ROOMS, "models/ferry.pomdp", "tests/cases/toll.drn"])
def test_gymnasium_accepts_it(file, observe):
    check_env(PomdpEnv(pomshield.load(file), observe), skip_render_check=True)


def test_a_learner_that_ignores_the_mask_is_safe_only_under_the_shield():
    model = pomshield.load(ROOMS, max_steps=100_000)
    shielded, bare = ([step[4] for seed in range(20) for step in walk(env, seed)] for env in (PomdpEnv(model), PomdpEnv(model, shield="none")))
    assert (sum(info["goal"] for info in shielded), any(info["unsafe"] for info in shielded), any(info["blocked"] for info in shielded)) == (20, False, True)
    assert any(info["unsafe"] for info in bare)


def test_it_keeps_a_risk_and_a_step_limit():
    env = PomdpEnv(pomshield.load("tests/cases/gates.prism"), max_risk=0.05)
    assert np.mean([walk(env, seed)[-1][4]["unsafe"] for seed in range(2000)]) == pytest.approx(0.049, abs=0.015)
    assert [step[3] for step in walk(PomdpEnv(pomshield.load("models/ferry.pomdp"), max_steps=3), 0)] == [False, False, True]


def test_raising_changes_nothing():
    env = PomdpEnv(pomshield.load("tests/cases/gates.prism"), on_blocked="raise")
    env.reset(seed=0)
    for error, action in [(pomshield.BlockedActionError, env.actions.index("dash")), (ValueError, -1), (ValueError, 99), (TypeError, np.nan)]:
        with pytest.raises(error):
            env.step(action)
    assert len([env.step(env.actions.index("creep")) for _ in range(19)]) == 19 and env.step(env.actions.index("creep"))[2]


def test_a_pickled_episode_goes_on_alike():
    env = PomdpEnv(pomshield.load("models/ferry.pomdp"), "belief", avoid='"aground"')
    env.reset(seed=3)
    for action in (1, 0, 2):
        env.step(action)
    twin = pickle.loads(pickle.dumps(env))
    assert [env.step(step % 3)[0].tolist() for step in range(30)] == [twin.step(step % 3)[0].tolist() for step in range(30)]


def test_vector_environments():
    envs = gymnasium.vector.AsyncVectorEnv([functools.partial(PomdpEnv, pomshield.load(ROOMS))] * 2, context="spawn")
    envs.reset(seed=0)
    assert envs.step(np.zeros(2, int))[4]["action_mask"].shape == (2, envs.single_action_space.n)
    envs.close()


def test_frozen_lake():
    assert "With the shield, 10 do." in subprocess.check_output([sys.executable, "apps/python/examples/frozen_lake.py"], text=True)


def test_the_wrapper_stops_where_the_world_leaves_the_model():
    standing_still = pomshield.from_arrays([np.eye(16)] * 4, start=np.eye(16)[0], reach="none")
    env = ShieldWrapper(gymnasium.make("FrozenLake-v1", is_slippery=False), standing_still)
    env.reset(seed=0)
    with pytest.raises(pomshield.Error, match="impossible observation"):
        env.step(1)
    with pytest.raises(pomshield.BlockedActionError):
        env.step(0)


def lake_and_model(rows, start=None, **given):
    lake = gymnasium.make("FrozenLake-v1", desc=rows, is_slippery=False)
    table, tiles = lake.unwrapped.P, lake.unwrapped.desc.flatten()
    moves = [np.eye(len(table))[[table[state][action][0][1] for state in table]] for action in range(4)]
    start = lake.unwrapped.initial_state_distrib if start is None else np.eye(len(table))[start]
    return lake, pomshield.from_arrays(moves, start=start, labels={"goal": tiles == b"G", "avoid": tiles == b"H"}, **given)


def test_each_of_several_starts_gets_its_own_mask():
    """No first move is safe from all four."""
    lake, model = lake_and_model(["FFSFF", "FFHFF", "SHHHS", "FFHFF", "FFSFG"])
    assert model.solve()["initial"] == "winning"
    for env in (ShieldWrapper(lake, model), PomdpEnv(model)):
        masks = {seen: np.flatnonzero(~info["action_mask"]).tolist() for seen, info in (env.reset(seed=seed) for seed in range(40))}
        assert (masks, env.observation_space.n) == ({2: [1], 10: [2], 14: [0], 22: [3]}, 25)


@pytest.mark.parametrize("sensor", [None, [0, 1, 2, 2, 2, 2], np.eye(6)[None].repeat(4, 0)])
def test_a_start_elsewhere_gets_no_mask(sensor):
    lake, model = lake_and_model(["FSH", "FFG"], start=0, observations=sensor)
    env = ShieldWrapper(lake, model)
    with pytest.raises(pomshield.Error, match="impossible observation"):
        env.reset(seed=0)
    assert not env.action_masks().any()
    assert ShieldWrapper(lake, model, check_start=False).reset(seed=0)[1]["action_mask"].all()


@pytest.mark.parametrize("text", [
    "states: 2 actions: 4 observations: 2 start: {} T: * : * : 1 1 O: * identity",
    "pomdp observables x endobservables module m x : [0..1] init {}; [a] true -> (x'=1); endmodule"])
def test_a_file_is_held_to_the_first_observation_too(text):
    lake = gymnasium.make("FrozenLake-v1", desc=["SG"])
    given = {"observe": [{"x": 0}, {"x": 1}], "actions": ["a"] * 4} if text.startswith("pomdp") else {}
    here, elsewhere = (ShieldWrapper(lake, pomshield.load(text=text.format(start), reach="none"), **given) for start in (0, 1))
    assert here.reset()[1]["action_mask"].all()
    with pytest.raises(pomshield.Error, match="impossible observation"):
        elsewhere.reset()


def test_a_placeholder_before_the_first_reading_is_no_error():
    model = pomshield.from_arrays([np.eye(2)], [[0.8, 0.2], [0.2, 0.8]], discount=0.9)
    assert ShieldWrapper(PomdpEnv(model), model).reset()[0] == 2
    with pytest.warns(pomshield.ModelWarning, match="start is not checked"):
        assert ShieldWrapper(PomdpEnv(model), model, observe=[0, 1]).reset()[1]["action_mask"].all()


def test_a_mask_samples_and_indexes():
    lake, model = lake_and_model(["SH", "FG"])
    for env in (ShieldWrapper(lake, model), PomdpEnv(model)):
        mask = env.reset(seed=0)[1]["action_mask"]
        env.action_space.seed(0)
        assert (np.arange(4)[mask].tolist(), np.arange(4)[~mask].tolist()) == ([0, 1, 3], [2])
        assert {env.action_space.sample(mask=given) for given in [mask, mask.astype(np.int8)] * 30} == {0, 1, 3}
        assert env.action_space == gymnasium.spaces.Discrete(4)
    envs = gymnasium.vector.SyncVectorEnv([functools.partial(PomdpEnv, model)] * 2)
    masks = envs.reset(seed=0)[1]["action_mask"]
    assert {action for _ in range(30) for action in envs.action_space.sample(mask=masks)} == {0, 1, 3}


@pytest.mark.filterwarnings("ignore:.*different from the unwrapped")
@pytest.mark.parametrize("shield", ["centralized", "none"])
def test_gymnasium_accepts_the_wrapper(shield):
    env = ShieldWrapper(*lake_and_model(["SFF", "HFF", "FFG"]), shield=shield)
    check_env(env, skip_render_check=True)
    again = gymnasium.make(env.spec)
    again.reset(seed=0)
    _, _, has_fallen, _, info = again.step(1)
    assert (has_fallen, info["blocked"]) == (shield == "none", shield != "none")


def test_the_wrapper_takes_arrays():
    lake, model = lake_and_model(["SH", "FG"], action_names=np.array(["left", "down", "right", "up"]))
    boxed = gymnasium.wrappers.TransformObservation(lake, lambda state: np.array([3 - state]), None)
    for actions in (None, np.arange(4), np.array(["left", "down", "right", "up"])):
        env = ShieldWrapper(boxed, model, observe=np.array([3, 2, 1, 0]), actions=actions, avoid=np.array(["state=1"]))
        assert env.reset(seed=0)[1]["action_mask"].tolist() == [True, True, False, True]
        assert [env.step(action)[1] for action in (np.array([1]), np.array(2))] == [0, 1]


def test_a_pickled_wrapper_goes_on_alike():
    env = ShieldWrapper(*lake_and_model(["SFFF", "FHFH", "FFFH", "HFFG"]))
    env.reset(seed=0)
    env.step(1)
    twin = pickle.loads(pickle.dumps(env))
    assert twin.action_masks().tolist() == [True, True, False, True]
    assert [env.step(2)[0] for _ in range(5)] == [twin.step(2)[0] for _ in range(5)]


def test_rendering(capsys):
    _, model = lake_and_model(["SH", "FG"])
    text, human, picture, silent = (PomdpEnv(model, render_mode=mode) for mode in ("ansi", "human", "rgb_array", None))
    for env in (text, human, picture, silent):
        env.reset(seed=0)
        env.step(1)
    assert text.render() == capsys.readouterr().out.splitlines()[-1] == "step 1: (state=2), allowed: ['0', '1', '2', '3']"
    assert ((picture.render()[0, ::128, 0] < 255).tolist(), silent.render()) == ([False, False, True, False], None)
    check_env(picture)
    with pytest.raises(ValueError, match="render_mode"):
        PomdpEnv(model, render_mode="film")


def test_the_wrapper_says_when_a_hidden_goal_may_have_ended_the_guarantee():
    class Blind(gymnasium.Env):
        action_space, observation_space = gymnasium.spaces.Discrete(1), gymnasium.spaces.Discrete(1)

        def reset(self, *, seed=None, options=None):
            return 0, {"action_mask": "own"}

        def step(self, action):
            return 0, 0.0, False, False, {}

    moves = np.array([[[0.5, 0.5, 0], [0, 0, 1], [0, 0, 1]]])
    model = pomshield.from_arrays(moves, observations=[0, 0, 0], start=[1.0, 0, 0], labels={"goal": [1], "avoid": [2]}, discount=0.9)
    with pytest.warns(Warning, match="looks like"):
        env = ShieldWrapper(Blind(), model)
    info = env.reset()[1]
    assert (info["may_be_done"], info["env_action_mask"]) == (False, "own")
    assert env.step(0)[4]["may_be_done"]


def test_a_mission_shows_its_progress_and_pays_for_rounds():
    env = PomdpEnv(pomshield.load("models/courier.prism"), observe="belief", avoid='"stairs"', property='Pmax=? [ (G F "store") & (G F "dock") ]',
                   max_steps=3000)
    assert (env.actions, env.reset(seed=0)[1]["mission"]) == (["east", "north", "south", "west"], '(F "store") & (G F "store") & (G F "dock")')
    steps = [env.step(action) for action in np.random.default_rng(0).integers(4, size=3000)]
    assert any(step[1] == 999 for step in steps) and not any(step[2] or step[4]["unsafe"] for step in steps)


def test_the_wrapper_goes_on_through_lost_and_impossible_readings():
    class Scripted(gymnasium.Env):
        action_space, observation_space = gymnasium.spaces.Discrete(4), gymnasium.spaces.Discrete(9)
        script = iter([0, 3, 3])

        def reset(self, *, seed=None, options=None):
            return 1, {}

        def step(self, action):
            return next(self.script), 0.0, False, False, {}

    def observe(room):
        return pomshield.gym.Missed() if room == 0 else {"room": room, "on_floor_mark": False, "bumped": False, "arrived": False}

    env = ShieldWrapper(Scripted(), pomshield.load(ROOMS), observe, ["east", "west", "south", "north"], on_off_model="relocate", best_effort=True)
    env.reset(seed=0)
    assert (env.step(0)[4]["surprise"], [entry["state"]["col"] for entry in env.agent.likeliest()]) == (0, [2, 3])
    assert env.step(1)[4]["off_model"] == 1 and all(entry["state"]["row"] > 3 for entry in env.agent.likeliest())
    env.agent.relocate(belief=[{"state": {"row": 6, "col": np.int64(2)}, "probability": 1}])
    assert not any(entry["allowed"] for entry in env.agent.explain()) and env.step(0)[4]["guaranteed"] is False


def test_an_agent_keeps_its_new_task_when_it_is_pickled():
    agent = pomshield.load(ROOMS).agent()
    agent.task(reach="row=1 & col=1 | row=5 & col=1")
    agent.relocate("row=4 & col=1")
    copy = pickle.loads(pickle.dumps(agent))
    assert (copy.plan(), copy.status()) == (agent.plan(), agent.status())
    copy.reset()
    assert copy.status()["done"]


def test_a_new_task_holds_for_an_agent_that_is_not_told_its_start():
    moves = np.array([np.eye(4)[[2, 2, 3, 3]], np.eye(4)[[3, 3, 3, 3]]])
    model = pomshield.from_arrays(moves, start=[0.5, 0.5, 0, 0], labels={"goal": [3], "wet": [2]}, action_names=["a", "b"])
    agent = model.agent()
    agent.plan()
    agent.task(avoid='"wet"')
    for one in (pickle.loads(pickle.dumps(agent)), agent):
        one.reset(0)
        assert one.allowed() == ["b"]
    with pytest.raises(pomshield.Error, match="only for run"):
        PomdpEnv(model, world="other.prism")
    env = PomdpEnv(model, lose_readings=1)
    assert env.step(1)[0] in env.observation_space


class AtTheGoal(gymnasium.Env):
    observation_space, action_space = gymnasium.spaces.Discrete(2), gymnasium.spaces.Discrete(1)

    def reset(self, *, seed=None, options=None):
        return 1, {}

    def step(self, action):
        raise AssertionError("no action is proven safe past the goal")


@pytest.mark.parametrize("start", [[0, 1], [0.5, 0.5]])
def test_an_episode_that_starts_in_the_goal_ends_with_its_first_step(start):
    model = pomshield.from_arrays(np.array([[[0, 1], [0, 1]]]), start=start, labels={"goal": {1}})
    for env in (PomdpEnv(model), ShieldWrapper(AtTheGoal(), model)):
        assert any(env.reset(seed=seed)[0] == 1 for seed in range(20))
        seen, reward, terminated, truncated, info = pickle.loads(pickle.dumps(env)).step(0)
        assert (seen, reward, terminated, truncated, info["executed"]) == (1, 0, True, False, -1)
