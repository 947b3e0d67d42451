"""`from_arrays` against answers that NumPy works out."""

import itertools
import warnings

import numpy as np
import pytest
from scipy import sparse

import pomshield
from pomshield.gym import PomdpEnv

# From 0, action 0 arrives in 2 for a reward of 1. Action 1 earns 5, and may crash in 1.
ROAD = np.array([[[0, 0, 1], [0, 1, 0], [0, 0, 1]], [[0, 0.5, 0.5], [0, 1, 0], [0, 0, 1]]])
FARES = np.array([[1, 0, 0], [5, 0, 0]])


def rows(random, *shape):
    """Distributions over the last axis, with one or two outcomes."""
    table = np.zeros(shape)
    for index in np.ndindex(shape[:-1]):
        np.add.at(table[index], random.integers(shape[-1], size=2), random.dirichlet([3, 3]))
    return table


def best_values(moves, rewards, discount, avoid, goal):
    """Of an agent that sees its state and never enters `avoid`. Minus infinity where there is none."""
    values = np.where(avoid, -np.inf, 0)
    for _ in range(400):
        is_lost = np.isinf(values)
        by_action = np.where(moves @ is_lost > 0, -np.inf, rewards + discount * moves @ np.where(is_lost, 0, values))
        values = np.where(avoid, -np.inf, np.where(goal, 0, by_action.max(axis=0)))
    return values


def value_of(model, **options):
    result = model.check(precision=1e-6, **options)["results"][0]
    assert float(result["lower"]) == pytest.approx(float(result["upper"]), abs=1e-3)
    return float(result["lower"])


@pytest.mark.parametrize("seed", range(30))
def test_rewards_discount_labels_and_an_observed_start_together(seed):
    random = np.random.default_rng(seed)
    moves, rewards = rows(random, 3, 7, 7), random.normal(size=(3, 7))
    avoid, goal = np.arange(7) == 3, np.arange(7) == (1 if seed % 2 else -1)
    rewards[:, goal] = -1
    values = best_values(moves, rewards, 0.9, avoid, goal)
    start = np.where(np.isfinite(values) | (seed % 5 == 0), random.random(7), 0) if np.isfinite(values).any() else np.ones(7)
    start /= start.sum()
    model = pomshield.from_arrays(moves, start=start, rewards=rewards, discount=0.9, labels={"avoid": avoid, **({"goal": goal} if seed % 2 else {})})
    expected = start[start > 0] @ values[start > 0]
    assert value_of(model) == pytest.approx(expected, abs=1e-3)
    if np.isfinite(expected):
        agent = model.agent()
        for state in np.flatnonzero((start > 0) & ~goal):
            agent.reset(state)
            assert agent.allowed() == [str(action) for action in np.flatnonzero(moves[:, state] @ np.isinf(values) == 0)]


@pytest.mark.parametrize("discount, has_goal, avoid", list(itertools.product([None, 0.9, 1], [False, True], [None, "avoid", "bad"])))
def test_every_combination_is_used(discount, has_goal, avoid):
    labels = {**({"goal": [2]} if has_goal else {}), **({avoid: [1]} if avoid else {})}
    task = {"reach": "none"} if discount is None and not has_goal else {}
    model = pomshield.from_arrays(ROAD, start=[1, 0, 0], rewards=FARES, labels=labels, discount=discount, **task)
    is_careful = avoid is not None or (has_goal and discount != 0.9)
    assert model.agent().allowed() == (["0"] if is_careful else ["0", "1"])
    assert value_of(model) == pytest.approx(1 if is_careful else 5, abs=1e-3)
    assert model.run(max_steps=5)["summary"]["mean_return"] == (1 if is_careful else 5)
    env = PomdpEnv(model)
    env.reset(seed=0)
    assert env.step(0)[1:3] == (1, has_goal or discount == 1)


def test_an_avoid_state_that_absorbs_is_no_end():
    assert pomshield.from_arrays(ROAD, start=[1, 0, 0], rewards=FARES, discount=1, avoid="state=1").agent().allowed() == ["0"]


def test_other_questions_keep_the_rewards_and_their_own_meaning():
    model = pomshield.from_arrays(ROAD, start=[1, 0, 0], rewards=FARES, labels={"goal": [2], "avoid": [1]})
    assert model.run(property='Pmax=? [ !"avoid" U "goal" ]')["summary"]["mean_return"] == 1
    assert model.run(goal_reward=10)["summary"]["mean_return"] == 11
    assert model.run(cost="reward")["summary"]["mean_return"] == 999
    assert model.run(property='Rmin=? [ F "goal" ]')["summary"]["mean_return"] == -1
    assert value_of(model, property='Pmax=? [ F "avoid" ]') == pytest.approx(0.5)
    paying = pomshield.from_arrays([np.eye(1)], rewards=[[1]], discount=0.5)
    assert paying.run(property="Pmax=? [ G true ]")["guarantee"]["return"] == pytest.approx(2, abs=0.01)


