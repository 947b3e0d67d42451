"""Planning and serving. Each function is a section: its docstring is the heading and the method."""

import statistics
import sys
import time

from measure import CORPUS, MODELS, REPEATS, ROOT, authors_model, figure, grid_world, pomshield, shipped, table
from solving import INSTANCES

sys.path.insert(0, str(ROOT / "apps" / "python"))
from pomshield import Shield  # noqa: E402
from world import World  # noqa: E402

METHODS = {"none": ["--shield", "none"], "prior": ["--pruning", "prior"], "on-the-fly": ["--pruning", "on-the-fly"]}
PAPER_SECONDS = [("obstacle_N6", "none", 0.052), ("obstacle_N6", "prior", 0.062), ("obstacle_N6", "on-the-fly", 0.063),
                 ("obstacle_N8", "none", 0.146), ("refuel_N6E8", "prior", 0.465), ("rocks_N8R2", "none", 0.207), ("rocks_N8R4", "none", 1.66)]
FEWEST_STEPS = [("obstacle", "N=6", 9.99), ("obstacle", "N=8", 11.4), ("refuel", "N=6,ENERGY=8", 28.2),
                ("refuel", "N=12,ENERGY=16", 106.5), ("intercept", "N=7,RADIUS=1", 15.9), ("evade", "N=6,RADIUS=2", 52.5)]


def at_preset(model, method, *options):
    return pomshield("run", *model, "--preset", "paper", "--threads", 1, *METHODS[method], *options)["summary"]


def paper_step():
    """A step against the paper's code

    `run --preset paper --threads 1`, on the authors' own models. The paper's code is the 2023 Java prototype behind
    Sheng, Parker and Feng (ICRA 2024). **Its times are recorded ones**, from one core of the same kind of machine.
    """
    rows, ratios = [], []
    for name, method, theirs in PAPER_SECONDS:
        ours = min(at_preset(authors_model(name), method)["seconds_per_step"] for _ in range(REPEATS))
        ratios.append(theirs / ours)
        rows.append([name, method, figure(1000 * theirs), figure(1000 * ours), figure(ratios[-1])])
    rows.append(["Geometric mean", "", "", "", figure(statistics.geometric_mean(ratios))])
    return table(["Model", "Shield", "Paper's code (ms)", "Ours (ms)", "Times faster"], rows)


def shield_cost():
    """Cost of the shield

    Search time, the shield's included, over the steps simulated in episodes of up to 20 steps at `--preset paper`; the
    fastest of five alternating runs. A step in the tree costs several rollout
    steps, so the figure also moves with the shape of the tree, which the steps a simulation in brackets hint at. Prior
    pruning runs the very same loop as no shield; where it dithers, its simulations stay in the tree for longer.
    """
    rows = []
    for name in ("obstacle_N6", "obstacle_N8", "refuel_N6E8", "rocks_N8R2", "rocks_N8R4"):
        runs = [at_preset(authors_model(name), method, "--max-steps", 20) for method in [*METHODS] * 5]
        best = [min(runs[first::len(METHODS)], key=lambda run: run["seconds_per_simulated_step"]) for first in range(len(METHODS))]
        none, *shielded = (run["seconds_per_simulated_step"] for run in best)
        cells = [figure(1e9 * none), *(figure(seconds / none) for seconds in shielded)]
        rows.append([name, *(f"{cell} ({run['simulated_steps'] / run['simulations']:.0f})" for cell, run in zip(cells, best))])
    return table(["Model", "No shield (ns)", "Prior (times)", "On-the-fly (times)"], rows)


def fewest_steps():
    """Steps to the goal

    `run --episodes 1000` with default options; ± is one standard error. The best is a close estimate of the
    optimum, from real-time dynamic programming over beliefs under the maximal shield.
    """
    rows = []
    for name, constants, best in FEWEST_STEPS:
        summary = pomshield("run", *grid_world(name, constants), "--episodes", 1000)["summary"]
        steps, error = summary["mean_steps"], summary["steps_ci95"] / 1.96
        rows.append([f"{name} `{constants}`", best, f"{figure(steps)} ± {error:.2g}", f"{steps / best - 1:+.1%}",
                     figure(100 * summary["goal_rate"]) + "%", figure(1000 * summary["seconds_per_step"])])
    return table(["Model", "Best", "Ours", "Difference", "At the goal", "ms a step"], rows)


