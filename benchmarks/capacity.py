"""Measures the capacity calls and the paper's formulas: `python -m benchmarks.capacity`."""

import argparse
import os
import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from benchmarks.imports import median_seconds
from benchmarks.pages import fill, table_row
from benchmarks.problems import CASES, ROOT, case_name, count_calls
from benchmarks.service import running_service
from benchmarks.setting import current_setting
from railweave import Client, Problem, Result, SolveStatus, read_problem
from railweave.capacity.plots import render_compression, render_remedies
from railweave.capacity.words import liner_wait_s, minutes, percent
from railweave.cli.commands.capacity.inputs import corridors_of

PAGE = ROOT / "docs/capacity.md"
_EXAMPLE = ROOT / "examples/capacity/corridor.yaml"
_MEMORY_MIB = 4096
_REPEATS = 5
_SHIFT_S = 300
_PROOF_S = 300
# In minutes, with a headway of 6 and safety times of 3.
_DIFFERENCES: tuple[Sequence[float], ...] = (
    *([d] * 2 for d in (2, 4, 8)),
    *([d] * 3 for d in (2, 5, 8)),
    *([d] * 9 for d in (0, 3, 5.5, 6, 7)),
)


def formula_rows(client: Client) -> Iterator[str]:
    yield "| Sections | d on each | Paper's gap | Solved gap | Paper's wait | Solved wait |"
    yield "|--:|--:|--:|--:|--:|--:|"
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
        yield table_row(len(differences), *(minutes(each).removesuffix(" min") for each in seconds))


def compression_row(client: Client, name: str, problem: Problem, result: Result) -> str:
    answer = client.compress(problem, result)
    corridor = next(corridors_of(problem, result.timetable).covering())
    check_s, divided_s, whole_s = (
        median_seconds(partial(call, problem, result), _REPEATS)
        for call in (client.check, client.compress, partial(client.compress, line_sections=[corridor]))
    )
    worst = percent(answer.occupancies[answer.bottleneck].ratio)
    times = (f"{seconds:.2f}" for seconds in (divided_s, whole_s, check_s))
    return table_row(
        name,
        f"{count_calls(problem):,}",
        len(answer.occupancies),
        worst,
        *times,
        f"{divided_s / check_s:.1f}",
    )


def saturation_row(client: Client, name: str, problem: Problem, result: Result, seconds: float) -> str:
    running = {path.train for path in result.timetable.paths if not path.cancelled}
    like = max((train for train in problem.trains if train.id in running), key=lambda train: len(train.calls))
    cells = []
    for shift_s in (0, _SHIFT_S):
        found = client.saturate(problem, result, kind=like.id, max_shift_s=shift_s, time_limit_s=seconds)
        if not client.check(found.problem, found.timetable).valid:
            raise SystemExit(f"The saturated timetable of {name} breaks a rule.")
        cells += [len(found.added_trains), found.bound, f"{found.elapsed_s:.1f}"]
    return table_row(name, like.id, *cells)


def draw_example(client: Client) -> None:
    problem = read_problem(_EXAMPLE)
    result = client.solve(problem, work_limit=1)
    answer = client.compress(problem, result)
    PAGE.with_name("capacity-compression.svg").write_bytes(
        render_compression(problem, result.timetable, answer, "svg")
    )
    comparison = client.compare_remedies(problem, result, liners=["freight"])
    PAGE.with_name("capacity-remedies.svg").write_bytes(render_remedies(comparison, problem.name, "svg"))


def measure(client: Client, cases: list[Path], seconds: float) -> dict[str, str]:
    compression = [
        "| Case | Calls | Occupancies | Bottleneck | Divided (s) | As one corridor (s) | `Check` (s) "
        "| Divided / `Check` |",
        "|---|--:|--:|--:|--:|--:|--:|--:|",
    ]
    saturation = [
        "| Case | Paths like | Added, fixed | Bound | Time (s) | Added, 5 min shift | Bound | Time (s) |",
        "|---|---|--:|--:|--:|--:|--:|--:|",
    ]
    for path in cases:
        name, problem = case_name(path), read_problem(path)
        result = client.solve(problem, time_limit_s=seconds)
        if not result.HasField("timetable"):
            raise SystemExit(f"No timetable of {name} was found in {seconds:g} s.")
        compression.append(compression_row(client, name, problem, result))
        saturation.append(saturation_row(client, name, problem, result, seconds))
    setting = current_setting("python -m benchmarks.capacity")
    return {
        "formulas": "\n".join(formula_rows(client)),
        "compression": "\n".join(compression),
        "saturation": "\n".join(saturation),
        "setting": f"Measured on {setting.date} with limits of {seconds:g} s, on {setting.hardware}.",
    }


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.capacity", description=__doc__)
    parser.add_argument("--seconds", type=float, default=10, help="the limit of each search (default 10)")
    parser.add_argument("--publish", action="store_true", help="write the figures into docs/capacity.md")
    arguments = parser.parse_args()
    cases = [CASES["mixed-single-050"], CASES["mixed-double-150"]]
    if outside := os.environ.get("RAILWEAVE_OUTSIDE_DATA"):
        cases.append(Path(outside, "beijing-shanghai/south-292.json"))
    elif arguments.publish:
        raise SystemExit("Publishing needs south-292: set RAILWEAVE_OUTSIDE_DATA.")
    with (
        tempfile.TemporaryDirectory() as folder,
        running_service(Path(folder, "log"), _MEMORY_MIB) as service,
    ):
        places = measure(service.client, cases, arguments.seconds)
        print("\n\n".join(places.values()))
        if arguments.publish:
            fill(PAGE, places)
            draw_example(service.client)


if __name__ == "__main__":
    main()
