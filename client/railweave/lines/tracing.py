"""A problem's lines as trains, with the way back from each train to the line that it was written as."""

from typing import NamedTuple

from railweave._arguments import checked
from railweave.lines.expansion import LARGEST, expansion_of, trial_day
from railweave.lines.slots import Size, is_pattern
from railweave.v1.problem_pb2 import Problem


class LineTrain(NamedTuple):
    """A train of a line. `direction` is the name by which links refer to all that run its way."""

    id: str
    line: str
    line_index: int
    direction: str


class Trace:
    """Where the parts of an expanded problem were written.

    Attributes:
        problem: What `expand` gives.
        trains: Those that the lines made, by their indices in that problem.
        is_pattern: Whether it is one period of a day that is still to be rolled out.
        trial_day: For a pattern with exceptions, a day on which to try them; otherwise None.
    """

    def __init__(self, written: Problem, room: Size) -> None:
        self.problem, self._sources = expansion_of(written, room)
        self.trains = {
            index: LineTrain(each.slot.train, each.leg.line.id, each.leg.index, each.leg.name)
            for index, each in self._sources.trains.items()
        }
        self.is_pattern = is_pattern(written)
        self.trial_day = trial_day(written)

    def as_written(self, field: str) -> str:
        """Such as `problem.lines[0].calls[2].stop` for `problem.trains[17].calls[2].stop`."""
        return self._sources.as_written(field)


@checked
def trace(problem: Problem, room: Size = LARGEST) -> Trace:
    """As `expand`, with where each part came from. Lines that make more than `room` are refused first."""
    return Trace(problem, room)
