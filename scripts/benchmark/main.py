"""Measures pomshield, and prints the figures and their ratios to the baselines as Markdown."""

import argparse
import inspect
import re

import constraints
import controllers
import floors
import multi
import package
import peer_runs
import peers
import planning
import policies
import robots
import solving
import starting
from measure import CORPUS, ROOT, hardware, replace_figures

PEERS = [peers.peer_questions, peers.peer_regions, peers.peer_building]
NEED_PEERS = [*PEERS, multi.several_objectives, controllers.small_controllers, controllers.value_by_size]
PUBLIC = [*PEERS, multi.several_objectives, controllers.small_controllers, policies.other_formats, planning.paper_step, starting.start, policies.large_plans, planning.fewest_steps, planning.serve,
          package.python_package, solving.beyond_the_fixpoint, planning.shield_cost]
SHIPPED = [controllers.value_by_size, floors.offices, floors.halls, constraints.least_cost, floors.missions, robots.real_world, policies.risks, planning.step_time, solving.factoring, planning.returns, planning.threads, solving.scaling, policies.policy_scaling]
# These watch for regressions, and would not help anybody to choose a tool.
NOT_ON_THE_PAGE = [solving.beyond_the_fixpoint, planning.shield_cost, planning.returns, planning.threads, solving.scaling, policies.policy_scaling]


def main():
    sections = {section.__name__: section for section in PUBLIC + SHIPPED}
    parser = argparse.ArgumentParser(prog="scripts/benchmark.sh", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="peers, which stands for the first three, or some of: " + ", ".join(sections))
    parser.add_argument("--write", action="store_true", help="also put the figures into docs/benchmarks.md")
    arguments = parser.parse_args()
    names = [name for given in arguments.sections for name in ([section.__name__ for section in PEERS] if given == "peers" else [given])]
    if unknown := set(names) - set(sections):
        parser.error(f"unknown section {unknown.pop()}")
    if arguments.write and not CORPUS.is_dir():
        parser.error("--write needs the public models")

    parts = [f"Measured on {hardware()}."]
    print(parts[0])
    for name in names or sections:
        title, method = inspect.getdoc(sections[name]).split("\n\n", 1)
        skipped = sections[name] in PUBLIC and not CORPUS.is_dir()
        if sections[name] in NEED_PEERS and not skipped and peer_runs.installation_failure():
            print(f"\n## {title}\n\n{peer_runs.installation_failure()} docs/benchmarks.md has the recorded figures.")
            continue
        parts.append(f"## {title}\n\n{method}\n\n" + (f"Skipped: the public models are not in {CORPUS}." if skipped else sections[name]()))
        print("\n" + parts[-1], flush=True)
    if arguments.write:
        page = ROOT / "docs" / "benchmarks.md"
        # A section that was not run keeps its figures.
        by_title = {part.split("\n")[0]: part.strip() for part in re.split(r"\n(?=## )", page.read_text())[1:] + parts[1:]}
        titles = ["## " + inspect.getdoc(section).split("\n")[0] for section in sections.values() if section not in NOT_ON_THE_PAGE]
        for plot in (peers.PLOT, controllers.PLOT):
            if any(plot.name in part for part in parts):
                (page.parent / plot.name).write_bytes(plot.read_bytes())
        replace_figures(page, "\n\n".join([parts[0], *(by_title[title] for title in titles if title in by_title)]))


main()
