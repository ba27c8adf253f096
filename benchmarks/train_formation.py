"""Measures train formation plans: `python -m benchmarks.train_formation`."""

import argparse
import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.memory import PeakMemory
from benchmarks.pages import fill
from benchmarks.problems import ROOT
from benchmarks.service import Service, running_service
from benchmarks.setting import current_setting
from benchmarks.wagon_networks import national_network, sixteen_yards
from railweave.train_formation import Network, PlanOutcome, Role, Technology

PAGE = ROOT / "docs/train-formation-model.md"
_THREADS = 2
# What the national network is to meet.
_FIRST_PLAN_S, _GAP, _MEMORY_MIB = 5, 0.05, 2048
_TECHNOLOGIES = {
    "continuous": Technology.TECHNOLOGY_CONTINUOUS,
    "night jump": Technology.TECHNOLOGY_NIGHT_JUMP,
}
_HEADER = (
    "| Network | Technology | First plan (s) | Its cost / last | Main yards | Satellites | Cost | Bound "
    "| Gap | 5% at (s) | Memory (MiB) |\n|---|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|"
)


class Measured(NamedTuple):
    outcome: PlanOutcome
    first_s: float
    first_cost: float
    near_s: float | None
    memory_mib: float

    @property
    def meets_targets(self) -> bool:
        return self.first_s <= _FIRST_PLAN_S and self.outcome.gap <= _GAP and self.memory_mib < _MEMORY_MIB

    def cells(self) -> list[str]:
        outcome, roles = self.outcome, [yard.role for yard in self.outcome.plan.yards]
        return [
            f"{self.first_s:.1f}",
            f"{self.first_cost / outcome.plan.costs.total:.2f}",
            str(roles.count(Role.ROLE_MAIN_YARD)),
            str(roles.count(Role.ROLE_SATELLITE)),
            f"{outcome.plan.costs.total:,.0f}",
            f"{outcome.bound:,.0f}",
            f"{outcome.gap:.1%}",
            "never" if self.near_s is None else f"{self.near_s:.0f}",
            f"{self.memory_mib:,.0f}",
        ]


def measure(service: Service, network: Network, seconds: float) -> Measured:
    heard: list[tuple[float, float, float]] = []

    def note(outcome: PlanOutcome) -> None:
        heard.append((time.monotonic() - started, outcome.plan.costs.total, outcome.gap))

    with PeakMemory(service.pid) as memory:
        started = time.monotonic()
        outcome = service.client.plan_train_formation(
            network, time_limit_s=seconds, threads=_THREADS, on_interim=note
        )
        note(outcome)
    if not outcome.HasField("plan"):
        raise SystemExit(f"{network.name} got no plan: {[reason.message for reason in outcome.reasons[:3]]}")
    if not service.client.evaluate_train_formation(network, outcome.plan).valid:
        raise SystemExit(f"The plan of {network.name} breaks a rule.")
    near_s = next((at_s for at_s, _, gap in heard if gap <= _GAP), None)
    return Measured(outcome, heard[0][0], heard[0][1], near_s, memory.mib)


def networks(seeds: int, outside: str | None) -> Iterator[tuple[str, Network]]:
    for seed in range(1, seeds + 1):
        yield f"National {seed}", Network(**national_network(seed))
    if outside:
        yield "Sixteen yards", Network(**sixteen_yards(Path(outside, "train-formation")))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.train_formation", description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="the limit of each search (default 60)")
    parser.add_argument("--seeds", type=int, default=2, help="how many national networks (default 2)")
    parser.add_argument("--publish", action="store_true", help=f"write the figures into docs/{PAGE.name}")
    arguments, outside = parser.parse_args(), os.environ.get("RAILWEAVE_OUTSIDE_DATA")
    if arguments.publish and not outside:
        raise SystemExit("Publishing needs the sixteen yards: set RAILWEAVE_OUTSIDE_DATA.")
    rows, missed = [_HEADER], []
    print(_HEADER)
    with (
        tempfile.TemporaryDirectory() as folder,
        running_service(Path(folder, "log"), _MEMORY_MIB) as service,
    ):
        for name, network in networks(arguments.seeds, outside):
            for technology, network.technology in _TECHNOLOGIES.items():
                measured = measure(service, network, arguments.seconds)
                rows.append(f"| {' | '.join([name, technology, *measured.cells()])} |")
                print(rows[-1], flush=True)
                missed += [] if measured.meets_targets else [f"{name}, {technology}"]
    setting = current_setting("python -m benchmarks.train_formation")
    verdict = (
        f"Measured on {setting.date} with {_THREADS} threads and a limit of {arguments.seconds:g} s, on "
        f"{setting.hardware}. The targets are a first plan in {_FIRST_PLAN_S} s, a gap of {_GAP:.0%} and "
        f"{_MEMORY_MIB:,} MiB. {'Missed by: ' + '; '.join(missed) if missed else 'All rows meet them'}."
    )
    print(verdict)
    if arguments.publish:
        fill(PAGE, {"plans": "\n".join([*rows, "", verdict])})


if __name__ == "__main__":
    main()
