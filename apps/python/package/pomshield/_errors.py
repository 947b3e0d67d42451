import json
import re
import warnings
from typing import Any

from ._client import ShieldError


class Error(ShieldError):
    """What the program would report. `kind` is that of its JSON, such as "syntax" or "losing"."""

    kind: str = "usage"
    message: str = ""
    file: str | None = None
    line: int | None = None
    column: int | None = None


class BlockedActionError(Error):
    """The shield does not allow the action. Nothing has changed."""

    kind = "request"


class ModelWarning(UserWarning):
    """What the program would log, such as a goal that cannot be seen."""


def _as_keywords(message: str) -> str:
    """The library names an option as the program does."""
    return re.sub(r"(unknown option|does not take the option) .*", lambda found: found[0].replace("-", "_"), message)


def from_fields(fields: dict[str, Any], text: str | None = None) -> Error:
    error = Error(text or fields["message"])
    vars(error).update(fields)
    return error


def from_json(document: str, text: str) -> Error:
    fields = json.loads(document)["error"]
    if fields.get("file"):  # A config file spells options as the program does.
        return from_fields(fields, text)
    return from_fields({**fields, "message": _as_keywords(fields["message"])}, _as_keywords(text))


def warn(message: str) -> None:
    warnings.warn(message, ModelWarning, stacklevel=4)
