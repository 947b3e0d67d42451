#!/usr/bin/env python3
"""Trains MaskablePPO with and without the shield, and plots both. It needs sb3-contrib and matplotlib."""

import argparse
import pathlib
from typing import Any, SupportsFloat

import gymnasium
import numpy as np
from matplotlib import pyplot
from sb3_contrib import MaskablePPO

import pomshield

OBSTACLE = pathlib.Path(__file__).resolve().parents[3] / "models" / "obstacle.prism"


class Diary(gymnasium.Wrapper[Any, Any, Any, Any]):
    """Notes each episode's last step, its return, and whether it was unsafe."""

    def __init__(self, env: gymnasium.Env[Any, Any]) -> None:
        super().__init__(env)
        self.episodes: list[tuple[int, float, bool]] = []
        self._steps, self._return, self._unsafe = 0, 0.0, False

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]:
        observation, reward, terminated, truncated, info = self.env.step(action)
        self._steps, self._return, self._unsafe = self._steps + 1, self._return + float(reward), self._unsafe or info["unsafe"]
        if terminated or truncated:
            self.episodes.append((self._steps, self._return, self._unsafe))
            self._return, self._unsafe = 0.0, False
        return observation, reward, terminated, truncated, info


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=20_000)
    parser.add_argument("--output", default="learning.png")
    arguments = parser.parse_args()
    model = pomshield.load(OBSTACLE, const={"N": 8}, goal_reward=1, step_cost=0.01, avoid_cost=0.1, max_steps=200)
    figure, (returns, crashes) = pyplot.subplots(1, 2, figsize=(9, 3.2), layout="constrained")
    for title, shield in [("with the shield", "centralized"), ("without", "none")]:
        diary = Diary(pomshield.gym.PomdpEnv(model, observe="belief", shield=shield))
        MaskablePPO("MlpPolicy", diary, n_steps=512, seed=0, device="cpu").learn(arguments.steps)
        steps, earned, unsafe = np.array(diary.episodes).T
        window = min(30, len(steps))
        returns.plot(steps[window - 1:], np.convolve(earned, np.ones(window) / window, "valid"), label=title)
        crashes.plot(steps, unsafe.cumsum())
        print(f"{title}: {len(steps)} episodes, {unsafe.sum():.0f} unsafe; the last {window} return {earned[-window:].mean():.2f}")
    returns.set(xlabel="training steps", ylabel="return, mean of 30 episodes")
    crashes.set(xlabel="training steps", ylabel="unsafe episodes so far")
    returns.legend()
    for axes in (returns, crashes):
        axes.locator_params(nbins=5)
    figure.savefig(arguments.output)


if __name__ == "__main__":
    main()
