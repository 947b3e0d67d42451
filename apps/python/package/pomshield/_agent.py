import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native

Observation = dict[str, Any] | str | int


class Agent:
    """One agent in your world, from `Model.agent`. A call that raises for a bad argument changes nothing."""

    def __init__(self, native: _native.Agent) -> None:
        self._native = native

    def allowed(self) -> list[str]:
        """The actions that are proven safe now, or within the risk that is left."""
        return self._native.allowed()

    def plan(self) -> str:
        return self._native.plan()

    def step(self, action: str, observation: Observation) -> None:
        """Tracks what happened, even a blocked action. Give a value for each observable."""
        self._native.step(action, observation)

    def reset(self, observation: Observation | None = None) -> None:
        """Give the observation where initial states look different."""
        self._native.reset(observation)

    def status(self) -> dict[str, Any]:
        """As `serve` replies: "verdict", "done", "may_be_done", "risk_left" and the rest."""
        reply: dict[str, Any] = json.loads(self._native.status())
        return reply

    def belief(self) -> NDArray[np.float64]:
        """A probability for each state of `Model.arrays`, given that the run goes on."""
        return np.frombuffer(self._native.belief())
