import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._terms import ArrayTerms


class Arrays:
    """A model as NumPy arrays. One from arrays has the caller's numbers. Of a file there is the reachable part, and
    `variables` tells which state each number is.
    """

    def __init__(self, columns: dict[str, Any], terms: ArrayTerms | None = None) -> None:
        names = json.loads(columns["names"])
        info = names["info"]
        states = info["states"]
        self.actions: list[str] = names["actions"]
        self.observations: list[dict[str, Any]] = names["observations"]
        self.start: NDArray[np.float64] = np.frombuffer(columns["start"])
        self._readings = len(self.observations if terms is None else terms.observations)
        if terms is not None:
            self.start = terms.start / terms.start.sum()
            self.observations = [{"observation": seen} for seen in (*terms.observations, *([] if terms.has_first_observation() else [None]))]
        #: A row for each transition: action, state, next state, observation.
        self.steps: NDArray[np.uint32] = np.frombuffer(columns["steps"], np.uint32).reshape(-1, 4)
        self.probabilities: NDArray[np.float64] = np.frombuffer(columns["probabilities"])
        values = np.frombuffer(columns["values"]).reshape(states, len(info["variables"]))
        self.variables: dict[str, NDArray[np.int64]] = dict(zip(info["variables"], values.T.astype(np.int64), strict=True))
        holds = np.frombuffer(columns["labels"], np.bool_).reshape(states, len(info["labels"]))
        self.labels: dict[str, NDArray[np.bool_]] = dict(zip(info["labels"], holds.T, strict=True))
        earned = np.frombuffer(columns["rewards"]).reshape(len(info["rewards"]), len(self.actions), states)
        #: By action and state, with the state's own reward.
        self.rewards: dict[str, NDArray[np.float64]] = dict(zip(info["rewards"], earned, strict=True))

    def transition_matrices(self) -> NDArray[np.float64]:
        """Dense, by action, state and next state. A row is 0 where the action is not offered."""
        matrices = np.zeros((len(self.actions), len(self.start), len(self.start)))
        np.add.at(matrices, tuple(self.steps.T[:3]), self.probabilities)
        return matrices

    def observation_matrices(self) -> NDArray[np.float64]:
        """Dense, by action, next state and observation. A row is 0 where the action never leads there."""
        matrices = np.zeros((len(self.actions), len(self.start), self._readings))
        np.add.at(matrices, tuple(self.steps.T[[0, 2, 3]]), self.probabilities)
        sums = matrices.sum(axis=2, keepdims=True)
        return matrices / np.where(sums > 0, sums, 1)
