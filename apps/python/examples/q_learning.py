#!/usr/bin/env python3
"""Tabular Q-learning that picks only among the shield's allowed actions, so even exploring is safe.

Usage: q_learning.py [MODEL [-c CONSTANTS]]
"""

import collections
import random
import statistics

from world import World, model_from_arguments  # First, since it finds the client.
from pomshield import Shield

EPISODES, MAX_STEPS, REPORT_EVERY = 600, 200, 100
LEARNING_RATE, DISCOUNT, EXPLORATION = 0.1, 0.98, 0.1


def learn_one_episode(world, shield, values, chance):
    """Returns the number of steps, and how many of them were unsafe."""

    def situation(observation, reply):
        # The shield's answer sums up the history, which the observation alone does not.
        return tuple(observation.values()), tuple(reply["allowed"]), reply["support_size"]

    observation = world.reset()
    reply = shield.reset(observation)
    steps = unsafe = 0
    while not world.at_goal and steps < MAX_STEPS:
        here = values[situation(observation, reply)]
        explore = chance.random() < EXPLORATION
        action = chance.choice(reply["allowed"]) if explore else max(reply["allowed"], key=here.__getitem__)
        observation = world.step(action)
        reply = shield.step(action, observation)
        there = values[situation(observation, reply)]
        future = 0 if world.at_goal else max(there[next_action] for next_action in reply["allowed"])
        here[action] += LEARNING_RATE * (-1 + DISCOUNT * future - here[action])
        steps += 1
        unsafe += world.unsafe
    return steps, unsafe


def main():
    model = model_from_arguments()
    world = World(*model)
    values = collections.defaultdict(lambda: collections.defaultdict(float))
    chance = random.Random(0)
    with Shield(*model) as shield:
        for done in range(REPORT_EVERY, EPISODES + 1, REPORT_EVERY):
            steps, unsafe = zip(*(learn_one_episode(world, shield, values, chance) for _ in range(REPORT_EVERY)))
            print(f"{done} episodes: {statistics.mean(steps):.1f} steps on average, {sum(unsafe)} unsafe visits")


if __name__ == "__main__":
    main()
