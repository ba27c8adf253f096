"""How large the exact model would be, without building it."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from railweave_service.timetabling.instance import Instance, Span
from railweave_service.timetabling.model.runs import reach
from railweave_service.timetabling.model.sweep import count_overlaps
from railweave_service.timetabling.plan import RideIndex

_VARIABLES_PER_CALL = 5


def estimate_size(instance: Instance, rides: RideIndex, *, interactions: bool = True) -> int:
    """The variables, and pairs of runs that can meet, in the exact model; errs on the high side."""
    trains = [train for train in instance.trains if train.can_run]
    size = _VARIABLES_PER_CALL * sum(len(train.calls) for train in trains)
    size += sum(map(rides.count, range(len(instance.demands))))
    size += sum(
        rides.count(first) * rides.count(first + 1) for demand in instance.demands for first in demand.changes
    )
    size += sum(tie.events for train in trains for tie in train.ties) // 2
    size += sum(len(instance.lines[run.line].closures) for train in trains for run in train.runs)
    if not interactions:
        return size
    margins = [reach(instance, line) for line in range(len(instance.lines))]
    extents = defaultdict(list)
    leaders, followers = Counter[int](), Counter[int]()
    for train in trains:
        size += sum(instance.stations[call.station].track_count for call in train.calls)
        for run, start, end in zip(train.runs, train.calls, train.calls[1:], strict=False):
            is_single = instance.lines[run.line].crossing_headway is not None
            extent = Span(start.departure.low, end.arrival.high + margins[run.line])
            extents[run.line & ~1 if is_single else run.line].append(extent)
            leaders[run.line] += bool(train.leads_in)
            followers[run.line] += bool(train.follows_in)
    ordered = sum(count * followers[line] for line, count in leaders.items())
    return (
        size + ordered + sum(count_overlaps(spans) * _copies(instance, spans) for spans in extents.values())
    )


def _copies(instance: Instance, extents: Sequence[Span]) -> int:
    """How many times as many runs can meet, because the timetable repeats."""
    return len(instance.shifts(0, max(span.high for span in extents) - min(span.low for span in extents)))
