"""Gymnasium environments under a shield."""

import operator
from collections.abc import Callable, Sequence
from typing import Any, Literal, SupportsFloat, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._agent import Observation
from ._errors import BlockedActionError
from ._model import Model
from ._options import as_values

try:
    import gymnasium
except ImportError as missing:
    raise ImportError("pomshield.gym needs Gymnasium: pip install gymnasium") from missing

OnBlocked = Literal["replace", "raise"]
Info = dict[str, Any]

# The learner picks the actions, so no policy for the rewards is worked out.
_ONLY_THE_SHIELD = {"leaf": "rollout"}


def _require_one_of(name: str, value: str, *choices: str) -> None:
    if value not in choices:
        raise ValueError(f"{name} is one of {', '.join(choices)}, not {value!r}")


def _position(action: SupportsIndex, count: int) -> int:
    position = operator.index(action)
    if not 0 <= position < count:
        raise ValueError(f"the actions go from 0 to {count - 1}, so {position} is none")
    return position


class PomdpEnv(gymnasium.Env[Any, Any]):
    """A model as an environment. The other keywords are the options of `run`, such as `max_steps` and `max_risk`.

    observe: the learner's input: the number of the "observation", the "support" as a mask, or the "belief".
    on_blocked: a blocked action is never executed. "replace" takes a random allowed one, and "raise" raises.

    `info` has "action_mask", "goal" and "unsafe", and after a step "executed" and "blocked".
    """

    def __init__(self, model: Model, observe: Literal["observation", "support", "belief"] = "observation",
                 on_blocked: OnBlocked = "replace", **options: Any) -> None:
        _require_one_of("observe", observe, "observation", "support", "belief")
        _require_one_of("on_blocked", on_blocked, "replace", "raise")
        self.model, self._observe, self._raises, self._options = model, observe, on_blocked == "raise", options
        self._native = self._make_native()
        self.actions, states, observations, self._max_steps = self._native.sizes()
        self.action_space = gymnasium.spaces.Discrete(len(self.actions))
        self.observation_space = (gymnasium.spaces.Discrete(observations) if observe == "observation" else
                                  gymnasium.spaces.MultiBinary(states) if observe == "support" else
                                  gymnasium.spaces.Box(0, 1, (states,), np.float32))
        self._masks: dict[bytes, NDArray[np.bool_]] = {}
        self._begin(0)

    def _make_native(self) -> _native.Environment:
        return _native.Environment(self.model._source, self.model._standing, as_values({**_ONLY_THE_SHIELD, **self._options}))

    def _begin(self, seed: int) -> tuple[Any, Info]:
        self._seed = seed
        self._history: list[int] = []
        seen, self._mask, goal, unsafe = self._native.reset(seed)
        return self._input(seen), {"action_mask": self.action_masks(), "goal": goal, "unsafe": unsafe}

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
        return self._begin(int(self.np_random.integers(2**63)))

    def step(self, action: SupportsIndex) -> tuple[Any, float, bool, bool, Info]:
        wanted = _position(action, len(self._mask))
        if self._raises and not self._mask[wanted] and 1 in self._mask:
            raise BlockedActionError(f"the shield blocks {self.actions[wanted]!r} here")
        seen, self._mask, goal, unsafe, executed, reward = self._native.step(wanted)
        self._history.append(wanted)
        over = 1 not in self._mask
        info = {"action_mask": self.action_masks(), "goal": goal, "unsafe": unsafe, "executed": executed, "blocked": executed != wanted}
        return self._input(seen), reward, over, not over and len(self._history) >= self._max_steps, info

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_native"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An episode is its seed and its actions, so it is played again."""
        vars(self).update(state)
        self._native = self._make_native()
        self._native.reset(self._seed)
        for action in self._history:
            self._native.step(action)


class ShieldWrapper(gymnasium.Wrapper[Any, Any, Any, Any]):
    """Shields an environment with discrete actions, as far as `model` describes it. Other keywords are those of `Model.agent`.

    observe: turns the environment's observation into the model's. By default they are the same.
    actions: the model's name for each action. By default those are "0", "1" and so on.

    An observation that the model rules out raises `pomshield.Error`, since the guarantee ends there.
    """

    def __init__(self, env: gymnasium.Env[Any, Any], model: Model, observe: Callable[[Any], Observation] | None = None,
                 actions: Sequence[str] | None = None, on_blocked: OnBlocked = "replace", **options: Any) -> None:
        super().__init__(env)
        _require_one_of("on_blocked", on_blocked, "replace", "raise")
        if not isinstance(env.action_space, gymnasium.spaces.Discrete) or env.action_space.start != 0:
            raise ValueError("the environment needs discrete actions that start at 0")
        self.actions = list(actions or map(str, range(env.action_space.n)))
        known = set(model.info()["actions"])
        if len(self.actions) != env.action_space.n or not known - {""} <= set(self.actions) or not set(self.actions) <= known:
            raise ValueError(f"actions needs one of {sorted(known)} for each of the {env.action_space.n} actions, and each of those")
        self.agent = model.agent(**{**_ONLY_THE_SHIELD, **options})
        self._observe, self._raises = observe, on_blocked == "raise"
        self._needs_start = "needs_observation" in self.agent.status()
        self._random = np.random.default_rng()
        self._is_tracking = False

    def _translated(self, observation: Any) -> Observation:
        return self._observe(observation) if self._observe else observation

    def action_masks(self) -> NDArray[np.bool_]:
        allowed = self.agent.allowed() if self._is_tracking else []
        return np.array([name in allowed for name in self.actions])

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, Info]:
        self._is_tracking = False
        observation, info = self.env.reset(seed=seed, options=options)
        if seed is not None:
            self._random = np.random.default_rng([seed, 1])  # Apart from the environment's own luck.
        self.agent.reset(self._translated(observation) if self._needs_start else None)
        self._is_tracking = True
        return observation, {**info, "action_mask": self.action_masks()}

    def step(self, action: SupportsIndex) -> tuple[Any, SupportsFloat, bool, bool, Info]:
        wanted, mask = _position(action, len(self.actions)), self.action_masks()
        if not mask.any():
            raise BlockedActionError("no action is allowed, so reset the environment")
        if self._raises and not mask[wanted]:
            raise BlockedActionError(f"the shield blocks {self.actions[wanted]!r} here")
        executed = wanted if mask[wanted] else int(self._random.choice(np.flatnonzero(mask)))
        self._is_tracking = False
        observation, reward, terminated, truncated, info = self.env.step(executed)
        self.agent.step(self.actions[executed], self._translated(observation))
        self._is_tracking = True
        mask = self.action_masks()
        info = {**info, "action_mask": mask, "executed": executed, "blocked": executed != wanted}
        return observation, reward, terminated, truncated or not (terminated or mask.any()), info
