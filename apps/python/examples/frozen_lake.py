#!/usr/bin/env python3
"""Shields Gymnasium's slippery FrozenLake, with a model that is made from its own table."""

from typing import Any

import gymnasium
import numpy as np

import pomshield


def model_of(lake: Any) -> pomshield.Model:
    transitions = np.zeros((lake.action_space.n, len(lake.P), len(lake.P)))
    rewards = np.zeros(transitions.shape[:2])
    for state, by_action in lake.P.items():
        for action, outcomes in by_action.items():
            for probability, target, reward, _ in outcomes:
                transitions[action, state, target] += probability
                rewards[action, state] += probability * reward
    tiles = lake.desc.flatten()
    return pomshield.from_arrays(transitions, start=lake.initial_state_distrib, rewards=rewards,
                                 labels={"goal": tiles == b"G", "avoid": tiles == b"H"})


def crossings(env: gymnasium.Env[Any, Any], episodes: int) -> int:
    """Of an agent that acts at random."""
    count = 0
    env.action_space.seed(0)
    for seed in range(episodes):
        env.reset(seed=seed)
        over = False
        while not over:
            _, reward, over, _, _ = env.step(env.action_space.sample())
        count += reward == 1
    return count


if __name__ == "__main__":
    bare = gymnasium.make("FrozenLake8x8-v1", is_slippery=True).unwrapped
    shielded = pomshield.gym.ShieldWrapper(bare, model_of(bare))
    print(f"Of 10 random walks, {crossings(bare, 10)} cross the lake. With the shield, {crossings(shielded, 10)} do.")
