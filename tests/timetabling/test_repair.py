import math

from railweave_service.timetabling.search.construction import construct
from railweave_service.timetabling.search.context import Context
from railweave_service.timetabling.search.improvement import Improver
from railweave_service.timetabling.search.incumbent import Incumbent
from tests.builders import at, formation, line, parse_problem, passengers, train, train_type, window
from tests.timetabling.solving import prepared, work


def test_repair_gives_up_on_a_train_that_only_seems_the_cheapest():
    """The slow train would hardly have to wait, but cannot make the ride in time. The other waits long."""
    data = line(
        "ABC",
        train("slow", "ABC", 660, type="coach", departs=window(300, 600)),
        train("early", "ABC", type="coach", departs=at(0)),
        train_types=[train_type("coach", formation("short", seats=10))],
        demands=[passengers("few", "B", "C", 1, departure=window(1200), arrival=window(latest_s=1800))],
    )
    budget = work(0.1)
    context = Context(*prepared(parse_problem(data)), Incumbent(budget, 0), threads=1, seed=0)
    improver = Improver(context, 0)
    construct(context, improver.annealer, None, budget)
    assert context.incumbent.objective == math.inf
    improver.repair(budget)
    assert [ride.train for ride in context.incumbent.plan().loads] == [1]
