"""Building and solving. Each function is a section: its docstring is the heading and the method."""

import statistics
import tempfile

from measure import against, authors_model, fastest, figure, grid_world, pomshield, shipped, table

STORM_SECONDS = [("obstacle", "N=6", 1.4), ("obstacle", "N=8", 31.8), ("refuel", "N=6,ENERGY=8", 2.6),
                 ("refuel", "N=7,ENERGY=7", 2.4), ("rocks2", "N=4", 19), ("rocks2", "N=6", 720), ("evade", "N=6,RADIUS=2", 142),
                 ("intercept", "N=7,RADIUS=1", 83.1), ("avoid", "N=6,RADIUS=3", 50.5)]
INSTANCES = [("obstacle", "N=6"), ("obstacle", "N=8"), ("obstacle", "N=9"), ("refuel", "N=6,E=8"), ("refuel", "N=9,E=6"),
             ("refuel", "N=12,E=8"), ("rocksample", "N=6,R=3"), ("rocksample", "N=8,R=4"), ("rocksample", "N=9,R=6")]


def seconds_solve(result):
    return result["seconds_solve"]


def seconds_build(result):
    return result["seconds_build"]


def fixpoint():
    """SAT fixpoint against Storm

    `solve --engine sat`, certificate check included. Target: 100 times on each model, 500 in the geometric mean.
    Storm did not finish rocks2 `N=6`, so that ratio is a lower bound.
    """
    rows, ratios = [], []
    for name, constants, storm in STORM_SECONDS:
        result = fastest(seconds_solve, "solve", *grid_world(name, constants), "--engine", "sat")
        assert result["fixpoint"]
        ratios.append(storm / seconds_solve(result))
        rows.append([f"{name} `{constants}`", result["sets"], storm, figure(1000 * seconds_solve(result)), against(ratios[-1], 100, True)])
    rows.append(["Geometric mean", "", "", "", against(statistics.geometric_mean(ratios), 500, True)])
    return table(["Model", "Sets", "Storm (s)", "Ours (ms)", "Times faster"], rows)


def beyond_the_fixpoint():
    """Large public models

    `solve` with default options. Targets: the start is decided within 5 s of building, and `rocks_N8R6` builds in
    4 s and 500 MB. PRISM's explicit engine needs 8.9 s to build `rocks_N8R4` and 208 s for `rocks_N8R6`.
    """
    models = {name: authors_model(name) for name in ("obstacle_N50", "rocks_N8R4", "rocks_N8R6")}
    models["refuel `N=12,ENERGY=16`"] = grid_world("refuel", "N=12,ENERGY=16")
    rows = []
    for name, model in models.items():
        built, solved = fastest(seconds_build, "info", *model), fastest(seconds_solve, "solve", *model)
        rows.append([name, figure(built["transitions"]), against(seconds_build(built), 4), against(built["megabytes"], 500),
                     solved["initial"], against(seconds_solve(solved), 5)])
    return table(["Model", "Transitions", "Build (s)", "Build (MB)", "Start", "Solve (s)"], rows)


def scaling():
    """Ten times the model

    `info`, from about a million transitions to ten times as many. Target: at most 13 times the time and memory.
    """
    rows = []
    for domain, small, large in [("obstacle", "N=400", "N=1265"), ("refuel", "N=40,E=100", "N=126,E=100")]:
        first, second = (fastest(seconds_build, "info", *shipped(domain, size)) for size in (small, large))
        growth = second["transitions"] / first["transitions"]
        rows.append([f"{domain} `{small}` to `{large}`", f"{figure(first['transitions'])} to {figure(second['transitions'])}",
                     *(f"{figure(first[key])} to {figure(second[key])}: {against(second[key] / first[key] * 10 / growth, 13)} times"
                       for key in ("seconds_build", "megabytes"))])
    return table(["Model", "Transitions", "Seconds", "Megabytes"], rows)


def factoring():
    """Centralized against factored SAT

    Milliseconds of `solve --engine sat` on the shipped instances, from one run. In brackets: factors, and `m` where
    they had to be merged to cover the start. Target when factored: 60 s, and 10 minutes on the last row.
    """
    rows = []
    for instance in INSTANCES:
        rows.append([f"{instance[0]} `{instance[1]}`"])
        for options in ([], ["--shield", "factored"], ["--shield", "factored", "--factor-by", "auto"]):
            result = pomshield("solve", *shipped(*instance), "--engine", "sat", *options)
            assert result["fixpoint"] and result["initial"] == "winning"
            factors = f" ({len(result['factors'])}{'m' * ('merged_factors' in result)})" if options else ""
            rows[-1].append(figure(1000 * seconds_solve(result)) + factors)
    return table(["Instance", "Centralized", "By room", "`--factor-by auto`"], rows)


def readiness():
    """Ready to plan

    Seconds and megabytes of a whole one-step `run` with default options, from one run; warm means with the region
    in the cache. The other shipped instances are smaller. Target: 30 s and 2 GB.
    """
    rows = []
    for instance in (INSTANCES[2], INSTANCES[5], *INSTANCES[6:]):
        with tempfile.TemporaryDirectory() as folder:
            runs = [pomshield("run", *shipped(*instance), "--shield", shield, "--episodes", 1, "--max-steps", 1, cache=["--cache-dir", folder])
                    for shield in ("centralized", "factored", "centralized")]
        rows.append([f"{instance[0]} `{instance[1]}`", *(f"{against(run['wall'], 30)} s, {against(run['megabytes'], 2000)} MB" for run in runs)])
    return table(["Instance", "Centralized", "Factored", "Centralized, warm"], rows)
