"""What a problem may hold but probably does not mean."""

from collections.abc import Container, Iterable, Iterator, Sequence

from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.network import Network
from railweave_service.domain.problem import MAX_EXACT, Problem
from railweave_service.domain.validation.carriers import Carriers
from railweave_service.domain.validation.magnitudes import LargestTerm
from railweave_service.domain.validation.review import Review
from railweave_service.domain.wording import quoted


def find_warnings(
    review: Review, errors: Sequence[Finding], terms: Iterable[LargestTerm], loaded: Container[str]
) -> Iterator[Finding]:
    """Leaves out those that may be only the echo of an error."""
    problem = review.problem
    yield from (warning for warning in _zero_headways(problem) if review.is_sound(warning.field))
    yield from _unused_running_times(review)
    if not errors:
        yield from review.warnings()
        yield from _rounding(problem, review.network, terms)
    if not any(map(_casts_doubt_on_trains, errors)):
        yield from _stranded_demands(review, errors, loaded)


def _casts_doubt_on_trains(error: Finding) -> bool:
    if error.code == Code.LIMIT_EXCEEDED or error.field.endswith(("transfer_s", ".no_freight")):
        return True
    # An unknown id is reported once, and the trains may use it too.
    is_reference = error.code in (Code.UNKNOWN_STATION, Code.UNKNOWN_TRAIN_TYPE)
    return error.field.startswith(("problem.train", "problem.horizon")) or (
        is_reference and not error.field.startswith("problem.demands")
    )


def _unused_running_times(review: Review) -> Iterator[Finding]:
    for route in review.routes:
        train = route.train
        if train.calls and (running := train.calls[0].running):
            message = (
                f"The first call of {quoted(train.id)} has a running time, which has no effect. "
                "A call's running time is that from the call before it."
            )
            field = f"{route.field}.calls[0].running"
            yield Finding.of(Code.RUNNING_AT_FIRST_CALL, field, running.min_s, message)


def _zero_headways(problem: Problem) -> Iterator[Finding]:
    for field, headway_s in _headways(problem):
        if headway_s == 0:
            message = "The headway is 0, so two trains may be here at the same instant. Is that meant?"
            yield Finding.of(Code.ZERO_HEADWAY, field, 0, message)


def _headways(problem: Problem) -> Iterator[tuple[str, int | None]]:
    for index, station in enumerate(problem.stations):
        if station.tracks:
            yield f"problem.stations[{index}].track_headway_s", station.track_headway_s
        for position, rule in enumerate(station.headway_rules):
            yield f"problem.stations[{index}].headway_rules[{position}].headway_s", rule.headway_s
        for position, conflict in enumerate(station.route_conflicts):
            yield f"problem.stations[{index}].route_conflicts[{position}].headway_s", conflict.headway_s
    for index, section in enumerate(problem.sections):
        yield f"problem.sections[{index}].departure_headway_s", section.departure_headway_s
        yield f"problem.sections[{index}].arrival_headway_s", section.arrival_headway_s
        if section.single_track or section.wrong_line_s is not None:
            yield f"problem.sections[{index}].crossing_headway_s", section.crossing_headway_s


def _stranded_demands(review: Review, errors: Sequence[Finding], loaded: Container[str]) -> Iterator[Finding]:
    faulty = {error.field.partition("]")[0] + "]" for error in errors}
    stations = review.stations.known
    doubtful = [
        (field, demand)
        for index, demand in enumerate(review.problem.demands)
        if demand.id not in loaded
        and demand.amount > sum(load.amount for load in demand.pinned_loads)
        and stations >= {demand.origin, demand.destination}
        and (field := f"problem.demands[{index}]") not in faulty
    ]
    if not doubtful:
        return
    carriers = Carriers(review.problem, review.network, (route.train for route in review.routes))
    for field, demand in doubtful:
        if obstacle := carriers.obstacle(demand):
            effect = "the problem is infeasible" if demand.unserved_penalty is None else "it goes unserved"
            message = f"No train can carry {quoted(demand.id)}, so {effect}: {obstacle}."
            yield Finding.of(Code.NO_TRAIN_FOR_DEMAND, field, demand.id, message)


def _rounding(problem: Problem, network: Network, terms: Iterable[LargestTerm]) -> Iterator[Finding]:
    dearest = {name: max((f.cost for f in t.formations), default=0) for name, t in network.types.items()}
    most = sum(term.most for term in terms)
    for train in problem.trains:
        cost = dearest.get(train.type, 0) + max((each.cost for each in train.alternatives), default=0)
        most += max(train.cancel_penalty or 0, problem.weights.operating_cost * cost)
    if most > MAX_EXACT:
        message = (
            f"At worst the objective comes to {most:.3g}. Above 2^53 ({MAX_EXACT:.3g}) it is rounded, and "
            "small differences are lost. Smaller weights and penalties avoid that."
        )
        yield Finding.of(Code.OBJECTIVE_MAY_ROUND, "problem", f"{most:.3g}", message)
