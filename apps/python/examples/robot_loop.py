#!/usr/bin/env python3
"""A whole control loop for a robot whose world does not keep to the model. Run it to see it in such a world."""

import pathlib
import random
import sys
import tempfile
from typing import Any, Protocol

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[1]))  # For the client, where the package is not installed.

from pomshield import Shield, ShieldError  # noqa: E402


class Robot(Protocol):
    def act(self, action: str) -> dict[str, Any] | None:
        """The reading after the action, or None if it did not come."""

    def localise(self) -> str:
        """Stops and finds out where it is, by slower means. The result is an expression such as "x=3 & y=1"."""

    def next_goal(self) -> str | None:
        """None when the work is done."""


def drive(shield: Shield, robot: Robot, saved: pathlib.Path) -> None:
    reply = shield.request("restore", state=saved.read_text()) if saved.exists() else shield.allowed()
    missed = 0
    while True:
        if reply["done"]:
            if (goal := robot.next_goal()) is None:
                return
            reply = shield.request("task", reach=goal)
        elif "off_model" in reply or "suspect" in reply or reply["may_be_done"] or not reply["allowed"] or missed > 10:
            reply, missed = shield.request("relocate", support=robot.localise()), 0
            if not reply["done"] and (reply["may_be_done"] or not reply["allowed"]):
                raise RuntimeError("no action is known to be safe here, so a person has to decide")
        else:
            action = shield.plan()["action"]
            reading = robot.act(action)
            missed = missed + 1 if reading is None else 0
            try:
                reply = shield.step_missed(action) if reading is None else shield.step(action, reading)
            except ShieldError:
                reply = shield.allowed()
                if "off_model" not in reply:
                    raise
        saved.with_suffix(".new").write_text(shield.request("save")["state"])
        saved.with_suffix(".new").replace(saved)


class PowerCutError(Exception):
    pass


class UnrulyCourier:
    """The robot of models/courier.prism. It loses readings, is carried off, gets stuck on a rug, and loses power."""

    def __init__(self, seed: int) -> None:
        self.x, self.y, self.steps = 1, 1, 0
        self.events: list[str] = []
        self._goals = ['"dock"', '"desk"']
        self._random = random.Random(seed)
        self._is_stuck = False

    def act(self, action: str) -> dict[str, Any] | None:
        self.steps += 1
        if self.steps == 18 and "power cut" not in self.events:
            self.events.append("power cut")
            raise PowerCutError
        self._is_stuck = self._is_stuck or self.steps == 9
        if self._random.random() > 0.1 and not self._is_stuck:
            self.x = min(max(self.x + {"east": 1, "west": -1}.get(action, 0), 1), 6)
            self.y = min(max(self.y + {"south": 1, "north": -1}.get(action, 0), 1), 3)
        if self.y == 2 and self.x in (3, 4):
            raise RuntimeError("it has fallen down the stairs")
        if self.steps == 4:
            self.events.append("carried off")
            self.x, self.y = 1, 3
        elif self._random.random() < 0.2:
            self.events.append("lost a reading")
            return None
        return {"x": self.x, "call": False, "at_a_place": (self.x, self.y) in [(1, 1), (6, 1), (6, 3)]}

    def localise(self) -> str:
        self.events.append("freed itself" if self._is_stuck else "found itself")
        self._is_stuck = False
        return f"x={self.x} & y={self.y} & !call"

    def next_goal(self) -> str | None:
        self.events.append(f"arrived at {self.x},{self.y}")
        return self._goals.pop() if self._goals else None


def main() -> None:
    model = next(path for folder in pathlib.Path(__file__).resolve().parents if (path := folder / "models" / "courier.prism").exists())
    robot = UnrulyCourier(seed=int(sys.argv[1]) if sys.argv[1:] else 0)
    with tempfile.TemporaryDirectory() as folder:
        while True:
            try:
                with Shield(model, "--reach", '"store"', "--avoid", '"stairs"', "--lose-readings", "0.2", "--quiet") as shield:
                    drive(shield, robot, pathlib.Path(folder) / "agent.state")
                break
            except PowerCutError:
                continue
    print("\n".join(robot.events))


if __name__ == "__main__":
    main()
