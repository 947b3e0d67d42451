from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from . import _native


@dataclass(frozen=True)
class Task:
    """Options for a call that has neither a property nor a reach set of its own."""

    property: str | None = None
    reach: str | None = None
    goal_reward: float | None = None


@dataclass(frozen=True)
class ArrayTerms:
    """What `from_arrays` was given, and the text of a Cassandra file cannot say."""

    actions: list[str]
    observations: list[str] | range
    start: NDArray[np.float64]
    observes_start: bool
    #: Where every start would look the same. That tells nothing, so the built model leaves it out.
    only_first_observation: int | None
    has_rewards: bool
    discount: float | None
    task: Task

    def has_first_observation(self) -> bool:
        return self.observes_start or self.only_first_observation is not None

    def builds_observed_start(self) -> bool:
        return self.observes_start and self.only_first_observation is None

    def native(self) -> _native.ArrayTerms:
        return _native.ArrayTerms(self.actions, self.has_rewards, self.discount, self.task.property, self.task.reach, self.task.goal_reward)
