"""What the sets and the buffers cost, as `plan/sets.py` and `plan/joint_costs.py` define it."""

from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.jit.repetitions import shift_from
from railweave_service.timetabling.joint_search.kernel.layout import NONE, World
from railweave_service.timetabling.joint_search.kernel.pushing import (
    are_spared,
    end_shift,
    is_near,
    lead,
    link_shift,
    separation_of,
)


@compiled
def operation_cost(world: World) -> float:
    state, total = world.state[0], 0.0
    state.stamp += 1
    for use in range(len(world.uses) if state.buffer else 0):
        total += _shortfall(world, use) / 2
    for stock in range(len(world.stocks)):
        total += _stock_cost(world, stock)
    for link in range(len(world.links)):
        total += world.links[link].price * link_shift(world, link, 0)
    return total


@compiled
def operation_loss(world: World) -> float:
    """Of the move under way."""
    if not world.state[0].prices_operation:
        return 0.0
    count = _note_affected(world) if world.state[0].buffer else 0
    after = _affected_cost(world, count)
    _exchange(world, count)
    before = _affected_cost(world, count)
    _exchange(world, count)
    return after - before


@compiled
def _note_affected(world: World) -> int:
    """Lists the uses that have moved or changed their track. Returns their number."""
    state, count = world.state[0], 0
    for at in range(state.moved_count):
        event = world.events[world.moved[at]]
        for listed in range(event.first_use, event.end_use):
            count = _note(world, world.uses_at[listed], count)
    for at in range(state.retracked_count - 1, -1, -1):
        note = world.retracked[at]
        count = _note(world, note.use, count)
        world.uses[note.use].saved = world.options[note.option].track
    return count


@compiled
def _note(world: World, index: int, count: int) -> int:
    use = world.uses[index]
    if use.stamp == world.state[0].stamp:
        return count
    use.stamp, use.saved, world.affected[count] = world.state[0].stamp, use.track, index
    return count + 1


@compiled
def _exchange(world: World, count: int) -> None:
    """The times and tracks with those from before the move."""
    for at in range(world.state[0].moved_count):
        event = world.events[world.moved[at]]
        event.time, event.saved = event.saved, event.time
    for at in range(count):
        use = world.uses[world.affected[at]]
        use.track, use.saved = use.saved, use.track


@compiled
def _affected_cost(world: World, count: int) -> float:
    state, total = world.state[0], 0.0
    state.tally += 1
    for at in range(count):
        total += _shortfall(world, world.affected[at])
    for at in range(state.moved_count):
        event = world.events[world.moved[at]]
        if event.stock != NONE and world.stocks[event.stock].tally != state.tally:
            world.stocks[event.stock].tally = state.tally
            total += _stock_cost(world, event.stock)
        for listed in range(event.first_link, event.end_link):
            link = world.links[world.links_at[listed]]
            if link.price and link.tally != state.tally:
                link.tally = state.tally
                total += link.price * link_shift(world, world.links_at[listed], 0)
    return total


@compiled
def _shortfall(world: World, index: int) -> float:
    """Of a use's pairs. One with another affected use counts half, since that counts it too."""
    state, use, steps = world.state[0], world.uses[index], 0.0
    place = world.places[use.place]
    state.work += place.end_use - place.first_use
    first = world.events[use.start].time - place.reach - state.buffer
    last = world.events[use.end].time + end_shift(world, index) + place.reach + state.buffer
    for other in range(place.first_use, place.end_use):
        theirs = world.uses[other]
        if theirs.track != use.track:
            continue
        if not (is_near(world, other, first, last) and separation_of(world, index, other).concerns):
            continue
        state.work += 6
        behind, ahead = lead(world, index, other), lead(world, other, index)
        share = (0.5 if theirs.stamp == state.stamp else 1.0) * (
            0.5 if use.is_wrong & theirs.is_wrong else 1.0
        )
        shift = shift_from(1 - ahead - state.buffer, state.period) if state.period else 0
        while 1 - ahead - state.buffer <= shift < behind + state.buffer:
            if not are_spared(world, index, other, shift):
                steps += share * (state.buffer - max(shift - behind, -shift - ahead))
            if not state.period:
                break
            shift += state.period
    return float(state.buffer_price * steps)


@compiled
def _stock_cost(world: World, index: int) -> float:
    """Its ends stay in order from one call to the next, so sorting them takes little."""
    stock, ends, period, in_use = world.stocks[index], world.ends, world.state[0].period, 0
    for at in range(stock.first_end, stock.end_end):
        event, wait, takes = ends[at].event, ends[at].wait, ends[at].takes
        time = world.events[event].time + wait
        if period:
            in_use, time = in_use - takes * (time // period), time % period
        key, place = 2 * time + (takes > 0), at
        while place > stock.first_end and ends[place - 1].key > key:
            ends[place] = ends[place - 1]
            place -= 1
        end = ends[place]
        end.event, end.wait, end.takes, end.key = event, wait, takes, key
        world.state[0].work += 3 + at - place
    lacking = deficit = 0
    for at in range(stock.first_end, stock.end_end):
        lacking += ends[at].takes
        deficit = max(deficit, lacking)
    return float(stock.price * (deficit + in_use))
