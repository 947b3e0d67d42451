"""The Python package, as scripts/test.sh builds it."""

import subprocess
import sys

from measure import ROOT, figure, grid_world, table


def python_package() -> str:
    """The Python package

    On gridstorm refuel `N=6,ENERGY=8`, from a Python loop: ten million steps of `PomdpEnv`, each a random action from
    `action_masks()`; and `allowed()` and `step()` along one shielded walk, natively and through `serve`.
    """
    python = ROOT / "build" / "python-tools" / "bin" / "python"
    if not python.exists():
        return "Skipped: run `scripts/test.sh` first."
    words = [python, "-B", ROOT / "scripts" / "benchmark" / "package_loops.py", grid_world("refuel", "")[0]]
    printed = subprocess.check_output(list(map(str, words)), env={"PYTHONPATH": str(ROOT / "build" / "python")}, stderr=sys.stderr)
    rate, growth, native, served = map(float, printed.split())
    return table(["Environment steps a second", "MB gained after the first million", "Native pair (µs)", "Through `serve` (µs)", "Ratio"],
                 [[figure(rate), figure(growth), figure(native), figure(served), figure(served / native)]])
