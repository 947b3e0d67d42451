"""Arrays become the text of a Cassandra file, so the same reader checks them."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import Error, from_fields
from ._model import Model


def _refusal(message: str) -> Error:
    return from_fields({"kind": "model", "message": message})


def _numbers(name: str, given: ArrayLike, *shapes: tuple[int | None, ...]) -> NDArray[np.float64]:
    """None in a shape stands for any size."""
    try:
        array = np.asarray(given).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError) as cause:
        raise _refusal(f"{name} must be an array of real numbers: {cause}") from None
    if array.size == 0 or not any(len(shape) == array.ndim and all(want in (None, have) for want, have in zip(shape, array.shape, strict=True))
                                  for shape in shapes):
        raise _refusal(f"{name} has the shape {array.shape}, but needs " + " or ".join(str(shape).replace("None", "any") for shape in shapes))
    if not np.isfinite(array).all():
        raise _refusal(f"{name}{np.argwhere(~np.isfinite(array))[0].tolist()} is not a finite number")
    return array


def _indices(name: str, given: ArrayLike, count: int) -> NDArray[np.int64]:
    array = np.asarray(given)
    if array.ndim != 1 or (array.size > 0 and (array.dtype.kind not in "iu" or array.min() < 0 or array.max() >= count)):
        raise _refusal(f"{name} must be a list of whole numbers from 0 to {count - 1}")
    return array.astype(np.int64)


def _declaration(key: str, count: int, names: Sequence[str] | None) -> str:
    if names is None:
        return f"{key}: {count}"
    if len(names) != count or not all(isinstance(name, str) and re.fullmatch(r'[^\W\d][^\s:#"]*', name) for name in names):
        raise _refusal(f"{key} needs {count} names that start with a letter and have no space, colon, quote or '#'")
    return f"{key}: {' '.join(names)}"


def _entries(key: str, array: NDArray[np.float64], rest: str = "") -> list[str]:
    return [f"{key}: {' : '.join(map(str, index))}{rest} {float(array[tuple(index)])!r}" for index in np.argwhere(array).tolist()]


def from_arrays(transitions: ArrayLike, observations: ArrayLike | None = None, *, start: ArrayLike | None = None,
                rewards: ArrayLike | None = None, labels: Mapping[str, ArrayLike] | None = None, discount: float | None = None,
                state_names: Sequence[str] | None = None, action_names: Sequence[str] | None = None,
                observation_names: Sequence[str] | None = None, **options: Any) -> Model:
    """Makes a model. Its start is not observed, and uniform by default. The options are those of `load`.

    transitions: by action, state and next state.
    observations: by action, next state and observation; or each state's observation; or None to see the state.
    rewards: by action and state, or also by next state. They are the structure "reward".
    labels: for each name, such as "goal" and "avoid", a mask over the states or a list of them.
    discount: makes the discounted reward the default task, in place of those two labels.
    """
    moves = _numbers("transitions", transitions, (None, None, None))
    actions, states = moves.shape[:2]
    _numbers("transitions", moves, (actions, states, states))
    given = np.arange(states) if observations is None else observations
    sensor = _numbers("observations", given, (states,), (actions, states, None))
    if sensor.ndim == 1:
        seen = _indices("observations", given, 2**31 - 1)
        count = len(observation_names) if observation_names else int(seen.max()) + 1
        sensing = [f"O: * : {state} : {one} 1" for state, one in enumerate(seen.tolist())]
    else:
        count, sensing = sensor.shape[2], _entries("O", sensor)
    lines = [_declaration("states", states, state_names), _declaration("actions", actions, action_names),
             _declaration("observations", count, observation_names), "T: * : * : * 0", *_entries("T", moves), "O: * : * : * 0", *sensing]
    if discount is not None:
        lines.append(f"discount: {float(discount)!r}")
    if start is not None:
        lines.append("start: " + " ".join(map(repr, _numbers("start", start, (states,)).tolist())))
    if rewards is not None:
        earned = _numbers("rewards", rewards, (actions, states), (actions, states, states))
        lines += _entries("R", earned, " : *" * (4 - earned.ndim))
    listed = {}
    for name, holds in (labels or {}).items():
        is_mask = np.asarray(holds).dtype == np.bool_
        title = f"the label {name!r}"
        listed[str(name)] = (np.flatnonzero(_numbers(title, holds, (states,))) if is_mask else _indices(title, holds, states)).tolist()
    try:
        return Model("<arrays>", "\n".join(lines).encode(), listed, options)
    except Error as error:
        if error.file != "<arrays>" or error.line is None:
            raise
        raise from_fields({"kind": error.kind, "message": f"{error.message} ({lines[error.line - 1][:100]})"}) from None
