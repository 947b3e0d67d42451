"""Draws value against time, in the peers' environment. The panels come as JSON on standard input."""

import json
import math
import sys
from typing import Any

import matplotlib.pyplot as plt

COLOURS = {"pomshield": "#0072b2", "Storm": "#d55e00", "PAYNT": "#009e73"}
COLUMNS = 4


def draw(axes: Any, panel: dict[str, Any]) -> None:
    finite = [point for point in panel["points"] if math.isfinite(point["value"])]
    for tool, colour in COLOURS.items():
        for side, style in [("policy", "o-"), ("bound", "x--")]:
            line = sorted((max(point["seconds"], 0.1), point["value"]) for point in finite if (point["tool"], point["side"]) == (tool, side))
            if line:
                axes.plot(*zip(*line, strict=True), style, color=colour, label=f"{tool}: {side}", markersize=4)
    values = [point["value"] for point in finite]
    if min(values) > 0 and max(values) > 20 * min(values):
        axes.set_yscale("log")
    axes.set(xscale="log", xlim=(0.08, 130), xticks=[0.1, 1, 10, 60], xticklabels=["0.1", "1", "10", "60 s"])
    axes.set_title(panel["title"], fontsize=9)
    axes.tick_params(labelsize=8)


def main(file: str) -> None:
    panels = json.load(sys.stdin)
    rows = max(1, math.ceil(len(panels) / COLUMNS))
    figure, grid = plt.subplots(rows, COLUMNS, figsize=(3 * COLUMNS, 2.3 * rows + 0.4), layout="constrained", squeeze=False)
    for axes, panel in zip(grid.flat, panels, strict=False):
        draw(axes, panel)
    for axes in grid.flat[len(panels):]:
        axes.set_visible(False)
    legend = {line.get_label(): line for axes in grid.flat for line in axes.lines}
    figure.legend(legend.values(), legend.keys(), loc="outside upper center", ncols=len(legend), frameon=False)
    figure.savefig(file, dpi=100)


main(sys.argv[1])
