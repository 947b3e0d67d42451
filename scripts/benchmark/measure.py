"""Runs pomshield, and formats what it measured."""

import json
import os
import pathlib
import platform
import re
import subprocess
import time

ROOT = pathlib.Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("POMSHIELD", ROOT / "build" / "pomshield")
CORPUS = pathlib.Path(os.environ.get("POMSHIELD_CORPUS", ROOT.parent / "shared" / "corpus"))
MODELS = ROOT / "models"
REPEATS = 3


def pomshield(*words, cache=("--no-cache",)):
    """The command's document, with its "wall" seconds and peak "megabytes" added."""
    start = time.perf_counter()
    with subprocess.Popen([PROGRAM, *map(str, words), *cache, "--json", "-q"], stdout=subprocess.PIPE) as process:
        document = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    if "error" in document:
        raise RuntimeError(f"{words}: {document['error']['message']}")
    return {**document, "wall": time.perf_counter() - start, "megabytes": usage.ru_maxrss / 1024}


def fastest(seconds_of, *words):
    """Other work on the machine only ever adds time, so the fastest run is the least disturbed."""
    return min((pomshield(*words) for _ in range(REPEATS)), key=seconds_of)


def shipped(domain, constants):
    return [MODELS / f"{domain}.prism", "--config", MODELS / f"{domain}.toml", "-c", constants]


def grid_world(name, constants):
    return [CORPUS / "gridstorm" / f"{name}.nm", "-c", constants]


def authors_model(name):
    return [next((CORPUS / "schnitzer").glob(f"{name}_c*"))]


def figure(value):
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def table(header, rows):
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [header, ["---"] * len(header), *rows])


def hardware():
    name = re.search(r"model name\s*: (.*)", pathlib.Path("/proc/cpuinfo").read_text())
    return f"{os.cpu_count()} cores of {name.group(1) if name else 'a processor'} ({platform.machine()})"


def replace_figures(page, figures):
    """Rewrites a page of the manual from its marker on."""
    marker = "<!-- The script writes what follows. -->\n"
    page.write_text(page.read_text().split(marker)[0] + marker + "\n" + figures + "\n")
