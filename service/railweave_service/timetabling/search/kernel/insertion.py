"""Gives the pending trains paths, one by one, each as cheap as the ones before it allow."""

from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.search.kernel.allocation import carry_on
from railweave_service.timetabling.search.kernel.attempts import Effort, find_way
from railweave_service.timetabling.search.kernel.formations import choose_formation, hold_to_tracks
from railweave_service.timetabling.search.kernel.journal import bring_in, energy_change, lift, unload_all
from railweave_service.timetabling.search.kernel.lanes import occupy, vacate
from railweave_service.timetabling.search.kernel.layout import NONE, World
from railweave_service.timetabling.search.kernel.needs import path_cost
from railweave_service.timetabling.search.kernel.obstacles import conflict_at, is_clear
from railweave_service.timetabling.search.kernel.partners import lift_dependants, lift_partners


@compiled
def insert_pending(world: World, effort: Effort) -> bool:
    """Returns whether the whole move is within its allowance, and gives up as soon as it cannot be."""
    state, done, ejections = world.state[0], 0, effort.ejections
    while True:
        spare = effort.allowance - energy_change(world)
        if spare < 0 or done == state.pending_count:
            return spare >= 0
        train = world.trains[world.pending[done % len(world.pending)]].current
        done += 1
        price = effort.ejection_price if ejections > 0 else 0.0
        is_bound = world.trains[train].is_linked or state.has_changes
        has_path = find_way(world, train, spare, price, effort)
        if is_bound and not has_path and ejections > 0 and lift_partners(world, train):
            ejections -= 1
            has_path = find_way(world, train, effort.allowance - energy_change(world), price, effort)
        has_path = has_path or _divert_with_loads(world, train, price, effort)
        train = world.trains[train].current
        if has_path and price:
            waiting = state.pending_count
            has_path = _eject_conflicts(world, train)
            ejections -= state.pending_count - waiting
        if not (has_path and place(world, train)):
            _leave_out(world, train)
        world.trains[train].pending = 0
        if world.trains[train].has_lengths:
            choose_formation(world, train)


@compiled
def _divert_with_loads(world: World, train: int, ejection_price: float, effort: Effort) -> bool:
    """Tries the other routes of a loaded train, each with what it can carry of the loads."""
    record, first = world.trains[train], world.state[0].change_count
    if record.next_route == train or record.first_load == NONE or record.keeps_route:
        return False
    unload_all(world, train)
    end, route = world.state[0].change_count, record.next_route
    while route != train:
        if world.trains[route].can_run:
            bring_in(world, route)
            carry_on(world, route, first, end)
            spare = effort.allowance - energy_change(world)
            if spare >= 0 and find_way(world, route, spare, ejection_price, effort):
                return True
        route = world.trains[route].next_route
    return False


@compiled
def place(world: World, train: int) -> bool:
    """Enters a path that is clear of the other trains, unless it is in the way of its own repetition."""
    occupy(world, train)
    if world.state[0].period and not is_clear(world, train):
        vacate(world, train)
        return False
    world.trains[train].path_cost = path_cost(world, train)
    if world.trains[train].has_lengths:
        hold_to_tracks(world, train)
    return True


@compiled
def _leave_out(world: World, train: int) -> None:
    unload_all(world, train)
    if not world.trains[train].must_run:
        lift_dependants(world, train)


@compiled
def _eject_conflicts(world: World, train: int) -> bool:
    """Returns whether everything in the train's way could be moved."""
    for index in range(world.trains[train].first_call, world.trains[train].end_call):
        while True:
            obstacle = conflict_at(world, index)
            if obstacle == NONE:
                break
            other = world.obstacles[obstacle].train
            if other == NONE or not world.trains[other].is_open:
                return False
            lift(world, other)
    return True
