"""Gymnasium environments under a shield."""

import operator
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, SupportsFloat, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._agent import Agent, Observation, name_of, scalar, snapshot
from ._errors import BlockedActionError, Error
from ._model import Model
from ._options import as_values
from ._start import StartCheck

try:
    import gymnasium

    from ._spaces import Actions
except ImportError as missing:
    raise ImportError("pomshield.gym needs Gymnasium: pip install gymnasium") from missing

OnBlocked = Literal["replace", "raise"]
Info = dict[str, Any]


@dataclass(frozen=True)
class Missed:
    """What `observe` gives for a reading that did not come. `partial` has the observables that did."""

    partial: Mapping[str, Any] | None = None


#: A function of the environment's observation, or a table by it.
Translation = Callable[[Any], Observation | Missed | None] | Mapping[Any, Observation] | Sequence[Observation] | NDArray[Any]

# The learner picks the actions, so no policy for the rewards is worked out.
_ONLY_THE_SHIELD = {"leaf": "rollout"}


def _require_one_of(name: str, value: str, *choices: str) -> None:
    if value not in choices:
        raise ValueError(f"{name} is one of {', '.join(choices)}, not {value!r}")


def _position(action: SupportsIndex, count: int) -> int:
    position = operator.index(scalar(action))
    if not 0 <= position < count:
        raise ValueError(f"the actions go from 0 to {count - 1}, so {position} is none")
    return position


