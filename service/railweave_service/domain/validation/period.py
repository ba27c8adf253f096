"""Errors in the repeating day, and in the links that reach into later periods."""

from collections.abc import Mapping

from railweave_service.domain.findings import Code
from railweave_service.domain.limits import MAX_CLOSURE_REPETITIONS, MAX_PERIODS
from railweave_service.domain.problem import DAY_S, MAX_INT32, Turnaround
from railweave_service.domain.validation.review import Review
from railweave_service.domain.wording import quoted

_FIELD = "problem.period_s"


def check_period(review: Review) -> None:
    problem = review.problem
    if (period_s := problem.period_s) is None:
        return
    if problem.now_s is not None:
        message = "A re-plan concerns one day, which does not repeat. Leave out period_s or now_s."
        review.error(Code.INAPPLICABLE_FIELD, _FIELD, period_s, message)
    if period_s % problem.time_step_s:
        message = f"period_s is {period_s}. It must be a multiple of the time step, {problem.time_step_s} s."
        review.error(Code.PERIOD_OFF_STEP, _FIELD, period_s, message)
    length_s = problem.horizon.end_s - problem.horizon.start_s
    if length_s > MAX_PERIODS * period_s and review.is_sound("problem.horizon.start_s"):
        message = (
            f"The horizon of {length_s:,} s holds more than {MAX_PERIODS} periods of {period_s:,} s, which "
            f"is this service's limit. Shorten it to {MAX_PERIODS * period_s:,} s, or lengthen the period."
        )
        review.error(Code.LIMIT_EXCEEDED, _FIELD, period_s, message)
    elif review.is_sound("problem.horizon.start_s"):
        closures = sum(len(section.closures) for section in problem.sections)
        closures += sum(len(track.closures) for station in problem.stations for track in station.tracks)
        repetitions = closures * -(-length_s // period_s)
        review.within_limit(_FIELD, repetitions, MAX_CLOSURE_REPETITIONS, "closures x periods in the horizon")


def check_periods_later(review: Review, field: str, periods: int | None) -> None:
    problem = review.problem
    if not periods or not review.is_sound(_FIELD):
        return
    if problem.period_s is None:
        message = "The timetable does not repeat. Give problem.period_s, or leave out periods_later."
        review.error(Code.INAPPLICABLE_FIELD, field, periods, message, cause="period_s")
    elif problem.horizon.end_s + DAY_S + periods * problem.period_s > MAX_INT32:
        message = f"{periods:,} periods after the horizon is past {MAX_INT32:,} s; times have 32 bits."
        review.error(Code.TIME_OVERFLOW, field, periods, message)


def check_circles(review: Review, onward: Mapping[str, tuple[Turnaround, str]]) -> None:
    """`onward` has each turnaround and its field by from_train, and no to_train twice."""
    seen: set[str] = set()
    for start in onward:
        train, chain = start, []
        while train in onward and train not in seen:
            seen.add(train)
            chain.append(onward[train])
            train = onward[train][0].to_train
        if not chain or train != start:
            continue
        repeats = review.problem.period_s is not None or not review.is_sound(_FIELD)
        in_one_period = (0,) if repeats else (0, None)
        if all(
            t.periods_later in in_one_period and review.is_sound(f"{at}.periods_later") for t, at in chain
        ):
            advice = "Leave out periods_later where it waits for the next" if repeats else "Give a period_s"
            message = (
                f"The set of {quoted(start)} forms {quoted(start)} again after {len(chain):,} turnarounds, "
                f"in the same period. {advice}, or open the circle."
            )
            review.error(Code.TURNAROUND_CIRCLE, f"{chain[-1][1]}.to_train", start, message)
