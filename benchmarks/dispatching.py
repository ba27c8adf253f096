"""Dispatches DISPLIB's instances, has its verifier judge each answer, and compares with the records."""

import argparse
import shutil
import time
from collections.abc import Iterator, Mapping
from pathlib import Path

from pydantic import BaseModel

from benchmarks.displib import Known, Library, unpacked
from benchmarks.flags import add_count, add_seconds
from benchmarks.frame import COMMAND, Benchmark, Figures, Run, note, outside
from benchmarks.memory import PeakMemory
from benchmarks.pages import table
from benchmarks.problems import ROOT
from benchmarks.service import SETTLING_S
from benchmarks.setting import Setting
from railweave import ServiceError, SolveStatus
from railweave.dispatching import DispatchSolution, read_dispatch_problem, write_schedule
from railweave.dispatching.plots import render_occupation
from railweave.formats.saving import write_bytes

_FOLDER = "displib"
# Each part has the page's place of its name.
_SHORT, _LONG = "short", "long"
_HEADER = (
    "Instance",
    "Trains",
    "Operations",
    "First (s)",
    "Objective",
    "Found at (s)",
    "Bound",
    "Proved (s)",
    "Competition",
    "Ratio",
    "Best known",
    "Memory (MiB)",
)


class Record(BaseModel):
    """One search of one instance. It is kept as JSON, beside its solution."""

    setting: Setting
    seconds: float
    threads: int
    seed: int
    trains: int
    operations: int
    # The seconds and objective of each better schedule.
    trace: list[tuple[float, int]] = []
    bound: int = 0
    proved_s: float | None = None
    memory_mib: int = 0
    # What the service, or the verifier, had against it.
    failure: str = ""

    @property
    def objective(self) -> int | None:
        return self.trace[-1][1] if self.trace and not self.failure else None

    def cells(self, known: Known) -> list[str]:
        found, ratio = ["none", "none", ""], ""
        if (objective := self.objective) is not None:
            found = [f"{self.trace[0][0]:.1f}", f"{objective:,}", f"{self.trace[-1][0]:.1f}"]
            if known.competition_2025 or not objective:
                ratio = f"{objective / known.competition_2025 if known.competition_2025 else 1:.3f}"
        return [
            f"{self.trains:,}",
            f"{self.operations:,}",
            *found,
            f"{self.bound:,}",
            "no" if self.proved_s is None else f"{self.proved_s:.1f}",
            f"{known.competition_2025:,}",
            ratio,
            f"{known.best_known:,}",
            f"{self.memory_mib:,}",
        ]

    def faults(self, known: Known) -> Iterator[str]:
        if self.failure:
            yield self.failure
        if self.bound > known.best_known:
            yield f"the bound of {self.bound:,} exceeds the best known value, {known.best_known:,}"


def search(run: Run, library: Library, name: str, seconds: float, solution_file: Path) -> Record:
    problem, service, flags = read_dispatch_problem(library.problem_file(name)), run.service(), run.flags
    record = Record(
        # The flags that choose instances or resume a run have no bearing on a figure.
        setting=run.setting.model_copy(update={"command": f"{COMMAND} dispatching"}),
        seconds=seconds,
        threads=flags.threads,
        seed=flags.seed,
        trains=len(problem.trains),
        operations=sum(len(train.operations) for train in problem.trains),
    )

    def hear(solution: DispatchSolution) -> None:
        record.trace.append((time.monotonic() - started, round(solution.objective)))

    time.sleep(SETTLING_S)
    try:
        with PeakMemory(service.pid) as memory:
            started = time.monotonic()
            result = service.client.dispatch(
                problem, time_limit_s=seconds, threads=flags.threads, seed=flags.seed, on_interim=hear
            )
    except ServiceError as error:
        return record.model_copy(update={"failure": f"the service failed: {error}"})
    record.memory_mib, record.bound = memory.mib, round(result.bound)
    record.proved_s = result.elapsed_s if result.status == SolveStatus.SOLVE_STATUS_OPTIMAL else None
    if not result.HasField("schedule"):
        record.failure = f"there is no schedule: {SolveStatus.Name(result.status)}"
        return record
    write_schedule(result, solution_file)
    verdict = library.verdict(unpacked(library.problem_file(name)), unpacked(solution_file))
    if verdict != result.objective:
        record.failure = f"the service says {result.objective:.0f}, and the official verifier: {verdict}"
    return record


