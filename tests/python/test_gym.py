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
