"""Certified policies. Each function is a section: its docstring is the heading and the method."""

import json
import tempfile
from typing import Any

from measure import CORPUS, ROOT, against, authors_model, figure, grid_world, pomshield, shipped, table

Document = dict[str, Any]

STEPS = [("refuel `N=24,ENERGY=34`", "refuel", "N=24,ENERGY=34", 340), ("refuel `N=48,ENERGY=70`", "refuel", "N=48,ENERGY=70", None),
         ("obstacle_N50", "obstacle_N50", None, 125), ("obstacle_N100", "obstacle_N100", None, 250)]
RETURNS = [("rocks_N8R2", "reward", "cost", 1170), ("rocks_N8R4", "rew", "cos", 1260), ("rocks_N8R6", "rew", "cos", 1280)]


def first_step_seconds(report: Document) -> float:
    return report["region"]["seconds_build"] + report["region"]["seconds_solve"] + report["summary"]["seconds_prepare"]


def plan_row(name: str, report: Document, promised: float, measured: str) -> list[str]:
    summary = report["summary"]
    return [name, f"{report['model']['states']:,}", f"{promised:,.1f}", measured, against(100 * summary["goal_rate"], 100, True) + "%",
            figure(first_step_seconds(report)), figure(1000 * summary["seconds_per_step"]), figure(report["megabytes"])]


def large_plans() -> str:
    """Plans on large models

    One `run --episodes 200 --max-steps 20000` with otherwise default options; the rocks with their own reward and cost.
    "Promised" is the certified bound on the expectation, and ± is one standard error. The time to the first step
    includes building and solving.
    """
    rows = []
    for title, name, constants, most in STEPS:
        report = pomshield("run", *(grid_world(name, constants) if constants else authors_model(name)), "--episodes", 200, "--max-steps", 20000)
        steps, error = report["summary"]["mean_steps"], report["summary"]["steps_ci95"] / 1.96
        shown = against(steps, most + 2 * error) if most else figure(steps)
        rows.append(plan_row(title + ", steps", report, 1000 - report["guarantee"]["return"], f"{shown} ± {error:.2g}"))
    for name, reward, cost, least in RETURNS:
        report = pomshield("run", *authors_model(name), "--reward", reward, "--cost", cost, "--episodes", 200, "--max-steps", 20000)
        mean, error = report["summary"]["mean_return"], report["summary"]["return_ci95"] / 1.96
        rows.append(plan_row(name + ", return", report, report["guarantee"]["return"], f"{against(mean, least - 2 * error, True)} ± {error:.2g}"))
    return table(["Model", "States", "Promised", "Measured", "At the goal", "First step (s)", "ms a step", "MB"], rows)


def policy_scaling() -> str:
    """Ten times the model

    A default `run` of one episode on the shipped obstacle model, at two sizes.
    """
    runs = [pomshield("run", *shipped("obstacle", f"N={size}"), "--episodes", 1, "--max-steps", 20000) for size in (40, 127)]
    small, large = ([run["model"]["transitions"], first_step_seconds(run), run["megabytes"]] for run in runs)
    return table(["", "Transitions", "First step (s)", "MB"],
                 [["`N=40`", *map(figure, small)], ["`N=127`", *map(figure, large)],
                  ["Times", *(against(after / before, large[0] / small[0]) for before, after in zip(small, large, strict=True))]])


def ask(entry: Document, number: int, seconds: float, cache: str) -> Document:
    document = pomshield("check", CORPUS / entry["file"], CORPUS / entry["properties"], "-c", entry["constants"],
                         "--property-name", number, "--policy-time", seconds, cache=("--cache-dir", cache))
    return {**document["results"][0], "megabytes": document["megabytes"]}


def questions(letter: str, seconds: float) -> str:
    """Lists the answers that took over a second, and counts the rest."""
    rows, asked, closed, apart, behind = [], 0, 0, 0, 0
    for entry in json.loads((CORPUS / "questions.json").read_text()):
        for number, known in enumerate(entry["results"], 1):
            if not known["property"].startswith(letter):
                continue
            with tempfile.TemporaryDirectory() as cache:
                result = ask(entry, number, seconds, cache)
            lower, upper, reached = float(result["lower"]), float(result["upper"]), known.get("reached")
            low, high = known.get("published", (lower, upper))
            lead = (float(result["policy_value"]) / reached - 1) * (-1 if "min" in known["property"] else 1) if reached else 0
            asked, closed = asked + 1, closed + (result["closed"] or result["holds"] is not None)
            apart, behind = apart + (lower > high + 1e-5 or upper < low - 1e-5), behind + (lead < -0.005)
            if result["seconds_check"] > 1:
                rows.append([entry["file"].split("/")[-1].removesuffix(".prism"), f"{entry['states']:,}", "min" if "min" in known["property"] else "max",
                             f"{lower:.5g} to {upper:.5g}", f"{low:.5g} to {high:.5g}" if "published" in known else "",
                             f"{lead:+.1%}" if reached else "", figure(result["seconds_check"]), figure(result["megabytes"])])
    return (f"Of {asked} properties, {closed} are closed or decided, {against(apart, 0)} lie apart from the published interval, and\n"
            f"{against(behind, 0)} are more than 0.5% behind the reference policy. These took over a second:\n\n"
            + table(["Model", "States", "Asks for", "Bounds", "Published", "Against the reference", "Seconds", "MB"], rows))


def reward_questions() -> str:
    """Expected rewards

    `check --policy-time 5` on each `R` property of the public models, with their authors' files. The reference is the
    policy of a plain point-based solver after 1 s, or 5 s above 1,000 states. Seconds include solving and certifying.
    """
    return questions("R", 5)


def chance_questions() -> str:
    """Chances

    The same for each `P` property, with `--policy-time 10`.
    """
    return questions("P", 10)


def other_formats() -> str:
    """Against SARSOP

    `check --policy-time 10 --precision 1e-4 --threads 1` on each public Cassandra and POMDPX file for which SARSOP has a
    figure, after its own 10 s on one core of another machine. To match is to have a certified policy within 0.001 of its lower
    bound, relative above 1. Loading comes on top.
    """
    rows, files, behind, apart = [], 0, 0, 0
    for entry in json.loads((CORPUS / "formats.json").read_text()):
        if not (known := entry.get("sarsop")):
            continue
        document = pomshield("check", CORPUS / entry["file"], "--policy-time", 10, "--precision", 1e-4, "--threads", 1)
        result, slack = document["results"][0], 1e-3 * max(1, abs(known["lower"]))
        matched = [seconds for seconds, lower, _ in result["seconds_lower_upper"] if float(lower) >= known["lower"] - slack]
        files, behind = files + 1, behind + (not matched)
        apart += result["lower"] > known["upper"] + slack or result["upper"] < known["lower"] - slack
        if known["seconds"] > 1:
            rows.append([entry["file"].split("/")[-1], f"{known['lower']:.5g} to {known['upper']:.5g}", f"{result['lower']:.5g} to {result['upper']:.5g}",
                         against(matched[0], known["seconds"] / 10) if matched else "never", figure(document["model"]["seconds_build"]), figure(document["megabytes"])])
    return (f"Of {files} files, {against(behind, 0)} stay behind SARSOP and {against(apart, 0)} lie apart from its interval. On these it took over a second:\n\n"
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
        rows.append([name, str(risk), against(summary["failure_rate"], risk + 0.003), figure(summary["mean_return"]),
                     figure(first_step_seconds(report)), against(1000 * summary["seconds_per_step"], 10)])
    return table(["Model", "Accepted", "Failed", "Return", "First step (s)", "ms a step"], rows)
