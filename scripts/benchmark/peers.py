"""pomshield beside Storm and PAYNT. Each function with a heading is a section: its docstring is the heading and the method."""

import dataclasses
import json
import math
import statistics
import subprocess

import peer_runs
from measure import CORPUS, REPEATS, ROOT, figure, table
from peer_runs import Job, Record, on_each_core, patience

SECONDS = (1, 10, 60)
COUNTS = ("states", "choices", "transitions", "observations")
# Each with Storm's recorded seconds.
REGIONS = [("obstacle", "N=6", 1.4), ("obstacle", "N=8", 31.8), ("refuel", "N=6,ENERGY=8", 2.6), ("refuel", "N=7,ENERGY=7", 2.4), ("rocks2", "N=4", 19),
           ("rocks2", "N=6", 720), ("evade", "N=6,RADIUS=2", 142), ("intercept", "N=7,RADIUS=1", 83.1), ("avoid", "N=6,RADIUS=3", 50.5)]
SECONDS_FOR_A_REGION = 120
# Two values that are closer count as equal: it is the default --precision.
TIE = 1e-3
PLOTTED = 12
PLOT = peer_runs.FOLDER / "peers.png"


def entries(name: str) -> list[Record]:
    return json.loads((CORPUS / name).read_text())


def build_both(job: Job) -> tuple[Job, Record, Record]:
    runs = [(peer_runs.ours("info", job, seconds=120, turn=turn), peer_runs.storm("build", job, seconds=120, turn=turn)) for turn in range(REPEATS)]
    return (job, min((ours for ours, _ in runs), key=lambda run: run.get("seconds_build", math.inf)),
            min((theirs[0] for _, theirs in runs if theirs), key=lambda run: run["seconds"], default={}))


def peer_building() -> str:
    """Building, beside Storm

    Parsing and building each public PRISM model whole, with its labels, rewards and action names: `info` against
    Storm's sparse builder. Python's start is not counted against Storm.
    """
    listed = [entry for entry in entries("cases.json") + entries("questions.json") if "refused" not in entry]
    jobs = {((CORPUS / entry["file"]).read_bytes(), entry["constants"]): Job(CORPUS / entry["file"], entry["constants"]) for entry in listed}
    built = [(job, ours, theirs) for job, ours, theirs in on_each_core(build_both, jobs.values()) if theirs]
    ratios = [theirs["seconds"] / ours["seconds_build"] for _, ours, theirs in built]
    differing = [f"{job.title} ({', '.join(f'{name} {ours[name]:,} against {theirs[name]:,}' for name in COUNTS if ours[name] != theirs[name])})"
                 for job, ours, theirs in built if any(ours[name] != theirs[name] for name in COUNTS)]
    largest = sorted(zip(built, ratios, strict=True), key=lambda row: row[0][1]["transitions"])[-6:]
    return (f"Storm builds {len(built)} of the {len(jobs)} models. pomshield is {figure(statistics.geometric_mean(ratios))} times as fast in the geometric mean,\n"
            f"and {figure(min(ratios))} times at least. The counts of states, choices, transitions and observations "
            + (f"differ on {'; '.join(differing)}" if differing else "are equal on all") + ". The largest:\n\n"
            + table(["Model", "Transitions", "Storm (s)", "pomshield (s)", "Times as fast"],
                    [[job.title, figure(ours["transitions"]), figure(theirs["seconds"]), figure(ours["seconds_build"]), figure(ratio)] for (job, ours, theirs), ratio in largest]))


def solve_both(job: Job) -> tuple[float, float | None]:
    theirs = peer_runs.storm("region", job, seconds=SECONDS_FOR_A_REGION + 2)[1:]
    runs = [peer_runs.ours("solve", job, "--engine", "sat", seconds=SECONDS_FOR_A_REGION, turn=turn) for turn in range(REPEATS)]
    assert all(run["fixpoint"] for run in runs)
    return min(run["seconds_solve"] for run in runs), theirs[0]["seconds"] if theirs else None


