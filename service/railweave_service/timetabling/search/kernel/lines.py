"""Which lines a run may take."""

from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.search.kernel.layout import NONE, World


@compiled
def same_line(world: World, index: int, line: int) -> int:
    """The line of the run from a call that has the same rails as another run's; or NONE."""
    for own in range(world.calls[index].first_line, world.calls[index].end_line):
        if world.lines[own].rails == world.lines[line].rails:
            return own
    return NONE


@compiled
def overlaps(world: World, span: int, start: int, end: int) -> bool:
    return bool(start < world.spans[span].high and end > world.spans[span].low)


@compiled
def suits_times(world: World, index: int, line: int) -> bool:
    """Whether the run from a call can take a line, as it is timed."""
    call, onward, record = world.calls[index], world.calls[index + 1], world.lines[line]
    stops = 2 * call.stops + onward.stops
    if record.run_low[stops] <= onward.arrival - call.departure <= record.run_high[stops]:
        for span in range(record.first_span, record.end_span):
            if overlaps(world, span, call.departure, onward.arrival):
                return True
    return False
