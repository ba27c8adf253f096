"""Which repetition of a train a link takes (R16 and R17), and which of them run on a demand's days."""

from railweave_service.timetabling.instance import BEFORE, WEEK
from railweave_service.timetabling.jit.compiling import compiled
from railweave_service.timetabling.jit.repetitions import may_ride, shift_from, shift_until
from railweave_service.timetabling.search.kernel.layout import NEVER, World

# As a train's `aim`: it is to keep the path that its calls hold.
AS_TIMED = -NEVER


@compiled
def settle_turns(world: World, train: int) -> None:
    """For the path that a train's calls hold: a set forms the first repetition that is late enough."""
    trains, record, period = world.trains, world.trains[train], world.state[0].period
    for is_open, other, ends in (
        (record.before_is_open, record.before, 0),
        (record.after_is_open, record.after, 1),
    ):
        if is_open and trains[other].placed:
            first, second = (record, trains[other]) if ends else (trains[other], record)
            last, start = world.calls[first.end_call - 1], world.calls[second.first_call]
            needed = max(last.arrival + first.after_wait - start.departure, last.departure - start.arrival)
            first.after_shift = shift_from(needed, period)
            second.before_shift = -first.after_shift


@compiled
def shift_of_tie(world: World, train: int, at: int, low: int, high: int) -> int:
    """What to add to the times that an open tie allows its event, or NEVER if it allows all."""
    record, tie, period = world.trains[train], world.ties[at], world.state[0].period
    call = world.calls[record.first_call + tie.event // 2]
    other = world.trains[tie.other]
    if not tie.turn:
        if record.aim == AS_TIMED:
            return shift_until((call.departure if tie.event & 1 else call.arrival) - low, period)
        return NEVER if high - low >= period else _nearest_shift(world, train, tie.event, low, high)
    is_before = tie.turn == BEFORE
    # Of a turnaround's two ties, the wait decides, and the handover follows.
    if record.aim != AS_TIMED and (tie.event & 1) == is_before:
        if not other.placed and high - low >= period:
            # So far off that the set's wait asks for no particular time on the track.
            shift = NEVER // 2 if is_before else -NEVER // 2
        elif is_before:
            if other.placed:
                low = max(low, world.calls[other.end_call - 1].departure + call.needed_dwell)
            shift = _nearest_shift(world, train, tie.event, low, min(high, low + period - 1))
        else:
            if other.placed:
                high = min(high, world.calls[other.first_call].arrival - call.needed_dwell)
            shift = _nearest_shift(world, train, tie.event, max(low, high - period + 1), high)
        if is_before:
            record.before_shift = shift
        else:
            record.after_shift = shift
    shift = record.before_shift if is_before else record.after_shift
    return NEVER if abs(shift) >= NEVER // 2 else int(shift)


@compiled
def _nearest_shift(world: World, train: int, event: int, low: int, high: int) -> int:
    """Of a window's repetitions: one that the event can reach, with the least waiting, near the aim."""
    record, events, period = world.trains[train], world.events, world.state[0].period
    # When the event can be at all, and when if the train does not wait on the way.
    earliest, latest, prompt_low, prompt_high = -NEVER, NEVER, -NEVER, NEVER
    count = 2 * (record.end_call - record.first_call)
    for index in range(count):
        apart = events[index].rest - events[event].rest
        first, last = events[index].low + apart, events[index].high + apart
        if index <= event:
            earliest = max(earliest, first)
        if index >= event:
            latest = min(latest, last)
        if 0 < index < count - 1:
            prompt_low, prompt_high = max(prompt_low, first), min(prompt_high, last)
    world.state[0].work += 2 * count
    time = min(max(record.aim + events[1].rest - events[event].rest, prompt_low), prompt_high)
    time = min(max(time, earliest), latest)
    earlier = shift_until(time - low, period)
    later = earlier + period
    misses_earlier = (
        max(0, earliest - high - earlier),
        max(0, prompt_low - high - earlier),
        time - high - earlier,
    )
    misses_later = max(0, low + later - latest), max(0, low + later - prompt_high), low + later - time
    return earlier if time <= high + earlier or misses_earlier <= misses_later else later


@compiled
def runs_for(world: World, demand: int, train: int, shift: int) -> bool:
    """Whether a repetition runs on all the demand's days."""
    state = world.state[0]
    if not state.has_days:
        return True
    return may_ride(world.demands[demand].days, world.trains[train].days, shift, state.period)


@compiled
def next_running_for(world: World, demand: int, train: int, shift: int) -> int:
    """The first such repetition from this one on, or this one if there is none."""
    period: int = world.state[0].period
    for day in range(WEEK):
        if runs_for(world, demand, train, shift + day * period):
            return shift + day * period
    return shift
