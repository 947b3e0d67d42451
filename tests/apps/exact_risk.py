"""Random POMDPs without loops, and their exact values under a risk by the whole tree of histories."""

import functools
import random
from collections import defaultdict
from fractions import Fraction

GOAL, PIT, STUCK = "goal", "pit", "stuck"


class Layered:
    """A few layers of hidden states. The layer is seen, and a noisy reading of the state within it."""

    def __init__(self, seed):
        rng = random.Random(seed)
        self.layers, self.width = rng.randint(2, 4), rng.randint(1, 3)
        self.actions = ["a", "b", "c"][:rng.randint(2, 3)]
        self.lacks_actions = seed % 5 == 0
        self.sensor = [Fraction(rng.choice([0, 1, 2, 5, 8, 9, 10]), 10) for _ in range(self.width)]
        self.moves, self.costs = {}, {}
        for layer in range(self.layers):
            for place in range(self.width):
                onward = [(layer + 1, other) for other in range(self.width)] if layer + 1 < self.layers else []
                for action in self.actions:
                    if self.lacks_actions and action != "a" and rng.random() < 0.25:
                        continue
                    weights = {target: rng.choice([0, 4, 9, 15]) for target in onward}
                    weights |= {GOAL: rng.choice([0, 0, 3] if onward else [0, 9, 20, 20]), PIT: rng.choice([0, 0, 0, 1, 2, 30]), STUCK: rng.choice([0, 0, 0, 0, 1])}
                    weights = {target: weight for target, weight in weights.items() if weight} or {GOAL: 1}
                    self.moves[(layer, place), action] = {target: Fraction(weight, sum(weights.values())) for target, weight in weights.items()}
                    self.costs[(layer, place), action] = rng.choice([0, 1, 2, 5, 12, 30]) if seed % 7 else rng.randint(-5, 9)

    def text(self):
        def updates(target):
            if isinstance(target, str):
                return [(1, f"(t'={self.layers + [GOAL, PIT, STUCK].index(target)})&(x'=0)&(r'=0)")]
            chance = self.sensor[target[1]]
            return [(share, f"(t'={target[0]})&(x'={target[1]})&(r'={reading})") for reading, share in enumerate([1 - chance, chance]) if share]

        lines = ["pomdp observables t, r endobservables", f"module m t : [0..{self.layers + 2}]; x : [0..{self.width}]; r : [0..1];"]
        for ((layer, place), action), targets in self.moves.items():
            outcomes = [f"{chance * share} : {update}" for target, chance in targets.items() for share, update in updates(target)]
            lines.append(f"[{action}] t={layer} & x={place} -> " + " + ".join(outcomes) + ";")
        lines += [f"[a] t>={self.layers} -> true; endmodule", f"init t=0 & x<{self.width} & r=0 endinit",
                  f'label "goal" = t={self.layers}; label "avoid" = t={self.layers + 1};', 'rewards "cost"', f"t={self.layers + 2} : 100;"]
        lines += [f"[{action}] t={layer} & x={place} : {cost};" for ((layer, place), action), cost in self.costs.items()]
        return "\n".join([*lines, "endrewards"])

    def has_hope(self, state):
        return state == GOAL or any(any(map(self.has_hope, self.moves.get((state, action), ()))) for action in self.actions)

    def start(self):
        """The weight that has failed at once, and the others."""
        going = tuple(((0, place), Fraction(1, self.width)) for place in range(self.width) if self.has_hope((0, place)))
        return 1 - Fraction(len(going), self.width), going

    def offered(self, belief):
        return [action for action in self.actions if any((state, action) in self.moves for state, _ in belief)]

    def step(self, belief, action):
        """Its cost, what fails, and the weights that go on after each reading."""
        cost, fails, after = 0, 0, [defaultdict(Fraction), defaultdict(Fraction)]
        for state, weight in belief:
            cost += weight * self.costs.get((state, action), 0)
            for target, chance in self.moves.get((state, action), {PIT: 1}).items():
                if not self.has_hope(target):
                    fails += weight * chance
                elif target != GOAL:
                    for reading, share in enumerate([1 - self.sensor[target[1]], self.sensor[target[1]]]):
                        if share:
                            after[reading][target] += weight * chance * share
        return cost, fails, {reading: tuple(sorted(states.items())) for reading, states in enumerate(after) if states}

    def outcomes(self):
        """A function from a belief and an action to the corners (risk, cost) of all that policies can get."""
        def hull(points):
            corners = []
            for point in sorted(set(points)):
                while len(corners) > 1 and ((corners[-1][0] - corners[-2][0]) * (point[1] - corners[-2][1])
                                            <= (corners[-1][1] - corners[-2][1]) * (point[0] - corners[-2][0])):
                    corners.pop()
                if not corners or point[1] < corners[-1][1]:
                    corners.append(point)
            return corners

        @functools.cache
        def corners_of(belief, action=None):
            if action is None:
                return hull(point for own in self.offered(belief) for point in corners_of(belief, own)) or [(0, 0)]
            cost, fails, after = self.step(belief, action)
            points = [(fails, cost)]
            for branch in after.values():
                points = hull((risk + more, paid + further) for risk, paid in points for more, further in corners_of(branch))
            return points

        return corners_of

    def front(self):
        failed, belief = self.start()
        return [(failed + risk, cost) for risk, cost in self.outcomes()(belief)]

    def run(self, controller):
        """The risk and the cost of a controller's JSON form, and the beliefs at which it takes each action."""
        taken = []

        def follow(rules, belief, reading):
            seen = {"t": belief[0][0][0], "r": reading}
            node = next(rule["node"] for rule in rules if rule.get("observation", {}).items() <= seen.items())
            moves, totals = controller["nodes"][node]["moves"], [0, 0]
            for move in moves:
                taken.append((belief, move["action"]))
                cost, fails, after = self.step(belief, move["action"])
                parts = [(fails, cost), *(follow(move["next"], branch, own) for own, branch in after.items())]
                totals = [total + Fraction(sum(part[i] for part in parts), len(moves)) for i, total in enumerate(totals)]
            return totals

        failed, belief = self.start()
        lots = controller.get("starts") or [{"probability": 1, "start": controller["start"]}]
        runs = [(lot["probability"], follow(lot["start"], belief, 0)) for lot in lots if belief]
        return failed + sum(share * run[0] for share, run in runs), sum(share * run[1] for share, run in runs), taken


def least_cost(front, risk):
    """None if no policy is that safe."""
    for (safer, dearer), (bolder, cheaper) in zip(front, front[1:], strict=False):
        if safer <= risk <= bolder:
            return dearer + (cheaper - dearer) * (risk - safer) / (bolder - safer)
    return None if risk < front[0][0] else front[-1][1]
