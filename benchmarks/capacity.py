"""Holds the paper's formulas to the solver, and measures compression and saturation."""

import argparse
from collections.abc import Iterator, Sequence
from functools import partial

from benchmarks.flags import SOUTH_292, add_cases, add_seconds
from benchmarks.frame import Benchmark, Figures, Run
from benchmarks.pages import Row, table
from benchmarks.problems import ROOT, case_name, count_calls
from benchmarks.timing import median_seconds
from railweave import Client, Problem, Result, SolveStatus, read_problem
from railweave.capacity.plots import render_compression, render_remedies
from railweave.capacity.words import liner_wait_s, minutes
from railweave.wording import percent
from railweave_cli.corridor import corridors_of

_EXAMPLE = ROOT / "examples/capacity/corridor.yaml"
_REPEATS = 5
_SHIFT_S = 300
_PROOF_S = 300
_FORMULAS = "Sections", "d on each", "Paper's gap", "Solved gap", "Paper's wait", "Solved wait"
_COMPRESSION = (
    "Case",
    "Calls",
    "Occupancies",
    "Bottleneck",
    "Divided (s)",
    "As one corridor (s)",
    "`Check` (s)",
    "Divided / `Check`",
)
_SATURATION = (
    "Case",
    "Paths like",
    "Added, fixed",
    "Bound",
    "Time (s)",
    "Added, 5 min shift",
    "Bound",
    "Time (s)",
)
# In minutes, with a headway of 6 and safety times of 3.
_DIFFERENCES: tuple[Sequence[float], ...] = (
    *([d] * 2 for d in (2, 4, 8)),
    *([d] * 3 for d in (2, 5, 8)),
    *([d] * 9 for d in (0, 3, 5.5, 6, 7)),
)


def formula_rows(client: Client) -> Iterator[Row]:
    for differences in _DIFFERENCES:
        differences_s = [round(60 * difference) for difference in differences]
        case = client.estimate_capacity(
            headway_s=360, arrival_safety_s=180, departure_safety_s=180, differences_s=differences_s
        ).overtaking
        result = client.solve(case.trial, time_limit_s=_PROOF_S)
        if result.status != SolveStatus.SOLVE_STATUS_OPTIMAL or result.objective != case.least_gap_s:
            raise SystemExit(f"For {differences}, the solver does not prove the gap of {case.least_gap_s} s.")
        wait_s = liner_wait_s(result)
        seconds = differences_s[0], case.paper_gap_s, result.objective, case.liner_wait_s, wait_s
        yield (len(differences), *(minutes(each).removesuffix(" min") for each in seconds))


def compression_row(client: Client, name: str, problem: Problem, result: Result) -> Row:
    answer = client.compress(problem, result)
    corridor = next(corridors_of(problem, result.timetable).covering())
    check_s, divided_s, whole_s = (
        median_seconds(partial(call, problem, result), _REPEATS)
        for call in (client.check, client.compress, partial(client.compress, line_sections=[corridor]))
    )
    worst = percent(answer.occupancies[answer.bottleneck].ratio)
    times = (f"{seconds:.2f}" for seconds in (divided_s, whole_s, check_s))
    return (
        name,
        f"{count_calls(problem):,}",
        len(answer.occupancies),
        worst,
        *times,
        f"{divided_s / check_s:.1f}",
    )


def saturation_row(client: Client, name: str, problem: Problem, result: Result, seconds: float) -> Row:
    running = {path.train for path in result.timetable.paths if not path.cancelled}
    like = max((train for train in problem.trains if train.id in running), key=lambda train: len(train.calls))
    cells: list[object] = []
    for shift_s in (0, _SHIFT_S):
        found = client.saturate(problem, result, kind=like.id, max_shift_s=shift_s, time_limit_s=seconds)
        if not client.check(found.problem, found.timetable).valid:
            raise SystemExit(f"The saturated timetable of {name} breaks a rule.")
        cells += [len(found.added_trains), found.bound, f"{found.elapsed_s:.1f}"]
    return (name, like.id, *cells)


def draw(run: Run) -> dict[str, bytes]:
    client, problem = run.service().client, read_problem(_EXAMPLE)
    result = client.solve(problem, work_limit=1)
    answer = client.compress(problem, result)
    comparison = client.compare_remedies(problem, result, liners=["freight"])
    return {
        "capacity-compression.svg": render_compression(problem, result.timetable, answer, "svg"),
        "capacity-remedies.svg": render_remedies(comparison, problem.name, "svg"),
    }


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_cases(parser, ["mixed-single-050", "mixed-double-150"], with_south_292=True)
    add_seconds(parser, 10, "the limit of each search")


def measure(run: Run) -> Figures:
    service, seconds = run.service(), run.flags.seconds
    compression, saturation = [], []
    for path in run.flags.cases:
        name, problem = case_name(path), read_problem(path)
        result = service.planned(name, problem, seconds)
        compression.append(compression_row(service.client, name, problem, result))
        saturation.append(saturation_row(service.client, name, problem, result, seconds))
    return Figures(
        {
            "formulas": table(_FORMULAS, formula_rows(service.client)),
            "compression": table(_COMPRESSION, compression),
            "saturation": table(_SATURATION, saturation),
            "setting": f"Each search had {seconds:g} s.",
        }
    )


BENCHMARK = Benchmark(
    page="capacity.md",
    places=["formulas", "compression", "saturation", "setting"],
    add_flags=add_flags,
    measure=measure,
    draw=draw,
    outside=[SOUTH_292],
)
