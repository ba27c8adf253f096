"""Errors in the trains' calls, the demands with their freight, and the orders."""

from railweave_service.domain.findings import Code
from railweave_service.domain.limits import MAX_TRANSFER_CHOICES
from railweave_service.domain.problem import Call, Demand, DemandKind, Order, Window
from railweave_service.domain.validation.review import Review, TrainRoute
from railweave_service.domain.validation.runs import RunChecker
from railweave_service.domain.wording import quoted

_FREIGHT_ONLY = {
    "ready_s": "Limit their departure window instead.",
    "due_s": "Limit their arrival window instead.",
    "late_penalty": "Leave it out.",
}


def check_traffic(review: Review) -> None:
    problem = review.problem
    runs = RunChecker(review)
    # By identity, because equal calls are mostly one object.
    sound_calls: set[int] = set()
    for route in review.routes:
        _check_route(review, route, sound_calls)
        runs.check(route)
    review.unique_ids("problem.demands", problem.demands)
    for index, demand in enumerate(problem.demands):
        if not _is_plainly_sound(demand, review.stations.known):
            _check_demand(review, f"problem.demands[{index}]", demand)
    for index, order in enumerate(problem.orders):
        _check_order(review, f"problem.orders[{index}]", order)


def _check_route(review: Review, route: TrainRoute, sound_calls: set[int]) -> None:
    field, train = route.field, route.train
    if train.type and route.is_own:
        review.types.refer(f"{field}.type", train.type, defining=True)
    if len(train.calls) < 2:
        owner = "train" if route.is_own else "alternative"
        message = f"The {owner} has {'one call' if train.calls else 'no calls'}. It needs two or more."
        review.error(Code.TOO_FEW_CALLS, f"{field}.calls", len(train.calls), message)
    stations = review.stations.known
    for index, call in enumerate(train.calls):
        if id(call) in sound_calls:
            continue
        # Most calls are sound, and naming their fields would cost more than judging them.
        if call.station not in stations or _has_reversed_limits(call):
            _check_call(review, f"{field}.calls[{index}]", call)
        else:
            sound_calls.add(id(call))


def _has_reversed_limits(call: Call) -> bool:
    running = call.running
    return (
        (call.max_dwell_s is not None and call.max_dwell_s < (call.min_dwell_s or 0))
        or (running is not None and running.max_s is not None and running.max_s < running.planned_s)
        or _is_reversed(call.arrival)
        or _is_reversed(call.departure)
    )


def _is_reversed(window: Window | None) -> bool:
    return window is not None and window.latest_s is not None and window.latest_s < (window.earliest_s or 0)


def _check_call(review: Review, field: str, call: Call) -> None:
    review.stations.refer(f"{field}.station", call.station)
    review.in_order(Code.REVERSED_RANGE, field, call, "min_dwell_s", "max_dwell_s")
    _check_windows(review, field, call)
    if call.running:
        review.running(f"{field}.running", call.running)


def _check_windows(review: Review, field: str, item: Call | Demand) -> None:
    for name, window in (("arrival", item.arrival), ("departure", item.departure)):
        if _is_reversed(window):
            review.in_order(Code.REVERSED_WINDOW, f"{field}.{name}", window, "earliest_s", "latest_s")


def _is_plainly_sound(demand: Demand, stations: frozenset[str]) -> bool:
    for window in (demand.departure, demand.arrival):
        if window and (window.preferred_s is not None or _is_reversed(window)):
            return False
    origin, destination = demand.origin, demand.destination
    return origin in stations and destination in stations and origin != destination


def _check_demand(review: Review, field: str, demand: Demand) -> None:
    review.stations.two_stations(field, demand, "origin", "destination")
    _check_windows(review, field, demand)
    for name, window in (("arrival", demand.arrival), ("departure", demand.departure)):
        if window and window.preferred_s is not None:
            message = "A demand's window has limits only. Use earliest_s and latest_s, not preferred_s."
            place = f"{field}.{name}.preferred_s"
            review.error(Code.PREFERRED_TIME_IN_DEMAND, place, window.preferred_s, message)


def _check_order(review: Review, field: str, order: Order) -> None:
    review.trains.refer_to_each(f"{field}.before", order.before)
    before = set(order.before)
    for index, train in enumerate(order.after):
        place = f"{field}.after[{index}]"
        if review.trains.refer(place, train) and train in before:
            message = f"{quoted(train)} is in both before and after. Keep it on one side."
            review.error(Code.TRAIN_ON_BOTH_SIDES, place, train, message)


def check_freight(review: Review) -> None:
    problem = review.problem
    for index, demand in enumerate(problem.demands):
        if demand.ready_s is not None or demand.due_s is not None or demand.late_penalty is not None:
            _check_times(review, f"problem.demands[{index}]", demand)
    if stations := sum(station.transfer_s is not None for station in problem.stations):
        choices = stations * sum(demand.kind is DemandKind.FREIGHT for demand in problem.demands)
        unit = "freight demands x stations with transfer_s"
        review.within_limit("problem.demands", choices, MAX_TRANSFER_CHOICES, unit)


def _check_times(review: Review, field: str, demand: Demand) -> None:
    if demand.kind is DemandKind.PASSENGER and review.is_sound(f"{field}.kind"):
        for name, advice in _FREIGHT_ONLY.items():
            if (value := getattr(demand, name)) is not None:
                message = f"{name} is for freight, and these are passengers. {advice}"
                review.error(Code.INAPPLICABLE_FIELD, f"{field}.{name}", value, message)
        return
    review.in_order(Code.REVERSED_WINDOW, field, demand, "ready_s", "due_s")
    if demand.late_penalty is not None and demand.due_s is None and review.is_sound(f"{field}.due_s"):
        message = "Nothing is late without a due time. Give due_s, or leave out late_penalty."
        review.error(Code.INAPPLICABLE_FIELD, f"{field}.late_penalty", demand.late_penalty, message)
