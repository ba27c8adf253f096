"""What every benchmark shares: its command line, its service, and the way its figures reach a page."""

import argparse
import importlib
import os
import re
import shlex
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.pages import fill, filled
from benchmarks.problems import ROOT
from benchmarks.service import Service, running_service
from benchmarks.setting import Setting, current_setting

COMMAND = "python -m benchmarks"
# Each is a module with a BENCHMARK. The longest comes last.
NAMES = (
    "running-time",
    "fleet",
    "report",
    "simulation",
    "studies",
    "explanations",
    "prices",
    "joint-planning",
    "links",
    "replanning",
    "infrastructure",
    "capacity",
    "gtfs",
    "passengers",
    "load",
    "train-formation",
    "dispatching",
    "timetabling",
)
MEMORY_CAP_MIB = 4096
_OUTSIDE = "RAILWEAVE_OUTSIDE_DATA"


@dataclass
class Figures:
    """
    Attributes:
        blocks: Markdown, by the name of its place.
        faults: What went wrong without spoiling the other figures. They make the exit status 1.
        has_statements: The blocks say themselves how they were measured, which was not by this run alone.
    """

    blocks: dict[str, str]
    faults: Sequence[str] = ()
    has_statements: bool = False


class Run(ExitStack):
    """One run of a benchmark. What it starts ends with it."""

    def __init__(self, flags: argparse.Namespace, setting: Setting, service: Service | None) -> None:
        super().__init__()
        self.flags, self.setting, self._service = flags, setting, service

    def service(self, memory_cap_mib: int = MEMORY_CAP_MIB, folder: Path = ROOT / "build/bench") -> Service:
        """It is started at the first call, and writes its log into the folder."""
        if self._service is None:
            folder.mkdir(parents=True, exist_ok=True)
            self._service = self.enter_context(running_service(folder / "service.log", memory_cap_mib))
        return self._service


@dataclass(frozen=True, kw_only=True)
class Benchmark:
    """
    Attributes:
        page: In docs/.
        places: The page's places for its blocks. The last also gets the command and the machine.
        draw: Gives the page's pictures, by their files' names.
        outside: Files that the published figures need, and that are not ours to ship.
    """

    page: str
    places: Sequence[str]
    add_flags: Callable[[argparse.ArgumentParser], None]
    measure: Callable[[Run], Figures]
    draw: Callable[[Run], Mapping[str, bytes]] = field(default=lambda run: {})
    readme_places: Sequence[str] = ()
    outside: Sequence[str] = ()

    def pages(self, root: Path) -> dict[Path, Sequence[str]]:
        return {root / "docs" / self.page: self.places, root / "README.md": self.readme_places}


def benchmark_named(name: str) -> Benchmark:
    benchmark: Benchmark = importlib.import_module(f"benchmarks.{name.replace('-', '_')}").BENCHMARK
    return benchmark


def main(name: str, words: Sequence[str]) -> int:
    benchmark = benchmark_named(name)
    with new_run(name, words) as run:
        if run.flags.publish:
            check_publishable(benchmark)
        figures = measure(benchmark, run)
        print(*figures.blocks.values(), sep="\n\n", flush=True)
        if run.flags.publish:
            publish(benchmark, run, figures, ROOT)
    for fault in figures.faults:
        note(fault)
    return int(bool(figures.faults))


def new_run(name: str, words: Sequence[str], service: Service | None = None) -> Run:
    benchmark = benchmark_named(name)
    description = sys.modules[benchmark.measure.__module__].__doc__
    parser = argparse.ArgumentParser(prog=f"{COMMAND} {name}", description=description, allow_abbrev=False)
    benchmark.add_flags(parser)
    parser.add_argument(
        "--publish", action="store_true", help=f"write the figures into docs/{benchmark.page}"
    )
    # This machine's folders mean nothing on a page.
    shown = [re.sub(r"[^=]*/", "", word.rstrip("/")) for word in words if word != "--publish"]
    return Run(parser.parse_args(words), current_setting(f"{COMMAND} {shlex.join([name, *shown])}"), service)


def measure(benchmark: Benchmark, run: Run) -> Figures:
    figures, last = benchmark.measure(run), benchmark.places[-1]
    if not figures.has_statements:
        figures.blocks[last] = f"{figures.blocks.get(last, '').strip()}\n\n{run.setting.statement()}".strip()
    return figures


def check_publishable(benchmark: Benchmark) -> None:
    """Finds before the measuring what would waste it."""
    for page, places in benchmark.pages(ROOT).items():
        filled(page, dict.fromkeys(places, ""))
    for name in benchmark.outside:
        if outside(name) is None:
            raise SystemExit(f"docs/{benchmark.page} needs {name} in the folder that {_OUTSIDE} names.")


def publish(benchmark: Benchmark, run: Run, figures: Figures, root: Path) -> None:
    for page, places in benchmark.pages(root).items():
        if blocks := {place: figures.blocks[place] for place in places if place in figures.blocks}:
            fill(page, blocks)
    for name, picture in benchmark.draw(run).items():
        (root / "docs" / name).write_bytes(picture)


def outside(name: str) -> Path | None:
    """A file or a folder of the data that is not ours to ship, if it is there."""
    folder = os.environ.get(_OUTSIDE)
    return Path(folder, name) if folder and Path(folder, name).exists() else None


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
