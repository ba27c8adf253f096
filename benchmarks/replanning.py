"""Re-plans after delays and closures, and fits an extra train in, each beside a cold start."""

import argparse
import time
from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.flags import SOUTH_292, add_cases, add_seconds
from benchmarks.frame import Benchmark, Figures, Run
from benchmarks.pages import Row, table
from benchmarks.problems import case_name
from benchmarks.service import SETTLING_S
from railweave import Client, Problem, Result, SolveStatus, Stop, Timetable, read_problem
from railweave.replanning import Changes, Delay, Differences, SectionClosure, compare_timetables

_TIMES = "First (s)", "Final (s)"
_CHANGES = "Trains changed", "Far ones changed", "Late (min)", "Price"
_COLD = "Cold: first (s)", "Cold / warm price"
_DELAY_S, _CLOSURE_S = 20 * 60, 30 * 60
# Where in the day's trains, by their starts, the trouble strikes.
_PLACES = {"a third": 1 / 3, "half": 1 / 2, "two thirds": 2 / 3}
# A train is far from the trouble if it starts this long after it.
_FAR_S = 4 * 3600


class Measured(NamedTuple):
    problem: Problem
    result: Result
    # From the first call's start. None: there was no timetable.
    first_s: float | None
    total_s: float
    first_price: float


def replan(
    client: Client,
    problem: Problem,
    published: Timetable,
    changes: Changes,
    seconds: float,
    *,
    is_cold: bool,
    seed: int = 0,
) -> Measured:
    time.sleep(SETTLING_S)
    started, first_s, first_price = time.monotonic(), None, 0.0
    derived = client.derive_replan(problem, published, changes)
    initial = None if is_cold else derived.initial_timetable
    for response in client.stream(
        derived.problem, initial_timetable=initial, time_limit_s=seconds, seed=seed
    ):
        if first_s is None and response.HasField("solution"):
            first_s, first_price = time.monotonic() - started, response.solution.objective
    measured = Measured(derived.problem, response.result, first_s, time.monotonic() - started, first_price)
    if first_s is not None and not client.check(derived.problem, response.result).valid:
        raise SystemExit("A re-plan breaks a rule.")
    return measured