def returns():
    """Default planner against the paper's settings

    Mean return over 40 episodes with the same seed, both shielded; ± is the 95% interval.
    [paper.md](paper.md) has the largest Rocksample.
    """
    models = {name: [MODELS / f"{name}.prism"] for name in ("four-rooms", "remark")}
    models.update({f"{domain} `{constants}`": shipped(domain, constants) for domain, constants in INSTANCES[:-1]})
    if CORPUS.is_dir():
        models.update({name: [CORPUS / "prism-examples" / f"{name}.prism", "--reach", "target"] for name in ("maze", "maze2")})
        models["maze-10"] = [CORPUS / "paynt" / "maze-10" / "sketch.templ"]
    rows = []
    for name, model in models.items():
        paper, ours = (pomshield("run", *model, "--episodes", 40, *options)["summary"] for options in (["--preset", "paper"], []))
        rows.append([name, *(f"{summary['mean_return']:.1f} ± {summary['return_ci95']:.1f}" for summary in (paper, ours))])
    return table(["Model", "`--preset paper`", "Defaults"], rows)


def step_time():
    """Timed steps

    Milliseconds a step under `--step-time 0.02`, over 10 episodes. On the second row the shield has no region to
    start from, and has to search as it goes.
    """
    rows = []
    for name, model in [("rocksample `N=9,R=6`", shipped(*INSTANCES[-1])),
                        ("obstacle `N=40`, `--engine search --leaf mdp`", [*shipped("obstacle", "N=40"), "--engine", "search", "--leaf", "mdp"])]:
        summary = pomshield("run", *model, "--step-time", 0.02)["summary"]
        p50, p99, most = (1000 * summary[f"seconds_step_{key}"] for key in ("p50", "p99", "max"))
        rows.append([name, figure(p50), figure(p99), figure(most)])
    return table(["Model", "Median", "99%", "Slowest"], rows)


def threads():
    """Two threads

    Episodes a second over 300 episodes of refuel `N=9,E=6`, the fastest of ten alternating runs.
    """
    runs = [pomshield("run", *shipped("refuel", "N=9,E=6"), "--episodes", 300, "--threads", count) for count in [1, 2] * 10]
    one, two = (300 / min(report["summary"]["seconds_episodes"] for report in runs[first::2]) for first in (0, 1))
    identical = all(report["episodes"] == runs[0]["episodes"] for report in runs)
    return table(["One thread", "Two threads", "Times", "Identical"],
                 [[figure(one), figure(two), figure(two / one), "yes" if identical else "**no**"]])


def serve():
    """Latency of serve

    Microseconds for a request and its reply as the Python client sees them, JSON included, over a random shielded
    walk of 5,000 steps on evade `N=6,RADIUS=2`.
    """
    model = [*map(str, grid_world("evade", "N=6,RADIUS=2")), "--no-cache", "-q"]
    world = World(*model)
    seconds = {"allowed": [], "step": []}

    def timed(request, *arguments):
        start = time.perf_counter()
        reply = request(*arguments)
        seconds[request.__name__].append(time.perf_counter() - start)
        return reply

    with Shield(*model) as shield:
        for count in range(5000):
            allowed = timed(shield.allowed)["allowed"]
            action = allowed[hash((count,)) % len(allowed)]
            timed(shield.step, action, world.step(action))
            if world.at_goal:
                shield.reset(world.reset())
    return table(["Request", "Median", "99%"], [[f"`{name}`", figure(1e6 * statistics.median(times)),
                                                 figure(1e6 * statistics.quantiles(times, n=100)[98])] for name, times in seconds.items()])
