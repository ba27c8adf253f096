"""The costs that trains cause together. The ordinary search and its bounds see none of them."""

from dataclasses import replace

from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.plan.buffers import shortfall_cost
from railweave_service.timetabling.plan.journeys import passenger_cost
from railweave_service.timetabling.plan.sets import Stocks
from railweave_service.timetabling.plan.values import Plan, running_paths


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
