"""Obstacles need no variables of their own. They leave a run a few slots, of which it takes one."""

from collections.abc import Iterable

from ortools.sat.python import cp_model

from railweave_service.timetabling.instance import Span
from railweave_service.timetabling.model.builder import Builder, Hint, Literal
from railweave_service.timetabling.model.runs import Run, RunEnd

# The limits on a run: on its departure when passing and when stopping, then likewise on its arrival.
Limits = tuple[int, ...]
# The times left at each end of a run, by whether it stops there. A choice that leaves none is missing.
Slot = tuple[dict[bool, Span], dict[bool, Span]]


def take_slot(builder: Builder, run: Run, limits: Iterable[tuple[Limits, Limits]]) -> None:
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


def _usable(run: Run, lows: Limits, highs: Limits) -> Slot | None:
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


def _lies_in(run: Run, slot: Slot, hint: Hint) -> bool:
    return all(
        (span := spans.get(bool(hint[end.call.stops]))) and span.low <= hint[end.time] <= span.high
        for end, spans in zip(run.ends, slot, strict=True)
    )
