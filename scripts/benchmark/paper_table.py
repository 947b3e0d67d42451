"""Sets a batch of models/paper.json beside the paper's table, and fails if a guarantee does not show in it.

Usage: paper_table.py FOLDER [--write]
"""

import json
import pathlib
import sys

from measure import ROOT, figure, hardware, replace_figures, table

# From the table of Sheng, Parker and Feng (ICRA 2024): states, observations and transitions, then for each
# method the seconds a step, the return and the unsafe visits an episode. None is a time-out after an hour.
PAPER = {
    "Obstacle (6)": [(37, 20, 204), (.09, 978.9, 1), (.12, 929.9, 0), (.2, 968.1, 0), (.12, 921.7, 0), (.16, 968.7, 0)],
    "Obstacle (8)": [(65, 20, 396), (.14, 972, 2), (.16, 977.1, 0), (.19, 980.1, 0), (.16, 962.9, 0), (.21, 979.8, 0)],
    "Obstacle (9)": [(82, 39, 464), (.13, 974, 1.9), (.18, 944, 0), (.32, 962, 0), (.18, 939.3, 0), (.28, 964, 0)],
    "Refuel (6,8)": [(272, 74, 1081), (.84, 861.4, 20.4), (.14, 795.9, 0), (.53, 939.9, 0), (.14, 912.8, 0), (.53, 917.8, 0)],
    "Refuel (9,6)": [(470, 151, 1848), (1.19, 741.9, 40), (1.36, -261.6, 0), (.81, 904.5, 0), (1.41, -259.6, 0), (.81, 760.8, 0)],
    "Refuel (12,8)": [(1081, 180, 5003), (1.54, -199, 192.1), None, None, (1.15, -248.4, 0), (.62, 933.6, 0)],
    "Rocksample (6,3)": [(4157, 596, 43e3), (.16, 1001.1, .7), (.33, 492.6, 0), (.36, 1020.9, 0), (.32, 840.6, 0), (.32, 1062.3, 0)],
    "Rocksample (8,4)": [(37e3, 2036, 47e4), (.54, 1013.3, .5), None, None, (.99, 406.6, 0), (.73, 1091.5, 0)],
    "Rocksample (9,6)": [(12e5, 33e3, 18e6), (.87, 1008, 1.9), None, None, (1.33, -119, 0), (1.4, 540.4, 0)],
}
MEASURES = [("Milliseconds a step", lambda summary: summary["seconds_per_step"], lambda value: figure(1000 * value)),
            ("Return", lambda summary: summary["mean_return"], "{:.1f}".format),
            ("Unsafe visits an episode", lambda summary: summary["unsafe_visits"] / summary["episodes"], "{:g}".format)]


def read_reports(folder):
    reports = {}
    for job in json.loads((folder / "jobs.json").read_text())["jobs"]:
        if (path := folder / "reports" / f"{job['id']}.json").exists():
            reports.setdefault(job["case"], {})[job["method"]] = json.loads(path.read_text())
    return reports


def tables(reports):
    methods = list(next(iter(reports.values())))
    sizes = [[case, *(f"{figure(runs[methods[0]]['model'][key])} ({figure(theirs)})"
                      for key, theirs in zip(("states", "observations", "transitions"), PAPER[case][0]))] for case, runs in reports.items()]
    parts = [f"Measured on {hardware()}.", "## Sizes", table(["Instance", "States", "Observations", "Transitions"], sizes)]
    for index, (title, measure, show) in enumerate(MEASURES):
        rows = []
        for case, runs in reports.items():
            theirs = [f" ({show(cell[index]) if cell else 'time-out'})" for cell in PAPER[case][1:]] + [""]
            rows.append([case, *(show(measure(runs[method]["summary"])) + note for method, note in zip(methods, theirs))])
        parts += [f"## {title}", table(["Instance", *methods], rows)]
    goals = [[case, *(f"{runs[method]['summary']['goal_rate']:.0%}" for method in methods)] for case, runs in reports.items()]
    return "\n\n".join([*parts, "## Episodes at the goal", table(["Instance", *methods], goals)])


def main():
    reports = read_reports(pathlib.Path(sys.argv[1]))
    print(tables(reports))
    if "--write" in sys.argv:
        replace_figures(ROOT / "docs" / "paper.md", tables(reports))
    cells = [(method, report["summary"]) for runs in reports.values() for method, report in runs.items()]
    if any(summary["unsafe_visits"] for method, summary in cells if method != "No shield"):
        sys.exit("a shielded run was unsafe")
    if not any(summary["unsafe_visits"] for method, summary in cells if method == "No shield"):
        sys.exit("no unshielded run was unsafe, so the table shows nothing")
    if any(summary["goal_rate"] < 1 for method, summary in cells if method == "Our defaults"):
        sys.exit("an episode with the default options missed the goal")


main()
