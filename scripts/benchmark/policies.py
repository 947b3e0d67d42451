"""Certified policies. Each function is a section: its docstring is the heading and the method."""

import json
from typing import Any

from measure import CORPUS, ROOT, authors_model, figure, grid_world, pomshield, shipped, table

Document = dict[str, Any]

STEPS = [("refuel `N=24,ENERGY=34`", "refuel", "N=24,ENERGY=34"), ("refuel `N=48,ENERGY=70`", "refuel", "N=48,ENERGY=70"),
         ("obstacle_N50", "obstacle_N50", None), ("obstacle_N100", "obstacle_N100", None)]
RETURNS = [("rocks_N8R2", "reward", "cost"), ("rocks_N8R4", "rew", "cos"), ("rocks_N8R6", "rew", "cos")]


def first_step_seconds(report: Document) -> float:
    return report["region"]["seconds_build"] + report["region"]["seconds_solve"] + report["summary"]["seconds_prepare"]


def plan_row(name: str, report: Document, promised: float, measured: str) -> list[str]:
    summary = report["summary"]
    return [name, f"{report['model']['states']:,}", f"{promised:,.1f}", measured, figure(100 * summary["goal_rate"]) + "%",
            figure(first_step_seconds(report)), figure(1000 * summary["seconds_per_step"]), figure(report["megabytes"])]


def large_plans() -> str:
    """Plans on large models

    One `run --episodes 200 --max-steps 20000` with otherwise default options; the rocks with their own reward and cost.
    "Promised" is the certified bound on the expectation, and ± is one standard error. The time to the first step
    includes building and solving.
    """
    rows = []
    for title, name, constants in STEPS:
        report = pomshield("run", *(grid_world(name, constants) if constants else authors_model(name)), "--episodes", 200, "--max-steps", 20000)
        steps, error = report["summary"]["mean_steps"], report["summary"]["steps_ci95"] / 1.96
        rows.append(plan_row(title + ", steps", report, 1000 - report["guarantee"]["return"], f"{figure(steps)} ± {error:.2g}"))
    for name, reward, cost in RETURNS:
        report = pomshield("run", *authors_model(name), "--reward", reward, "--cost", cost, "--episodes", 200, "--max-steps", 20000)
        mean, error = report["summary"]["mean_return"], report["summary"]["return_ci95"] / 1.96
        rows.append(plan_row(name + ", return", report, report["guarantee"]["return"], f"{figure(mean)} ± {error:.2g}"))
    return table(["Model", "States", "Promised", "Measured", "At the goal", "First step (s)", "ms a step", "MB"], rows)


def policy_scaling() -> str:
    """Ten times the model

    A default `run` of one episode on the shipped obstacle model, at two sizes.
    """
    runs = [pomshield("run", *shipped("obstacle", f"N={size}"), "--episodes", 1, "--max-steps", 20000) for size in (40, 127)]
    small, large = ([run["model"]["transitions"], first_step_seconds(run), run["megabytes"]] for run in runs)
    return table(["", "Transitions", "First step (s)", "MB"],
                 [["`N=40`", *map(figure, small)], ["`N=127`", *map(figure, large)],
                  ["Times", *(figure(after / before) for before, after in zip(small, large, strict=True))]])


def other_formats() -> str:
    """Beside SARSOP

    `check --policy-time 10 --precision 1e-4 --threads 1` on each public Cassandra and POMDPX file for which SARSOP has a
    figure. **SARSOP's figures are recorded ones**, after its own 10 s on one core of the same kind of machine.
    To match is to have a certified policy within 0.001 of its lower
    bound, relative above 1. Loading comes on top.
    """
    rows, files, behind, looser, apart = [], 0, 0, 0, 0
    for entry in json.loads((CORPUS / "formats.json").read_text()):
        if not (known := entry.get("sarsop")):
            continue
        document = pomshield("check", CORPUS / entry["file"], "--policy-time", 10, "--precision", 1e-4, "--threads", 1)
        result, slack = document["results"][0], 1e-3 * max(1, abs(known["lower"]))
        matched = [seconds for seconds, lower, _ in result["seconds_lower_upper"] if float(lower) >= known["lower"] - slack]
        files, behind = files + 1, behind + (not matched)
        looser += result["upper"] > known["upper"] + 1e-3 * abs(known["upper"])
        apart += result["lower"] > known["upper"] + slack or result["upper"] < known["lower"] - slack
        if known["seconds"] > 1:
            rows.append([entry["file"].split("/")[-1], f"{known['lower']:.5g} to {known['upper']:.5g}", f"{result['lower']:.5g} to {result['upper']:.5g}",
                         figure(matched[0]) if matched else "never", figure(document["model"]["seconds_build"]), figure(document["megabytes"])])
    return (f"Of {files} files, {figure(behind)} stay behind SARSOP's policy, {figure(looser)} have an upper bound that is looser by more than 0.1%,\n"
            f"and {figure(apart)} lie apart from its interval. On these it took over a second:\n\n"
            + table(["File", "SARSOP", "pomshield", "Seconds to match", "Load (s)", "MB"], rows))


def risks() -> str:
    """Runs under a risk

    `run --goal-reward 0 --avoid-cost 0 --episodes 20000`; the gates, in `tests/cases`, also with `--cost time`. The
    failure rate has a standard error of about 0.001.
    """
    rows = []
    for name, words, risk in [("gates", [ROOT / "tests/cases/gates.prism", "--cost", "time"], 0.05),
                              ("crossing `ROAD=11`", [ROOT / "models/crossing.prism", "-c", "ROAD=11"], 0.02),
                              ("warehouse `N=10,HEARING=2`", [ROOT / "models/warehouse.prism", "-c", "N=10,HEARING=2"], 0.03)]:
        report = pomshield("run", *words, "--goal-reward", 0, "--avoid-cost", 0, "--max-risk", risk, "--episodes", 20000)
        summary = report["summary"]
        rows.append([name, str(risk), figure(summary["failure_rate"]), figure(summary["mean_return"]),
                     figure(first_step_seconds(report)), figure(1000 * summary["seconds_per_step"])])
    return table(["Model", "Accepted", "Failed", "Return", "First step (s)", "ms a step"], rows)
