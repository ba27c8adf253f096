"""What the imports and exports of other programs' formats share."""

import textwrap

# Above the weight of travel time, so that no train gains by leaving late or arriving early.
DEVIATION_WEIGHT = 2
# A description must fit a spreadsheet's cell, however many places an assumption names.
_LONGEST_DESCRIBED = 1000
_EXAMPLES = 3


def description_of(*lines: str) -> str:
    """For an imported problem."""
    return "\n".join(textwrap.shorten(line, _LONGEST_DESCRIBED) for line in lines)


def examples(names: list[str], most: int = _EXAMPLES) -> str:
    """The first few, for a message."""
    rest = len(names) - most
    return ", ".join(names[:most]) + (f" and {rest:,} more" if rest > 0 else "")
