"""What is wrong, or doubtful, in an alternative beside its train's own calls."""

from collections.abc import Sequence

from railweave_service.domain.alternatives import same_load
from railweave_service.domain.findings import Code
from railweave_service.domain.limits import MAX_ROUTE_PAIRS
from railweave_service.domain.problem import Call, PinnedLoad
from railweave_service.domain.validation.review import Review, TrainRoute
from railweave_service.domain.validation.shared_pasts import check_alternative_past
from railweave_service.domain.wording import quoted


def check_alternatives(review: Review) -> None:
    if not review.alternatives:
        return
    unit = "pairs of routes in links, and of alternatives and pinned loads"
    review.within_limit("problem.trains", review.route_pairs, MAX_ROUTE_PAIRS, unit)
    for train, (own, *others) in zip(review.problem.trains, review.routes_by_train, strict=True):
        if not others:
            continue
        review.unique_ids(f"{own.field}.alternatives", train.alternatives)
        first_with, is_timed = {train.calls: "the train's own calls"}, _has_times(own)
        for route, alternative in zip(others, train.alternatives, strict=True):
            if min(len(train.calls), len(alternative.calls)) < 2:
                continue
            check_alternative_past(review, own, route)
            if twin := first_with.get(alternative.calls):
                _doubt(review, route, f"has just the same calls as {twin}. Leave it out.")
            elif is_timed and not _has_times(route):
                fault = "has no times, so on it the train may run at any hour."
                _doubt(review, route, f"{fault} The windows of the train's own calls do not hold there.")
            elif not alternative.cost and _ends(alternative.calls) != _ends(train.calls):
                fault = "starts or ends elsewhere and has no cost, so it is taken whenever it is quicker."
                _doubt(review, route, f"{fault} Give it the cost of the service that is lost.")
            first_with.setdefault(alternative.calls, quoted(alternative.id))
    # Under way, a train's loads are on board, and it is no slip that they rule out a route.
    if review.problem.now_s is None and review.route_pairs <= MAX_ROUTE_PAIRS:
        for demand in review.problem.demands:
            for load in demand.pinned_loads:
                if load.train in review.alternatives:
                    _check_load(review, demand.id, load)


def _has_times(route: TrainRoute) -> bool:
    return any(
        call.actual_arrival_s is not None
        or any(time_s is not None for window in (call.arrival, call.departure) for _, time_s in window or ())
        for _, call in route.detailed_calls
    )


def _ends(calls: Sequence[Call]) -> tuple[str, str]:
    return calls[0].station, calls[-1].station


def _named(route: TrainRoute) -> str:
    return f"The alternative {quoted(route.alternative)} of {quoted(route.train.id)}"


def _doubt(review: Review, route: TrainRoute, fault: str) -> None:
    message = f"{_named(route)} {fault}"
    review.warn(Code.DOUBTFUL_ALTERNATIVE, route.field, route.alternative, message, cause=fault)


def _check_load(review: Review, demand: str, load: PinnedLoad) -> None:
    own, *others = review.alternatives[load.train]
    for route in others if load.board_call < load.alight_call < len(own.train.calls) else ():
        calls = route.train.calls
        same = same_load(own.train.calls, load, calls)
        if not (same and calls[same.board_call].picks_up and calls[same.alight_call].sets_down):
            message = (
                f"{_named(route)} cannot carry the pinned load of {quoted(demand)}, so it is never taken."
            )
            review.warn(Code.UNUSABLE_ROUTE, route.field, route.alternative, message, cause=route.field)
