"""The trains that a problem's lines stand for. docs/lines.md has the rules."""

from railweave.lines.expansion import expand
from railweave.lines.faults import LineError
from railweave.lines.rolling import roll_out

__all__ = ["LineError", "expand", "roll_out"]