def test_what_cannot_be_used_is_said():
    given = {"start": [1, 0, 0], "rewards": [[1, 0, 1], [5, 0, 1]], "labels": {"goal": [2], "avoid": [1]}}
    with pytest.warns(pomshield.ModelWarning, match="never earned"):
        assert value_of(pomshield.from_arrays(ROAD, **given)) == pytest.approx(1)
    with pytest.warns(pomshield.ModelWarning, match="does not end there"):
        assert value_of(pomshield.from_arrays(ROAD, **given, discount=0.5)) == pytest.approx(2, abs=1e-3)
    with pytest.warns(pomshield.ModelWarning, match='not by "unsafe"'):
        pomshield.from_arrays(ROAD, labels={"avoid": [0], "unsafe": [1]})
    with pytest.warns(pomshield.ModelWarning, match="without the discount of 0.5"):
        assert value_of(pomshield.from_arrays(ROAD, start=[1, 0, 0], rewards=3 * FARES, discount=0.5, reach="state=2")) == pytest.approx(3)


def test_a_discount_without_rewards_hurries_to_the_goal():
    chain = [np.eye(3), np.eye(3)[[1, 2, 2]]]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        model = pomshield.from_arrays(chain, start=[1, 0, 0], labels={"goal": [2]}, discount=0.5)
        assert (value_of(model), model.run()["summary"]["goal_rate"]) == (pytest.approx(0.5, abs=1e-3), 1)


@pytest.mark.parametrize("given, states", [
    ([0, 1, 0], [1]), (np.array([1, 0, 1], np.uint8), [0, 2]), ([0.0, 0.0, 1.0], [2]), ([0, 0, 0], []), ([1, 1, 1], [0, 1, 2]),
    ([False, True, False], [1]), ([0, 1], [0, 1]), ([2, 0, 1], [0, 1, 2]), ({1}, [1]), (range(2), [0, 1]), ([], [])])
def test_a_label_is_a_mask_or_states(given, states):
    assert np.flatnonzero(pomshield.from_arrays(ROAD, labels={"x": given}).arrays().labels["x"]).tolist() == states


@pytest.mark.parametrize("count, given, cause", [(2, [0, 1], "mask or a list"), (2, [1, 0], "mask or a list"), (1, [0], "mask or a list"),
                                                 (4, [0, 1, 0], "as a mask"), (3, [0, 0.5, 1], "whole numbers")])
def test_a_doubtful_label_is_refused(count, given, cause):
    with pytest.raises(pomshield.Error, match=f"'avoid'.*{cause}"):
        pomshield.from_arrays([np.eye(count)], labels={"avoid": given})


@pytest.mark.parametrize("seed", range(12))
def test_the_numbers_are_the_callers(seed):
    """With more than ten actions, their names sort in another order."""
    random = np.random.default_rng(seed)
    moves, sensor, rewards = rows(random, 12, 9, 9), rows(random, 12, 9, 4), random.normal(size=(12, 9))
    moves[:, :, 5] += moves[:, :, 2]
    moves[:, :, 2] = 0  # So that state is never reached.
    belief = np.array([0, 0, 0, 0, 0.25, 0, 0, 0, 0.75])
    names = {"action_names": np.array(list("zyxwvutsrqpo")), "observation_names": np.array(list("dcba"))} if seed % 2 else {}
    model = pomshield.from_arrays(moves, sensor, start=belief, rewards=rewards, discount=0.9, labels={"odd": [2, 7]}, **names)
    arrays = model.arrays()
    assert np.allclose(arrays.transition_matrices(), moves) and np.allclose(arrays.rewards["reward"], rewards)
    assert np.allclose(arrays.observation_matrices(), sensor * moves.any(axis=1)[:, :, None]) and np.allclose(arrays.start, belief)
    assert (np.flatnonzero(arrays.labels["odd"]).tolist(), arrays.variables["state"].tolist()) == ([2, 7], list(range(9)))
    agent, env, believing = model.agent(leaf="rollout"), PomdpEnv(model), PomdpEnv(model, "belief")
    assert agent.actions == env.actions == arrays.actions == list(names.get("action_names", map(str, range(12))))
    assert (env.reset(seed=seed)[0], env.observation_space.n, believing.reset(seed=seed)[0].tolist()) == (4, 5, belief.tolist())
    for action in random.integers(12, size=15):
        seen, reward = env.step(action)[:2]
        assert reward in rewards[action, belief > 0]
        belief = belief @ moves[action] * sensor[action, :, seen]
        belief /= belief.sum()
        agent.step(action, seen)
        assert np.allclose(agent.belief(), belief) and np.allclose(believing.step(action)[0], belief)
    with pytest.raises(pomshield.Error, match="from 0 to 11"):
        agent.step(-1, 0)