def _bars(belief: NDArray[np.float64]) -> NDArray[np.uint8]:
    """A picture with a dark bar for each state, or for each stretch of them."""
    height, width = 128, 512
    sums = np.add.reduceat(belief, np.unique(np.arange(width) * len(belief) // width))
    is_dark = np.arange(height)[::-1, None] < height * sums[np.arange(width) * len(sums) // width]
    return np.where(is_dark[:, :, None], (31, 78, 121), 255).astype(np.uint8)


class PomdpEnv(gymnasium.Env[Any, Any]):
    """A model as an environment. The other keywords are the options of `run`, such as `max_steps` and `max_risk`.

    observe: the learner's input: the number of the "observation", the "support" as a mask, or the "belief".
    on_blocked: a blocked action is never executed. "replace" takes a random allowed one, and "raise" raises.
    render_mode: "ansi" gives the true state and the allowed actions as text, "human" prints that, and "rgb_array" draws the belief.

    `info` has "action_mask", "goal" and "unsafe", and after a step "executed" and "blocked". Under a mission it has "mission".
    """

    metadata = {"render_modes": ["ansi", "human", "rgb_array"], "render_fps": 4}

    def __init__(self, model: Model, observe: Literal["observation", "support", "belief"] = "observation",
                 on_blocked: OnBlocked = "replace", render_mode: str | None = None, **options: Any) -> None:
        if render_mode is not None:
            _require_one_of("render_mode", render_mode, *self.metadata["render_modes"])
        _require_one_of("observe", observe, "observation", "support", "belief")
        _require_one_of("on_blocked", on_blocked, "replace", "raise")
        self.model, self._observe, self._raises, self._options = model, observe, on_blocked == "raise", options
        self.render_mode = render_mode
        self._native = self._make_native()
        self.actions, states, observations, self._max_steps = self._native.sizes()
        if model._terms is not None and model._terms.has_first_observation():
            loses = "lose-readings" in {**model._standing, **as_values(options)}
            observations = len(model._terms.observations) + loses
        self.action_space = Actions(len(self.actions))
        self.observation_space = (gymnasium.spaces.Discrete(observations) if observe == "observation" else
                                  gymnasium.spaces.MultiBinary(states) if observe == "support" else
                                  gymnasium.spaces.Box(0, 1, (states,), np.float32))
        self._masks: dict[bytes, NDArray[np.bool_]] = {}
        self._has_mission = bool(self._native.missions_left())
        self._begin(0)

    def _make_native(self) -> _native.Environment:
        return _native.Environment(self.model._source, self.model._standing, as_values({**_ONLY_THE_SHIELD, **self._options}))

    def _begin(self, seed: int) -> tuple[Any, Info]:
        self._seed = seed
        self._history: list[int] = []
        seen, self._mask, goal, unsafe = self._native.reset(seed)
        if self.model._terms is not None and self.model._terms.only_first_observation is not None:
            seen = self.model._terms.only_first_observation
        self._seen: int = seen
        return self._input(seen), self._with_mission({"action_mask": self.action_masks(), "goal": goal, "unsafe": unsafe})

    def _with_mission(self, info: Info) -> Info:
        if self._has_mission:
            left = self._native.missions_left()
            info["mission"] = left[0] if len(left) == 1 else left
        return info

    def _input(self, seen: int) -> Any:
        if self._observe == "observation":
            return seen
        belief = np.frombuffer(self._native.belief())
        return (belief > 0).astype(np.int8) if self._observe == "support" else belief.astype(np.float32)

    def action_masks(self) -> NDArray[np.bool_]:
        """True for each action that is allowed now."""
        if self._mask not in self._masks:
            self._masks[self._mask] = np.frombuffer(self._mask, np.bool_)
        return self._masks[self._mask].copy()

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, Info]:
        super().reset(seed=seed)
        begun = self._begin(int(self.np_random.integers(2**63)))
        if self.render_mode == "human":
            self.render()
        return begun

    def step(self, action: SupportsIndex) -> tuple[Any, float, bool, bool, Info]:
        wanted = _position(action, len(self._mask))
        if self._raises and not self._mask[wanted] and 1 in self._mask:
            raise BlockedActionError(f"the shield blocks {self.actions[wanted]!r} here")
        seen, self._mask, goal, unsafe, executed, reward = self._native.step(wanted)
        self._history.append(wanted)
        # Where the episode is over, as one is that starts in the goal, nothing moves.
        seen = self._seen = seen if executed >= 0 else getattr(self, "_seen", seen)
        over = 1 not in self._mask
        info = {"action_mask": self.action_masks(), "goal": goal, "unsafe": unsafe, "executed": executed, "blocked": executed != wanted}
        if self.render_mode == "human":
            self.render()
        return self._input(seen), reward, over, not over and len(self._history) >= self._max_steps, self._with_mission(info)

    def render(self) -> Any:
        if self.render_mode == "rgb_array":
            return _bars(np.frombuffer(self._native.belief()))
        allowed = [name for name, is_allowed in zip(self.actions, self._mask, strict=True) if is_allowed]
        text = f"step {len(self._history)}: {self._native.describe_state()}, allowed: {allowed}"
        if self.render_mode == "human":
            print(text)
        return text if self.render_mode == "ansi" else None

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_native"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An episode is its seed and its actions, so it is played again."""
        vars(self).update(state)
        self._native = self._make_native()
        self._has_mission = bool(self._native.missions_left())
        self._native.reset(self._seed)
        for action in self._history:
            self._native.step(action)


class ShieldWrapper(gymnasium.Wrapper[Any, Any, Any, Any], gymnasium.utils.RecordConstructorArgs):
    """Shields an environment with discrete actions, as far as `model` describes it. Other keywords are those of `Model.agent`.

    observe: a function or a table that turns the environment's observation into the model's. By default they are the same.
    actions: the model's name or number for each action. By default those of `from_arrays`, or else "0", "1" and so on.
    check_start: False if the first observation means nothing. Then the environment has to start where the model does.
    on_off_model: for an observation that the model rules out, where the guarantee ends. "raise" raises `pomshield.Error`, and
        "relocate" goes on from whatever looks like it, with "off_model" in that step's `info`.
    best_effort: where nothing is allowed, the action with the best known chance is executed, and `info["guaranteed"]` is False.

    `agent` has the other operations, such as `task` and `save`. With `shield="none"` every action is allowed, and it is None.
    """

    def __init__(self, env: gymnasium.Env[Any, Any], model: Model, observe: Translation | None = None,
                 actions: Collection[str | SupportsIndex] | None = None, on_blocked: OnBlocked = "replace", check_start: bool = True,
                 on_off_model: Literal["raise", "relocate"] = "raise", best_effort: bool = False, **options: Any) -> None:
        gymnasium.utils.RecordConstructorArgs.__init__(self, _disable_deepcopy=True, model=model, observe=observe, actions=actions,
                                                       on_blocked=on_blocked, check_start=check_start, on_off_model=on_off_model,
                                                       best_effort=best_effort, **options)
        gymnasium.Wrapper.__init__(self, env)
        _require_one_of("on_blocked", on_blocked, "replace", "raise")
        _require_one_of("on_off_model", on_off_model, "raise", "relocate")
        self._relocates, self._best_effort = on_off_model == "relocate", best_effort
        if not isinstance(env.action_space, gymnasium.spaces.Discrete) or env.action_space.start != 0:
            raise ValueError("the environment needs discrete actions that start at 0")
        count, names = int(env.action_space.n), model._actions()
        if actions is None or len(actions) == 0:
            actions = names if model._terms else [str(number) for number in range(count)]
        self.actions = [name_of(action, names) for action in actions]
        known = set(names)
        if len(self.actions) != count or not known - {""} <= set(self.actions) or not set(self.actions) <= known:
            raise ValueError(f"actions needs one of {sorted(known)} for each of the {count} actions, and each of those")
        self.action_space = Actions(count, seed=env.action_space.np_random)
        options = {**_ONLY_THE_SHIELD, **options}
        self.agent: Agent | None = model.agent(**options) if model._source.is_shielded(model._standing, as_values(options)) else None
        self._start = StartCheck(self.agent) if self.agent and check_start else None
        self._observe, self._raises = observe, on_blocked == "raise"
        self._random = np.random.default_rng()
        self._is_tracking = False

    #: The first observation and its `info`, until a step is made.
    _at_start: tuple[Any, Info] | None = None

    def _translated(self, observation: Any) -> Any:
        if self._observe is None:
            return snapshot(observation)
        if callable(self._observe):
            return snapshot(self._observe(observation))
        key = scalar(observation)
        if isinstance(key, int) and key < 0 and not isinstance(self._observe, Mapping):
            raise IndexError(f"observe has no entry for {key}")
        if isinstance(key, np.ndarray):
            key = tuple(key.tolist())
        return snapshot(self._observe[key])

    def action_masks(self) -> NDArray[np.bool_]:
        allowed = self.actions if self.agent is None else self.agent.allowed() if self._is_tracking else []
        return np.array([name in allowed for name in self.actions])

    def _with_shield(self, info: Info, mask: NDArray[np.bool_]) -> Info:
        status = self.agent.status() if self.agent else {}
        shielded = {**info, "action_mask": mask, "may_be_done": status.get("may_be_done", False)}
        shielded |= {name: status[name] for name in ("mission", "surprise", "suspect", "off_model") if name in status}
        if "action_mask" in info:
            shielded["env_action_mask"] = info["action_mask"]
        return shielded

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, Info]:
        self._is_tracking, self._at_start = False, None
        observation, info = self.env.reset(seed=seed, options=options)
        if seed is not None:
            self._random = np.random.default_rng([seed, 1])  # Apart from the environment's own luck.
        if self.agent:
            self.agent.reset(self._start.news_in(lambda: self._first_reading(observation)) if self._start else None)
        self._is_tracking, self._at_start = True, (observation, info)
        return observation, self._with_shield(info, self.action_masks())

    def step(self, action: SupportsIndex) -> tuple[Any, SupportsFloat, bool, bool, Info]:
        wanted, mask = _position(action, len(self.actions)), self.action_masks()
        is_guaranteed = bool(mask.any())
        if is_guaranteed:
            if self._raises and not mask[wanted]:
                raise BlockedActionError(f"the shield blocks {self.actions[wanted]!r} here")
            executed = wanted if mask[wanted] else int(self._random.choice(np.flatnonzero(mask)))
        elif self.agent and self._may_try():
            executed = self.actions.index(self.agent.plan(best_effort=True))
        elif self._at_start and self.agent and self.agent.status()["support_size"] == 0:
            # `reset` cannot say that an episode is over, so this step does, and executes nothing.
            observation, info = self._at_start
            return observation, 0.0, True, False, {**self._with_shield(info, mask), "executed": -1, "blocked": True}
        else:
            raise BlockedActionError("no action is allowed, so reset the environment")
        self._is_tracking, self._at_start = False, None
        observation, reward, terminated, truncated, info = self.env.step(executed)
        is_off_model = self.agent is not None and not self._tell(self.agent, self.actions[executed], self._translated(observation))
        self._is_tracking = True
        mask = self.action_masks()
        info = {**self._with_shield(info, mask), "executed": executed, "blocked": executed != wanted}
        info |= ({"off_model": 1} if is_off_model else {}) | ({} if is_guaranteed else {"guaranteed": False})
        return observation, reward, terminated, truncated or not (terminated or mask.any() or self._may_try()), info

    def _first_reading(self, observation: Any) -> Any:
        reading = self._translated(observation)
        return None if isinstance(reading, Missed) else reading

    def _may_try(self) -> bool:
        return self._best_effort and self._is_tracking and self.agent is not None and self.agent.status()["support_size"] > 0

    def _tell(self, agent: Agent, action: str, reading: Any) -> bool:
        """False if the agent had to relocate."""
        is_missed = isinstance(reading, Missed)
        seen = reading.partial if is_missed else reading
        try:
            agent.step(action, seen, missed=is_missed)
        except Error as error:
            if not self._relocates or "impossible observation" not in str(error):
                raise
            agent.relocate(observation=seen)
            return False
        return True
