"""What the imports and exports of other programs' formats share."""

import textwrap

# Above the weight of travel time, so that no train gains by leaving late or arriving early.
DEVIATION_WEIGHT = 2
# A description must fit a spreadsheet's cell, however many places an assumption names.
_LONGEST_DESCRIBED = 1000


def description_of(*lines: str) -> str:
    """For an imported problem."""
    return "\n".join(textwrap.shorten(line, _LONGEST_DESCRIBED) for line in lines)
