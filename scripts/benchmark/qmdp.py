"""QMDP, the textbook rule: act on the exact belief as if the state were known from the next step on."""

import pathlib
import sys
import time

import numpy as np

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[2] / "models"))
import floor_plan  # noqa: E402

DISCOUNT = 0.999


def run(plan: floor_plan.Plan, slip: float, noise: float, episodes: int, most_steps: int) -> tuple[float, float, float]:
    """The share of the episodes that arrive, their mean steps, and the seconds a step."""
    cells = [cell for cell, mark in plan.items() if mark not in floor_plan.ENDS]
    goal, fallen = len(cells), len(cells) + 1
    index = {floor_plan.state_name(plan, cell): i for i, cell in enumerate(cells)} | {"goal": goal, "fallen": fallen}
    targets = np.zeros((len(floor_plan.MOVES), len(cells), 4), dtype=int)
    chances = np.zeros(targets.shape)
    for action, move in enumerate(floor_plan.MOVES.values()):
        for state, cell in enumerate(cells):
            for outcome, (name, chance) in enumerate(floor_plan.motion(plan, cell, move, slip).items()):
                targets[action, state, outcome], chances[action, state, outcome] = index[name], chance
    readings = np.array([floor_plan.sensing(plan, cell, noise) for cell in cells])

    values = np.zeros(len(cells) + 2)
    values[goal] = 1
    while True:
        by_action = DISCOUNT * (chances * values[targets]).sum(axis=2)
        if np.abs(by_action.max(axis=0) - values[:goal]).max() < 1e-12:
            break
        values[:goal] = by_action.max(axis=0)

    random = np.random.default_rng(1)
    start = np.array([plan[cell] == "S" for cell in cells]) / list(plan.values()).count("S")
    arrivals, all_steps, began = [], 0, time.perf_counter()
    for _ in range(episodes):
        belief, state, steps = start, int(random.choice(len(cells), p=start)), 0
        while steps < most_steps:
            action, steps = int((by_action @ belief).argmax()), steps + 1
            state = int(random.choice(targets[action, state], p=chances[action, state]))
            if state >= goal:
                break
            belief = np.bincount(targets[action].ravel(), (chances[action] * belief[:, None]).ravel(), len(cells) + 2)[:goal]
            belief = belief * readings[:, random.choice(readings.shape[1], p=readings[state])]
            belief /= belief.sum()
        all_steps += steps
        arrivals += [steps] if state == goal else []
    return len(arrivals) / episodes, float(np.mean(arrivals)), (time.perf_counter() - began) / all_steps
