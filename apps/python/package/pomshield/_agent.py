import json
import operator
import threading
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._errors import Error, from_fields
from ._options import Values

if TYPE_CHECKING:
    from ._model import Model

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


class Agent:
    """One agent in your world, from `Model.agent`. A call that raises for a bad argument changes nothing.

    It may be pickled or copied, in the middle of a run too.
    """

    def __init__(self, model: "Model", options: Values) -> None:
        self._model, self._options = model, options
        #: The names, by their numbers.
        self.actions: list[str] = model._actions()
        self._native = self._usual = _native.Agent(model._source, model._standing, options)
        self._blind: _native.Agent | None = None
        self._turn = threading.RLock()
        # A run is its reset, with the state of the random numbers then, and its calls. None is a call of `plan`.
        self._reset: tuple[int, Observation | None] | None = None
        self._calls: list[Step | None] = []

    def allowed(self) -> list[str]:
        """The actions that are proven safe now, or within the risk that is left."""
        return self._native.allowed()

    def plan(self) -> str:
        with self._turn:
            if not self._calls:
                self._plan_blind_if_untold()
            action = self._native.plan()
            self._calls.append(None)
            return action

    def _plan_blind_if_untold(self) -> None:
        """Arrays may be used without their first observation, if one policy wins from all starts."""
        terms = self._model._terms
        if terms is None or not terms.builds_observed_start() or "needs_observation" not in self.status():
            return
        try:
            self._blind = self._blind or _native.Agent(self._model._source_with(observes_start=False), self._model._standing, self._options)
        except Error:
            return  # Then `plan` asks for the observation.
        self._blind.reset(None)
        self._blind.random_state = self._native.random_state
        self._native = self._blind

    def step(self, action: str | SupportsIndex, observation: Observation) -> None:
        """Tracks what happened, even a blocked action. That is a name or a number. Give a value for each observable."""
        step = name_of(action, self.actions), snapshot(observation)
        with self._turn:
            try:
                self._native.step(*step)
            except Warning:  # Made an error by a filter, after the step was taken.
                self._calls.append(step)
                raise
            self._calls.append(step)

    def reset(self, observation: Observation | None = None) -> None:
        """Give the observation where initial states look different."""
        with self._turn:
            seen = self._news_in(snapshot(observation))
            self._usual.random_state = random_state = self._native.random_state
            self._usual.reset(seen)
            self._native, self._reset, self._calls = self._usual, (random_state, seen), []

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
        return reply

    def belief(self) -> NDArray[np.float64]:
        """A probability for each state of `Model.arrays`, given that the run goes on."""
        return np.frombuffer(self._native.belief())

    def __reduce__(self) -> tuple[Any, ...]:
        with self._turn:
            return Agent, (self._model, self._options), (self._reset, list(self._calls))

    def __setstate__(self, state: tuple[tuple[int, Observation | None] | None, list[Step | None]]) -> None:
        """Plays the run again. Plans are part of it, since they decide how a risk is spent."""
        reset, calls = state
        if reset is not None:
            self._native.random_state, observation = reset
            self.reset(observation)
        for call in calls:
            if call is None:
                self.plan()
            else:
                self.step(*call)