def peer_regions() -> str:
    """The winning region, beside Storm

    `solve --engine sat`, its certificate check included, against one run of Storm's iterative policy search with a
    lookahead of all states, for `"notbad" U "goal"`. Building is not counted. Storm is stopped after 120 s.
    The **recorded** times, which are mostly lower, are of Storm 1.12's analysis code on the same kind of machine, or from
    Carr et al. (AAAI 2023) where that is lower. rocks2 `N=6` had not finished.
    """
    jobs = [Job(CORPUS / "gridstorm" / f"{name}.nm", constants, 'Pmax=? ["notbad" U "goal"]') for name, constants, _ in REGIONS]
    times = on_each_core(solve_both, jobs)
    ratios = [(theirs or SECONDS_FOR_A_REGION) / ours for ours, theirs in times]
    by_record = [recorded / ours for (_, _, recorded), (ours, _) in zip(REGIONS, times, strict=True)]
    rows = [[job.title, figure(1000 * ours), figure(theirs) if theirs else "not finished", ("" if theirs else "over ") + figure(ratio), figure(recorded), figure(recorded_ratio)]
            for job, (ours, theirs), ratio, (_, _, recorded), recorded_ratio in zip(jobs, times, ratios, REGIONS, by_record, strict=True)]
    mean = ("" if all(theirs for _, theirs in times) else "over ") + figure(statistics.geometric_mean(ratios))
    return table(["Model", "pomshield (ms)", "Storm (s)", "Times as fast", "Storm, recorded (s)", "Times as fast"],
                 [*rows, ["Geometric mean", "", "", mean, "", figure(statistics.geometric_mean(by_record))]])


@dataclasses.dataclass
class Point:
    """What a tool knew, when it was given `limit` seconds and took `seconds`."""

    tool: str
    side: str  # "policy", or "bound" for the side that no policy can pass.
    limit: int
    seconds: float
    value: float


@dataclasses.dataclass
class Race:
    job: Job
    published: list[float]
    points: list[Point] = dataclasses.field(default_factory=list)

    @property
    def sign(self) -> int:
        return -1 if "min" in self.job.formula.split("[")[0].split("}")[-1] else 1

    def best(self, tool: str, side: str, limit: int) -> float | None:
        values = [point.value for point in self.points if (point.tool, point.side) == (tool, side) and point.limit <= limit]
        return (max if (side == "policy") == (self.sign > 0) else min)(values, default=None)

    def lead(self, value: float | None, other: float | None) -> float:
        """How much more `value` promises than `other`, as a share of the smaller. Nothing is infinitely less."""
        if value is None or other is None:
            return 0 if value == other else math.inf if other is None else -math.inf
        return 0 if value == other else self.sign * (value - other) / max(min(abs(value), abs(other)), 1e-6)

    def was_given(self, limit: int) -> bool:
        return not any(self.is_closed(shorter) for shorter in SECONDS if shorter < limit)

    def is_closed(self, limit: int) -> bool:
        policy = self.best("pomshield", "policy", limit)
        return policy is not None and self.lead(self.best("pomshield", "bound", limit), policy) <= TIE


def run_race(entry_and_number: tuple[Record, int]) -> Race:
    """A question gets more time only while pomshield has not closed it, since no policy can then be better."""
    entry, number = entry_and_number
    plain = Job(CORPUS / entry["file"], entry["constants"])
    race = Race(dataclasses.replace(plain, formula=entry["results"][number - 1]["property"]), entry["results"][number - 1].get("published", []))
    for limit in SECONDS:
        document = peer_runs.ours("check", plain, CORPUS / entry["properties"], "--property-name", number, "--policy-time", limit, "--precision", 1e-4, seconds=patience(limit))
        for result in document.get("results", []):
            ends = [float(result["lower"]), float(result["upper"])][::race.sign]
            race.points += [Point("pomshield", side, limit, result["seconds_check"], value) for side, value in zip(("policy", "bound"), ends, strict=True)]
        race.points += [Point("Storm", "policy", limit, run["seconds"], run["value"]) for run in peer_runs.storm("policy", race.job, limit, seconds=patience(limit))[1:]]
        if (value := peer_runs.paynt(race.job, limit)) is not None:
            race.points.append(Point("PAYNT", "policy", limit, limit, value))
        if race.is_closed(limit):
            break
    for run in peer_runs.storm("bound", race.job, seconds=limit + 1 + math.ceil(entry["states"] / 20_000))[1:]:
        race.points += [Point("Storm", "bound", later, run["seconds"], run["value"]) for later in SECONDS if run["seconds"] <= later][:1]
    return race


def standings(races: list[Race], tool: str, side: str, limit: int) -> tuple[str, list[str]]:
    """Counts where pomshield is ahead, level and behind, and names where it is behind."""
    direction = 1 if side == "policy" else -1
    leads = [(race.job.title, direction * race.lead(race.best("pomshield", side, limit), race.best(tool, side, limit)))
             for race in races if race.was_given(limit) and race.best(tool, side, limit) is not None]
    behind = [title for title, lead in leads if lead < -TIE]
    return f"{sum(lead > TIE for _, lead in leads)} / {sum(abs(lead) <= TIE for _, lead in leads)} / {len(behind)}", behind


