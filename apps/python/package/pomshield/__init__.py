"""Certified answers and safe agents under partial observability."""

import importlib
from types import ModuleType

from ._agent import Agent
from ._arrays import Arrays
from ._client import Shield, ShieldError, find_program
from ._controller import Controller
from ._errors import BlockedActionError, Error, ModelWarning
from ._from_arrays import from_arrays
from ._model import Model, load
from ._native import version as __version__

__all__ = ["Agent", "Arrays", "BlockedActionError", "Controller", "Error", "Model", "ModelWarning", "Shield", "ShieldError",
           "__version__", "find_program", "from_arrays", "load"]


def __getattr__(name: str) -> ModuleType:
    """`pomshield.gym` is imported on first use, since Gymnasium is optional."""
    if name != "gym":
        raise AttributeError(f"module 'pomshield' has no attribute {name!r}")
    return importlib.import_module("pomshield.gym")
