#!/usr/bin/env python3
"""Turns a floor plan into a Cassandra POMDP: floor_plan.py hall.txt > hall.pomdp

In the plan, `#` is a wall, `.` is floor, `O` is a pit, `G` is a goal and `S` is a possible start. The robot's
drive slips, and it has only a wall sensor on each side. Its task is `!"fallen" U "goal"`.
"""

import argparse
import codecs
import collections
import itertools
import math
import sys
from collections.abc import Iterator

Cell = tuple[int, int]
Plan = dict[Cell, str]  # Every cell that is not a wall.

MOVES = {"north": (0, -1), "east": (1, 0), "south": (0, 1), "west": (-1, 0)}
ENDS = {"G": "goal", "O": "fallen"}
READINGS = list(itertools.product((False, True), repeat=len(MOVES)))


def read_plan(text: str) -> Plan:
    """Whatever lies beyond the text, or is blank, counts as a wall."""
    plan = {}
    for y, line in enumerate(text.splitlines()):
        for x, mark in enumerate(line.rstrip()):
            if mark not in "#.OGS ":
                raise ValueError(f"line {y + 1}, column {x + 1}: {mark!r} is none of # . O G S")
            if mark not in "# ":
                plan[x, y] = mark
    for mark, meaning in (("S", "start"), ("G", "goal")):
        if mark not in plan.values():
            raise ValueError(f"the plan has no {meaning}; mark one with {mark}")
    return plan


def blanks_beside_floor(text: str, plan: Plan) -> list[Cell]:
    """Unlike those outside the walls, these may have been meant as floor."""
    return [(x, y) for y, line in enumerate(text.splitlines()) for x, mark in enumerate(line.rstrip())
            if mark == " " and any((x + dx, y + dy) in plan for dx, dy in MOVES.values())]


def state_name(plan: Plan, cell: Cell) -> str:
    return ENDS.get(plan[cell], f"c{cell[0]}_{cell[1]}")


def motion(plan: Plan, cell: Cell, move: Cell, slip: float) -> dict[str, float]:
    """The robot veers left, veers right or stalls, each with the chance `slip`. A wall stops it."""
    (x, y), (dx, dy) = cell, move
    chances: dict[str, float] = collections.defaultdict(float)
    for (right, down), chance in (((dx, dy), 1 - 3 * slip), ((dy, dx), slip), ((-dy, -dx), slip), ((0, 0), slip)):
        target = (x + right, y + down)
        if chance > 0:
            chances[state_name(plan, target if target in plan else cell)] += chance
    return chances


def sensing(plan: Plan, cell: Cell, noise: float) -> list[float]:
    """The chance of each reading, where each sensor is wrong with the chance `noise`."""
    walls = [(cell[0] + dx, cell[1] + dy) not in plan for dx, dy in MOVES.values()]
    return [math.prod(1 - noise if wall == seen else noise for wall, seen in zip(walls, reading, strict=True)) for reading in READINGS]


def cassandra_lines(plan: Plan, slip: float, noise: float, costs: bool = False) -> Iterator[str]:
    floor = {cell: state_name(plan, cell) for cell, mark in plan.items() if mark not in ENDS}
    yield f"discount: 0.99\nvalues: {'cost' if costs else 'reward'}"
    yield "states: goal fallen " + " ".join(floor.values())
    yield "actions: " + " ".join(MOVES)
    yield "observations: " + " ".join("walls" + "".join(str(int(seen)) for seen in reading) for reading in READINGS) + " arrived fell"
    yield "start include: " + " ".join(name for cell, name in floor.items() if plan[cell] == "S")
    yield "T: * : goal : goal 1\nT: * : fallen : fallen 1\nO: * : goal : arrived 1\nO: * : fallen : fell 1"
    yield f"R: * : * : * : * {1 if costs else -1}\nR: * : goal : * : * 0"
    for cell, name in floor.items():
        for action, move in MOVES.items():
            yield from (f"T: {action} : {name} : {target} {chance:.12g}" for target, chance in motion(plan, cell, move, slip).items())
        yield f"O: * : {name}\n" + " ".join(f"{chance:.12g}" for chance in sensing(plan, cell, noise)) + " 0 0"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("plan", type=argparse.FileType("rb"), help="the floor plan")
    parser.add_argument("--slip", type=float, default=0.05, help="the chance to veer left, to veer right, and to stall (default 0.05 each)")
    parser.add_argument("--noise", type=float, default=0.05, help="the chance that a sensor is wrong (default 0.05)")
    parser.add_argument("--costs", action="store_true", help="a step costs 1, so that Rmin counts steps (default: it earns -1)")
    arguments = parser.parse_args()
    if not 0 <= arguments.slip <= 1 / 3 or not 0 <= arguments.noise <= 1:
        parser.error("--slip must be from 0 to 1/3, and --noise from 0 to 1")
    try:
        content = arguments.plan.read()
        text = content.decode("utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
        plan = read_plan(text)
    except UnicodeDecodeError:
        sys.exit(f"error: {arguments.plan.name} is not UTF-8 text")
    except ValueError as error:
        sys.exit(f"error: {arguments.plan.name}: {error}")
    for x, y in blanks_beside_floor(text, plan)[:1]:
        print(f"warning: {arguments.plan.name}: line {y + 1}, column {x + 1}: a blank counts as a wall; write . for floor", file=sys.stderr)
    print("\n".join(cassandra_lines(plan, arguments.slip, arguments.noise, arguments.costs)))


if __name__ == "__main__":
    main()
