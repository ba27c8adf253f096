"""The compiled search for a host's best path, where getting out of a guest's way wins a prize.

No run or stop has a greatest length here, and each cell is taken at its most favourable, so no true path
has a lower value.
"""

from railweave_service.timetabling.bounds.meetings.layout import (
    MOST_CELLS,
    NONE,
    UNREACHABLE,
    World,
)
from railweave_service.timetabling.jit.arrays import Integers
from railweave_service.timetabling.jit.compiling import compiled, entry_point
from railweave_service.timetabling.jit.pointers import world_reader

_PASSING, _STOPPING = 0, 1
# Of a value that a true path has. Sums with UNREACHABLE stay above it.
_REACHED = UNREACHABLE / 2
world_at = world_reader("Meetings", World)


@entry_point
def run(addresses: Integers, first_host: int, end_host: int) -> int:
    return search_all(world_at(addresses), first_host, end_host)


@compiled
def search_all(world: World, first_host: int, end_host: int) -> int:
    """Returns the work that it took."""
    work = 0
    for host in range(first_host, end_host):
        work += _search(world, host)
    return work


@compiled
def _row(event: int, stops: int) -> int:
    return (2 * event + stops) * MOST_CELLS


@compiled
def _search(world: World, host: int) -> int:
    """Fills in the host's value and cost, and its pairs' wins."""
    record, values = world.hosts[host], world.values
    last, work = record.end_call - record.first_call - 1, 0
    for at in range(_row(2 * last + 1, 0)):
        values[at], world.origins[at] = UNREACHABLE, NONE
    for position in range(last + 1):
        call, arrival = world.calls[record.first_call + position], 2 * position
        for stops in range(1 - call.may_pass, 1 + call.may_stop):
            if position:
                for stopped in range(2):
                    added = world.calls[record.first_call + position - 1].added[2 * stopped + stops]
                    if added != NONE:
                        _advance(world, host, _row(arrival - 1, stopped), _row(arrival, stops), added)
                _price_event(world, host, arrival, stops)
            if position == last:
                continue
            for cell in range(record.cells if not position or stops == _PASSING else 0):
                at = _row(arrival, stops) + cell
                values[at + 2 * MOST_CELLS] = values[at] if position else 0.0
                world.origins[at + 2 * MOST_CELLS] = at if position else NONE
            if position and stops == _STOPPING:
                _advance(world, host, _row(arrival, stops), _row(arrival + 1, stops), call.dwell)
                work += _host_guests(world, host, position)
            _price_event(world, host, arrival + 1, stops)
            work += 30 * record.cells
    best = _row(2 * last, 0)
    for at in range(best, _row(2 * last + 1, 0)):
        best = at if values[at] < values[best] else best
    _trace(world, host, best)
    return work


@compiled
def _advance(world: World, host: int, source: int, target: int, least: int) -> None:
    """From one event to the next, with so many steps added or more."""
    record, values = world.hosts[host], world.values
    price, size, shift = record.share * record.price, record.cell, least // record.cell
    far, far_value = NONE, UNREACHABLE
    for cell in range(shift, record.cells):
        near = source + cell - shift
        origin, value = near, values[near] + price * least
        if cell > shift:
            within = values[near - 1] + price * max(least, shift * size + 1)
            if within < value:
                origin, value = near - 1, within
        far_value += price * size
        if cell > shift + 1 and values[near - 2] + price * ((shift + 1) * size + 1) < far_value:
            far, far_value = near - 2, values[near - 2] + price * ((shift + 1) * size + 1)
        if far_value < value:
            origin, value = far, far_value
        if value < values[target + cell]:
            values[target + cell], world.origins[target + cell] = value, origin


@compiled
def _guest_cost(world: World, host: int, at: int, cell: int, is_arrival: bool) -> float:
    """What one side of a meeting costs the guest, by the host's cell."""
    record, meeting = world.hosts[host], world.meetings[at]
    pair, low = world.pairs[meeting.pair], record.origin + cell * record.cell
    if is_arrival:
        lateness = low + meeting.after
        is_possible, cost = lateness <= meeting.high, pair.late_price * (lateness - pair.late_from)
    else:
        lateness = low + record.cell - 1 + meeting.before
        is_possible, cost = lateness >= meeting.low, pair.early_price * (pair.early_from - lateness)
    return float(max(0.0, cost - pair.allowance)) if is_possible else UNREACHABLE


@compiled
def _winning(world: World, at: int, cost: float) -> float:
    pair = world.pairs[world.meetings[at].pair]
    return float(max(0.0, pair.prize - pair.share * cost)) if cost < _REACHED else 0.0


@compiled
def _cost_at_event(world: World, host: int, at: int, event: int, stops: int, cell: int) -> float:
    """Of a meeting that depends on this event alone. Any other is UNREACHABLE."""
    meeting, is_arrival = world.meetings[at], event % 2 == 0
    if meeting.has_after == is_arrival and meeting.has_before != is_arrival:
        return _guest_cost(world, host, at, cell, is_arrival)
    if is_arrival or stops == _STOPPING or meeting.passing_cost > _REACHED:
        return UNREACHABLE
    return float(max(meeting.passing_cost, _cost_of_both(world, host, at, cell, cell)))


