"""What the situations have in common."""

import math

from tests.builders import MAY_STOP, formation, line, train, train_type

IMPOSSIBLE = math.inf
UNIT = train_type("unit", formation("short", 100, 10, cost=50), formation("long", 200, 20, cost=80))


def with_demand(*demands, stop=MAY_STOP, departs=None, arrives=None, **stations):
    """One train from A to C. With its short formation and no waiting, it costs 1,250."""
    carrier = train("t", "ABC", type="unit", B=stop, departs=departs, arrives=arrives)
    return line("ABC", carrier, train_types=[UNIT], demands=list(demands), **stations)
