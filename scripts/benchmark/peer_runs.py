"""Installs Storm and PAYNT, and runs them and pomshield alike: on one core, with a limit on time and memory."""

import concurrent.futures
import dataclasses
import functools
import hashlib
import json
import os
import pathlib
import queue
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from measure import PROGRAM, ROOT

# Pinned, because both change their interfaces between releases.
PACKAGES = ["stormpy==2.0.0", "paynt==0.5.0", "matplotlib"]
FOLDER = ROOT / "build" / "peers"
PYTHON = FOLDER / "environment" / "bin" / "python"
MOST_BYTES = 9 << 30
# For parsing and building, beside a job's own time.
SECONDS_TO_BUILD = 20

Record = dict[str, Any]
Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclasses.dataclass(frozen=True)
class Job:
    file: pathlib.Path
    constants: str = ""
    formula: str = ""

    @property
    def title(self) -> str:
        name = self.file.parent.name if self.file.stem == "sketch" else self.file.stem.removesuffix("_centralized")
        return name + (f" `{self.constants}`" if self.constants else "")


@functools.cache
def installation_failure() -> str:
    """Empty once the peers are there."""
    steps: list[list[Any]] = [[sys.executable, "-m", "venv", PYTHON.parents[1]], [PYTHON, "-m", "pip", "install", "--quiet", *PACKAGES]]
    for words in steps:
        if subprocess.run(words, stdout=sys.stderr, check=False).returncode != 0:
            return f"Not measured: {' '.join(PACKAGES)} could not be installed."
    return ""


def on_each_core(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """All the runs for one item take turns on one core."""
    cores: queue.Queue[int] = queue.Queue()
    for core in os.sched_getaffinity(0):
        cores.put(core)
    with concurrent.futures.ThreadPoolExecutor(cores.qsize(), initializer=lambda: os.sched_setaffinity(0, {cores.get()})) as lanes:
        return list(lanes.map(work, items))


def output_of(words: list[Any], seconds: float, identity: Any) -> str:
    """What the command printed before it ended or was cut off. With POMSHIELD_RESUME set, a run that is on record is not repeated."""
    record = FOLDER / "runs" / hashlib.sha256(repr(identity).encode()).hexdigest()[:32]
    if not (os.environ.get("POMSHIELD_RESUME") and record.exists()):
        limits = ["timeout", "--signal=KILL", seconds, "prlimit", f"--as={MOST_BYTES}"]
        printed = subprocess.run(list(map(str, limits + words)), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False).stdout
        record.parent.mkdir(parents=True, exist_ok=True)
        record.write_bytes(printed)
    return record.read_text(errors="replace")


def patience(seconds: float) -> float:
    """Each tool has work to finish after its own time limit."""
    return SECONDS_TO_BUILD + 1.5 * seconds


def digest_of(file: pathlib.Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


@functools.cache
def program_digest() -> str:
    return digest_of(pathlib.Path(PROGRAM))


def ours(command: str, job: Job, *options: Any, seconds: float, turn: int = 0) -> Record:
    """Empty if it was cut off."""
    words = [command, job.file, "-c", job.constants, *options, "--threads", 1, "--no-cache", "--json", "-q"]
    printed = output_of([PROGRAM, *words], seconds, (program_digest(), words, turn))
    return json.JSONDecoder().raw_decode(printed, printed.find("{\n"))[0] if printed.endswith("}\n") else {}


def storm(task: str, job: Job, *options: Any, seconds: float, turn: int = 0) -> list[Record]:
    """The first record is of building."""
    words = [task, job.file, job.constants, job.formula, *options]
    # An exported chain changes under the same name.
    identity = (words, digest_of(job.file), seconds, turn)
    printed = output_of([PYTHON, "-B", pathlib.Path(__file__).with_name("storm_driver.py"), *words], seconds, identity)
    return [json.loads(line) for line in printed.splitlines() if line.startswith('{"seconds"')]


def paynt(job: Job, seconds: int, memory_states: int | None = None) -> float | None:
    """The value of its best controller. It takes no constants and no unnamed rewards, so it gets a copy of the model without them."""
    text = job.file.read_text(errors="replace")
    for name, value in (part.split("=") for part in job.constants.split(",") if part):
        text = re.sub(rf"(const\s+(?:\w+\s+)?{name})\s*;", rf"\1 = {value};", text)
    text = re.sub(r'(?m)^\s*rewards\b(?!\s*")', 'rewards "unnamed"', text, count=1)
    if first := re.search(r'(?m)^\s*rewards\s*("[^"]*")', text):
        job = dataclasses.replace(job, formula=re.sub(r"^R(?=m)", f"R{{{first[1]}}}", job.formula))
    with tempfile.TemporaryDirectory() as folder:
        pathlib.Path(folder, "sketch.templ").write_text(text)
        pathlib.Path(folder, "sketch.props").write_text(job.formula + "\n")
        memory = ["--fsc-synthesis"] if memory_states is None else ["--fsc-memory-size", str(memory_states)]
        printed = output_of([PYTHON, "-u", "-m", "paynt", folder, *memory, "--timeout", seconds], patience(seconds), ("paynt", job, seconds, *memory))
    values = [float(value) for value in re.findall(r"(?:opt =|satisfiability: +:) (-?[\d.]+(?:e-?\d+)?)", printed)]
    finals = re.findall(r"satisfiability: +: (-?[\d.]+(?:e-?\d+)?)", printed)
    # Its progress lines are rounded, so they count only where it was cut off before a final figure.
    return float(finals[-1]) if finals else values[-1] if values else None
