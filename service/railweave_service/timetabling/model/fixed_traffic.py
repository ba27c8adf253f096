"""The separations between a free run and what does not move: closures, and fixed trains.

Those need no variables of their own. They leave a run a few slots, of which it takes one.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, product
from typing import NamedTuple

from ortools.sat.python import cp_model

from railweave_service.timetabling.instance import (
    END,
    EVERY_DAY,
    FOREVER,
    START,
    Instance,
    Resource,
    Span,
    days_before,
    shifts,
)
from railweave_service.timetabling.model.builder import Builder, Hint, Literal
from railweave_service.timetabling.model.runs import ResourceUse, RunEnd, movements_of
from railweave_service.timetabling.model.scope import Scope
from railweave_service.timetabling.plan import TrainPath

# The limits on a run: on its departure when passing and when stopping, then likewise on its arrival.
Limits = tuple[int, ...]
# The times left at each end of a run, by whether it stops there. A choice that leaves none is missing.
Slot = tuple[dict[bool, Span], dict[bool, Span]]
_NO_LOWS: Limits = (-FOREVER,) * 4
_NO_HIGHS: Limits = (FOREVER,) * 4
_CHOICES = tuple(product((START, END), (False, True)))


def take_slot(builder: Builder, run: ResourceUse, limits: Iterable[tuple[Limits, Limits]]) -> None:
    slots = [slot for lows, highs in limits if (slot := _usable(run, lows, highs))]

    def taken(hint: Hint) -> int:
        return next((index for index, slot in enumerate(slots) if _lies_in(run, slot, hint)), 0)

    for slot, chosen in zip(slots, builder.choose(len(slots), taken, run.taken), strict=True):
        for end, spans in zip(run.ends, slot, strict=True):
            _confine(builder, end, spans, chosen)
    if len(slots) > 1 and run.taken is True:
        for side, end in enumerate(run.ends):
            times = cp_model.Domain.from_intervals(
                [list(span) for slot in slots for span in slot[side].values()]
            )
            builder.model.add_linear_expression_in_domain(end.time, times)


def _usable(run: ResourceUse, lows: Limits, highs: Limits) -> Slot | None:
    """What the run's own windows and durations leave of some limits."""
    (start, end), durations = run.ends, run.line.durations
    slot: Slot = {}, {}
    for from_stop, _ in start.call.choices:
        departure = start.window.clip(lows[from_stop], highs[from_stop])
        if departure.is_empty:
            continue
        for to_stop, _ in end.call.choices:
            shortest, longest = durations[from_stop][to_stop]
            arrival = end.window.clip(lows[2 + to_stop], highs[2 + to_stop])
            if not arrival.clip(departure.low + shortest, departure.high + longest).is_empty:
                slot[0][from_stop], slot[1][to_stop] = departure, arrival
    return slot if slot[0] else None


def _confine(builder: Builder, end: RunEnd, spans: dict[bool, Span], chosen: Literal) -> None:
    hull = Span(min(span.low for span in spans.values()), max(span.high for span in spans.values()))
    if hull != end.window:
        builder.require_within(end.time, hull, [chosen])
    for stops, condition in end.call.choices:
        if stops not in spans:
            builder.require_any([], when=[chosen, condition])
        elif spans[stops] != hull:
            builder.require_within(end.time, spans[stops], [chosen, condition])


def _lies_in(run: ResourceUse, slot: Slot, hint: Hint) -> bool:
    return all(
        (span := spans.get(bool(hint[end.call.stops]))) and span.low <= hint[end.time] <= span.high
        for end, spans in zip(run.ends, slot, strict=True)
    )


class FixedUse(NamedTuple):
    end: int
    start: int
    kind: int
    # None for a closure or a repetition, which no train is ranked against.
    train: int | None = None
    # Those on which a train as it is written meets it.
    days: int = EVERY_DAY


def avoid_closures(builder: Builder, instance: Instance, runs: Mapping[int, Sequence[ResourceUse]]) -> None:
    for resource, users in runs.items():
        for kind, spans in instance.resources[resource].closures:
            _fit_between(builder, instance, users, [FixedUse(end, start, kind) for start, end in spans])


def keep_to_hours(builder: Builder, runs: Mapping[int, Sequence[ResourceUse]]) -> None:
    """R23: the wrong line is only for a run that overlaps a closure of its own."""
    for users in runs.values():
        for run in users:
            if run.line.during and run.is_on_own_way:
                overlaps = (
                    ((*_NO_LOWS[:2], low + 1, low + 1), (high - 1, high - 1, *_NO_HIGHS[2:]))
                    for low, high in run.line.during
                )
                take_slot(builder, run, overlaps)


