"""Takes linked trains out together: one that is tied to placed trains can hardly move alone."""

from railweave_service.timetabling.jit.chance import below, uniform
from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.search.kernel.journal import REROUTED, lift
from railweave_service.timetabling.search.kernel.layout import NONE, World

# Of the moves on a linked train: the share that take its partners out too, and then their partners.
_PARTNERS_SHARE, _WIDE_SHARE = 0.5, 0.3
_MOST_LIFTED = 60


@compiled
def _lift_once(world: World, train: int) -> int:
    record = world.trains[train]
    if record.touched == REROUTED or not (record.placed and record.is_open):
        return 0
    lift(world, train)
    return 1


@compiled
def lift_partners(world: World, train: int) -> int:
    """Takes out those that it is tied to or hands freight to, unless this move has. Returns how many."""
    record, count = world.trains[train], 0
    for at in range(record.first_tie, record.end_tie):
        count += _lift_once(world, world.ties[at].other)
    at = record.first_load
    while at != NONE:
        load = world.loads[at]
        if load.other_board != NONE:
            count += _lift_once(world, world.calls[load.other_board].train)
        at = load.next_on_train
    return count


@compiled
def lift_some_partners(world: World, train: int) -> None:
    """Follows the lifting of a linked train with none, a few or many of those around it."""
    state, record = world.state[0], world.trains[train]
    if uniform(world.state) >= _PARTNERS_SHARE or record.first_tie == record.end_tie:
        return
    if below(world.state, 2):
        # One link: a series as a whole, or else the other train.
        tie = world.ties[record.first_tie + below(world.state, record.end_tie - record.first_tie)]
        other = world.trains[tie.other].current
        for at in range(record.first_tie, record.end_tie):
            if world.ties[at].other == other or (tie.is_series and world.ties[at].is_series):
                lift(world, world.ties[at].other)
        return
    for at in range(record.first_tie, record.end_tie):
        lift(world, world.ties[at].other)
    done = 1
    is_wide = uniform(world.state) < _WIDE_SHARE
    while is_wide and done < state.pending_count < _MOST_LIFTED:
        lift_partners(world, world.pending[done])
        done += 1


@compiled
def lift_needed(world: World) -> None:
    """Brings in the cancelled trains that the pending ones need. No train may have been inserted yet."""
    done = 0
    while done < world.state[0].pending_count:
        record = world.trains[world.pending[done]]
        for at in range(record.first_need, record.first_dependant):
            needed = world.trains[world.numbers[at]].current
            if not (world.trains[needed].placed or world.trains[needed].must_run):
                lift(world, needed)
        done += 1


@compiled
def lift_dependants(world: World, train: int) -> None:
    for at in range(world.trains[train].first_dependant, world.trains[train].end_dependant):
        if world.trains[world.numbers[at]].placed:
            lift(world, world.numbers[at])