@compiled
def _cost_of_both(world: World, host: int, at: int, arrival: int, departure: int) -> float:
    return max(_guest_cost(world, host, at, arrival, True), _guest_cost(world, host, at, departure, False))


@compiled
def _price_event(world: World, host: int, event: int, stops: int) -> None:
    """Its window and its preferred time, and the meetings that ask nothing of the call's other event."""
    record, values, row = world.hosts[host], world.values, _row(event, stops)
    times, call = world.events[2 * record.first_call + event], world.calls[record.first_call + event // 2]
    price = record.share * record.deviation_price * times.has_wish
    for cell in range(record.cells):
        low = record.origin + cell * record.cell
        high = low + record.cell - 1
        values[row + cell] += price * max(0.0, low - times.wish, times.wish - high)
        if high < times.low or low > times.high:
            values[row + cell] = UNREACHABLE
    for at in range(call.first_meeting, call.end_meeting):
        meeting = world.meetings[at]
        if meeting.has_after != meeting.has_before or meeting.passing_cost < _REACHED:
            for cell in range(record.cells):
                values[row + cell] -= _winning(world, at, _cost_at_event(world, host, at, event, stops, cell))


@compiled
def _first_wide_enough(world: World, host: int, at: int, cell: int) -> int:
    return int(cell + world.meetings[at].dwell // world.hosts[host].cell)


@compiled
def _host_guests(world: World, host: int, position: int) -> int:
    """The stops during which guests go by."""
    record, values, sums, winnings = world.hosts[host], world.values, world.sums, world.winnings
    call, cells, work = world.calls[record.first_call + position], record.cells, 0
    source, target = _row(2 * position, _STOPPING), _row(2 * position + 1, _STOPPING)
    for at in range(call.first_meeting, call.end_meeting):
        for cell in range(cells):
            cost = _guest_cost(world, host, at, cell, False)
            winnings[(at - call.first_meeting) * MOST_CELLS + cell] = _winning(world, at, cost)
    for cell in range(cells):
        if values[source + cell] > _REACHED:
            continue
        first, dwell = cells, 0
        for at in range(call.first_meeting, call.end_meeting):
            meeting, row = world.meetings[at], (at - call.first_meeting) * MOST_CELLS
            if not (meeting.has_after and meeting.has_before and winnings[row + cells - 1]):
                continue
            most = _winning(world, at, _guest_cost(world, host, at, cell, True))
            brief = min(most, _winning(world, at, meeting.brief_cost))
            wide = min(cells, _first_wide_enough(world, host, at, cell))
            start, needed = (cell, 0) if brief else (wide, meeting.dwell)
            if most and start < cells:
                for end in range(start, first):
                    sums[end] = 0.0
                dwell = needed if first == cells else min(dwell, needed)
                first, work = min(first, start), work + cells - start
                for end in range(start, wide):
                    sums[end] += min(brief, winnings[row + end])
                for end in range(wide, cells):
                    sums[end] += min(most, winnings[row + end])
        # The stop cannot be shorter than its least dwell.
        first = max(first, cell + call.dwell // record.cell)
        for end in range(first, cells):
            added = max(dwell, call.dwell, (end - cell - 1) * record.cell + 1)
            value = values[source + cell] + record.share * record.price * added - sums[end]
            if value < values[target + end]:
                values[target + end], world.origins[target + end] = value, source + cell
        work += 3 * (cells - first) + 10 * (call.end_meeting - call.first_meeting)
    return work


@compiled
def _trace(world: World, host: int, last: int) -> None:
    """Counts what the path that ends there has won."""
    record, won, place = world.hosts[host], 0.0, last
    for at in range(record.first_pair, record.end_pair):
        world.pairs[at].wins, world.pairs[at].pays = 0, 0.0
    while place != NONE:
        event, cell, origin = place // (2 * MOST_CELLS), place % MOST_CELLS, world.origins[place]
        call, stops = world.calls[record.first_call + event // 2], place // MOST_CELLS % 2
        for at in range(call.first_meeting, call.end_meeting):
            meeting, cost = world.meetings[at], _cost_at_event(world, host, at, event, stops, cell)
            if meeting.has_after and meeting.has_before and event % 2 and stops == _STOPPING:
                arrival = origin % MOST_CELLS
                is_brief = cell < _first_wide_enough(world, host, at, arrival)
                cost = max(meeting.brief_cost * is_brief, _cost_of_both(world, host, at, arrival, cell))
            if _winning(world, at, cost):
                won += _winning(world, at, cost)
                world.pairs[meeting.pair].wins += 1
                world.pairs[meeting.pair].pays += cost
        place = origin
    record.value = world.values[last]
    record.cost = (record.value + won) / record.share
