"""A simulated world for the examples. With a real robot, its motors and sensors take this place."""

import json
import pathlib
import random
import subprocess
import sys

sys.path.append(str(pathlib.Path(__file__).resolve().parents[1]))  # For the client, where the package is not installed.

from pomshield import find_program


def model_from_arguments():
    """The model and options on the command line, or the four rooms."""
    shipped = (folder / "models" / "four-rooms.prism" for folder in pathlib.Path(__file__).resolve().parents)
    return sys.argv[1:] or [next(path for path in shipped if path.exists())]


class World:
    """Knows the true state. It reads the labels "goal" and "avoid"."""

    def __init__(self, model, *options, seed=0):
        self._model = json.loads(subprocess.check_output([find_program(), "export", str(model), *options]))
        self._random = random.Random(seed)
        self.reset()

    def reset(self):
        return self._enter(self._random.choice(self._model["initial"]))

    def step(self, action):
        choice = next(choice for choice in self._state["choices"] if choice["action"] == action)
        targets, weights = zip(*choice["successors"])
        return self._enter(self._random.choices(targets, weights)[0])

    def _enter(self, index):
        """Returns what the sensors read there."""
        self._state = self._model["states"][index]
        self.position = dict(zip(self._model["variables"], self._state["values"]))
        self.at_goal = "goal" in self._state["labels"]
        self.unsafe = "avoid" in self._state["labels"] and not self.at_goal
        return dict(zip(self._model["observables"], self._state["observation"]))
