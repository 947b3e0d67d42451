"""Arrays become the text of a Cassandra file, so the same reader checks them."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import Error, from_fields, warn
from ._model import Model
from ._tables import Table, refusal, require_shape, states_in, table_of, whole_numbers
from ._terms import ArrayTerms, Task

#: An array, a sparse matrix, or a list of those. SciPy is optional, so its types cannot be named.
Matrices = Any
Names = Collection[str]

_GOALS = ("goal", "target")


def _names(key: str, count: int, names: Names | None) -> list[str] | range:
    if names is None:
        return range(count)
    if len(names) != count or not all(isinstance(name, str) and re.fullmatch(r'[^\W\d][^\s:#"]*', name) for name in names):
        raise refusal(f"{key} needs {count} names that start with a letter and have no space, colon, quote or '#'")
    return [str(name) for name in names]


def _declaration(key: str, names: list[str] | range) -> str:
    return f"{key}: {len(names) if isinstance(names, range) else ' '.join(names)}"


def _entries(key: str, table: Table, rest: str = "") -> list[str]:
    return [f"{key} {' : '.join(map(str, index))}{rest} {value!r}" for index, value in zip(table.indices.tolist(), table.values.tolist(), strict=True)]


def _sensor(given: Matrices, actions: int, states: int, names: Names | None) -> Table:
    """By state and observation, or by action too."""
    given = np.arange(states) if given is None else given
    table = table_of("observations", given, (states,), (states, None), (actions, states, None))
    if len(table.shape) > 1:
        return table
    seen = whole_numbers("observations", given, 2**31 - 1 if names is None else len(names))
    count = int(seen.max()) + 1 if names is None else len(names)
    return Table((states, count), np.stack([np.arange(states), seen], axis=1), np.ones(states))


def _by_state(sensor: Table) -> Table | None:
    """None if it depends on the action."""
    if len(sensor.shape) == 2:
        return sensor
    first = sensor[0]
    return first if all(first.equals(sensor[action]) for action in range(1, sensor.shape[0])) else None


def _tells_the_state(sensor: Table) -> bool:
    return len(sensor.shape) == 2 and len(np.unique(sensor.indices[:, 1])) == len(sensor.indices)


def _only_first_observation(by_state: Table, start: NDArray[np.float64]) -> int | None:
    states, seen = by_state.indices.T
    possible = np.unique(seen[start[states] > 0])
    return int(possible[0]) if len(possible) == 1 else None


def _pays_in(states: list[int], rewards: Table | None) -> bool:
    return rewards is not None and bool((rewards.values[np.isin(rewards.indices[:, 1], states)] > 0).any())


def _warn_of_what_is_unused(labels: Mapping[str, list[int]], rewards: Table | None, discount: float | None, options: Mapping[str, Any]) -> None:
    """By the default task, so not where the options replace it."""
    if options.get("quiet") or options.get("property") is not None:
        return
    for option, usual in [("reach", _GOALS), ("avoid", ("avoid", "bad", "unsafe"))]:
        given = [name for name in usual if name in labels]
        for name in given[1:] if options.get(option) is None else []:
            if not set(labels[name]) <= set(labels[given[0]]):
                warn(f"""warning: the task goes by "{given[0]}" and not by "{name}"; for both, pass {option}='"{given[0]}" | "{name}"'""")
    goal = next((name for name in _GOALS if name in labels), None)
    if goal and options.get("reach") is None and _pays_in(labels[goal], rewards):
        goes_on = discount is not None and discount < 1
        outcome = "so that they are earned, a run does not end there" if goes_on else "a run ends there, so they are never earned"
        warn(f'warning: there are rewards for acting in a state of "{goal}"; {outcome}. Put a reward for arriving on the steps into it')


def _task(labels: Mapping[str, list[int]], rewards: Table | None, discount: float | None) -> Task:
    """Where the library's own default, by the usual labels and the text's discount, would leave something out."""
    goal = next((name for name in _GOALS if name in labels), None)
    if goal and discount is not None and discount < 1 and _pays_in(labels[goal], rewards):
        return Task(reach="none")
    # Without rewards, a discount would leave no reason to arrive.
    goal_reward = 1.0 if goal and rewards is None and discount is not None else None
    if discount != 1 or not goal:
        return Task(goal_reward=goal_reward)
    safe = next((text for name, text in [("avoid", '!"avoid"'), ("bad", '!"bad"'), ("notbad", '"notbad"')] if name in labels), "true")
    return Task(property=f'R{{"reward"}}max=? [ {safe} U "{goal}" ]', goal_reward=goal_reward)


def from_arrays(transitions: Matrices, observations: Matrices | None = None, *, start: ArrayLike | None = None,
                rewards: Matrices | None = None, labels: Mapping[str, ArrayLike | Collection[int]] | None = None,
                discount: float | None = None, observe_start: bool | None = None, state_names: Names | None = None,
                action_names: Names | None = None, observation_names: Names | None = None, **options: Any) -> Model:
    """Makes a model that keeps your numbers for states, actions and observations. The options are those of `load`.

    transitions: by action, state and next state. Any matrix may be sparse.
    observations: by action, next state and observation; by state and observation; each state's observation; or None to see the state.
    start: a probability for each state. It is uniform by default.
    rewards: by action and state, or also by next state. They are the structure "reward", and all that a run earns.
    labels: for each name, a mask over the states or their numbers. A run ends in "goal", and never enters "avoid".
    discount: below 1, the task is the discounted reward, and a goal need not be reached.
    observe_start: whether there is an observation before the first step. By default only if a sensor by state tells the state.
    """
    moves = table_of("transitions", transitions, (None, None, None))
    actions, states = moves.shape[:2]
    require_shape("transitions", moves, (actions, states, states))
    sensor = _sensor(observations, actions, states, observation_names)
    earned = None if rewards is None else table_of("rewards", rewards, (actions, states), (actions, states, states))
    weights = np.full(states, 1 / states) if start is None else table_of("start", start, (states,)).dense()
    listed = {str(name): states_in(f"the label {name!r}", holds, states) for name, holds in (labels or {}).items()}
    discount = None if discount is None else float(discount)
    observes_start = _tells_the_state(sensor) if observe_start is None else bool(observe_start)
    by_state = _by_state(sensor)
    if observes_start and by_state is None:
        raise refusal("observe_start needs observations that are the same for every action, since none comes before the start")
    named_actions, named_observations = _names("actions", actions, action_names), _names("observations", sensor.shape[-1], observation_names)

    lines = [_declaration("states", _names("states", states, state_names)), _declaration("actions", named_actions),
             _declaration("observations", named_observations), "T: * : * : * 0", *_entries("T:", moves),
             "O: * : * : * 0", *_entries("O:" if len(sensor.shape) == 3 else "O: * :", sensor)]
    if discount is not None:
        lines.append(f"discount: {discount!r}")
    if earned is not None:
        lines += _entries("R:", earned, " : *" * (4 - len(earned.shape)))
    if start is not None:  # Last, where `Model.arrays` cuts it off.
        lines.append("start: " + " ".join(map(repr, weights.tolist())))
    terms = ArrayTerms([str(name) for name in named_actions], named_observations, weights, observes_start,
                       _only_first_observation(by_state, weights) if by_state and observe_start is not False else None,
                       earned is not None, discount, _task(listed, earned, discount))
    _warn_of_what_is_unused(listed, earned, discount, options)
    try:
        return Model("<arrays>", "\n".join(lines).encode(), listed, options, terms)
    except Error as error:
        if error.file != "<arrays>" or error.line is None:
            raise
        raise from_fields({"kind": error.kind, "message": f"{error.message} ({lines[error.line - 1][:100]})"}) from None