def recorded(run: Run, library: Library, part: str, name: str) -> Record:
    flags, folder = run.flags, run.flags.out / part
    seconds = flags.seconds if part == _SHORT else flags.long_seconds
    file, solution_file = folder / f"{name}.json", folder / f"{name}.solution.json.gz"
    if flags.resume and file.exists():
        record = Record.model_validate_json(file.read_bytes())
        if (record.seconds, record.threads, record.seed) == (seconds, flags.threads, flags.seed):
            return record
    folder.mkdir(parents=True, exist_ok=True)
    record, known = search(run, library, name, seconds, solution_file), library.known[name]
    if record.objective is not None and record.objective < known.best_known:
        # Under a name that no worse run will take.
        kept = shutil.copy(solution_file, flags.out / f"{name}.{record.objective}.solution.json.gz")
        note(f"A new record: {kept}")
    write_bytes(file, record.model_dump_json().encode())
    note(f"{name}: {record.objective}, bound {record.bound}, against {known.competition_2025}")
    return record


def block(records: Mapping[str, Record], library: Library) -> str:
    if not records:
        return "No instance was run."
    rows = [[name, *record.cells(library.known[name])] for name, record in records.items()]
    found = {name: each.objective for name, each in records.items() if each.objective is not None}
    matched = sum(value <= library.known[name].competition_2025 for name, value in found.items())
    beaten = [name for name, value in found.items() if value < library.known[name].best_known]
    proved, one = sum(each.proved_s is not None for each in records.values()), next(iter(records.values()))
    summary = (
        f"Each search had {one.seconds:g} s, {one.threads} threads and seed {one.seed}. Of {len(records)}, "
        f"the official verifier accepts {len(found)}; {matched} equal or beat the competition's best, and "
        f"optimality is proved for {proved}. Below the best known value: {', '.join(beaten) or 'none'}."
    )
    statements = dict.fromkeys(record.setting.statement() for record in records.values())
    return "\n\n".join([table(_HEADER, rows), summary, "\n".join(statements)])


def draw(run: Run) -> dict[str, bytes]:
    problem = read_dispatch_problem(ROOT / "examples/dispatching/single-track.json")
    schedule = run.service().client.dispatch(problem, work_limit=10).schedule
    return {"dispatching.svg": render_occupation(problem, schedule, "svg")}


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--instances", nargs="+", help="names, or their beginnings such as nor1; default: all"
    )
    parser.add_argument(
        "--parts",
        nargs="+",
        choices=(_SHORT, _LONG),
        default=[_SHORT, _LONG],
        help="short: every instance; long: those whose best known value is not proved; default: both",
    )
    add_seconds(parser, 60, "the limit of each short search")
    add_seconds(parser, 600, "the limit of each long search", "--long-seconds")
    add_count(parser, "--threads", 2, "the threads of each search")
    parser.add_argument("--seed", type=int, default=0, help="default: 0")
    parser.add_argument(
        "--out",
        type=Path,
        default=ROOT / "build/bench/dispatching",
        help="where records and solutions are kept",
    )
    parser.add_argument(
        "--resume",
        action="store_true",
        help="take the records there that have the same limit, threads and seed",
    )


def measure(run: Run) -> Figures:
    if (folder := outside(_FOLDER)) is None:
        raise SystemExit(f"This benchmark needs {_FOLDER}/ in the folder that RAILWEAVE_OUTSIDE_DATA names.")
    library, blocks, faults = Library(folder), {}, list[str]()
    names = _chosen(library, run.flags.instances)
    for part in run.flags.parts:
        known = {name: library.known[name] for name in names}
        due = [name for name, each in known.items() if part == _SHORT or each.bound < each.best_known]
        records = {name: recorded(run, library, part, name) for name in due}
        blocks[part] = block(records, library)
        faults += (f"{name}: {fault}" for name, each in records.items() for fault in each.faults(known[name]))
    return Figures(blocks, faults, has_statements=True)


def _chosen(library: Library, asked: list[str] | None) -> list[str]:
    def is_meant(name: str, word: str) -> bool:
        return name == word if word in library.known else name.startswith(word)

    for word in asked or ():
        if not any(is_meant(name, word) for name in library.known):
            raise SystemExit(f"No instance begins with {word}. There are {', '.join(library.known)}.")
    return [name for name in library.known if any(is_meant(name, word) for word in asked or [""])]


BENCHMARK = Benchmark(
    page="dispatching.md",
    places=[_SHORT, _LONG],
    add_flags=add_flags,
    measure=measure,
    draw=draw,
    outside=[_FOLDER],
)
