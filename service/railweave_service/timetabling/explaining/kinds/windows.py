"""Windows, ready and due times, and the horizon (R2, R11, R20), which can be widened."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

from railweave_service.domain.days import WHOLE_WEEK, has_days
from railweave_service.domain.limits import MAX_PERIODS, Limits
from railweave_service.domain.problem import (
    DAY_S,
    MAX_INT32,
    Call,
    Connection,
    Demand,
    DemandKind,
    Horizon,
    Turnaround,
    Window,
)
from railweave_service.domain.wording import clock, quoted
from railweave_service.timetabling.bounds.solo import least_travel
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.explaining.edits import FieldPath
from railweave_service.timetabling.explaining.parts import Part
from railweave_service.timetabling.explaining.requirements import (
    DOWN,
    UP,
    Easing,
    Requirement,
    Times,
    Usage,
    moving,
    wish,
)
from railweave_service.timetabling.explaining.train_routes import StatedRoute
from railweave_service.timetabling.explaining.words import length, more, when

LAST_S = MAX_INT32 - DAY_S
_VERBS = {"arrival": "reach", "departure": "leave"}
# Of an amount, and the new limit.
_Words = Callable[[int, int], str]


def widest_horizon(part: Part) -> Horizon:
    """What stands for no horizon. It is one that a problem may have, and on the problem's grid of times."""
    start_s, end_s = part.problem.horizon.start_s, part.problem.horizon.end_s
    period_s = part.problem.period_s or DAY_S
    spare_s = max(0, min(Limits.max_horizon_s, MAX_PERIODS * period_s) - (end_s - start_s))
    before_s = min(start_s, spare_s // 2 // period_s * period_s)
    after_s = max(0, min(spare_s - before_s, LAST_S - end_s))
    if part.problem.period_s:
        # The model grows with each period, and a further one offers nothing new.
        cycle_s = period_s * (len(WHOLE_WEEK) if has_days(part.problem) else 1)
        times_s = [start_s, end_s, *_limits_s(part)]
        needed_s = _one_after_another_s(part) + period_s + cycle_s
        before_s = min(before_s, math.ceil((start_s - min(times_s) + needed_s) / period_s) * period_s)
        after_s = min(after_s, math.ceil((max(times_s) - end_s + needed_s) / period_s) * period_s)
    return Horizon(start_s=start_s - before_s, end_s=end_s + after_s)


def _limits_s(part: Part) -> Iterator[int]:
    demands = [demand for _, demand in part.demands]
    calls = (call for route in part.present_routes() for call in route.train.calls)
    timed: list[Call | Demand] = [*calls, *demands]
    windows = [window for each in timed for window in (each.arrival, each.departure) if window]
    yield from filter(None, chain(*((window.earliest_s, window.latest_s) for window in windows)))
    yield from filter(None, chain(*((demand.ready_s, demand.due_s) for demand in demands)))


def _one_after_another_s(part: Part) -> int:
    """About how long its journeys take, with their handling and the waits between them."""
    problem = part.reduced()
    instance = compile_problem(problem)
    steps = sum(least_travel(train)[-1] for train in instance.trains)
    waits: list[Connection | Turnaround] = [*problem.connections, *problem.turnarounds]
    freight = sum(demand.amount for demand in problem.demands if demand.kind is DemandKind.FREIGHT)
    handling_s = (
        freight * (s.load_s_per_unit + s.unload_s_per_unit) + (s.transfer_s or 0) for _, s in part.stations()
    )
    return (
        steps * instance.step_s
        + sum(link.min_wait_s for link in waits)
        + sum(station.passenger_transfer_s or 0 for _, station in part.passenger_hubs())
        + sum(each.interval_s * (len(each.trains) - 1) for each in problem.series)
        + math.ceil(max(handling_s, default=0))
    )


def train_windows(part: Part) -> Iterator[Requirement]:
    for route in part.routes:
        for position, call in route.calls():
            for event, verb in _VERBS.items():
                if _has_limit(window := getattr(call, event)) and getattr(call, f"actual_{event}_s") is None:
                    field, what = route.call_field(position, event), f"{verb} {part.name(call.station)}"
                    times = partial(_train_times, route, position, event)
                    yield replace(_window(field, window, route.who, what, times), trains=(route.train.id,))


def demand_windows(part: Part) -> Iterator[Requirement]:
    for index, demand in part.demands:
        for event, station in (("departure", demand.origin), ("arrival", demand.destination)):
            if _has_limit(window := getattr(demand, event)):
                who, what = quoted(demand.id), f"{_VERBS[event]} {part.name(station)}"
                times = partial(Usage.starts if event == "departure" else Usage.ends, demand=demand)
                requirement = _window(("demands", index, event), window, who, what, times)
                yield replace(requirement, demands=(demand.id,))


def ready_and_due_times(part: Part) -> Iterator[Requirement]:
    for index, demand in part.demands:
        yield from _ready_and_due(part, index, demand)


def _ready_and_due(part: Part, index: int, demand: Demand) -> Iterator[Requirement]:
    who = quoted(demand.id)

    def moved(state: str, way: str) -> _Words:
        return lambda amount, new_s: f"let {who} be {state} {length(amount)} {way} (at {clock(new_s)})"

    if ready_s := demand.ready_s:
        times = partial(Usage.starts, demand=demand, with_handling=True)
        easing = _earlier(("demands", index, "ready_s"), ready_s, moved("ready", "earlier"), times)
        words = f"{who} cannot be loaded at {part.name(demand.origin)} before {clock(ready_s)}"
        yield wish("ready", easing.field, words, easing, demands=(demand.id,))
    if (due_s := demand.due_s) is not None and demand.late_penalty is None:
        times = partial(Usage.ends, demand=demand, with_handling=True)
        easing = _later(("demands", index, "due_s"), due_s, moved("due", "later"), times)
        words = f"{who} must be unloaded at {part.name(demand.destination)} by {clock(due_s)}"
        yield wish("due", easing.field, words, easing, demands=(demand.id,))


def horizon(part: Part) -> Iterator[Requirement]:
    start_s, end_s = part.problem.horizon.start_s, part.problem.horizon.end_s
    widest = widest_horizon(part)

    def words(edge: str) -> _Words:
        return lambda amount, new_s: f"the horizon needs {more(amount)}: {edge} it at {clock(new_s)}"

    easings = (
        _later(("horizon", "end_s"), end_s, words("end"), _journey_ends, widest.end_s - end_s),
        _earlier(("horizon", "start_s"), start_s, words("start"), _journey_ends, start_s - widest.start_s),
    )
    field = ("horizon",)
    span = f"the horizon has {length(end_s - start_s)} (from {clock(start_s)} to {clock(end_s)})"
    yield Requirement("horizon", (field,), span, ((field, widest),), easings, is_wish=True)


def _has_limit(window: Window | None) -> bool:
    return window is not None and (bool(window.earliest_s) or window.latest_s is not None)


def _window(field: FieldPath, window: Window, who: str, what: str, times: Times) -> Requirement:
    def words(way: str, limit: str) -> _Words:
        return lambda amount, new_s: f"let {who} {what} {length(amount)} {way} ({limit} {clock(new_s)})"

    easings, latest, earliest = [], (*field, "latest_s"), (*field, "earliest_s")
    if window.latest_s is not None:
        easing = _later(latest, window.latest_s, words("later", "by"), times)
        easings.append(replace(easing, together=(field[:2], "later")))
    if window.earliest_s:
        easing = _earlier(earliest, window.earliest_s, words("earlier", "from"), times)
        easings.append(replace(easing, together=(field[:2], "earlier")))
    must, removal = f"{who} must {what} {when(window)}", ((earliest, None), (latest, None))
    return Requirement("window", (field,), must, removal, tuple(easings), is_wish=True)


def _later(field: FieldPath, limit_s: int, words: _Words, times: Times, most_s: int = LAST_S) -> Easing:
    return moving(UP, field, limit_s, max(0, min(most_s, LAST_S - limit_s)), words, times)


def _earlier(field: FieldPath, limit_s: int, words: _Words, times: Times, most_s: int = LAST_S) -> Easing:
    return moving(DOWN, field, limit_s, max(0, min(most_s, limit_s)), words, times)


def _train_times(route: StatedRoute, position: int, event: str, usage: Usage) -> Iterator[int]:
    if call := usage.call(route, position):
        yield getattr(call, f"{event}_s")


def _journey_ends(usage: Usage) -> Iterator[int]:
    for path in usage.running.values():
        yield from (path.calls[0].departure_s, path.calls[-1].arrival_s)
