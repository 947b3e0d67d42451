"""The timed loops of package.py. They run in the Python that has the package."""

import random
import resource
import sys
import time
from typing import Any

import pomshield

MILLION = 1_000_000


def walk(env: Any, steps: int, record: list[Any] | None = None) -> None:
    for _ in range(steps):
        allowed = env.action_masks().nonzero()[0]
        action = allowed[int(random.random() * len(allowed))]
        seen, _, terminated, truncated, _ = env.step(action)
        if record is not None:
            record.append((action, seen, terminated or truncated))
        if terminated or truncated:
            env.reset()


def microseconds_a_pair(agent: Any, steps: list[tuple[str, Any, bool]]) -> float:
    start = time.perf_counter()
    for action, observation, is_last in steps:
        agent.allowed()
        agent.step(action, observation)
        if is_last:
            agent.reset()
    return MILLION * (time.perf_counter() - start) / len(steps)


def megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    random.seed(0)
    model = pomshield.load(sys.argv[1], const="N=6,ENERGY=8", no_cache=True, quiet=True)
    env = pomshield.gym.PomdpEnv(model)
    record: list[Any] = []
    env.reset(seed=0)
    walk(env, 30_000, record)
    start = time.perf_counter()
    walk(env, MILLION)
    before = megabytes()
    walk(env, 9 * MILLION)
    rate, growth = 10 * MILLION / (time.perf_counter() - start), megabytes() - before
    observations = model.arrays().observations
    steps = [(env.actions[action], observations[seen], is_last) for action, seen, is_last in record]
    with pomshield.Shield(sys.argv[1], "-c", "N=6,ENERGY=8", "--no-cache", "-q") as shield:
        shield.allowed()
        print(rate, growth, microseconds_a_pair(model.agent(), steps), microseconds_a_pair(shield, steps))


if __name__ == "__main__":
    main()