def test_a_step_bound_keeps_the_numbers():
    agent = pomshield.from_arrays([np.eye(4)[[0, 0, 1, 2]]], start=[0, 0, 0, 1], labels={"goal": [0]}).agent(property='P>=1 [ F<=5 "goal" ]')
    agent.step(0, 2)
    assert agent.belief().tolist() == [0, 0, 1, 0]


@pytest.mark.parametrize("form", [sparse.csr_matrix, sparse.csc_array, sparse.lil_matrix, sparse.dok_array, sparse.coo_array])
def test_sparse_matrices_and_a_sensor_by_state(form):
    random = np.random.default_rng(0)
    moves, sensor, rewards = rows(random, 2, 6, 6), rows(random, 6, 3), random.normal(size=(2, 6, 6))
    dense = pomshield.from_arrays(moves, [sensor, sensor], rewards=rewards)
    thin = pomshield.from_arrays([form(moves[0]), moves[1]], form(sensor), rewards=[form(part) for part in rewards])
    assert thin.info()["fingerprint"] == dense.info()["fingerprint"]
    assert np.allclose(thin.arrays().rewards["reward"], (moves * rewards).sum(axis=2))
    with pytest.raises(pomshield.Error, match=r"transitions\[1\] has the shape \(5, 5\)"):
        pomshield.from_arrays([form(moves[0]), form(np.eye(5))])


def test_a_sparse_model_is_never_made_dense_and_its_repeats_add_up():
    count = 100_000
    states = np.tile(np.arange(count), 2)
    onward = sparse.coo_array((np.full(2 * count, 0.5), (states, (states + 1) % count)))
    assert pomshield.from_arrays([onward], np.zeros(count, int), no_cache=True).info()["transitions"] == count


@pytest.mark.parametrize("observe_start, expected", [(False, 0.6), (True, 0.6 * 0.8 + 0.4 * 0.7)])
def test_a_noisy_first_observation(observe_start, expected):
    """One guess at the start, which earns 1 if it is right."""
    model = pomshield.from_arrays([np.eye(3)[[2, 2, 2]]] * 2, [[0.8, 0.2], [0.3, 0.7], [1, 0]], start=[0.6, 0.4, 0],
                                  rewards=np.eye(3)[:2], discount=0.9, observe_start=observe_start)
    assert value_of(model) == pytest.approx(expected, abs=1e-3)
    if observe_start:
        agent = model.agent()
        agent.reset(1)
        assert np.allclose(agent.belief(), [0.3, 0.7, 0]) and agent.plan() == "1"


def test_a_first_observation_needs_a_sensor_without_actions():
    with pytest.raises(pomshield.Error, match="same for every action"):
        pomshield.from_arrays([np.eye(2)] * 2, [np.eye(2), np.eye(2)[::-1]], observe_start=True)


def test_an_agent_still_plans_without_its_first_observation():
    agent = pomshield.from_arrays([np.eye(3), np.eye(3)[[2, 2, 2]]], start=[0.5, 0.5, 0], labels={"goal": [2]}).agent()
    for first in (None, 1, None):
        agent.reset(first)
        assert (agent.plan(), agent.belief().tolist()) == ("1", [0, 1, 0] if first else [0.5, 0.5, 0])
        agent.step("1", 2)
        assert agent.status()["done"]


def test_a_start_that_tells_nothing_keeps_its_fingerprint():
    text = "states: 3 actions: 2 observations: 3 start: 1 0 0 O: * identity T: 0 0 0 1 0 1 0 0 0 1 T: 1 0 .5 .5 0 1 0 0 0 1"
    assert pomshield.from_arrays(ROAD, start=[1, 0, 0]).info()["fingerprint"] == pomshield.load(text=text).info()["fingerprint"]


@pytest.mark.filterwarnings("ignore")
def test_a_horizon_keeps_the_task_of_the_arrays():
    chain = np.eye(4)[[1, 2, 3, 3]][None]
    for terms, values in [({"rewards": [[1, 1, 1, 0]]}, (1, 1.75)), ({}, (0, 0.5))]:
        model = pomshield.from_arrays(chain, start=[1.0, 0, 0, 0], discount=0.5, labels={"goal": [2]}, **terms)
        assert [model.check(horizon=steps)["results"][0]["lower"] for steps in (1, 9)] == pytest.approx(values, abs=1e-3)
