"""A robot whose world leaves the model. Each public function is a section: its docstring is the heading and the method."""

import os
import random
import shutil
import statistics
import time
from collections.abc import Callable
from typing import Any

from measure import MODELS, ROOT, figure, pomshield, table
from planning import Shield

OFFICE = [str(MODELS / "office.prism"), "-c", "W=6,H=4,LOST=0"]
MOVES = {"n": (0, -1), "s": (0, 1), "e": (1, 0), "w": (-1, 0), "wait": (0, 0)}


def _seconds(work: Callable[..., Any], *arguments: Any, **fields: Any) -> float:
    start = time.perf_counter()
    work(*arguments, **fields)
    return time.perf_counter() - start


def _steps_until_suspect(shield: Shield, rng: random.Random) -> int:
    """In the first room, with its doors shut. It counts from the first push against one."""
    x, y, pushing = 2, 2, 0
    shield.reset()
    while pushing < 100:
        action = shield.plan()["action"]
        dx, dy = MOVES[action]
        pushing += pushing > 0 or (x + dx == 10 and y in (4, 5)) or (y + dy == 10 and x in (4, 5))
        dx, dy = rng.choices([(dx, dy), (dy, dx), (-dy, -dx), (0, 0)], [0.8, 0.05, 0.05, 0.1])[0]
        x, y = min(max(x + dx, 1), 9), min(max(y + dy, 1), 9)
        seen_x, seen_y = (value + rng.choices([-1, 0, 1], [0.2, 0.6, 0.2])[0] for value in (x, y))
        if "suspect" in shield.step(action, {"seen_x": seen_x, "seen_y": seen_y, "place": int(x <= 3 and y <= 3)}):
            break
    return pushing


def real_world() -> str:
    """When the world leaves the model

    On office `W=6,H=4,LOST=0`. Runs have 1,000 episodes and one simulation a step. Times are those of requests to `serve`,
    as the Python client sees them. The robot is relocated to 200 random cells, and meets the shut doors of its first room 200 times.
    """
    runs = [pomshield("run", *OFFICE, "--episodes", 1000, "--simulations", 1, *options)["summary"]
            for options in (["--world-const", "slip=0.1"], ["--lose-readings", 0.1])]
    served = [*OFFICE, "-q", "--cache-dir", str(ROOT / "build" / f"robot-cache-{os.getpid()}")]
    rng = random.Random(0)
    with Shield(*served) as shield:
        delays = sorted(_steps_until_suspect(shield, rng) for _ in range(200))
        cells = [(10 * rng.randrange(6) + rng.randint(1, 7), 10 * rng.randrange(4) + rng.randint(1, 7)) for _ in range(200)]
        relocations = [_seconds(shield.request, "relocate", support=f"x={x} & y={y}") for x, y in cells]
        task = _seconds(shield.request, "task", reach='"desk"')
        states = [shield.request("save")["state"]]
    starts, restores = [], []
    for _ in range(5):
        with Shield(*served) as shield:
            starts.append(_seconds(shield.allowed))
            restores.append(_seconds(shield.request, "restore", state=states[0]))
    shutil.rmtree(served[-1])
    return table(["What", "Result"], [
        *([name, f"{run['goal_rate']:.1%} arrive in {run['mean_steps']:.1f} steps, with {run['unsafe_visits']} falls"]
          for name, run in zip(["No reading lost", "`--lose-readings 0.1`"], runs, strict=True)),
        ["Episodes with `suspect` in a world that follows the model", f"{runs[0]['suspect_rate']:.1%}"],
        ["Steps at a shut door until `suspect`", f"{statistics.median(delays):.0f} in the median, {delays[-1]} at most"],
        ["`relocate`", f"{figure(1000 * statistics.median(relocations))} ms in the median, {figure(1000 * max(relocations))} at most"],
        ["A new `task`, not cached", f"{figure(task)} s"],
        ["`restore` of that task, and a warm start", f"{figure(statistics.median(restores))} s and {figure(statistics.median(starts))} s"]])
