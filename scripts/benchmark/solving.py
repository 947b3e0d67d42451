"""Building and solving. Each function is a section: its docstring is the heading and the method."""

from measure import authors_model, fastest, figure, grid_world, pomshield, shipped, table

INSTANCES = [("obstacle", "N=6"), ("obstacle", "N=8"), ("obstacle", "N=9"), ("refuel", "N=6,E=8"), ("refuel", "N=9,E=6"),
             ("refuel", "N=12,E=8"), ("rocksample", "N=6,R=3"), ("rocksample", "N=8,R=4"), ("rocksample", "N=9,R=6")]


def seconds_solve(result):
    return result["seconds_solve"]


def seconds_build(result):
    return result["seconds_build"]


def beyond_the_fixpoint():
    """Large public models

    `solve` with default options.
    """
    models = {name: authors_model(name) for name in ("obstacle_N50", "rocks_N8R4", "rocks_N8R6")}
    models["refuel `N=12,ENERGY=16`"] = grid_world("refuel", "N=12,ENERGY=16")
    rows = []
    for name, model in models.items():
        built, solved = fastest(seconds_build, "info", *model), fastest(seconds_solve, "solve", *model)
        rows.append([name, figure(built["transitions"]), figure(seconds_build(built)), figure(built["megabytes"]),
                     solved["initial"], figure(seconds_solve(solved))])
    return table(["Model", "Transitions", "Build (s)", "Build (MB)", "Start", "Solve (s)"], rows)


def scaling():
    """Ten times the model

    `info`, from about a million transitions to ten times as many.
    """
    rows = []
    for domain, small, large in [("obstacle", "N=400", "N=1265"), ("refuel", "N=40,E=100", "N=126,E=100")]:
        first, second = (fastest(seconds_build, "info", *shipped(domain, size)) for size in (small, large))
        growth = second["transitions"] / first["transitions"]
        rows.append([f"{domain} `{small}` to `{large}`", f"{figure(first['transitions'])} to {figure(second['transitions'])}",
                     *(f"{figure(first[key])} to {figure(second[key])}: {figure(second[key] / first[key] * 10 / growth)} times"
                       for key in ("seconds_build", "megabytes"))])
    return table(["Model", "Transitions", "Seconds", "Megabytes"], rows)


def factoring():
    """Centralized against factored SAT

    Milliseconds of `solve --engine sat` on the shipped instances, from one run. In brackets: factors, and `m` where
    they had to be merged to cover the start.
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
