"""How soon a large model is ready. The function is a section: its docstring is the heading and the method."""

import tempfile

from measure import REPEATS, authors_model, figure, pomshield, shipped, table


def start() -> str:
    """Starting on a large model

    Building is `info --no-cache`, on one and two threads by turns. The first action is a whole `run` of one step with default options, the rocks with their
    own reward and cost: once with an empty cache, and then with what that run left there.
    """
    rows = []
    for name, model, rewards in [("rocks_N8R6", authors_model("rocks_N8R6"), ["--reward", "rew", "--cost", "cos"]),
                                 ("rocksample `N=9,R=6`", shipped("rocksample", "N=9,R=6"), [])]:
        builds = [pomshield("info", *model, "--threads", threads) for threads in (1, 2) * REPEATS]
        built = [min(builds[first::2], key=lambda run: run["seconds_build"]) for first in (0, 1)]
        with tempfile.TemporaryDirectory() as folder:
            cold, *warm = (pomshield("run", *model, *rewards, "--episodes", 1, "--max-steps", 1, cache=["--cache-dir", folder]) for _ in range(4))
        rows.append([name, f"{built[0]['states']:,}", figure(built[0]["transitions"]), *(f"{figure(run['seconds_build'])} s, {figure(run['megabytes'])} MB" for run in built),
                     *(f"{figure(run['wall'])} s, {figure(run['megabytes'])} MB" for run in (cold, min(warm, key=lambda run: run["wall"])))])
    return table(["Model", "States", "Transitions", "Building, one thread", "Two threads", "First action, cold", "Warm"], rows)
