"""What holds of a World between two moves. A checked kernel asserts it after each."""

from railweave_service.timetabling.instance import NO_KIND, TO_COME
from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.search.kernel.formations import choose_formation
from railweave_service.timetabling.search.kernel.layout import NEVER, NONE, WHOLE, World
from railweave_service.timetabling.search.kernel.linked_trains import may_take_line
from railweave_service.timetabling.search.kernel.needs import path_cost, path_meets_needs
from railweave_service.timetabling.search.kernel.route_choice import suits_times

_ROUNDING = 1e-9


@compiled
def assert_invariants(world: World) -> None:
    _assert_trains(world)
    _assert_lanes(world)
    _assert_loads(world)


@compiled
def _assert_trains(world: World) -> None:
    absent = 0
    for train in range(len(world.trains)):
        record = world.trains[train]
        absent += record.is_open > record.placed
        assert not (record.touched or record.pending or record.keeps_route), "a train is left in a move"
        _assert_routes(world, train)
        if record.placed:
            assert record.formation != NONE, "no formation holds a train's loads"
            assert path_meets_needs(world, train), "a path does not suit its loads"
            cost = path_cost(world, train)
            assert abs(record.path_cost - cost) <= _ROUNDING * cost, "a path's cost is out of date"
            _assert_path(world, train)
            _assert_lengths(world, train)
        else:
            assert record.first_load == NONE, "a train that does not run has a load"
            assert record.path_limit == NEVER, "a train that does not run limits its set"
    assert absent == world.state[0].absent_trains, "the absent trains are miscounted"


@compiled
def _assert_routes(world: World, train: int) -> None:
    trains, record = world.trains, world.trains[train]
    assert trains[record.next_route].current == record.current, "a train has two current routes"
    if record.current != train:
        assert not (record.placed or record.is_open), "a route that is not current runs"
        return
    assert record.before == NONE or trains[record.before].after == train, "a turnaround has lost its route"
    assert record.after == NONE or trains[record.after].before == train, "a turnaround has lost its route"


@compiled
def _length(world: World, train: int) -> int:
    return int(max(world.trains[train].length, world.formations[world.trains[train].formation].length))


@compiled
def _assert_lengths(world: World, train: int) -> None:
    record, formation = world.trains[train], world.trains[train].formation
    choose_formation(world, train)
    assert record.formation == formation, "a formation is out of date"
    for index in range(record.first_call, record.end_call):
        call, length = world.calls[index], _length(world, train)
        if call.mate != NONE and world.trains[world.calls[call.mate].train].placed:
            length += _length(world, world.calls[call.mate].train)
        if call.stops and call.track != NONE and call.kind == TO_COME:
            assert length <= world.lanes[call.track].length, "a train stops on a track that is too short"


@compiled
def _assert_path(world: World, train: int) -> None:
    for index in range(world.trains[train].first_call, world.trains[train].end_call):
        call = world.calls[index]
        assert call.arrival_low <= call.arrival <= call.arrival_high, "an arrival is outside its window"
        assert call.departure_low <= call.departure <= call.departure_high, (
            "a departure is outside its window"
        )
        dwell = call.departure - call.arrival
        assert call.stops * call.dwell_low <= dwell <= call.stops * call.dwell_high, "a stay breaks its lag"
        if call.line != NONE:
            assert call.first_line <= call.line < call.end_line, "a run is on another's line"
            assert suits_times(world, index, call.line), "a run breaks its lag"
            assert may_take_line(world, index, call.line), "coupled trains are on different lines"


@compiled
def _assert_lanes(world: World) -> None:
    """Each use of a placed train is in its lane once, in order."""
    missing = 0
    for index in range(len(world.calls)):
        call = world.calls[index]
        record = world.trains[call.train]
        if record.placed:
            is_held = (
                index == record.first_call and record.before != NONE and world.trains[record.before].placed
            )
            missing += int(call.track != NONE and not is_held)
            missing += int(call.movements[0] != NO_KIND) + int(call.movements[1] != NO_KIND)
            if call.line != NONE:
                missing += world.lines[call.line].end_use - world.lines[call.line].first_use
    for lane in range(len(world.lanes)):
        first = world.lanes[lane].first_entry
        end = world.lanes[lane + 1].first_entry if lane + 1 < len(world.lanes) else len(world.entries)
        assert first + world.lanes[lane].size <= end, "a lane has outgrown its room"
        for at in range(first, first + world.lanes[lane].size):
            entry = world.entries[at]
            assert at == first or world.entries[at - 1].end <= entry.end, "a lane is out of order"
            if entry.train != NONE:
                assert world.trains[entry.train].placed, "a lane holds a train that does not run"
                start = _start_of_use(world, lane, at)
                assert start != NEVER, "a use is in the wrong lane"
                assert entry.start == start, "a use is out of date"
                missing -= 1
    assert not missing, "the lanes do not hold each use once"


@compiled
def _start_of_use(world: World, lane: int, at: int) -> int:
    """As an entry's call has it, or NEVER if that makes no use of the lane."""
    call = world.calls[world.entries[at].call]
    if lane == call.junction:
        return int(call.departure if world.entries[at].kind == call.movements[1] else call.arrival)
    if call.line != NONE:
        for use in range(world.lines[call.line].first_use, world.lines[call.line].end_use):
            if world.uses[use].lane == lane:
                return int(call.departure)
    return int(call.arrival) if lane == call.track else NEVER


@compiled
def _assert_loads(world: World) -> None:
    short = 0
    for demand in range(len(world.demands)):
        wanted = world.demands[demand]
        short += wanted.unserved != 0
        assert not wanted.queued, "a demand is left in a move"
        if wanted.side == WHOLE:
            carried = _carried(world, demand)
            for inbound in range(wanted.first_stage, wanted.end_stage, 2):
                assert _carried(world, inbound) == _carried(world, inbound + 1), "freight is lost at a change"
                carried += _carried(world, inbound)
            assert 0 <= wanted.unserved == wanted.amount - carried, "a demand's units do not add up"
    assert short == world.state[0].short_demands, "the demands that are short are miscounted"


@compiled
def _carried(world: World, demand: int) -> int:
    amount, at = 0, world.demands[demand].first_load
    while at != NONE:
        assert world.loads[at].amount > 0, "a load is empty"
        amount, at = amount + world.loads[at].amount, world.loads[at].next_of_demand
    return amount
