"""Holds the simulation to a plain integration and to TrainRuns.jl: `python -m benchmarks.running_time`."""

import argparse
import os
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.baselines.time_steps import integrate
from benchmarks.imports import median_seconds
from benchmarks.pages import fill
from benchmarks.problems import ROOT
from benchmarks.setting import current_setting
from railweave.running_time import (
    Line,
    RollingStock,
    SimulateRunRequest,
    StudyEfficiencyRequest,
    paper_cases,
    read_line,
    read_rolling_stock,
)
from railweave.running_time.plots import render_run, render_study
from railweave_service.running_time.models import MassModel, RunRequest, StudyRequest
from railweave_service.running_time.simulation import simulate
from railweave_service.running_time.study import study
from railweave_service.server.conversion.running_time_requests import read_request
from railweave_service.server.conversion.running_time_responses import run_response, study_response

EXAMPLES = ROOT / "examples/running-time"
# In seconds, for the test data of github.com/railtoolkit/TrainRuns.jl at 7ca94cb8.
TRAINRUNS_S = {
    "freight": {"const": 745.07, "slope": 840.82, "speed": 750.45, "realworld": 8795.03},
    "local": {"const": 391.62, "slope": 395.52, "speed": 523.31, "realworld": 3437.53},
}
_HEADER = (
    "| Train, line | Mass | Time (s) | From TrainRuns.jl | From the baseline | Energy from the baseline "
    "| Ours (ms) | Baseline (ms) | Times faster |",
    "|---|---|--:|--:|--:|--:|--:|--:|--:|",
)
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


def trainruns_cases(outside: str) -> Iterator[Case]:
    for train, times in TRAINRUNS_S.items():
        stock = read_rolling_stock(Path(outside, f"trainruns/trains/{train}.yaml"))
        for path, time_s in times.items():
            yield Case(
                f"{train}, {path}", stock, read_line(Path(outside, f"trainruns/paths/{path}.yaml")), time_s
            )


def row(case: Case, model: MassModel, repeats: int) -> str:
    request = case.request(model)
    run, plain = simulate(request), integrate(request)
    plain_s = median_seconds(partial(integrate, request), repeats)
    ours_s = median_seconds(partial(simulate, request), _QUICK_REPEATS * repeats)
    reference_s = case.reference_s if model is MassModel.POINT else None
    cells = (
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
    return f"| {' | '.join(cells)} |"


def publish_study(page: Path, examples: Sequence[Case]) -> None:
    """The page's pictures and the paper's findings. They are the same on any machine."""
    freight = examples[1]
    run = run_response(simulate(freight.request(MassModel.DISTRIBUTED)))
    page.with_name("running-times-run.svg").write_bytes(render_run(run, freight.name, "svg"))
    requests = [StudyEfficiencyRequest(rolling_stock=stock, line=line) for stock, line in paper_cases()]
    studies = [(r.rolling_stock.name, study_response(study(read_request(r, StudyRequest)))) for r in requests]
    page.with_name("running-times-study.svg").write_bytes(render_study(studies, "svg"))
    lines = [f"| Finding | {' | '.join(name for name, _ in studies)} |", "|---" * (1 + len(studies)) + "|"]
    for claims in zip(*(response.claims for _, response in studies), strict=True):
        cells = (f"**{'Holds' if claim.holds else 'Does not hold'}.** {claim.evidence}" for claim in claims)
        lines.append(f"| {claims[0].statement} | {' | '.join(cells)} |")
    fill(page, {"findings": "\n".join(lines)})


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.running_time", description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="the median is reported (default 3)")
    parser.add_argument("--publish", action="store_true", help="write the figures into docs/running-times.md")
    arguments = parser.parse_args()
    outside = os.environ.get("RAILWEAVE_OUTSIDE_DATA")
    if arguments.publish and not outside:
        raise SystemExit("Publishing needs the data of TrainRuns.jl: set RAILWEAVE_OUTSIDE_DATA.")
    own = list(own_cases())
    runs = [(case, MassModel.DISTRIBUTED) for case in own]
    for case in trainruns_cases(outside) if outside else ():
        runs.append((case, MassModel.POINT))
        if any(gradient.slope_permille for gradient in case.line.gradients):
            runs.append((case, MassModel.DISTRIBUTED))
    rows = [row(case, model, max(1, arguments.repeats)) for case, model in runs]
    setting = current_setting(parser.prog)
    table = "\n".join([*_HEADER, *rows, "", f"Measured on {setting.date}, on {setting.hardware}."])
    print(table)
    if arguments.publish:
        page = ROOT / "docs/running-times.md"
        fill(page, {"accuracy": table})
        publish_study(page, own)


if __name__ == "__main__":
    main()
