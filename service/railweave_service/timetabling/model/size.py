"""How large the exact model would be, without building it."""

from collections import Counter, defaultdict

from railweave_service.timetabling.instance import Instance, Span, count_meetings
from railweave_service.timetabling.model.runs import movements_of
from railweave_service.timetabling.plan import RideIndex

_VARIABLES_PER_CALL = 5


def estimate_size(instance: Instance, rides: RideIndex, *, interactions: bool = True) -> int:
    """The variables, and pairs of uses that can meet, in the exact model; errs on the high side."""
    trains = [train for train in instance.trains if train.can_run]
    size = _VARIABLES_PER_CALL * sum(len(train.calls) for train in trains)
    size += sum(map(rides.count, range(len(instance.demands))))
    size += sum(
        rides.count(first) * rides.count(first + 1) for demand in instance.demands for first in demand.changes
    )
    size += sum(tie.events for train in trains for tie in train.ties) // 2
    resources = instance.resources
    lines = [(train, at, line) for train in trains for at, run in enumerate(train.runs) for line in run.lines]
    size += len(lines) - sum(len(train.runs) for train in trains)
    size += sum(
        len(resources[use.resource].closed_to(use.kinds[0][0])) for *_, line in lines for use in line.uses
    )
    if not interactions:
        return size
    extents = defaultdict(list)
    leaders, followers = Counter[int](), Counter[int]()
    for train, at, line in lines:
        start, end = train.calls[at].departure.low, train.calls[at + 1].arrival.high
        for resource, _ in line.uses:
            extents[resource].append(Span(start, end + resources[resource].reach))
        leaders[line.way] += bool(train.leads_in)
        followers[line.way] += bool(train.follows_in)
    for train in trains:
        size += sum(len(instance.stations[call.station].tracks) for call in train.calls)
        for junction, event, _ in movements_of(instance, train):
            low, high = train.window(event)
            extents[junction].append(Span(low, high + resources[junction].reach))
    ranked = sum(count * followers[way] for way, count in leaders.items())
    return size + ranked + sum(count_meetings(spans, instance.period) for spans in extents.values())
