"""Small controllers. Each public function is a section: its docstring is the heading and the method."""

import json
import subprocess
from collections.abc import Sequence

import peer_runs
from measure import CORPUS, MODELS, ROOT, pomshield, table
from peer_runs import FOLDER, Job, on_each_core, patience

PLOT = FOLDER / "sizes.png"
SECONDS = 10
QUESTIONS = ["drone-4-1", "drone-4-2", "drone-8-2", "refuel-06", "network-2-8-20", "network-3-8-20"]
FEWEST_STEPS = 'Rmin=? [ !"avoid" U "goal" ]'


def _race(asked: tuple[str, int]) -> list[str]:
    name, memory = asked
    model = CORPUS / "questions" / "paynt" / f"{name}.prism"
    formula = next(line for line in model.with_suffix(".props").read_text().splitlines() if "=?" in line and not line.startswith("//"))
    job = Job(model, "", formula.strip().rstrip(";"))
    stem = FOLDER / f"{name}-{memory}"
    result = peer_runs.ours("check", job, job.formula, "--memory-states", memory, "--policy-time", SECONDS, "--precision", 1e-4,
                            "--policy", f"{stem}.json", seconds=patience(SECONDS))["results"][0]
    controller = json.loads(stem.with_suffix(".json").read_text())
    chain = pomshield("export", model, job.formula, "--policy", f"{stem}.json", "-o", f"{stem}.drn")
    storm = peer_runs.storm("chain", Job(stem.with_suffix(".drn"), "", chain["property"]), seconds=patience(SECONDS))[-1]["value"]
    paynt = peer_runs.paynt(job, SECONDS, memory)
    return [name, "min" if "min=?" in formula else "max", str(memory), f"{result['policy_value']:.5g}", f"{storm:.5g}", str(result["nodes"]),
            str(sum(len(node["moves"]) > 1 for node in controller["nodes"])), "none" if paynt is None else f"{paynt:.5g}"]


def small_controllers() -> str:
    """Small controllers, beside PAYNT

    `check --memory-states K --policy-time 10 --precision 1e-4` and PAYNT's `--fsc-memory-size K --timeout 10`, each on one core.
    Storm solves the chain that `export` writes for our controller. PAYNT's controllers have no random moves, and choose
    their next memory state before they see the next observation; ours may do both, which is part of their lead.
    """
    FOLDER.mkdir(parents=True, exist_ok=True)
    rows = on_each_core(_race, [(name, memory) for name in QUESTIONS for memory in (1, 2, 3)])
    office = [MODELS / "office.prism", "-c", "W=6,H=4,LOST=0", FEWEST_STEPS, "--policy", FOLDER / "office.policy"]
    result = pomshield("check", *office, "--memory-states", 1, "--policy-time", SECONDS)["results"][0]
    header = pomshield("export", *office, "-o", FOLDER / "office.h")
    return "\n\n".join([
        table(["Model", "Asks for", "K", "pomshield", "Storm on its chain", "Nodes", "Of them random", "PAYNT"], rows),
        f"On office `W=6,H=4,LOST=0`, the memoryless controller takes {result['upper']:.1f} steps, where no policy needs fewer than "
        f"{result['lower']:.1f}. The tables of its C header have {header['table_bytes']:,} bytes."])


def value_by_size() -> str:
    """Value against size

    `check --max-nodes N --policy-time 2`. The dashed line is the bound on policies of any size. A size without a point has no
    controller that was found to arrive almost surely.
    """
    panels = []
    cases: list[tuple[str, list[object], Sequence[int]]] = [
        ("tiger: discounted reward", [ROOT / "tests" / "cases" / "tiger.pomdp"], range(1, 7)),
        ("obstacle N=12: chance within 30 steps", [MODELS / "obstacle.prism", "-c", "N=12", 'Pmax=? [ !"avoid" U<=30 "goal" ]'], (1, 2, 3, 4, 6, 8, 12, 16)),
        ("office 2x2: steps", [MODELS / "office.prism", "-c", "W=2,H=2,LOST=0.05", FEWEST_STEPS], (2, 3, 4, 5, 8, 16, 32, 64)),
    ]
    for title, words, sizes in cases:
        results = {size: pomshield("check", *words, "--max-nodes", size, "--policy-time", 2)["results"][0] for size in sizes}
        last = results[sizes[-1]]
        panels.append({"title": title, "bound": last["upper" if last["policy_value"] == last["lower"] else "lower"],
                       "points": [[size, result["policy_value"]] for size, result in results.items() if result["nodes"] is not None]})
    subprocess.run([peer_runs.PYTHON, "-B", ROOT / "scripts/benchmark/size_plot.py", PLOT], input=json.dumps(panels), text=True, check=True)
    return f"![The value of the best controller found, against its number of nodes, for three models]({PLOT.name})"
