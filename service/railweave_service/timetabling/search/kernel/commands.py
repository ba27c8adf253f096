"""The one compiled entry point. Everything that it calls is compiled, and cached, as part of it."""

from railweave_service.timetabling.jit.arrays import Integers
from railweave_service.timetabling.jit.compiling import IS_CHECKED, compiled, entry_point
from railweave_service.timetabling.jit.pointers import world_reader
from railweave_service.timetabling.search.kernel.allocation import serve_on
from railweave_service.timetabling.search.kernel.attempts import Effort
from railweave_service.timetabling.search.kernel.formations import (
    choose_formation,
    fits_tracks,
    is_too_long,
    shortest_length,
)
from railweave_service.timetabling.search.kernel.insertion import insert_pending, place
from railweave_service.timetabling.search.kernel.invariants import assert_invariants
from railweave_service.timetabling.search.kernel.journal import (
    apply_change,
    begin,
    bring_in,
    finish,
    lift,
    queue_demand,
)
from railweave_service.timetabling.search.kernel.lanes import vacate
from railweave_service.timetabling.search.kernel.layout import NEVER, NONE, UNREACHABLE, World
from railweave_service.timetabling.search.kernel.limits import keeps_links
from railweave_service.timetabling.search.kernel.linked_trains import lacks_a_train
from railweave_service.timetabling.search.kernel.moves import recreate, ruin
from railweave_service.timetabling.search.kernel.needs import path_meets_needs, refresh_needs
from railweave_service.timetabling.search.kernel.obstacles import is_clear
from railweave_service.timetabling.search.kernel.route_choice import make_current, suits_times
from railweave_service.timetabling.search.kernel.ruin import unload_demand

# `subjects` are demands for SERVE and GATHER, and otherwise trains, each by any of its routes.
ADOPT, INSERT, SERVE, ANNEAL, STRAIGHTEN, STRAIGHTEN_SERIES, GATHER = range(7)
# One move. Its subjects are a route, and then a demand and an amount for each load.
INSERT_LOADED = GATHER + 1
world_at = world_reader("World", World)


@entry_point
def run(addresses: Integers, command: int, subjects: Integers, work_limit: int, temperature: float) -> int:
    return carry_out(world_at(addresses), command, subjects, work_limit, temperature)


@compiled
def carry_out(world: World, command: int, subjects: Integers, work_limit: int, temperature: float) -> int:
    """Makes a move for each subject, or random ones, until the work is used up. Returns how many it made."""
    state = world.state[0]
    if command == ADOPT:
        _adopt(world)
        _check(world)
        return 0
    state.straightens = command in (STRAIGHTEN, STRAIGHTEN_SERIES)
    end, done = state.work + work_limit, 0
    while state.work < end and (command == ANNEAL or done < len(subjects)):
        subject = NONE if command == ANNEAL else subjects[done]
        begin(world)
        effort = Effort(0.0, 0.0, 0, 0.0, 0, 1 if command == GATHER else 5)
        pieces = _pieces(world, subject) if command == GATHER else 0
        if command == ANNEAL:
            effort = ruin(world, temperature)
        elif command in (INSERT, STRAIGHTEN):
            lift(world, world.trains[subject].current)
        elif command == INSERT_LOADED:
            bring_in(world, subject)
            for at in range(1, len(subjects), 2):
                serve_on(world, subjects[at], subject, subjects[at + 1])
        elif command == STRAIGHTEN_SERIES:
            _lift_series(world, world.trains[subject].current)
        elif command == GATHER:
            unload_demand(world, subject)
        else:
            queue_demand(world, subject)
        is_good = recreate(world, effort)
        finish(world, is_good and not state.lacks_labels and (not pieces or _pieces(world, subject) < pieces))
        _check(world)
        if state.lacks_labels:
            break
        done += len(subjects) if command == INSERT_LOADED else 1
    return done


@compiled
def _check(world: World) -> None:
    """It adds no work, so that a checked search makes the same moves."""
    if IS_CHECKED:
        work = world.state[0].work
        assert_invariants(world)
        world.state[0].work = work


@compiled
def _lift_series(world: World, train: int) -> None:
    lift(world, train)
    for at in range(world.trains[train].first_tie, world.trains[train].end_tie):
        if world.ties[at].is_series and world.trains[world.ties[at].other].placed:
            lift(world, world.ties[at].other)


@compiled
def _pieces(world: World, demand: int) -> int:
    count, at = 0, world.demands[demand].first_load
    while at != NONE:
        count, at = count + 1, world.loads[at].next_of_demand
    return count


@compiled
def _adopt(world: World) -> None:
    """Places each path that the calls hold, if it is in nobody's way, and then the loads in the journal."""
    trains, state = world.trains, world.state[0]
    for train in range(len(trains)):
        if trains[train].was_placed and trains[train].can_run:
            make_current(world, train)
        if trains[train].is_linked or trains[train].has_lengths or state.has_timed_freight:
            refresh_needs(world, train)
    for gives_way in range(3):
        for train in range(len(trains)):
            if trains[train].was_placed and trains[train].is_open and trains[train].gives_way == gives_way:
                _adopt_path(world, train)
    for index in range(state.change_count):
        _adopt_load(world, index)
    for train in range(len(trains)):
        refresh_needs(world, train)
    for train in range(len(trains)):
        if trains[train].placed and lacks_a_train(world, train):
            begin(world)
            lift(world, train)
            insert_pending(world, Effort(UNREACHABLE, 0.0, 0, 0.0, 0, 1))
            finish(world, True)


@compiled
def _adopt_path(world: World, train: int) -> None:
    record = world.trains[train]
    for index in range(record.first_call, record.end_call - 1 if record.chooses_lines else 0):
        if not suits_times(world, index, world.calls[index].line):
            return
    if (record.is_linked or world.state[0].has_timed_freight) and not keeps_links(world, train):
        return
    if record.has_lengths and not fits_tracks(world, train):
        record.routed_length = shortest_length(world, train)
        if not fits_tracks(world, train):
            return
    if is_clear(world, train) and place(world, train) and is_too_long(world, train):
        vacate(world, train)
        record.path_limit = NEVER
        choose_formation(world, train)


@compiled
def _adopt_load(world: World, index: int) -> None:
    change, trains = world.changes[index], world.trains
    train = change.train
    other = train if change.other_board == NONE else world.calls[change.other_board].train
    if not (trains[train].placed and trains[other].placed):
        return
    apply_change(world, index, 1)
    # What concerns several loads or trains has not been looked at yet.
    record = trains[train]
    if (
        world.state[0].has_timed_freight
        or record.is_linked
        or record.has_lengths
        or record.next_route != train
    ):
        refresh_needs(world, train)
        refresh_needs(world, other)
        has_room = trains[train].formation != NONE and trains[other].formation != NONE
        fits = has_room and not (is_too_long(world, train) or is_too_long(world, other))
        if not (fits and path_meets_needs(world, train) and path_meets_needs(world, other)):
            apply_change(world, index, -1)
            refresh_needs(world, train)
            refresh_needs(world, other)
