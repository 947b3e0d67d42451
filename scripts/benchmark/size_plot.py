"""Draws value against size, from panels on standard input. It runs in the peers' environment, which has Matplotlib."""

import json
import sys

import matplotlib.pyplot as plt

panels = json.load(sys.stdin)
figure, row = plt.subplots(1, len(panels), figsize=(3.6 * len(panels), 3), layout="constrained")
for axes, panel in zip(row, panels, strict=True):
    sizes, values = zip(*panel["points"], strict=True)
    axes.plot(sizes, values, "o-", color="#0072b2")
    axes.axhline(panel["bound"], linestyle="--", color="#5d6878")
    axes.set_xscale("log")
    axes.set_xticks(sizes, map(str, sizes))
    axes.minorticks_off()
    axes.set_title(panel["title"], fontsize=10)
    axes.set_xlabel("nodes")
figure.savefig(sys.argv[1], dpi=90)