def troubles(published: Timetable) -> Iterator[tuple[str, Changes]]:
    """Each strikes a train with at least the median number of calls, in the middle of its route."""
    paths = sorted((path for path in published.paths if path.calls), key=lambda p: p.calls[0].departure_s)
    usual = sorted(len(path.calls) for path in paths)[len(paths) // 2]
    for name, share in _PLACES.items():
        path = next(path for path in paths[int(share * len(paths)) :] if len(path.calls) >= usual)
        start, end = path.calls[len(path.calls) // 2 - 1 :][:2]
        now_s = start.departure_s
        yield f"Delay at {name}", Changes(now_s=now_s, delays=[Delay(train=path.train, delay_s=_DELAY_S)])
        closure = SectionClosure(from_station=start.station, to_station=end.station, end_s=now_s + _CLOSURE_S)
        yield f"Closure at {name}", Changes(now_s=now_s, closures=[closure])


def rewritten_events(differences: Differences, now_s: int) -> int:
    times = (
        pair
        for change in differences.trains
        for was, now in change.calls
        for pair in ((was.arrival_s, now.arrival_s), (was.departure_s, now.departure_s))
    )
    return sum(was_s != new_s and min(was_s, new_s) < now_s for was_s, new_s in times)


def trouble_rows(
    client: Client, name: str, problem: Problem, published: Timetable, seconds: float
) -> Iterator[Row]:
    waiting = list(troubles(published))
    while waiting:
        trouble, changes = waiting.pop(0)
        warm, cold = (replan(client, problem, published, changes, seconds, is_cold=c) for c in (False, True))
        if warm.first_s is None:
            yield (name, trouble, "none", *[""] * 5, *_baseline(warm, cold))
            continue
        differences = compare_timetables(published, warm.result.timetable)
        if rewritten_events(differences, changes.now_s):
            raise SystemExit(f"The re-plan of {name} changes the past.")
        far = {
            p.train for p in published.paths if p.calls and p.calls[0].departure_s > changes.now_s + _FAR_S
        }
        moved = sum(change.train in far for change in differences.trains)
        if moved and not changes.HasField("pin_from_s"):
            fenced = Changes(pin_from_s=changes.now_s + _FAR_S)
            fenced.MergeFrom(changes)
            waiting.insert(0, ("The same, with `pin_from`", fenced))
        late_min = sum(max(0, change.final_shift_s) for change in differences.trains) // 60
        times = f"{warm.first_s:.1f}", f"{warm.total_s:.1f}"
        counts = len(differences.trains), f"{moved} of {len(far)}", late_min
        yield (name, trouble, *times, *counts, f"{warm.result.objective:,.0f}", *_baseline(warm, cold))


def _baseline(warm: Measured, cold: Measured) -> tuple[str, str]:
    if cold.first_s is None:
        return "none", ""
    has_ratio = warm.first_s is not None and warm.result.objective
    return f"{cold.first_s:.1f}", f"{cold.result.objective / warm.result.objective:.2f}" if has_ratio else ""


def extra_path(problem: Problem) -> Changes:
    """A copy of the longest train that may run at any time of day, and wait at any station."""
    changes = Changes(pin_all=True)
    train = changes.added_trains.add()
    train.CopyFrom(max(problem.trains, key=lambda train: len(train.calls)))
    train.id = "extra"
    train.ClearField("cancel_penalty")
    for index, call in enumerate(train.calls):
        for name in ("arrival", "departure", "max_dwell_s"):
            call.ClearField(name)
        if 0 < index < len(train.calls) - 1:
            call.stop = Stop.STOP_OPTIONAL
    return changes


def extra_path_row(client: Client, name: str, problem: Problem, published: Timetable, seconds: float) -> Row:
    changes = extra_path(problem)
    warm, cold = (replan(client, problem, published, changes, seconds, is_cold=c) for c in (False, True))
    if warm.first_s is None:
        return (name, "none", "", "", *_baseline(warm, cold))
    if [change.train for change in compare_timetables(published, warm.result.timetable).trains] != ["extra"]:
        raise SystemExit(f"Fitting a path into {name} moves another train.")
    is_proved = "yes" if warm.result.status == SolveStatus.SOLVE_STATUS_OPTIMAL else "no"
    return (name, f"{warm.first_s:.2f}", f"{warm.total_s:.2f}", is_proved, *_baseline(warm, cold))


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_cases(parser, ["mixed-single-050"], with_south_292=True)
    add_seconds(parser, 4, "the limit of each re-plan")
    add_seconds(parser, 10, "the limit of each first plan", "--planning-seconds")


def measure(run: Run) -> Figures:
    service, seconds, planning_s = run.service(), run.flags.seconds, run.flags.planning_seconds
    disrupted: list[Row] = []
    fitted = []
    for path in run.flags.cases:
        name, problem = case_name(path), read_problem(path)
        published = service.planned(name, problem, planning_s).timetable
        disrupted += trouble_rows(service.client, name, problem, published, seconds)
        fitted.append(extra_path_row(service.client, name, problem, published, seconds))
    limits = f"Each published timetable had {planning_s:g} s of search, and each re-plan {seconds:g} s."
    return Figures(
        {
            "troubles": table(("Case", "Trouble", *_TIMES, *_CHANGES, *_COLD), disrupted),
            "extra": table(("Case", *_TIMES, "Proved best", *_COLD), fitted),
            "setting": limits,
        }
    )


BENCHMARK = Benchmark(
    page="replanning.md",
    places=["troubles", "extra", "setting"],
    add_flags=add_flags,
    measure=measure,
    outside=[SOUTH_292],
)
