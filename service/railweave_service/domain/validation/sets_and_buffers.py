"""Errors in the prices of sets and of buffers."""

from collections import Counter
from collections.abc import Iterator

from railweave_service.domain.days import has_days
from railweave_service.domain.findings import Code
from railweave_service.domain.problem import DAY_S, Train
from railweave_service.domain.validation.magnitudes import LargestTerm
from railweave_service.domain.validation.review import Review
from railweave_service.domain.wording import quoted

_SETS, _BUFFER, _SHORTFALL = (f"problem.weights.{name}" for name in ("sets", "buffer_s", "buffer_shortfall"))
# Every pair of trains within a buffer of each other is priced.
_LONGEST_BUFFER_S = 3600
_UNCOUNTED = "or give its type a set_cost of 0, so that its sets are not counted."


def check_sets_and_buffers(review: Review) -> None:
    problem, weights = review.problem, review.problem.weights
    review.within_limit(_BUFFER, weights.buffer_s, _LONGEST_BUFFER_S, "seconds of buffer")
    if problem.period_s and weights.buffer_s >= problem.period_s and review.is_sound("problem.period_s"):
        message = f"buffer_s is {weights.buffer_s}. It must be less than the period, {problem.period_s:,} s."
        review.error(Code.NUMBER_TOO_LARGE, _BUFFER, weights.buffer_s, message)
    for field, value in ((_SETS, weights.sets), (_BUFFER, weights.buffer_s)):
        if value and problem.now_s is not None:
            message = "Sets and buffers are priced only before the day has begun. Leave out this or now_s."
            review.error(Code.INAPPLICABLE_FIELD, field, value, message)
    if not weights.sets:
        return
    if has_days(problem):
        message = "Sets cannot be priced where trains run on different days. Plan one day, or leave this out."
        review.error(Code.INAPPLICABLE_FIELD, _SETS, weights.sets, message)
    elif not review.has_errors:
        _check_turnarounds(review)
        if problem.period_s:
            _check_balance(review)


def set_and_buffer_terms(review: Review) -> Iterator[LargestTerm]:
    problem, weights = review.problem, review.problem.weights
    most = weights.buffer_shortfall * weights.buffer_s
    yield LargestTerm(most, _SHORTFALL, weights.buffer_shortfall, "buffer_shortfall x buffer_s")
    if weights.sets:
        longest_s = problem.horizon.end_s - problem.horizon.start_s + DAY_S
        longest_s += max((station.min_turnaround_s for station in problem.stations), default=0)
        each = 1 + longest_s // problem.period_s if problem.period_s else 1
        cost = max((review.network.type_of(train).set_cost for train in problem.trains), default=0)
        most = weights.sets * cost * each * len(problem.trains)
        yield LargestTerm(most, _SETS, weights.sets, "sets x set_cost x the number of sets")


def _check_turnarounds(review: Review) -> None:
    costs = {train.id: review.network.type_of(train).set_cost for train in review.problem.trains}
    for index, each in enumerate(review.problem.turnarounds):
        if costs[each.from_train] != costs[each.to_train]:
            message = (
                f"{quoted(each.from_train)} and {quoted(each.to_train)} are one set, but their types differ "
                "in set_cost. Give both types the same."
            )
            field = f"problem.turnarounds[{index}].to_train"
            review.error(Code.MISMATCHED_TRAINS, field, each.to_train, message)


def _check_balance(review: Review) -> None:
    """Sets never run empty, so whatever the search chooses, as many must reach a station as leave it."""
    problem, surplus, is_settled = review.problem, Counter[tuple[str, str, str]](), True
    going_on = {each.from_train for each in problem.turnarounds}
    formed = {each.to_train for each in problem.turnarounds}
    for index, train in enumerate(problem.trains):
        kind = review.network.type_of(train)
        if not kind.set_cost:
            continue
        is_enclosed = train.id in going_on and train.id in formed
        if remedy := _choice_of(train, 1 if is_enclosed else len(kind.formations)):
            message = (
                f"In a repeating timetable, the choices of {quoted(train.id)} could leave a set with no "
                f"way back. {remedy}, {_UNCOUNTED}"
            )
            review.error(Code.UNBALANCED_SETS, f"problem.trains[{index}]", train.id, message, cause=remedy)
            is_settled = False
        formation = train.formation if len(kind.formations) > 1 else ""
        surplus[train.calls[0].station, train.type, formation] -= train.id not in formed
        surplus[train.calls[-1].station, train.type, formation] += train.id not in going_on
    for (station, type_id, formation), more in surplus.items():
        if more > 0 and is_settled:
            kind_of_set = f" of type {quoted(type_id)}" * bool(type_id)
            kind_of_set += f" with formation {quoted(formation)}" * bool(formation)
            message = (
                f"In each period, {more:,} more of the trains{kind_of_set} end at {quoted(station)} than "
                f"start there, and sets never run empty. Add a train that takes each back, {_UNCOUNTED}"
            )
            review.error(Code.UNBALANCED_SETS, _SETS, problem.weights.sets, message)


def _choice_of(train: Train, formations: int) -> str:
    """How to take away a choice that decides where its set ends up, if it has one."""
    if train.cancel_penalty is not None:
        return "Leave out its cancel_penalty"
    if formations > 1 and not train.formation:
        return "Name its formation"
    routes = train.calls, *(each.calls for each in train.alternatives)
    ends = {(calls[0].station, calls[-1].station) for calls in routes}
    return "Let its alternatives start and end where it does" if len(ends) > 1 else ""