def avoid_fixed_trains(
    builder: Builder, instance: Instance, scope: Scope, runs: Mapping[int, Sequence[ResourceUse]]
) -> None:
    fixed, horizon = defaultdict(list), instance.problem.horizon
    low, high = horizon.start_s // instance.step_s - 1, horizon.end_s // instance.step_s + 1
    for train, path in scope.fixed_paths():
        for resource, use in _uses_of(instance, train, path, runs):
            days = instance.trains[train].days
            fixed[resource].append(use._replace(days=days))
            (end, start, kind, *_), reach = use, instance.resources[resource].reach
            for shift in filter(None, shifts(low - reach - end, high + reach - start, instance.period)):
                met = days_before(days, shift, instance.period)
                fixed[resource].append(FixedUse(end + shift, start + shift, kind, None, met))
    for resource, uses in fixed.items():
        _fit_between(builder, instance, runs[resource], sorted(uses, key=lambda use: use[:2]))


def _uses_of(
    instance: Instance, train: int, path: TrainPath, wanted: Container[int]
) -> Iterator[tuple[int, FixedUse]]:
    """Of the wanted lines and junctions, each with its resource."""
    spec = instance.trains[train]
    for position, run in enumerate(spec.runs):
        for resource, kinds in run.lines[path.lines[position] if path.lines else 0].uses:
            if resource in wanted:
                kind = kinds[path.stops[position]][path.stops[position + 1]]
                yield resource, FixedUse(path.arrivals[position + 1], path.departures[position], kind, train)
    for junction, event, kind in movements_of(instance, spec):
        if junction in wanted:
            yield junction, FixedUse(path.time_of(event), path.time_of(event), kind, train)


def _fit_between(
    builder: Builder, instance: Instance, runs: Sequence[ResourceUse], fixed: Sequence[FixedUse]
) -> None:
    resource = instance.resources[runs[0].use.resource]
    # Only what has begun is out of order by its start.
    starts = list(accumulate((use.start for use in reversed(fixed)), min))[::-1]
    for run in runs:
        separations, spec = resource.separations[run.use.kinds[0][0]], run.train.spec
        first = bisect_left(fixed, run.ends[START].window.low - resource.reach, key=lambda use: use.end)
        last = bisect_right(starts, run.ends[END].window.high + resource.reach)
        near = [use for use in fixed[first:last] if separations[use.kind] and use.days & spec.days]
        ranked = [
            (use, instance.trains[use.train])
            for use in (fixed if spec.leads_in or spec.follows_in else ())
            if use.train is not None and (separation := separations[use.kind]) and separation.is_ranked
        ]
        ahead = [_following(resource, run, use) for use, other in ranked if other.must_lead(spec)]
        behind = [_leading(resource, run, use) for use, other in ranked if spec.must_lead(other)]
        # Lags depend on the pair, so a use further away can matter more than the nearest.
        lows = _tightened(max, [_NO_LOWS, *ahead, *(_following(resource, run, use) for use in near)])
        highs = _tightened(min, [_NO_HIGHS, *behind, *(_leading(resource, run, use) for use in near[::-1])])
        if near or ahead or behind:
            take_slot(builder, run, zip(lows[len(ahead) :], highs[len(behind) :][::-1], strict=True))


def _following(resource: Resource, run: ResourceUse, other: FixedUse) -> Limits:
    limits = []
    for side, stops in _CHOICES:
        lags = resource.separations[other.kind][run.use.kinds[stops][stops]]
        assert lags
        at_start = max(other.start + lags.starts, other.end + lags.clearing)
        limits.append(other.end + lags.ends if side == END else at_start)
    return tuple(limits)


def _leading(resource: Resource, run: ResourceUse, other: FixedUse) -> Limits:
    limits = []
    for side, stops in _CHOICES:
        lags = resource.separations[run.use.kinds[stops][stops]][other.kind]
        assert lags
        at_end = min(other.end - lags.ends, other.start - lags.clearing)
        limits.append(at_end if side == END else other.start - lags.starts)
    return tuple(limits)


def _tightened(pick: Callable[[int, int], int], limits: Iterable[Limits]) -> list[Limits]:
    return list(accumulate(limits, lambda one, other: tuple(map(pick, one, other))))
