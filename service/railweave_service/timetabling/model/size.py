"""How large the exact model would be, without building it."""

from collections import Counter, defaultdict

from railweave_service.timetabling.instance import Instance, Span, count_meetings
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
    resources = instance.resources
    size += sum(len(resources[run.resource].closed_to(run.kinds[0][0])) for t in trains for run in t.runs)
    if not interactions:
        return size
    extents = defaultdict(list)
    leaders, followers = Counter[int](), Counter[int]()
    for train in trains:
        size += sum(len(instance.stations[call.station].tracks) for call in train.calls)
        for run, start, end in zip(train.runs, train.calls, train.calls[1:], strict=False):
            extents[run.resource].append(
                Span(start.departure.low, end.arrival.high + resources[run.resource].reach)
            )
            leaders[run.way] += bool(train.leads_in)
            followers[run.way] += bool(train.follows_in)
    ranked = sum(count * followers[way] for way, count in leaders.items())
    return size + ranked + sum(count_meetings(spans, instance.period) for spans in extents.values())
