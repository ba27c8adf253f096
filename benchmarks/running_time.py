"""Holds the simulation to a plain integration and to TrainRuns.jl, and tests the paper's findings."""

import argparse
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.baselines.time_steps import integrate
from benchmarks.flags import add_count
from benchmarks.frame import Benchmark, Figures, Run, outside
from benchmarks.pages import Row, table
from benchmarks.problems import ROOT
from benchmarks.timing import median_seconds
from railweave.running_time import (
    Line,
    RollingStock,
    SimulateRunRequest,
    SimulateRunResponse,
    StudyEfficiencyRequest,
    StudyEfficiencyResponse,
    paper_cases,
    read_line,
    read_rolling_stock,
)
from railweave.running_time.plots import render_run, render_study
from railweave_service.running_time.models import MassModel, RunRequest, StudyRequest
from railweave_service.running_time.simulation import simulate
from railweave_service.running_time.study import study
from railweave_service.server.conversion.writing import message_of
from railweave_service.server.jobs.running_time import read_request

EXAMPLES = ROOT / "examples/running-time"
# In seconds, for the test data of github.com/railtoolkit/TrainRuns.jl at 7ca94cb8.
TRAINRUNS_S = {
    "freight": {"const": 745.07, "slope": 840.82, "speed": 750.45, "realworld": 8795.03},
    "local": {"const": 391.62, "slope": 395.52, "speed": 523.31, "realworld": 3437.53},
}
_HEADER = (
    "Train, line",
    "Mass",
    "Time (s)",
    "From TrainRuns.jl",
    "From the baseline",
    "Energy from the baseline",
    "Ours (ms)",
    "Baseline (ms)",
    "Times faster",
)
_TRAINRUNS = "trainruns"
_QUICK_REPEATS = 10


class Case(NamedTuple):
    name: str
    stock: RollingStock
    line: Line
    reference_s: float | None = None

    def request(self, model: MassModel) -> RunRequest:
        message = SimulateRunRequest(rolling_stock=self.stock, line=self.line)
        return read_request(message, RunRequest).model_copy(update={"mass_model": model})


def own_cases() -> Iterator[Case]:
    line = read_line(EXAMPLES / "line.yaml")
    examples = [(read_rolling_stock(EXAMPLES / name), line) for name in ("regional.yaml", "freight.yaml")]
    return (Case(f"{stock.name}, {line.name}", stock, line) for stock, line in (*examples, *paper_cases()))


def trainruns_cases(folder: Path) -> Iterator[Case]:
    for train, times in TRAINRUNS_S.items():
        stock = read_rolling_stock(folder / f"trains/{train}.yaml")
        for path, time_s in times.items():
            yield Case(f"{train}, {path}", stock, read_line(folder / f"paths/{path}.yaml"), time_s)


def row(case: Case, model: MassModel, repeats: int) -> Row:
    request = case.request(model)
    run, plain = simulate(request), integrate(request)
    plain_s = median_seconds(partial(integrate, request), repeats)
    ours_s = median_seconds(partial(simulate, request), _QUICK_REPEATS * repeats)
    reference_s = case.reference_s if model is MassModel.POINT else None
    return (
        case.name,
        model.name.lower(),
        f"{run.running_time_s:,.2f}",
        f"{run.running_time_s / reference_s - 1:+z.2%}" if reference_s else "",
        f"{run.running_time_s / plain.time_s - 1:+z.3%}",
        f"{run.traction_energy_kwh / plain.energy_kwh - 1:+z.2%}",
        f"{1000 * ours_s:.1f}",
        f"{1000 * plain_s:,.0f}",
        f"{plain_s / ours_s:.0f}",
    )


def paper_studies() -> list[tuple[str, StudyEfficiencyResponse]]:
    requests = [StudyEfficiencyRequest(rolling_stock=stock, line=line) for stock, line in paper_cases()]
    return [
        (r.rolling_stock.name, message_of(StudyEfficiencyResponse, study(read_request(r, StudyRequest))))
        for r in requests
    ]


def findings() -> str:
    names, responses = zip(*paper_studies(), strict=True)
    rows = (
        [
            claims[0].statement,
            *(f"**{'Holds' if c.holds else 'Does not hold'}.** {c.evidence}" for c in claims),
        ]
        for claims in zip(*(response.claims for response in responses), strict=True)
    )
    return table(["Finding", *names], rows)


def draw(_: Run) -> dict[str, bytes]:
    freight = list(own_cases())[1]
    run = message_of(SimulateRunResponse, simulate(freight.request(MassModel.DISTRIBUTED)))
    return {
        "running-times-run.svg": render_run(run, freight.name, "svg"),
        "running-times-study.svg": render_study(paper_studies(), "svg"),
    }


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_count(parser, "--repeats", 3, "the median is reported")


def measure(run: Run) -> Figures:
    runs = [(case, MassModel.DISTRIBUTED) for case in own_cases()]
    for case in trainruns_cases(folder) if (folder := outside(_TRAINRUNS)) else ():
        runs.append((case, MassModel.POINT))
        if any(gradient.slope_permille for gradient in case.line.gradients):
            runs.append((case, MassModel.DISTRIBUTED))
    rows = [row(case, model, run.flags.repeats) for case, model in runs]
    return Figures({"findings": findings(), "accuracy": table(_HEADER, rows)})


BENCHMARK = Benchmark(
    page="running-times.md",
    places=["findings", "accuracy"],
    add_flags=add_flags,
    measure=measure,
    draw=draw,
    outside=[_TRAINRUNS],
)
