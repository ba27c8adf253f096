"""How a train runs and stops (R3 to R5), and in which order (R13).

A train's runs make one requirement, and so do its stops: one for each would bury the reason.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from railweave_service.domain.planning_rules import running_on_each
from railweave_service.domain.problem import DAY_S, MAX_INT32, Call, Running, Stop, Train, TrainType
from railweave_service.domain.wording import quoted
from railweave_service.timetabling.explaining.edits import FieldPath
from railweave_service.timetabling.explaining.parts import Part
from railweave_service.timetabling.explaining.requirements import Requirement, waiver, wish
from railweave_service.timetabling.explaining.train_routes import StatedRoute
from railweave_service.timetabling.explaining.words import length, lengths, listed, more, named

_MOST_PLACES = 3
# In whole days, so that it asks for no finer step.
_ANY_TIME_S = MAX_INT32 // DAY_S * DAY_S


def orders(part: Part) -> Iterator[Requirement]:
    present = {train.id for _, train in part.trains}
    for index, order in enumerate(part.problem.orders):
        before, after = ([name for name in side if name in present] for side in (order.before, order.after))
        if before and after:
            field = ("orders", index)
            easing = waiver(field, f"drop the order of {named(order.before)} before {named(order.after)}")
            words = f"{named(before)} must run ahead of {named(after)}"
            yield wish("order", field, words, easing, trains=(*before, *after))


def running_times(part: Part) -> Iterator[Requirement]:
    for route in part.routes:
        train = route.train
        ahead = [p for p in range(1, len(train.calls)) if train.calls[p].actual_arrival_s is None]
        if not ahead:
            continue
        rest = train.calls[ahead[0] - 1 :]
        runs = [running_on_each(part.network, train, *ends).values() for ends in pairwise(rest)]
        least_s = sum(min(_least_s(train, each) for each in run) for run in runs)
        most_s = sum(max(each.longest_s(part.problem.time_step_s) for each in run) for run in runs)
        if rest[0].actual_departure_s is not None:
            time = f"at least {length(least_s)}"
        else:
            time = lengths(least_s, most_s)
        start, end = part.name(rest[0].station), part.name(rest[-1].station)
        way = f"from {start} and back" if start == end else f"from {start} to {end}"
        notes = [*_supplements(part.network.type_of(train))]
        notes += _on_parallel_sections(part, train, rest)
        calls = [route.call_field(position, "running") for position in ahead]
        fields: list[FieldPath] = [f for f, call in zip(calls, rest[1:], strict=True) if call.running]
        if len(fields) < len(calls):
            kind = [each.id for each in part.problem.train_types].index(train.type)
            fields.insert(0, ("train_types", kind, "running_times"))
        yield Requirement(
            "running_time",
            tuple(fields),
            f"{route.who} needs {time} of running {way}" + f" ({'; '.join(notes)})" * bool(notes),
            tuple((field, Running(max_s=_ANY_TIME_S)) for field in calls),
            trains=(train.id,),
        )


def _least_s(train: Train, running: Running) -> int:
    return running.min_s if train.has_begun else running.planned_s


def _supplements(kind: TrainType) -> Iterator[str]:
    """They always hold and are no requirement, but without them a sum of the times would seem to fit."""
    parts = [f"{length(kind.accelerate_s)} for each start"] * bool(kind.accelerate_s)
    parts += [f"{length(kind.brake_s)} for each stop"] * bool(kind.brake_s)
    if parts:
        yield f"plus {listed(parts)}"


def _on_parallel_sections(part: Part, train: Train, calls: Sequence[Call]) -> Iterator[str]:
    """What the time on the fastest of them does not tell."""
    slower, barred = list[str](), list[str]()
    for start, end in pairwise(calls):
        sections = part.network.between[start.station, end.station]
        if len(sections) > 1 and start.actual_departure_s is None:
            usable = running_on_each(part.network, train, start, end)
            times_s = {section: _least_s(train, running) for section, running in usable.items()}
            least_s = min(times_s.values())
            slower += (f"{more(s - least_s)} on {quoted(name)}" for name, s in times_s.items() if s > least_s)
            barred += (each.id for each in sections if not part.network.running(train, start, end, each))
    if slower:
        yield listed(slower, _MOST_PLACES)
    if barred:
        yield f"it has no running time for {named(dict.fromkeys(barred))}"


def stops(part: Part) -> Iterator[Requirement]:
    for route in part.routes:
        train = route.train
        required = [p for p, call in _to_come(train) if call.stop is Stop.REQUIRED]
        ends = [p for p in required if p in (0, len(train.calls) - 1)]
        for calls in (ends, [p for p in required if p not in ends]):
            words = f"must stop at {_places(part, train, calls)}"
            if total_s := sum(_least_dwell_s(part, train, position) for position in calls):
                words += f" for at least {length(total_s)}" + " in all" * (len(calls) > 1)
            yield from _of_calls("stop", route, calls, words, stop=Stop.OPTIONAL, min_dwell_s=0)


def shortest_stops(part: Part) -> Iterator[Requirement]:
    for route in part.routes:
        dwells_s = {
            position: dwell_s
            for position, call in _to_come(route.train)
            if call.stop is not Stop.REQUIRED and (dwell_s := _least_dwell_s(part, route.train, position))
        }
        words = f"cannot make an extra stop of less than {length(min(dwells_s.values(), default=0))}"
        yield from _of_calls("shortest_stop", route, list(dwells_s), words, min_dwell_s=0)


def passes(part: Part) -> Iterator[Requirement]:
    for route in part.routes:
        calls = [position for position, call in _to_come(route.train) if call.stop is Stop.NEVER]
        words = f"may not stop at {_places(part, route.train, calls)}"
        yield from _of_calls("pass", route, calls, words, stop=Stop.OPTIONAL)


def longest_stops(part: Part) -> Iterator[Requirement]:
    for route in part.routes:
        train = route.train
        limits_s = {p: call.max_dwell_s for p, call in _to_come(train) if call.max_dwell_s is not None}
        calls, longest_s = list(limits_s), max(limits_s.values(), default=0)
        words = f"may not wait longer than {length(longest_s)} at {_places(part, train, calls)}"
        yield from _of_calls("longest_stop", route, calls, words, max_dwell_s=None)


def _of_calls(
    kind: str, route: StatedRoute, calls: list[int], words: str, **without: object
) -> Iterator[Requirement]:
    if calls:
        fields = tuple(map(route.call_field, calls))
        removal = tuple(((*field, name), value) for field in fields for name, value in without.items())
        yield Requirement(kind, fields, f"{route.who} {words}", removal, trains=(route.train.id,))


def _to_come(train: Train) -> Iterator[tuple[int, Call]]:
    return ((position, call) for position, call in enumerate(train.calls) if call.actual_departure_s is None)


def _least_dwell_s(part: Part, train: Train, position: int) -> int:
    call = train.calls[position]
    if call.min_dwell_s is not None or call.technical_stop:
        return call.min_dwell_s or 0
    return part.network.stations[call.station].min_dwell_s if 0 < position < len(train.calls) - 1 else 0


def _places(part: Part, train: Train, calls: list[int]) -> str:
    names = [part.name(train.calls[position].station) for position in calls]
    return listed(names) if len(names) <= _MOST_PLACES else f"{len(names):,} of its calls"
