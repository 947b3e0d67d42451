"""Robots on floors with noisy sensors. Each public function is a section: its docstring is the heading and the method."""

import pathlib
import random
import statistics
import time

import qmdp
from measure import MODELS, ROOT, figure, pomshield, table
from planning import Shield
from policies import first_step_seconds
from qmdp import floor_plan

FEWEST_STEPS = 'Rmin=? [ !"avoid" U "goal" ]'
BEST_CHANCE = 'Pmax=? [ !"fallen" U "goal" ]'
ROOM, SLIP, NOISE = 8, 0.05, 0.05


def _written(name: str, text: str) -> pathlib.Path:
    path = ROOT / "build" / "floors" / name
    path.parent.mkdir(exist_ok=True)
    path.write_text(text + "\n")
    return path


def _random_hall(side: int, seed: int) -> floor_plan.Plan:
    """Rooms with a door in each wall and a pit in every fortieth cell, to be crossed from corner to corner."""
    rng = random.Random(seed)
    doors = set()
    for x in range(0, side, ROOM):
        for y in range(0, side, ROOM):
            down, across = rng.randrange(1, ROOM - 3), rng.randrange(1, ROOM - 3)
            if x + ROOM < side:
                doors |= {(x + ROOM - 1, y + down), (x + ROOM - 1, y + down + 1)}
            if y + ROOM < side:
                doors |= {(x + across, y + ROOM - 1), (x + across + 1, y + ROOM - 1)}
    free = [(x, y) for y in range(side) for x in range(side) if ROOM - 1 not in (x % ROOM, y % ROOM) or (x, y) in doors]
    pits = rng.sample([(x, y) for x, y in free if 1 <= x % ROOM <= 5 and 1 <= y % ROOM <= 5], len(free) // 40)
    return dict.fromkeys(free, ".") | dict.fromkeys(pits, "O") | {free[0]: "S", free[-1]: "G"}


def hall_file(side: int, seed: int) -> pathlib.Path:
    return _written(f"hall-{side}-{seed}.pomdp", "\n".join(floor_plan.cassandra_lines(_random_hall(side, seed), SLIP, NOISE)))


def _seconds_of_a_step(model: pathlib.Path, plan: floor_plan.Plan, risk: float) -> float:
    """The median of `serve`, over one episode."""
    rng = random.Random(1)
    seconds: list[float] = []
    cells = {floor_plan.state_name(plan, cell): cell for cell in plan}
    cell = next(cell for cell, mark in plan.items() if mark == "S")
    with Shield(str(model), BEST_CHANCE, "--max-risk", str(risk), "-q") as shield:
        while True:
            action = shield.plan()["action"]
            targets = floor_plan.motion(plan, cell, floor_plan.MOVES[action], SLIP)
            cell = cells[rng.choices(list(targets), list(targets.values()))[0]]
            if plan[cell] in floor_plan.ENDS:
                return statistics.median(seconds)
            reading = rng.choices(floor_plan.READINGS, floor_plan.sensing(plan, cell, NOISE))[0]
            start = time.perf_counter()
            shield.step(action, {"observation": "walls" + "".join(str(int(seen)) for seen in reading)})
            seconds.append(time.perf_counter() - start)


def offices() -> str:
    """Offices

    `check` with default options, for the fewest steps that arrive almost surely, on `models/office.prism`. A room has 10 by 10
    cells. The restless robot is the same without its action `wait`. Seconds are those of the whole command.
    """
    office = MODELS / "office.prism"
    restless = _written("restless.prism", "\n".join(line for line in office.read_text().splitlines() if "[wait]" not in line))
    rows = []
    for model, constants in [(office, "W=2,H=2,LOST=0"), (office, "W=6,H=4,LOST=0"), (office, "W=6,H=4,LOST=0.05"),
                             (restless, "W=6,H=4,LOST=0"), (office, "W=18,H=12,LOST=0"), (office, "W=20,H=12,LOST=0")]:
        document = pomshield("check", model, FEWEST_STEPS, "-c", constants)
        result = document["results"][0]
        rows.append([f"{model.stem} `{constants}`", f"{document['model']['states']:,}", f"{result['upper']:.1f}", f"{result['lower']:.1f}",
                     figure(document["wall"]), figure(document["megabytes"])])
    return table(["Model", "States", "Certified steps", "No policy needs fewer than", "Seconds", "MB"], rows)


def halls() -> str:
    """Halls, beside QMDP

    Random halls with open pits, for the robot of [`floor_plan.py`](floors.md), where no policy arrives almost surely. The
    certified chance is that of `check --policy-time 20`. The agent is a default `run --max-risk R` of 500 episodes of up
    to 2,000 steps. QMDP has the exact belief and a discount of 0.999, and promises nothing. Steps are those of the
    episodes that arrive. "Region" is the part of the first step that goes to the verdict on the start. `serve` is the median
    time of the request `step` in one episode, with its verdict and all allowed actions.
    """
    rows = []
    for side, seed, risk in [(32, 1, 0.05), (64, 1, 0.05), (64, 3, 0.15)]:
        model = hall_file(side, seed)
        checked = pomshield("check", model, BEST_CHANCE, "--policy-time", 20)
        report = pomshield("run", model, BEST_CHANCE, "--max-risk", risk, "--episodes", 500, "--max-steps", 2000)
        steps = [episode["steps"] for episode in report["episodes"] if episode["outcome"] == "goal"]
        arrives, qmdp_steps, _ = qmdp.run(_random_hall(side, seed), SLIP, NOISE, 500, 2000)
        rows.append([f"{side}, {seed}", f"{checked['results'][0]['lower']:.3f}", risk, figure(first_step_seconds(report)),
                     figure(report["region"]["seconds_solve"]),
                     f"{report['summary']['goal_rate']:.3f}", figure(sum(steps) / len(steps)),
                     figure(1000 * report["summary"]["seconds_per_step"]),
                     figure(1000 * _seconds_of_a_step(model, _random_hall(side, seed), risk)), f"{arrives:.3f}", figure(qmdp_steps)])
    return table(["Side, seed", "Certified chance", "R", "First step (s)", "Region (s)", "Arrives", "Steps", "ms a step", "`serve` (ms)",
                  "QMDP arrives", "QMDP's steps"], rows)


def missions() -> str:
    """Missions

    On office `W=6,H=4,LOST=0` with `--avoid '"avoid"'` and default options. A run has 20 episodes of up to 1,000 steps. The
    places to visit in any order lie on a fully observed grid of 20 by 20 cells. Seconds are those of the whole command.
    """
    office = [MODELS / "office.prism", "-c", "W=6,H=4,LOST=0", "--avoid", '"avoid"', "--property"]
    errand, patrol = 'Rmin=? [ F ("store" & (F ("desk" & (F "dock")))) ]', 'Pmax=? [ (G F "store") & (G F "desk") ]'
    checked, sure = pomshield("check", *office, errand), pomshield("check", *office, patrol)
    ran = pomshield("run", *office, errand, "--episodes", 20)["summary"]
    rounds = pomshield("run", *office, patrol, "--episodes", 4)["summary"]["mean_rounds"]
    result = checked["results"][0]
    grid = _written("grid.prism", "mdp module m x : [0..19]; y : [0..19];" + "".join(
        f"[{name}] true -> 0.9 : ({axis}'=max(0, min(19, {axis}{step}))) + 0.1 : true;"
        for name, axis, step in [("e", "x", "+1"), ("w", "x", "-1"), ("s", "y", "+1"), ("n", "y", "-1")]) + "endmodule")
    rows = []
    for count in (4, 6, 8, 10):
        places = " & ".join(f"(F (x={(7 * i + 3) % 20} & y={(11 * i + 5) % 20}))" for i in range(count))
        solved = pomshield("solve", grid, "--property", f"P>=1 [ {places} ]")
        rows.append([str(count), f"{400 * 2**count:,}", figure(solved["wall"]), figure(solved["megabytes"])])
    return (f"Store, desk and dock in order are certified at {result['upper']:.1f} steps in {figure(checked['wall'])} s, where no policy needs fewer "
            f"than {result['lower']:.1f}. {ran['goal_rate']:.0%} of the episodes arrive, in {ran['mean_steps']:.0f} steps on average. A patrol of store and "
            f"desk has a chance of {sure['results'][0]['lower']:g}, found in {figure(sure['wall'])} s, and four episodes make {rounds:.1f} rounds each.\n\n"
            + table(["Places in any order", "States of the product, about", "Seconds to solve", "MB"], rows))
