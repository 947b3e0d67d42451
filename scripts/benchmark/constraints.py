"""The best policy within a risk. Each public function is a section: its docstring is the heading and the method."""

import floors
from measure import ROOT, figure, pomshield, table

CASES = ROOT / "tests" / "cases" / "risk"
LEAST = 'Rmin=? [ !"avoid" U "goal" ]'


def least_cost() -> str:
    """The least cost under a risk

    `check --max-risk R`. The small models are in `tests/cases/risk`, and have default options. The halls are those of the
    section above, with `--policy-time 25`, and their cost is the number of steps. Seconds are those of the whole command.
    """
    small = [("shortcut", "", 0.01), ("shortcut", "", 0.049), ("doors", "", 0.1), ("doors", "", 0.19), ("rover", "B=26", 0.01)]
    cases = [(f"{name} `{constants}`" if constants else name, [CASES / f"{name}.prism", LEAST, *(["-c", constants] if constants else [])], risk)
             for name, constants, risk in small]
    cases += [(f"hall {side}, {seed}", [floors.hall_file(side, seed), 'Rmax=? [ !"fallen" U "goal" ]', "--policy-time", 25], risk)
              for side, seed, risk in [(32, 1, 0.05), (64, 1, 0.05), (64, 3, 0.15)]]
    rows = []
    for name, words, risk in cases:
        document = pomshield("check", *words, "--max-risk", risk)
        result = document["results"][0]
        bound, cost = sorted(abs(float(result[end])) for end in ("lower", "upper"))
        rows.append([name, risk, f"{cost:.5g}", f"{bound:.5g}", f"{result['risk']:.3g}", f"{result['left_out']:.2g}",
                     figure(document["wall"]), figure(document["megabytes"])])
    timed = pomshield("check", CASES / "rooms-with-headings.pomdp.gz", 'Pmax=? [ !"fallen" U<=70 "goal" ]')
    result = timed["results"][0]
    return (table(["Model", "R", "Certified cost", "No policy costs less than", "Certified risk", "Left out", "Seconds", "MB"], rows)
            + f"\n\nOn `rooms-with-headings`, with {timed['model']['states']:,} states, the chance to arrive within 70 steps lies between a certified "
              f"{result['lower']:.4f} and {result['upper']:.4f}. With default options that takes {figure(timed['wall'])} s and {figure(timed['megabytes'])} MB.")
