"""Measures pomshield, and prints the figures and their ratios to the baselines as Markdown."""

import argparse
import inspect
import re

import package
import planning
import policies
import solving
from measure import CORPUS, ROOT, hardware, replace_figures

PUBLIC = [solving.fixpoint, solving.beyond_the_fixpoint, planning.paper_step, planning.shield_cost, planning.fewest_steps,
          policies.large_plans, policies.reward_questions, policies.chance_questions, policies.other_formats, planning.serve, package.python_package]
SHIPPED = [planning.returns, planning.step_time, planning.threads, solving.scaling, policies.policy_scaling, policies.risks, solving.factoring, solving.readiness]


def main():
    sections = {section.__name__: section for section in PUBLIC + SHIPPED}
    parser = argparse.ArgumentParser(prog="scripts/benchmark.sh", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="some of: " + ", ".join(sections))
    parser.add_argument("--write", action="store_true", help="also put the figures into docs/benchmarks.md")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(sections):
        parser.error(f"unknown section {unknown.pop()}")
    if arguments.write and not CORPUS.is_dir():
        parser.error("--write needs the public models")

    parts = [f"Measured on {hardware()}."]
    print(parts[0])
    for name in arguments.sections or sections:
        title, method = inspect.getdoc(sections[name]).split("\n\n", 1)
        skipped = sections[name] in PUBLIC and not CORPUS.is_dir()
        parts.append(f"## {title}\n\n{method}\n\n" + (f"Skipped: the public models are not in {CORPUS}." if skipped else sections[name]()))
        print("\n" + parts[-1], flush=True)
    if arguments.write:
        page = ROOT / "docs" / "benchmarks.md"
        # A section that was not run keeps its figures.
        by_title = {part.split("\n")[0]: part.strip() for part in re.split(r"\n(?=## )", page.read_text())[1:] + parts[1:]}
        titles = ["## " + inspect.getdoc(section).split("\n")[0] for section in sections.values()]
        replace_figures(page, "\n\n".join([parts[0], *(by_title[title] for title in titles if title in by_title)]))


main()
