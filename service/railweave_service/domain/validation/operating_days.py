"""Errors in the days of trains and demands, and in what links and loads ask of them."""

from railweave_service.domain.days import (
    WHOLE_WEEK,
    Days,
    days_of,
    has_days,
    in_words,
    later,
    service_days,
    turnarounds_of,
)
from railweave_service.domain.findings import Code
from railweave_service.domain.problem import DAY_S, Connection, Demand, Train, Turnaround
from railweave_service.domain.validation.period import check_circles
from railweave_service.domain.validation.review import Review
from railweave_service.domain.validation.shared_room import check_shared_room, times_at
from railweave_service.domain.wording import quoted

_SPLIT = "Write the train once for each group of days."


def check_days(review: Review) -> None:
    problem = review.problem
    lists: dict[str, tuple[Train | Demand, ...]] = {"trains": problem.trains, "demands": problem.demands}
    fields = [
        f"problem.{name}[{i}].days" for name, items in lists.items() for i, x in enumerate(items) if x.days
    ]
    if fields and problem.period_s != DAY_S and review.is_sound("problem.period_s"):
        message = f"Days need a timetable that repeats every day. Set period_s to {DAY_S:,} (24 hours)."
        if problem.now_s is not None:
            message = "A re-plan concerns one day, so its trains and demands have no days. Leave them out."
        for field in fields:
            review.error(Code.INAPPLICABLE_FIELD, field, None, message, cause="days")
    # What follows takes every id, call and day to be sound.
    if not (fields and has_days(problem)) or review.has_errors:
        return
    trains = {train.id: train for train in problem.trains}
    for index, connection in enumerate(problem.connections):
        _check_connection(review, f"problem.connections[{index}]", connection, trains)
    _check_turnarounds(review, trains)
    for index, coupling in enumerate(problem.couplings):
        if alone := days_of(trains[coupling.unit]) - days_of(trains[coupling.host]):
            message = (
                f"{quoted(coupling.unit)} runs on {in_words(alone)}, and its host {quoted(coupling.host)} "
                f"does not. A unit runs only with its host. {_SPLIT}"
            )
            review.error(Code.MISMATCHED_DAYS, f"problem.couplings[{index}].unit", coupling.unit, message)
    _check_demands(review, trains)
    if not review.has_errors:
        check_shared_room(review)


def _runs(train: Train) -> str:
    return f"{quoted(train.id)} runs on {in_words(days_of(train))}"


def _check_connection(review: Review, field: str, link: Connection, trains: dict[str, Train]) -> None:
    first, second = trains[link.from_train], trains[link.to_train]

    def is_made(periods: int) -> bool:
        return not later(days_of(first), periods).isdisjoint(days_of(second))

    both, field = f"{_runs(first)} and {_runs(second)}", f"{field}.periods_later"
    if link.periods_later is not None:
        if not is_made(link.periods_later):
            message = f"{both}, so with this periods_later the connection is made on no day."
            review.error(Code.MISMATCHED_DAYS, field, link.periods_later, message)
    elif link.max_wait_s is not None and not all(map(is_made, WHOLE_WEEK)):
        arrives, departs = (times_at(review.problem, each, link.station) for each in (first, second))
        least = -((departs[1] - arrives[0] - link.min_wait_s) // DAY_S)
        most = (arrives[1] + link.max_wait_s - departs[0]) // DAY_S
        if not all(map(is_made, range(least, most + 1)[: len(WHOLE_WEEK)])):
            message = (
                f"{both}, so the connection could be with a train that does not run. "
                "Give periods_later: 0 for the train of the same day, or 1 for the next day's."
            )
            review.error(Code.MISMATCHED_DAYS, field, None, message)


def _check_turnarounds(review: Review, trains: dict[str, Train]) -> None:
    onward: dict[str, tuple[Turnaround, str]] = {}
    for index, link in enumerate(turnarounds_of(review.problem)):
        first, second = trains[link.from_train], trains[link.to_train]
        field, periods = f"problem.turnarounds[{index}]", link.periods_later or 0
        if days_of(first) == days_of(second) == WHOLE_WEEK:
            continue
        station = second.calls[0].station
        arrives, departs = (times_at(review.problem, each, station) for each in (first, second))
        if later(days_of(first), periods) != days_of(second):
            fault = f"{_runs(first)}, and {_runs(second)}"
        elif review.problem.turnarounds[index].periods_later is None and (
            departs[1] + periods * DAY_S < arrives[0]
        ):
            fault = f"{_runs(first)}, and arrives after that day's {quoted(second.id)} has left"
        else:
            onward[link.from_train] = link, field
            continue
        message = (
            f"{fault}. A set forms the same train on all its days, so the second train's days must be the "
            f"first's, moved on by periods_later. {_SPLIT}"
        )
        review.error(Code.MISMATCHED_DAYS, f"{field}.to_train", link.to_train, message)
    check_circles(review, onward)


def _check_demands(review: Review, trains: dict[str, Train]) -> None:
    served, running = service_days(review.problem), set(map(days_of, trains.values()))
    is_offered: dict[Days, bool] = {}
    for index, demand in enumerate(review.problem.demands):
        field, days = f"problem.demands[{index}]", days_of(demand, served)
        travels = f"{quoted(demand.id)} travels on {in_words(days)}"
        for position, load in enumerate(demand.pinned_loads):
            if not days <= days_of(trains[load.train]):
                message = f"{travels}, and {_runs(trains[load.train])}. Its train must run on all its days."
                review.error(
                    Code.MISMATCHED_DAYS, f"{field}.pinned_loads[{position}].train", load.train, message
                )
        if days not in is_offered:
            is_offered[days] = any(later(days, n) <= each for n in WHOLE_WEEK for each in running)
        if running and demand.amount and not is_offered[days]:
            message = f"{travels}, and no train runs on all those days. Give a demand for each group of days."
            review.warn(Code.NO_TRAIN_FOR_DEMAND, f"{field}.days", None, message, cause=days)
