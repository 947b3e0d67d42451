"""Gymnasium samples only with masks of int8, and NumPy indexes only with masks of bool. These spaces take both."""

import copy
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.vector.utils import batch_space


def _as_int8(mask: Any) -> Any:
    return mask.astype(np.int8) if isinstance(mask, np.ndarray) and mask.dtype == np.bool_ else mask


class Actions(spaces.Discrete):
    def sample(self, mask: Any = None, *arguments: Any, **keywords: Any) -> Any:
        return super().sample(_as_int8(mask), *arguments, **keywords)


class BatchedActions(spaces.MultiDiscrete):
    def sample(self, mask: Any = None, *arguments: Any, **keywords: Any) -> Any:
        return super().sample(None if mask is None else tuple(map(_as_int8, mask)), *arguments, **keywords)


@batch_space.register(Actions)
def _batch_actions(space: Actions, n: int = 1) -> BatchedActions:
    return BatchedActions(np.full(n, space.n), dtype=space.dtype, seed=copy.deepcopy(space.np_random))
