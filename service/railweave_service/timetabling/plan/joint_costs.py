"""The costs that trains cause together. The ordinary search and its bounds see none of them."""

from collections.abc import Mapping
from dataclasses import replace

from railweave_service.timetabling.instance import Instance, Span, meetings
from railweave_service.timetabling.plan.journeys import passenger_cost
from railweave_service.timetabling.plan.precedence import NO_WAY, Traffic, Use
from railweave_service.timetabling.plan.sets import Stocks
from railweave_service.timetabling.plan.values import Plan, TrainPath, running_paths


def wished_buffer(instance: Instance) -> int:
    """In steps. 0 if falling short of it is free."""
    weights = instance.problem.weights
    return -(-weights.buffer_s // instance.step_s) if weights.buffer_shortfall else 0


def shortfall_price(instance: Instance) -> float:
    """Of a step."""
    return instance.problem.weights.buffer_shortfall * instance.step_s


def is_on_wrong_line(instance: Instance, paths: Mapping[int, TrainPath], use: Use) -> bool:
    """Two such runs meet on both tracks of their section, so each meeting counts half."""
    is_run = use.event % 2 and use.way == NO_WAY
    return bool(is_run) and paths[use.train].line(instance.trains[use.train], use.event // 2).is_wrong


def shortfall_cost(instance: Instance, paths: Mapping[int, TrainPath]) -> float:
    """Of the pairs of trains that are closer than the wished buffer."""
    wished, traffic, steps = wished_buffer(instance), Traffic(instance, paths), 0.0
    for index, uses in traffic.by_resource.items():
        separations, reach = instance.resources[index].separations, instance.resources[index].reach + wished
        extents = {use: Span(use.start, use.end + reach) for use in uses}
        for one, written, shift in meetings(uses, extents.__getitem__, instance.period):
            ahead, behind = separations[one.kind][written.kind], separations[written.kind][one.kind]
            if ahead and behind:
                other = written.shifted(shift) if shift else written
                short = wished - max(one.slack(ahead, other), other.slack(behind, one))
                if short > 0 and traffic.meet(one, other) and not traffic.are_one(one, other):
                    are_wrong = all(is_on_wrong_line(instance, paths, use) for use in (one, other))
                    steps += short / (1 + are_wrong)
    return shortfall_price(instance) * steps


def has_joint_costs(instance: Instance) -> bool:
    """Passengers' journeys count even where their time is free, since that search cannot plan them."""
    return instance.travel.matters or instance.problem.weights.price_operation


def joint_cost(instance: Instance, plan: Plan) -> float:
    weights, cost = instance.problem.weights, passenger_cost(instance, plan)
    if weights.sets:
        cost += Stocks(instance, running_paths(plan)).cost()
    if weights.price_buffers:
        cost += shortfall_cost(instance, running_paths(plan))
    return cost


def without_operation(instance: Instance) -> Instance:
    """With no price on sets or buffers."""
    problem = instance.problem
    if not problem.weights.price_operation:
        return instance
    weights = problem.weights.without_operation()
    return replace(instance, problem=problem.model_copy(update={"weights": weights}))
