"""Several objectives, beside Storm."""

import json
import pathlib
import re
import tempfile
from typing import Any

import peer_runs
from measure import CORPUS, REPEATS, figure, table
from peer_runs import Job, Record, on_each_core

SECONDS = 120


def is_right(result: Record, expected: Any) -> bool:
    if expected is None or isinstance(expected, bool):
        return bool(result["feasible"] == bool(expected))
    if isinstance(expected, list):
        return sorted([round(value, 5) for value in point] for point in result["front"]) == sorted(expected)
    return all(abs(result[side] - expected) <= 1e-5 * expected for side in ("lower", "upper"))


def as_storm_needs_it(job: Job, folder: pathlib.Path) -> Job:
    """PRISM takes a file without a type for an MDP, and an `R` without a name for the first structure. Storm does neither."""
    text = job.file.read_text()
    copy = folder / job.file.name
    copy.write_text(text if re.search(r"(?m)^\s*mdp\b", text) else "mdp\n" + text)
    first = re.search(r'(?m)^\s*rewards\s*("[^"]*")', text)
    return Job(copy, job.constants, re.sub(r"\bR(?=m(in|ax))", f"R{{{first[1]}}}", job.formula) if first else job.formula)


def time_both(case: tuple[Job, Any]) -> tuple[Job, bool, float, float | None]:
    job, expected = case
    runs = [peer_runs.ours("check", job, job.formula, seconds=SECONDS, turn=turn) for turn in range(REPEATS)]
    with tempfile.TemporaryDirectory() as folder:
        copy = as_storm_needs_it(job, pathlib.Path(folder))
        theirs = [record["seconds"] for turn in range(REPEATS) for record in peer_runs.storm("multi", copy, seconds=SECONDS, turn=turn)]
    ours = min(run["model"]["seconds_build"] + run["results"][0]["seconds_check"] for run in runs)
    return job, is_right(runs[0]["results"][0], expected), ours, min(theirs, default=None)


def several_objectives() -> str:
    """Several objectives, beside Storm

    The `multi(...)` properties of PRISM's regression tests, on MDPs, with default options and on one core. A time is that of
    parsing, building and answering one property, at its fastest of three. Ours includes the certificates. Neither counts its own start.
    """
    cases = [(Job(CORPUS / entry["file"], entry["constants"], result["property"]), result["value"])
             for entry in json.loads((CORPUS / "multi.json").read_text()) for result in entry["results"]]
    rows = on_each_core(time_both, cases)
    both = [(job, ours, theirs) for job, _, ours, theirs in rows if theirs is not None]
    return (f"pomshield gives PRISM's result for {sum(right for _, right, _, _ in rows)} of the {len(rows)}. Storm answers {len(both)}. "
            f"On those it takes {figure(sum(row[2] for row in both))} s in all, and pomshield {figure(sum(row[1] for row in both))} s. The largest:\n\n"
            + table(["Model", "Storm (s)", "pomshield (s)", "Times as fast"],
                    [[job.title, figure(theirs), figure(ours), figure(theirs / ours)] for job, ours, theirs in sorted(both, key=lambda row: row[1])[-3:]]))
