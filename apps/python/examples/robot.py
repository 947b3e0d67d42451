#!/usr/bin/env python3
"""A robot's control loop: ask for an action, act, report what the sensors read.

Usage: robot.py [MODEL [-c CONSTANTS]]
"""

from world import World, model_from_arguments  # First, since it finds the client.
from pomshield import Shield


def main():
    model = model_from_arguments()
    world = World(*model)
    with Shield(*model) as shield:
        shield.reset(world.reset())
        while not world.at_goal:
            reply = shield.plan()
            print(f"at {world.position}, may be in {reply['support_size']} state(s), "
                  f"allowed {reply['allowed']}: {reply['action']}")
            shield.step(reply["action"], world.step(reply["action"]))
    print(f"reached the goal at {world.position}")


if __name__ == "__main__":
    main()
