"""R1: a train runs along one of its routes at most, and along one unless it may be left out."""

from collections.abc import Iterable, Mapping, Sequence

from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.model.builder import Builder, Number, total
from railweave_service.timetabling.model.trains import TrainVariables


def routes_among(
    instance: Instance, trains: Mapping[int, TrainVariables], train: int
) -> tuple[TrainVariables, ...]:
    """Those of a train's routes that are part of the model."""
    return tuple(trains[route] for route in instance.routes_of(train) if route in trains)


def take_one_route(
    builder: Builder,
    instance: Instance,
    free: Iterable[int],
    trains: Mapping[int, TrainVariables],
    allow_missing: bool,
) -> dict[int, Number]:
    """Returns, for each of the problem's trains that has alternatives, whether it takes no route."""
    absences: dict[int, Number] = {}
    for train in sorted(free):
        if (routes := instance.trains[train].routes) and train == routes.trains[0]:
            options = routes_among(instance, trains, train)
            absences[train] = (
                _absence(builder, options) if allow_missing or routes.cancel_penalty is not None else 0
            )
            builder.require(total([absences[train], *(route.runs for route in options)]) == 1)
    return absences


def _absence(builder: Builder, options: Sequence[TrainVariables]) -> Number:
    return builder.boolean(lambda hint: not any(hint[route.runs] for route in options)) if options else 1
