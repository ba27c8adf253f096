"""Plans national wagon networks under both technologies."""

import argparse
import time
from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.flags import add_count, add_seconds
from benchmarks.frame import Benchmark, Figures, Run, note, outside
from benchmarks.memory import PeakMemory
from benchmarks.pages import table
from benchmarks.problems import ROOT
from benchmarks.service import Service
from benchmarks.wagon_networks import national_network, sixteen_yards
from railweave.train_formation import Network, PlanOutcome, Role, Technology, read_network
from railweave.train_formation.plots import render_plans

_THREADS = 2
# What the national network is to meet.
_FIRST_PLAN_S, _GAP, _MEMORY_MIB = 5, 0.05, 2048
_TECHNOLOGIES = {
    "continuous": Technology.TECHNOLOGY_CONTINUOUS,
    "night jump": Technology.TECHNOLOGY_NIGHT_JUMP,
}
_HEADER = (
    "Network",
    "Technology",
    "First plan (s)",
    "Its cost / last",
    "Main yards",
    "Satellites",
    "Cost",
    "Bound",
    "Gap",
    "5% at (s)",
    "Memory (MiB)",
)
_SIXTEEN_YARDS = "train-formation"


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


def plan(service: Service, network: Network, seconds: float) -> Measured:
    heard: list[tuple[float, float, float]] = []

    def hear(outcome: PlanOutcome) -> None:
        heard.append((time.monotonic() - started, outcome.plan.costs.total, outcome.gap))

    with PeakMemory(service.pid) as memory:
        started = time.monotonic()
        outcome = service.client.plan_train_formation(
            network, time_limit_s=seconds, threads=_THREADS, on_interim=hear
        )
        hear(outcome)
    if not outcome.HasField("plan"):
        raise SystemExit(f"{network.name} got no plan: {[reason.message for reason in outcome.reasons[:3]]}")
    if not service.client.evaluate_train_formation(network, outcome.plan).valid:
        raise SystemExit(f"The plan of {network.name} breaks a rule.")
    near_s = next((at_s for at_s, _, gap in heard if gap <= _GAP), None)
    return Measured(outcome, heard[0][0], heard[0][1], near_s, memory.mib)


def networks(seeds: int) -> Iterator[tuple[str, Network]]:
    for seed in range(1, seeds + 1):
        yield f"National {seed}", Network(**national_network(seed))
    if folder := outside(_SIXTEEN_YARDS):
        yield "Sixteen yards", Network(**sixteen_yards(folder))


def draw(run: Run) -> dict[str, bytes]:
    network = read_network(ROOT / "examples/train-formation/network.yaml")
    outcome = run.service().client.plan_train_formation(network, technology="night-jump")
    return {"train-formation-plan.svg": render_plans(network, [outcome.plan], "svg")}


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_seconds(parser, 60, "the limit of each search")
    add_count(parser, "--seeds", 2, "how many national networks")


def measure(run: Run) -> Figures:
    rows, missed, seconds = [], [], run.flags.seconds
    for name, network in networks(run.flags.seeds):
        for technology, network.technology in _TECHNOLOGIES.items():
            measured = plan(run.service(_MEMORY_MIB), network, seconds)
            rows.append([name, technology, *measured.cells()])
            note(f"{name}, {technology}: a gap of {measured.outcome.gap:.1%}")
            missed += [] if measured.meets_targets else [f"{name}, {technology}"]
    verdict = (
        f"Each search had {seconds:g} s and {_THREADS} threads. The targets are a first plan in "
        f"{_FIRST_PLAN_S} s, a gap of {_GAP:.0%} and {_MEMORY_MIB:,} MiB.\n"
        f"{'Missed by: ' + '; '.join(missed) if missed else 'All rows meet them'}."
    )
    return Figures({"plans": f"{table(_HEADER, rows)}\n\n{verdict}"})


BENCHMARK = Benchmark(
    page="train-formation-model.md",
    places=["plans"],
    add_flags=add_flags,
    measure=measure,
    draw=draw,
    outside=[_SIXTEEN_YARDS],
)
