"""The fleet for a day of a made-up network, beside a check of the same timetable."""

import argparse
import random
from functools import partial
from itertools import pairwise
from typing import Any

from benchmarks.flags import add_count
from benchmarks.frame import Benchmark, Figures, Run
from benchmarks.pages import table
from benchmarks.timing import median_seconds
from railweave import Problem, Timetable

_HEADER = "Question", "Sets", "Empty runs", "Seconds", "/ check"
_QUESTIONS: dict[str, dict[str, Any]] = {
    "Once": {},
    "Repeating": {"repeat": True},
    "Once, with empty runs": {"empty_runs": True},
    "Repeating, with empty runs": {"repeat": True, "empty_runs": True},
}
_ARMS, _STATIONS_PER_ARM = 12, 8
_TURN_S, _RUN_S, _DWELL_S, _SLOT_S = 600, 240, 60, 180
_FIRST_S, _SLOTS = 5 * 3600, 360
_TYPES = "regional", "suburban"
_TARGET_S = 2


def star(trains: int) -> tuple[Problem, Timetable]:
    """Lines meet at a hub. Each pair of trains runs out from it and back, to any station and at any times."""
    draw, problem, timetable = random.Random(0), Problem(name="Star", time_step_s=60), Timetable()
    arms = [["hub", *(f"{arm}-{at}" for at in range(_STATIONS_PER_ARM))] for arm in range(_ARMS)]
    problem.stations.add(id="hub")
    types = [problem.train_types.add(id=name) for name in _TYPES]
    for start, end in (ends for arm in arms for ends in pairwise(arm)):
        problem.stations.add(id=end, min_dwell_s=_DWELL_S)
        problem.sections.add(
            from_station=start, to_station=end, departure_headway_s=120, arrival_headway_s=120
        )
        for each in types:
            each.running_times.add(from_station=start, to_station=end, min_s=_RUN_S)
    # All trains keep one pace, so those in different slots at the hub never come too close.
    slots = [[draw.sample(range(_SLOTS), _SLOTS) for _ in range(2)] for _ in arms]
    for pair in range(min(trains // 2, _ARMS * _SLOTS)):
        out, kind = arms[pair % _ARMS][: draw.randint(4, _STATIONS_PER_ARM + 1)], draw.choice(_TYPES)
        for is_back, route in enumerate((out, out[::-1])):
            train = problem.trains.add(id=f"T{2 * pair + is_back}", type=kind)
            path, pace_s = timetable.paths.add(train=train.id), _RUN_S + _DWELL_S
            start_s = (
                _FIRST_S + _SLOT_S * slots[pair % _ARMS][is_back].pop() - is_back * (len(route) - 1) * pace_s
            )
            for index, station in enumerate(route):
                train.calls.add(station=station)
                time_s = start_s + index * pace_s
                path.calls.add(station=station, arrival_s=time_s - _DWELL_S, departure_s=time_s, stops=True)
    return problem, timetable


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_count(parser, "--trains", 2000, "how many trains")
    add_count(parser, "--repeats", 3, "how often to time each call")


def measure(run: Run) -> Figures:
    client, (problem, timetable) = run.service().client, star(run.flags.trains)
    is_valid = client.check(problem, timetable).valid
    faults = [] if is_valid else ["The timetable breaks a rule."]
    check_s = median_seconds(partial(client.check, problem, timetable), run.flags.repeats)
    rows: list[tuple[object, ...]] = [("Check, the baseline", "", "", f"{check_s:.2f}", "1.0")]
    for name, keywords in _QUESTIONS.items():
        ask = partial(client.fleet, problem, timetable, min_turnaround_s=_TURN_S, **keywords)
        answer, time_s = ask(), median_seconds(ask, run.flags.repeats)
        rows.append((name, answer.sets, answer.empty_runs, f"{time_s:.2f}", f"{time_s / check_s:.1f}"))
    calls = sum(len(train.calls) for train in problem.trains)
    about = (
        f"The timetable has {len(problem.trains):,} trains with {calls:,} calls at {len(problem.stations)} "
        f"stations. Each time is the median of {run.flags.repeats} whole calls from the client. The target "
        f"for 2,000 trains is {_TARGET_S} s."
    )
    return Figures({"fleet": f"{table(_HEADER, rows)}\n\n{about}"}, faults)


BENCHMARK = Benchmark(page="fleet.md", places=["fleet"], add_flags=add_flags, measure=measure)
