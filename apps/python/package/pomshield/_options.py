"""Keywords as the program's long options, which the library checks."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

Values = dict[str, list[bytes]]


def _text(value: Any) -> str:
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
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


def as_values(options: Mapping[str, Any]) -> Values:
    return {name.replace("_", "-"): [encode(_text(item)) for item in _items(value)]
            for name, value in options.items() if value is not None and not (isinstance(value, Mapping) and not value)}
