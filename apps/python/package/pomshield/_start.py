"""Holds an environment's first observation against the start of the model."""

from collections.abc import Callable, Mapping

from ._agent import Agent, Observation
from ._errors import Error, from_fields, warn


class StartCheck:
    def __init__(self, agent: Agent) -> None:
        self._agent, model = agent, agent._model
        is_observed = model._terms is not None and model._terms.observes_start
        # Those that the model does not read before the first step, each with its count of readings.
        self._silent = {} if is_observed else agent._usual.silent_sensors()
        self._observables: list[str] = model.info()["observables"]
        self._possible: list[list[float]] | None = None

    def news_in(self, observe: Callable[[], Observation | None]) -> Observation | None:
        """What `Agent.reset` takes of the observation. That checks it, and the readings that it does not take are checked here."""
        if not self._silent:
            return observe()
        try:
            observation = observe()
            readings = self._readings_in(observation)
        except (Error, LookupError, TypeError, ValueError) as cause:
            # The model expects no reading yet, so an environment may well give a placeholder.
            warn(f"warning: the first observation is none of the model's ({cause}), so the start is not checked; "
                 "if it means nothing, pass check_start=False")
            return None
        if readings and not self._can_start_with(readings):
            raise from_fields({"kind": "request", "message": f"impossible observation: no start of the model can look like {observation!r}; "
                               "if the environment's first observation means nothing, pass check_start=False"})
        if not isinstance(observation, Mapping):
            return None
        return {name: value for name, value in observation.items() if name not in self._silent} or None

    def _readings_in(self, observation: Observation | None) -> dict[str, float]:
        values = self._agent._usual.values_in(observation)
        for name, value in values.items():
            if name not in self._observables or (name in self._silent and value not in range(-1, self._silent[name] + 1)):
                raise ValueError(f"{name}={value:g} is unknown")
        # -1 and the number after the last reading say that there is none yet.
        return {name: value for name, value in values.items() if name not in self._silent or 0 <= value < self._silent[name]}

    def _can_start_with(self, readings: dict[str, float]) -> bool:
        """Whatever action came before."""
        if self._possible is None:
            model = self._agent._model
            self._possible = model._source_with(observes_start=True).first_observations(model._standing)
        said = [(self._observables.index(name), value) for name, value in readings.items()]
        return any(all(possible[position] == value for position, value in said) for possible in self._possible)
