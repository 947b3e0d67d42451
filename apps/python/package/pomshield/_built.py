import abc
from typing import Any

from . import _native
from ._options import Document, Named, Properties, as_values, encode
from ._terms import ArrayTerms


class BuiltModel(Named, abc.ABC):
    """The part of a `Model` that agents and controllers need."""

    def __init__(self, name: str, content: bytes, labels: dict[str, list[int]], options: dict[str, Any], terms: ArrayTerms | None) -> None:
        self._parts = (name, content, labels, options, terms)
        self._name, self._terms = name, terms
        self._source = self._source_with(observes_start=terms is not None and terms.builds_observed_start())
        self._standing = as_values(options)

    def _source_with(self, *, observes_start: bool, content: bytes | None = None) -> _native.Source:
        name, own_content, labels, _, terms = self._parts
        return _native.Source(encode(name), content or own_content, labels, observes_start, terms.native() if terms else None)

    def _actions(self) -> list[str]:
        """The names, by their numbers."""
        return list(self._terms.actions if self._terms else self.info()["actions"])

    @abc.abstractmethod
    def info(self, **options: Any) -> Document: ...

    @abc.abstractmethod
    def evaluate(self, policy: Any, properties: Properties = None, **options: Any) -> Document: ...
