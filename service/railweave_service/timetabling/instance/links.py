"""What the links between trains come down to (R16 to R19)."""

from typing import NamedTuple

from railweave_service.timetabling.instance.spans import Span

# Of a tie: the other train brings this one's set, or the set goes on as the other train.
BEFORE, NO_TURN, AFTER = -1, 0, 1


class Tie(NamedTuple):
    """If both trains run, so many `events` of this one each lie `gap` after as many of another's.

    Call n has the events 2n, its arrival, and 2n + 1.
    """

    event: int
    other: int
    other_event: int
    events: int
    gap: Span
    # Whether the two are of one series, so that their paths look alike.
    is_series: bool = False
    # Whether any repetition of the other train will do. It then has one event.
    is_open: bool = False
    # An open tie of a turnaround holds with the repetition that the turnaround takes.
    turn: int = NO_TURN


class Turn(NamedTuple):
    """The train that a train's set comes from, or goes on as."""

    # Along its own calls. It stands for whichever of its routes runs.
    train: int
    # Added to that train's times: whole periods, and negative as a rule for the one before.
    # None: the times decide. The set forms the first repetition that is late enough for both its ties.
    shift: int | None
    least_wait: int


class Mate(NamedTuple):
    """The call of the train that this one is coupled to here."""

    train: int
    position: int
    is_host: bool
    # Whether they also share the run from here. They then take lines with the same `way` and `is_wrong`.
    runs_on: bool
