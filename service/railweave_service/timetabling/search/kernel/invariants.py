"""What holds of a World between two moves. A checked kernel asserts it after each."""

from railweave_service.timetabling.search.kernel.compiling import compiled
from railweave_service.timetabling.search.kernel.layout import NONE, WHOLE, World
from railweave_service.timetabling.search.kernel.needs import path_cost, path_meets_needs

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
        assert not (record.touched or record.pending), "a train is left in a move"
        if record.placed:
            assert record.formation != NONE, "no formation holds a train's loads"
            assert path_meets_needs(world, train), "a path does not suit its loads"
            cost = path_cost(world, train)
            assert abs(record.path_cost - cost) <= _ROUNDING * cost, "a path's cost is out of date"
            _assert_path(world, train)
        else:
            assert record.first_load == NONE, "a train that does not run has a load"
    assert absent == world.state[0].absent_trains, "the absent trains are miscounted"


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
        if call.lane != NONE:
            onward = world.calls[index + 1]
            stops, taken = 2 * call.stops + onward.stops, onward.arrival - call.departure
            assert call.run_low[stops] <= taken <= call.run_high[stops], "a run breaks its lag"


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
            missing += int(call.lane != NONE) + int(call.track != NONE and not is_held)
    for lane in range(len(world.lanes)):
        first = world.lanes[lane].first_entry
        for at in range(first, first + world.lanes[lane].size):
            entry = world.entries[at]
            assert at == first or world.entries[at - 1].end <= entry.end, "a lane is out of order"
            if entry.train != NONE:
                call = world.calls[entry.call]
                assert world.trains[entry.train].placed, "a lane holds a train that does not run"
                assert lane in (call.lane, call.track), "a use is in the wrong lane"
                assert entry.start == (call.departure if lane == call.lane else call.arrival), (
                    "a use is out of date"
                )
                missing -= 1
    assert not missing, "the lanes do not hold each use once"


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
