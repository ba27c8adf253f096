"""A problem with only some of its trains and demands."""

from collections.abc import Callable, Iterable

from railweave_service.domain.days import with_days_named
from railweave_service.domain.problem import Demand, Problem, Train


def with_trains(problem: Problem, trains: Iterable[Train]) -> Problem:
    """The problem with only these trains, and with the orders and links that hold among them."""
    kept = {train.id: train for train in trains}
    has = kept.__contains__
    orders = (
        order.model_copy(
            update={side: tuple(filter(has, getattr(order, side))) for side in ("before", "after")}
        )
        for order in problem.orders
    )
    series = (
        each.model_copy(update={"trains": tuple(name if has(name) else "" for name in each.trains)})
        for each in problem.series
    )
    return problem.model_copy(
        update={
            "trains": tuple(kept.values()),
            "demands": with_days_named(problem, problem.demands),
            "orders": tuple(order for order in orders if order.before and order.after),
            "connections": tuple(c for c in problem.connections if has(c.from_train) and has(c.to_train)),
            "turnarounds": tuple(t for t in problem.turnarounds if has(t.from_train) and has(t.to_train)),
            "series": tuple(each for each in series if sum(map(has, each.trains)) > 1),
            "couplings": tuple(c for c in problem.couplings if has(c.host) and has(c.unit)),
        }
    )


def with_traffic(problem: Problem, trains: Iterable[Train], demands: Iterable[Demand]) -> Problem:
    """Whatever names a train that is gone is taken out. All other fields are kept."""
    smaller = with_trains(problem, trains)
    is_kept = {train.id for train in smaller.trains}.__contains__
    kept = with_days_named(problem, (with_pins_on(demand, is_kept) for demand in demands))
    return smaller.model_copy(update={"demands": kept})


def with_pins_on(demand: Demand, is_kept: Callable[[str], bool]) -> Demand:
    """What is pinned to the other trains goes with them."""
    gone = sum(load.amount for load in demand.pinned_loads if not is_kept(load.train))
    if not gone:
        return demand
    loads = tuple(load for load in demand.pinned_loads if is_kept(load.train))
    return demand.model_copy(update={"amount": demand.amount - gone, "pinned_loads": loads})
