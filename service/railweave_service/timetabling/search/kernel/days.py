"""Which trains meet, and which repetitions a demand may ride, where not all run every day."""

from railweave_service.timetabling.instance import WEEK, days
from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.search.kernel.layout import World

meet, _may_ride = compiled(days.meet), compiled(days.may_ride)


@compiled
def runs_for(world: World, demand: int, train: int, shift: int) -> bool:
    """Whether a repetition runs on all the demand's days."""
    state = world.state[0]
    if not state.has_days:
        return True
    return _may_ride(world.demands[demand].days, world.trains[train].days, shift, state.period)


@compiled
def next_running_for(world: World, demand: int, train: int, shift: int) -> int:
    """The first such repetition from this one on, or this one if there is none."""
    period: int = world.state[0].period
    for day in range(WEEK):
        if runs_for(world, demand, train, shift + day * period):
            return shift + day * period
    return shift
