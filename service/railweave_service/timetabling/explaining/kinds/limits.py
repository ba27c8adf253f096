"""Windows, ready and due times, and the horizon (R2, R11, R20), which can be widened."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial

from railweave_service.domain.problem import Demand, Window
from railweave_service.domain.wording import clock, quoted
from railweave_service.timetabling.explaining.edits import FieldPath
from railweave_service.timetabling.explaining.horizons import LAST_S, widest_horizon
from railweave_service.timetabling.explaining.parts import Part
from railweave_service.timetabling.explaining.requirements import Easing, Requirement, Usage
from railweave_service.timetabling.explaining.routes import Route
from railweave_service.timetabling.explaining.words import length, more, when

_LATER, _EARLIER = 1, -1
_VERBS = {"arrival": "reach", "departure": "leave"}
# The times in a timetable that a limit applies to.
_Times = Callable[[Usage], Iterable[int]]


def train_windows(part: Part) -> Iterator[Requirement]:
    for route in part.routes:
        for position, call in route.calls():
            for event, verb in _VERBS.items():
                if _has_limit(window := getattr(call, event)) and getattr(call, f"actual_{event}_s") is None:
                    field, what = route.call_field(position, event), f"{verb} {part.name(call.station)}"
                    times = partial(_train_times, route, position, event)
                    yield _window(field, window, route.who, what, times, trains=(route.train.id,))


def demand_windows(part: Part) -> Iterator[Requirement]:
    for index, demand in part.demands:
        for event, station in (("departure", demand.origin), ("arrival", demand.destination)):
            if _has_limit(window := getattr(demand, event)):
                who, what = quoted(demand.id), f"{_VERBS[event]} {part.name(station)}"
                times = partial(Usage.starts if event == "departure" else Usage.ends, demand=demand)
                yield _window(("demands", index, event), window, who, what, times, demands=(demand.id,))


def ready_and_due_times(part: Part) -> Iterator[Requirement]:
    for index, demand in part.demands:
        yield from _ready_and_due(part, index, demand)


def _ready_and_due(part: Part, index: int, demand: Demand) -> Iterator[Requirement]:
    who = quoted(demand.id)

    def requirement(kind: str, easing: Easing, words: str) -> Requirement:
        field = easing.field
        return Requirement(kind, (field,), words, ((field, None),), (easing,), True, demands=(demand.id,))

    def moved(state: str, way: str) -> Callable[[int, int], str]:
        return lambda amount, new_s: f"let {who} be {state} {length(amount)} {way} (at {clock(new_s)})"

    if ready_s := demand.ready_s:
        times = partial(Usage.starts, demand=demand, with_handling=True)
        easing = _earlier(("demands", index, "ready_s"), ready_s, LAST_S, moved("ready", "earlier"), times)
        words = f"{who} cannot be loaded at {part.name(demand.origin)} before {clock(ready_s)}"
        yield requirement("ready", easing, words)
    if (due_s := demand.due_s) is not None and demand.late_penalty is None:
        times = partial(Usage.ends, demand=demand, with_handling=True)
        easing = _later(("demands", index, "due_s"), due_s, LAST_S, moved("due", "later"), times)
        words = f"{who} must be unloaded at {part.name(demand.destination)} by {clock(due_s)}"
        yield requirement("due", easing, words)


def horizon(part: Part) -> Iterator[Requirement]:
    start_s, end_s = part.problem.horizon.start_s, part.problem.horizon.end_s
    widest = widest_horizon(part)

    def words(edge: str) -> Callable[[int, int], str]:
        return lambda amount, new_s: f"the horizon needs {more(amount)}: {edge} it at {clock(new_s)}"

    yield Requirement(
        "horizon",
        (("horizon",),),
        f"the horizon has {length(end_s - start_s)} (from {clock(start_s)} to {clock(end_s)})",
        ((("horizon",), widest),),
        (
            _later(("horizon", "end_s"), end_s, widest.end_s - end_s, words("end"), _journey_ends),
            _earlier(
                ("horizon", "start_s"), start_s, start_s - widest.start_s, words("start"), _journey_ends
            ),
        ),
        is_wish=True,
    )


def _has_limit(window: Window | None) -> bool:
    return window is not None and (bool(window.earliest_s) or window.latest_s is not None)


def _window(
    field: FieldPath,
    window: Window,
    who: str,
    what: str,
    times: _Times,
    *,
    trains: tuple[str, ...] = (),
    demands: tuple[str, ...] = (),
) -> Requirement:
    def words(way: str, limit: str) -> Callable[[int, int], str]:
        return lambda amount, new_s: f"let {who} {what} {length(amount)} {way} ({limit} {clock(new_s)})"

    easings = []
    if (latest_s := window.latest_s) is not None:
        path, key = (*field, "latest_s"), (field[:2], "later")
        easings.append(_later(path, latest_s, LAST_S, words("later", "by"), times, key))
    if earliest_s := window.earliest_s:
        path, key = (*field, "earliest_s"), (field[:2], "earlier")
        easings.append(_earlier(path, earliest_s, LAST_S, words("earlier", "from"), times, key))
    return Requirement(
        "window",
        (field,),
        f"{who} must {what} {when(window)}",
        (((*field, "earliest_s"), None), ((*field, "latest_s"), None)),
        tuple(easings),
        is_wish=True,
        trains=trains,
        demands=demands,
    )


def _moving(
    way: int,
    field: FieldPath,
    limit_s: int,
    most_s: int,
    words: Callable[[int, int], str],
    times: _Times,
    together: Hashable = None,
) -> Easing:
    return Easing(
        field,
        value=lambda amount: limit_s + way * amount,
        words=lambda amount: words(amount, limit_s + way * amount),
        price=1,
        most=max(0, min(most_s, LAST_S - limit_s if way == _LATER else limit_s)),
        is_time=True,
        together=together,
        used=lambda usage: max([0, *(way * (time_s - limit_s) for time_s in times(usage))]),
    )


_later, _earlier = partial(_moving, _LATER), partial(_moving, _EARLIER)


def _train_times(route: Route, position: int, event: str, usage: Usage) -> Iterator[int]:
    if call := usage.call(route, position):
        yield getattr(call, f"{event}_s")


def _journey_ends(usage: Usage) -> Iterator[int]:
    for path in usage.running.values():
        yield from (path.calls[0].departure_s, path.calls[-1].arrival_s)
