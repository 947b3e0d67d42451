import json
import os
import pathlib
import random
import tempfile
from collections.abc import Mapping
from typing import Any

from . import _native
from ._agent import Observation, scalar, snapshot
from ._built import BuiltModel
from ._errors import from_fields
from ._options import AsFile, Document, Properties, as_values, encode


class Controller(AsFile):
    """A finite-state controller, from `Model.controller`, from `load`, or from its JSON form as a dict or a text.

    It runs without a model, and so proves nothing by itself: `evaluate` does. It may be pickled, and given as `policy`.
    """

    def __init__(self, form: Mapping[str, Any] | str) -> None:
        if isinstance(form, os.PathLike) or (isinstance(form, str) and "{" not in form):
            raise TypeError("Controller takes the JSON form itself; Controller.load reads a file")
        super().__init__(form if isinstance(form, str) else json.dumps(form, default=scalar))
        self._native = _native.Controller("<controller>", encode(self._content))
        self._actions = self._native.actions()
        self._random = random.Random(0)
        self._lots: random.Random | None = None  # Once a seed is given.
        self._move = 0
        #: Where `reset` and `step` have led. None once it has stopped.
        self.node: int | None = None
        #: From `Model.controller`: the entry of `check`'s results.
        self.result: dict[str, Any] | None = None
        # What it was made for: the options of its model, and those of the call.
        self._question: tuple[dict[str, Any], dict[str, Any]] = {}, {"property": own} if (own := self._native.own_property()) else {}
        if own and "risk" in self.to_dict()["about"]:
            self._question[1]["max_risk"] = "best"  # Whatever risk it has, costs count until a run ends.

    @classmethod
    def load(cls, path: str | os.PathLike[str], **options: Any) -> "Controller":
        """From its JSON form, or from a policy file."""
        return cls(_native.Controller.text_of_file(encode(os.fsdecode(path)), as_values(options)))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the JSON form, whole or not at all. `Model.export` writes the others."""
        target = pathlib.Path(path)
        if target.suffix in (".h", ".dot", ".drn", ".prism", ".html"):
            raise from_fields({"kind": "usage", "message": f"save writes JSON; for a {target.suffix} file, use Model.export"})
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            draft = pathlib.Path(folder, "controller.json")
            draft.write_text(self._content, encoding="utf-8")
            draft.replace(target)

    def to_dict(self) -> dict[str, Any]:
        form: dict[str, Any] = json.loads(self._content)
        return form

    def __len__(self) -> int:
        """Its nodes."""
        return len(self._actions)

    def __repr__(self) -> str:
        return f"<pomshield.Controller with {len(self)} nodes>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Controller, (self._content,), {"_random": self._random, "_move": self._move, "node": self.node, "result": self.result,
                                              "_question": self._question, "_lots": self._lots}

    def evaluate(self, model: BuiltModel, properties: Properties = None, **options: Any) -> Document:
        return model.evaluate(self, properties, **options)

    # As in the C header, with None for its -1.

    def start(self, observation: Observation | None = None, *, lot: float | None = None) -> int | None:
        """Where it draws lots, `lot` picks one, from 0 to 1. By default that comes from the system's entropy."""
        if lot is not None and not 0 <= lot <= 1:
            raise from_fields({"kind": "request", "message": f"a lot lies between 0 and 1, but this is {lot}"})
        drawn = self._native.lot_at(random.SystemRandom().random() if lot is None else lot)
        return self._native.follow(None, drawn, snapshot(observation))

    def moves(self, node: int) -> int:
        """How many it has. They are equally likely."""
        return len(self._actions[node]) if 0 <= node < len(self) else 0

    def action(self, node: int, move: int) -> str:
        if not 0 <= move < self.moves(node):
            raise from_fields({"kind": "request", "message": f"there is no node {node} with a move {move}"})
        return self._actions[node][move]

    def next(self, node: int, move: int, observation: Observation) -> int | None:
        return self._native.follow(node, move, snapshot(observation))

    # The same for one run, whose node it keeps.

    def reset(self, observation: Observation | None = None, *, seed: int | None = None) -> str | None:
        """Returns the first action, or None if it has no rule for the observation."""
        # The lots have a generator of their own, so that a seed means the same moves with and without them.
        lots = self._lots if seed is None else random.Random(f"lots {seed}")
        node = self.start(observation, lot=None if lots is None else lots.random())
        self._lots = lots
        if seed is not None:
            self._random.seed(seed)
        return self._enter(node)

    def step(self, observation: Observation) -> str | None:
        """Takes what was seen after the last action, and returns the next. None means that it has arrived or given up."""
        if self.node is None:
            raise from_fields({"kind": "request", "message": "the controller is not running; reset it first"})
        return self._enter(self.next(self.node, self._move, observation))

    def _enter(self, node: int | None) -> str | None:
        self.node = node
        if node is None:
            return None
        self._move = self._random.randrange(len(self._actions[node]))
        return self._actions[node][self._move]
