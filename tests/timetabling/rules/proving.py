"""The model's optimum for a small situation."""

import math

from railweave_service.domain.validation import parse_problem
from tests.builders import MAY_STOP, formation, line, train, train_type
from tests.timetabling.solving import prepared, prove_in_every_scope, proved_optimum

IMPOSSIBLE = math.inf
UNIT = train_type("unit", formation("short", 100, 10, cost=50), formation("long", 200, 20, cost=80))


def optimum(data):
    instance, rides = prepared(parse_problem(data))
    return proved_optimum(instance, prove_in_every_scope(instance, rides))


def with_demand(*demands, stop=MAY_STOP, departs=None, arrives=None, **stations):
    """One train from A to C. With its short formation and no waiting, it costs 1,250."""
    carrier = train("t", "ABC", type="unit", B=stop, departs=departs, arrives=arrives)
    return line("ABC", carrier, train_types=[UNIT], demands=list(demands), **stations)
