"""Small random models, and what their deterministic policies earn, in fractions. It shares no idea with the product's method."""

import itertools
import math
from fractions import Fraction


def distribution(rng, items):
    """In tenths, which doubles cannot hold."""
    chosen = rng.sample(items, rng.randint(1, min(2, len(items))))
    first = Fraction(rng.randint(1, 9), 10)
    return dict(zip(chosen, [first, 1 - first] if len(chosen) == 2 else [Fraction(1)], strict=True))


def set_text(states):
    return " | ".join(f"s={state}" for state in states) or "false"


class RandomModel:
    """With a `sensor`, the agent sees only a reading that is drawn anew in each state."""

    def __init__(self, rng, size, sensor=False):
        states = list(range(size))
        self.states, self.actions = states, ["a", "b"]
        self.steps = {(state, action): distribution(rng, states) for state in states for action in self.actions}
        self.costs = {key: rng.choice([0, 0, 1, 3]) for key in self.steps}
        self.readings = {state: distribution(rng, [0, 1]) if sensor else {state: Fraction(1)} for state in states}
        self.good = set(rng.sample(states[1:], rng.randint(1, 2)))
        self.bad = {rng.choice(states[1:])}
        self.sensor = sensor

    def text(self):
        lines = ["pomdp", "observables o endobservables", f"module m s : [0..{len(self.states) - 1}]; o : [0..{len(self.states)}];"]
        for (state, action), step in self.steps.items():
            branches = [f"{float(p * q):.2f} : (s'={target}) & (o'={seen})" for target, p in step.items() for seen, q in self.readings[target].items()]
            lines.append(f"[{action}] s={state} -> {' + '.join(branches)};")
        lines += ["endmodule", f'label "good" = {set_text(self.good)};', f'label "hit" = {set_text(self.bad)};', "rewards"]
        return "\n".join([*lines, *(f"[{action}] s={state} : {cost};" for (state, action), cost in self.costs.items()), "endrewards"])

    def within(self, horizon):
        """Of each policy tree: the cost, the chance of meeting a good state, and that of meeting no bad one."""
        def outcomes(weights, left):
            if left == 0:
                return {(0, sum(w for (_, good, _), w in weights.items() if good), sum(w for (_, _, bad), w in weights.items() if not bad))}
            found = set()
            for action in self.actions:
                seen = {}
                for (state, good, bad), weight in weights.items():
                    for target, p in self.steps[state, action].items():
                        for reading, q in self.readings[target].items():
                            key = target, good or target in self.good, bad or target in self.bad
                            after = seen.setdefault(reading, {})
                            after[key] = after.get(key, 0) + weight * p * q
                cost = sum(weight * self.costs[state, action] for (state, _, _), weight in weights.items())
                for parts in itertools.product(*(outcomes(after, left - 1) for after in seen.values())):
                    found.add(tuple(map(sum, zip((cost, 0, 0), *parts, strict=True))))
            return found
        return outcomes({(0, False, False): Fraction(1)}, horizon)

    def chains(self, remembered=()):
        """Of each policy that sees the state, and whether a state of `remembered` has been met."""
        pairs = [(state, met) for state in self.states for met in ([False, True] if remembered else [False]) if met or state not in remembered]
        for actions in itertools.product(self.actions, repeat=len(pairs)):
            yield Chain({(state, met): {(target, met or target in remembered): p for target, p in self.steps[state, action].items()}
                         for (state, met), action in zip(pairs, actions, strict=True)},
                        {pair: self.costs[pair[0], action] for pair, action in zip(pairs, actions, strict=True)})

    def reactive_chains(self):
        """Of each policy that goes by the last reading. A state of its chain is one of the model, whether a bad one was met, and the reading."""
        triples = [(state, met, seen) for state in self.states for met in (False, True) for seen in (0, 1)]
        for actions in itertools.product(self.actions, repeat=2):
            yield Chain({(state, met, seen): {(target, met or target in self.bad, reading): p * q for target, p in self.steps[state, actions[seen]].items()
                                              for reading, q in self.readings[target].items()} for state, met, seen in triples},
                        {triple: self.costs[triple[0], actions[triple[2]]] for triple in triples})


class Chain:
    """Runs start in the first of its states."""

    def __init__(self, steps, costs):
        self.steps, self.costs, self.start = steps, costs, next(iter(steps))
        self.ahead = {state: {state} for state in steps}
        for _ in steps:
            for state in steps:
                self.ahead[state] = self.ahead[state].union(*(self.ahead[target] for target in steps[state]))
        self.closed = {state for state in steps if all(state in self.ahead[other] for other in self.ahead[state])}

    def solve(self, rewards, ends, discount=1):
        """The value at the start, where `ends` has that of some states."""
        unknown = [state for state in self.ahead[self.start] if state not in ends]
        rows = [[(state == other) - discount * self.steps[state].get(other, Fraction(0)) for other in unknown]
                + [rewards.get(state, 0) + sum(p * ends.get(target, 0) for target, p in self.steps[state].items())] for state in unknown]
        for i in range(len(rows)):
            rows[i] = [entry / rows[i][i] for entry in rows[i]]
            rows = [row if j == i else [entry - row[i] * own for entry, own in zip(row, rows[i], strict=True)] for j, row in enumerate(rows)]
        return ends[self.start] if self.start in ends else rows[unknown.index(self.start)][-1]

    def settles_in(self, holds):
        return self.solve({}, {state: int(all(map(holds, self.ahead[state]))) for state in self.closed})

    def total(self):
        if any(self.costs[state] for state in self.closed & self.ahead[self.start]):
            return math.inf
        return self.solve(self.costs, dict.fromkeys(self.closed, 0))

    def discounted(self, discount):
        return self.solve(self.costs, {}, discount)


def best_lottery(points, least):
    """The most of the first entry, where the second is at least `least`. None if no lottery has that much."""
    above = [point for point in points if point[1] >= least]
    mixed = [low[0] + (high[0] - low[0]) * (least - low[1]) / (high[1] - low[1]) for high in above for low in points if low[1] < least]
    return max([point[0] for point in above] + mixed, default=None)
