"""The trains that a problem's lines stand for. docs/lines.md has the rules."""

from railweave.lines.expansion import LineTrain, Trace, expand, trace
from railweave.lines.faults import LineError
from railweave.lines.rolling import roll_out
from railweave.lines.slots import Size

__all__ = ["LineError", "LineTrain", "Size", "Trace", "expand", "roll_out", "trace"]
