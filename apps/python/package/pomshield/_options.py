"""Keywords as the program's long options, which the library checks."""

import os
import pathlib
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._errors import warn

Values = dict[str, list[bytes]]
Document = dict[str, Any]
Properties = str | os.PathLike[str] | None


class AsFile:
    """Something that an option can name in place of a file."""

    def __init__(self, content: str) -> None:
        self._content = content


class Named:
    """Something that an option can hold, and that goes to the library beside its name."""

    _name: str


class StandIn(bytes):
    """The path of a temporary file with that content. The file lasts as long as this does, and a copy gets its own."""

    _content: str

    def __new__(cls, content: str) -> "StandIn":
        folder = tempfile.mkdtemp(prefix="pomshield-")
        path = pathlib.Path(folder, "controller.json")
        path.write_text(content, encoding="utf-8")
        stand_in = super().__new__(cls, os.fsencode(path))
        stand_in._content = content
        # Bytes take no weak reference, so it hangs on something that they hold. A forked child must not remove the file.
        vars(stand_in)["_owner"] = owner = AsFile("")
        weakref.finalize(owner, _remove, folder, os.getpid())
        return stand_in

    def __reduce__(self) -> tuple[Any, ...]:
        return StandIn, (self._content,)


def _remove(folder: str, process: int) -> None:
    if os.getpid() == process:
        shutil.rmtree(folder, ignore_errors=True)


def _text(value: Any) -> str:
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    if isinstance(value, Named):
        return value._name
    if isinstance(value, Mapping):
        return ",".join(f"{name}={_text(item)}" for name, item in value.items())
    return os.fsdecode(value) if isinstance(value, (os.PathLike, bytes)) else str(value)


def encode(text: str) -> bytes:
    if "\0" in text:
        raise ValueError("embedded null byte")
    return text.encode("utf-8", "surrogateescape")


def _items(value: Any) -> list[Any]:
    if isinstance(value, np.ndarray):
        return list(value.flat)
    return list(value) if isinstance(value, (list, tuple)) else [value]


def merged(keywords: Mapping[str, Any], **arguments: Any) -> dict[str, Any]:
    """A call's options, with the arguments that stand for one. Where both are given, the keyword holds."""
    given = {name: value for name, value in keywords.items() if value is not None}
    for name, value in arguments.items():
        if value is not None and name in given:
            warn(f"warning: {name} is given both as an argument and as {name}=; only {name}= is used")
    return {**arguments, **given}


_OF_THE_TASK = {"property", "base_property", "property_name", "reach", "avoid", "default_avoid", "horizon"}
_OF_THE_REWARDS = {"reward", "cost", "goal_reward", "step_cost", "avoid_cost", "max_risk"}


def question_in(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those that say what is asked."""
    named = {name.replace("-", "_"): value for name, value in options.items() if value is not None}
    return {name: value for name, value in named.items() if name in _OF_THE_TASK | _OF_THE_REWARDS}


def as_values(options: Mapping[str, Any]) -> Values:
    return {name.replace("_", "-"): [StandIn(item._content) if isinstance(item, AsFile) else encode(_text(item)) for item in _items(value)]
            for name, value in options.items() if value is not None and not (isinstance(value, Mapping) and not value)}
