import json
import math
import operator
import threading
from collections.abc import Mapping, Sequence
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._built import BuiltModel
from ._errors import Error, from_fields, warn
from ._options import Values

Observation = dict[str, Any] | str | int | np.generic | NDArray[Any]
Step = tuple[str, Observation]


def scalar(value: Any) -> Any:
    """Python's own value for one of NumPy's, or for an array of one."""
    return value.item() if isinstance(value, (np.generic, np.ndarray)) and value.size == 1 else value


def name_of(action: str | SupportsIndex, names: Sequence[str]) -> str:
    given = scalar(action)
    if isinstance(given, str):
        return given
    if not 0 <= operator.index(given) < len(names):
        raise from_fields({"kind": "request", "message": f"unknown action {given}: the actions go from 0 to {len(names) - 1}"})
    return names[given]


def snapshot(observation: Any) -> Any:
    """An environment may reuse its buffers."""
    return {name: scalar(value) for name, value in observation.items()} if isinstance(observation, Mapping) else scalar(observation)


def _plain(value: object) -> Any:
    if (plain := scalar(value)) is value:
        raise TypeError(f'a request cannot hold a {type(value).__name__}; name states by an expression, such as "state=2", or as `likeliest` does')
    return plain


class Agent:
    """One agent in your world, from `Model.agent`. A call that raises for a bad argument changes nothing.

    It may be pickled or copied, in the middle of a run too.
    """

    def __init__(self, model: BuiltModel, options: Values) -> None:
        self._model, self._options = model, options
        #: The names, by their numbers.
        self.actions: list[str] = model._actions()
        self._native = self._usual = _native.Agent(model._source, model._standing, options)
        self._blind: _native.Agent | None = None
        self._turn = threading.RLock()
        self._has_begun = False
        self._has_first_task = True  # A blind agent would begin with that one.

    def allowed(self) -> list[str]:
        """The actions that are proven safe now, or within the risk that is left."""
        return self._native.allowed()

    def plan(self, best_effort: bool = False) -> str:
        """With `best_effort`, where nothing is allowed, the action with the best known chance. `status()["guaranteed"]` is then False."""
        with self._turn:
            if not self._has_begun:
                self._plan_blind_if_untold()
            action: str = self._request(op="plan", best_effort=True)["action"] if best_effort else self._native.plan()
            self._has_begun = True
            return action

    def _request(self, native: _native.Agent | None = None, **fields: Any) -> dict[str, Any]:
        with self._turn:
            reply: dict[str, Any] = json.loads((native or self._native).request(json.dumps(fields, default=_plain)))
        if not reply.pop("ok"):
            raise from_fields({"kind": "request", "message": reply["error"]})
        return reply

    def _blind_agent(self) -> _native.Agent:
        self._blind = self._blind or _native.Agent(self._model._source_with(observes_start=False), self._model._standing, self._options)
        return self._blind

    def _plan_blind_if_untold(self) -> None:
        """Arrays may be used without their first observation, if one policy wins from all starts."""
        terms = self._model._terms
        if terms is None or not terms.builds_observed_start() or not self._has_first_task or "needs_observation" not in self.status():
            return
        try:
            blind = self._blind_agent()
        except Error:
            return  # Then `plan` asks for the observation.
        blind.reset(None)
        blind.random_state = self._native.random_state
        self._native = blind

    def step(self, action: str | SupportsIndex, observation: Observation | None = None, missed: bool = False) -> None:
        """Tracks what happened, even a blocked action. That is a name or a number. Give a value for each observable, or say
        that the others were `missed`."""
        with self._turn:
            self._native.step(name_of(action, self.actions), snapshot(observation), missed)
            self._has_begun = True

    def reset(self, observation: Observation | None = None) -> None:
        """Give the observation where initial states look different."""
        with self._turn:
            seen = self._news_in(snapshot(observation))
            self._usual.random_state = self._native.random_state
            self._usual.reset(seen)
            self._native, self._has_begun = self._usual, False

    def relocate(self, support: str | None = None, *, belief: Sequence[Mapping[str, Any]] | None = None,
                 observation: Observation | None = None) -> dict[str, Any]:
        """Puts the agent in the states of an expression, of a list such as `likeliest` gives, or that look like this. Returns `status()`."""
        seen = None if observation is None else self._usual.values_in(snapshot(observation))
        reply = self._request(op="relocate", support=support, belief=belief,
                              observation=seen and {name: value if math.isfinite(value) else str(value) for name, value in seen.items()})
        self._has_begun = True
        return reply

    def task(self, reach: str | None = None, avoid: str | None = None, property: str | None = None) -> dict[str, Any]:
        """Another task, from the present belief. A half that is left out stays. Returns `status()`."""
        with self._turn:
            reply = self._request(op="task", reach=reach, avoid=avoid, property=property)
            if self._native is not self._usual:
                self._request(self._usual, op="task", reach=reach, avoid=avoid, property=property)  # For after a reset.
            self._has_begun, self._has_first_task = True, False
            return reply

    def likeliest(self, count: int = 10) -> list[dict[str, Any]]:
        """Each with its "state" and its "probability"."""
        states: list[dict[str, Any]] = self._request(op="belief", count=operator.index(count))["belief"]
        return states

    def explain(self) -> list[dict[str, Any]]:
        """For each action: "action", "allowed", its certified "value" and "risk", and the "reason" why it is blocked."""
        actions: list[dict[str, Any]] = self._request(op="allowed", explain=True)["actions"]
        return actions

    def save(self) -> str:
        """A text with which an agent for the same model and options goes on as this one would."""
        with self._turn:
            natives = [self._usual] if self._native is self._usual else [self._usual, self._native]
            return ":".join(self._request(native, op="save")["state"] for native in natives)

    def restore(self, state: str) -> None:
        usual, _, blind = state.partition(":")
        with self._turn:
            before = self._request(self._usual, op="save")["state"] if blind else None
            reply = self._request(self._usual, op="restore", state=usual)
            try:
                reply = self._request(self._blind_agent(), op="restore", state=blind) if blind else reply
            except Error:
                self._request(self._usual, op="restore", state=before)
                raise
            self._native, self._has_begun, self._has_first_task = self._blind_agent() if blind else self._usual, True, False
        if "other policies" in reply.get("note", ""):
            warn("note: " + reply["note"])

    def _news_in(self, observation: Observation | None) -> Observation | None:
        """What a first observation tells the built model."""
        terms = self._model._terms
        if terms is None or not terms.has_first_observation():
            return observation
        if observation in (None, {}, {"observation": None}):
            return None
        if terms.only_first_observation is None:
            return observation
        if self._usual.values_in(observation) != {"observation": terms.only_first_observation}:
            raise from_fields({"kind": "request", "message": f"impossible observation: the model starts with "
                               f"{terms.observations[terms.only_first_observation]!r}, not with {observation!r}"})
        return None

    def status(self) -> dict[str, Any]:
        """As `serve` replies: "verdict", "done", "may_be_done", "risk_left" and the rest."""
        reply: dict[str, Any] = json.loads(self._native.status())
        if (surprise := self._native.surprise()) is not None:
            reply["surprise"] = surprise
        return reply

    def belief(self) -> NDArray[np.float64]:
        """A probability for each state of `Model.arrays`, given that the run goes on."""
        return np.frombuffer(self._native.belief())

    def __reduce__(self) -> tuple[Any, ...]:
        return Agent, (self._model, self._options), {"state": self.save(), "flags": (self._has_begun, self._has_first_task)}

    def __setstate__(self, state: dict[str, Any] | tuple[tuple[int, Observation | None] | None, list[Step | None]]) -> None:
        if isinstance(state, dict):
            self.restore(state["state"])
            self._has_begun, self._has_first_task = state["flags"]
            return
        # Release 0.2 pickled a run as its reset and its calls, where None is one of `plan`.
        reset, calls = state
        if reset is not None:
            self._native.random_state, observation = reset
            self.reset(observation)
        for call in calls:
            if call is None:
                self.plan()
            else:
                self.step(*call)
