"""What a plan pays for the pairs of trains that are closer than the wished buffer."""

from collections.abc import Mapping

from railweave_service.timetabling.instance import Instance, Span, meetings
from railweave_service.timetabling.plan.precedence import NO_WAY, Traffic, Use
from railweave_service.timetabling.plan.values import TrainPath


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
