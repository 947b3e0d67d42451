"""The caller's arrays, dense or sparse, checked and in one form."""

from collections.abc import Sequence, Set
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import Error, from_fields

#: None stands for any size.
Shape = tuple[int | None, ...]


def refusal(message: str) -> Error:
    return from_fields({"kind": "model", "message": message})


@dataclass(frozen=True)
class Table:
    """The entries of an array that are not 0, in order."""

    shape: tuple[int, ...]
    indices: NDArray[np.int64]  # A row for each entry.
    values: NDArray[np.float64]

    def dense(self) -> NDArray[np.float64]:
        array = np.zeros(self.shape)
        array[tuple(self.indices.T)] = self.values
        return array

    def __getitem__(self, first: int) -> "Table":
        kept = self.indices[:, 0] == first
        return Table(self.shape[1:], self.indices[kept, 1:], self.values[kept])

    def equals(self, other: "Table") -> bool:
        return np.array_equal(self.indices, other.indices) and np.array_equal(self.values, other.values)


def _is_sparse(given: Any) -> bool:
    """By its methods, so that SciPy is not needed."""
    return hasattr(given, "tocoo")


def _reals(name: str, given: Any) -> NDArray[np.float64]:
    try:
        return np.asarray(given).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError) as cause:
        raise refusal(f"{name} must be an array of real numbers: {cause}") from None


def _from_sparse(name: str, given: Any) -> Table:
    entries = given.tocoo(copy=True)
    entries.sum_duplicates()
    coordinates = getattr(entries, "coords", None) or (entries.row, entries.col)
    indices, values = np.stack(coordinates, axis=1).astype(np.int64), _reals(name, entries.data)
    order = np.lexsort(indices.T[::-1])
    order = order[values[order] != 0]
    return Table(tuple(map(int, entries.shape)), indices[order], values[order])


def _from_parts(name: str, given: Any) -> Table:
    parts = [_from_any(f"{name}[{position}]", part) for position, part in enumerate(given)]
    for position, part in enumerate(parts):
        if part.shape != parts[0].shape:
            raise refusal(f"{name}[{position}] has the shape {part.shape}, but {name}[0] has {parts[0].shape}")
    indices = [np.insert(part.indices, 0, position, axis=1) for position, part in enumerate(parts)]
    return Table((len(parts), *parts[0].shape), np.concatenate(indices), np.concatenate([part.values for part in parts]))


def _from_any(name: str, given: Any) -> Table:
    if _is_sparse(given):
        return _from_sparse(name, given)
    holds_objects = isinstance(given, Sequence) or (isinstance(given, np.ndarray) and given.dtype == object and given.ndim == 1)
    if holds_objects and any(map(_is_sparse, given)):
        return _from_parts(name, given)
    array = _reals(name, given)
    return Table(array.shape, np.argwhere(array), array[array != 0])


def require_shape(name: str, table: Table, *shapes: Shape) -> None:
    def fits(shape: Shape) -> bool:
        return len(shape) == len(table.shape) and all(want in (None, have) for want, have in zip(shape, table.shape, strict=True))

    if 0 in table.shape or not any(map(fits, shapes)):
        raise refusal(f"{name} has the shape {table.shape}, but needs " + " or ".join(str(shape).replace("None", "any") for shape in shapes))


def table_of(name: str, given: Any, *shapes: Shape) -> Table:
    """Takes what NumPy takes, a sparse matrix, or a list of those."""
    table = _from_any(name, given)
    require_shape(name, table, *shapes)
    if not np.isfinite(table.values).all():
        raise refusal(f"{name}{table.indices[~np.isfinite(table.values)][0].tolist()} is not a finite number")
    return table


def whole_numbers(name: str, given: Any, count: int) -> NDArray[np.int64]:
    array = np.asarray(given)
    if array.ndim != 1 or (array.size > 0 and (array.dtype.kind not in "iu" or array.min() < 0 or array.max() >= count)):
        raise refusal(f"{name} must be a list of whole numbers from 0 to {count - 1}")
    return array.astype(np.int64)


def states_in(name: str, given: Any, count: int) -> list[int]:
    """Takes a mask over the states, or their numbers."""
    if isinstance(given, (Set, range)):
        return [int(state) for state in whole_numbers(name, list(given), count)]
    numbers = _reals(name, given)
    array = np.asarray(given)
    is_binary = array.ndim == 1 and bool(np.isin(numbers, (0, 1)).all())
    if is_binary and array.dtype.kind in "iu" and len(array) == count and set(array.tolist()) == set(range(count)):
        raise refusal(f"{name} is {array.tolist()}, which could be a mask or a list of states; "
                      f"write {array.astype(bool).tolist()} for the mask, or {set(range(count))} for the states")
    # More than two zeros and ones would repeat a state, so they are a mask even if their number is wrong.
    if array.dtype == np.bool_ or (is_binary and (len(array) == count or len(array) > 2)):
        return [int(state) for state in table_of(f"{name}, as a mask,", array, (count,)).indices[:, 0]]
    return [int(state) for state in whole_numbers(name, array, count)]