def conflicts(races: list[Race]) -> list[str]:
    """Where a policy of one tool passes a bound of another."""
    found = []
    for race in races:
        ends = sorted(race.best("pomshield", side, SECONDS[-1]) or 0 for side in ("policy", "bound"))
        if race.published and (ends[0] > race.published[1] + 1e-5 or ends[1] < race.published[0] - 1e-5):
            found.append(f"{race.job.title} `{race.job.formula[:40]}` (the published interval is {race.published})")
        for policy, bound in [("Storm", "pomshield"), ("PAYNT", "pomshield"), ("pomshield", "Storm")]:
            reached, most = race.best(policy, "policy", SECONDS[-1]), race.best(bound, "bound", SECONDS[-1])
            if reached is not None and most is not None and race.lead(reached, most) > TIE / 10:
                found.append(f"{race.job.title} `{race.job.formula[:40]}` ({policy}'s policy has {reached:.5g}, {bound}'s bound is {most:.5g})")
    return found


def plot(races: list[Race]) -> None:
    panels = [{"title": race.job.title.replace("`", "") + (" (more is better)" if race.sign > 0 else " (less is better)"),
               "points": [dataclasses.asdict(point) for point in race.points]} for race in races]
    subprocess.run([peer_runs.PYTHON, "-B", ROOT / "scripts/benchmark/peer_plot.py", PLOT], input=json.dumps(panels), text=True, check=True)


def peer_questions() -> str:
    """Policies and bounds, beside Storm and PAYNT

    Each `=?` property of the public models, with 1, 10 and 60 s. pomshield runs `check --policy-time T --precision 1e-4`.
    Storm's policy comes from belief unfolding with a third of T for exploring, and the rest for solving, and its bound from discretization at rising
    resolutions. PAYNT runs `--fsc-synthesis --timeout T`, and gives no bound. Building is not counted. Storm and pomshield
    finish their work after T, and a run is stopped at 1.5 T + 20 s or 9 GB; the plot has the times that they took. A
    tool keeps its best value from the shorter runs, and a question gets no more time once pomshield has closed it to 0.1%.

    PAYNT's combination with Storm, SAYNT, is stronger than either, but fails to start in this release. "Published" stands in
    for it: the best **recorded** bounds of SAYNT, Storm and HSVI-RP after up to two hours (Ho et al., UAI 2024).
    """
    asked = [(entry, number) for entry in entries("questions.json") for number, known in enumerate(entry["results"], 1)
             if "=?" in known["property"] and "unsupported" not in known]
    races = on_each_core(run_race, sorted(asked, key=lambda one: -one[0]["states"]))
    columns = [("Storm", "policy"), ("PAYNT", "policy"), ("Storm", "bound")]
    ranks = {(limit, column): standings(races, *column, limit) for limit in SECONDS for column in columns}
    losses = [f"- {tool}'s {side} is better after {limit} s on {', '.join(behind)}." for (limit, (tool, side)), (_, behind) in ranks.items() if behind]
    hard = sorted((race for race in races if not race.is_closed(SECONDS[1])), key=lambda race: race.job.title)
    plot(hard[:PLOTTED])

    def shown(race: Race, tool: str, side: str) -> str:
        value = race.best(tool, side, SECONDS[-1])
        return "none" if value is None else f"{value:.5g}"

    return "\n\n".join(filter(None, [
        "![Value against time on the hardest questions, for pomshield, Storm and PAYNT](peers.png)",
        "On how many questions pomshield is ahead / within 0.1% / behind. Left out are those that a peer cannot read, or has no value for in time.",
        table(["Seconds", "Questions", "Closed by pomshield", *(f"{tool}'s {side}" for tool, side in columns)],
              [[limit, sum(race.was_given(limit) for race in races), sum(race.was_given(limit) and race.is_closed(limit) for race in races),
                *(ranks[limit, column][0] for column in columns)] for limit in SECONDS]),
        "\n".join(losses),
        "After 60 s, on the questions that 10 s do not close:",
        table(["Model", "Asks for", "Policy: pomshield", "Storm", "PAYNT", "Bound: pomshield", "Storm", "Published (recorded)"],
              [[race.job.title, "max" if race.sign > 0 else "min", *(shown(race, tool, "policy") for tool in ("pomshield", "Storm", "PAYNT")),
                *(shown(race, tool, "bound") for tool in ("pomshield", "Storm")), " to ".join(f"{end:.5g}" for end in race.published)] for race in hard]),
        "The intervals do not meet on:\n\n" + "\n".join(f"- {line}" for line in conflicts(races)) if conflicts(races) else "pomshield's interval meets those of the peers and the published one on every question."]))
