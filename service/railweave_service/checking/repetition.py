"""The repeating day: the uses of one place, folded into one period."""

from collections.abc import Callable, Iterable

from railweave_service.checking.movements import Use
from railweave_service.checking.report import Fault
from railweave_service.domain.days import WHOLE_WEEK

# If a use conflicts with an earlier repetition of another, it does so with the nearer ones too. Looking
# further back than the nearest, a level one and an exempt one would only find the same fault again.
_MOST_PERIODS_BACK = 4


def folded(uses: Iterable[Use], period_s: int, headway_s: int, has_days: bool) -> list[Use]:
    """Sorted: the repetition of each use that starts in the first period, and those that reach into it."""
    # With days, the nearer repetitions may not run.
    found, most = [], _MOST_PERIODS_BACK * (len(WHOLE_WEEK) if has_days else 1)
    for use in uses:
        first = -(use.start_s // period_s)
        for periods in range(first, first - most - 1, -1):
            if periods < first and use.end_s + periods * period_s + headway_s <= 0:
                break
            found.append(shifted(use, periods, period_s))
    return sorted(found)


def in_first_period(uses: Iterable[Use], period_s: int) -> list[Use]:
    """Sorted. With a period, each in the repetition that starts in the first."""
    return sorted((shifted(use, -(use.start_s // period_s), period_s) for use in uses) if period_s else uses)


def describe_repeated(
    describe: Callable[[Use, Use], Fault | None], period_s: int, earlier: Use, later: Use
) -> Fault | None:
    """Words a conflict with one of the trains at its times as written."""
    base = min(earlier.repetition, later.repetition)
    earlier, later = shifted(earlier, -base, period_s), shifted(later, -base, period_s)
    found, repeated = describe(earlier, later), earlier if earlier.repetition else later
    if found is None or not repeated.repetition:
        return found
    which = "The second" if earlier.train == later.train and repeated is later else "The first"
    subject = which + " {repeated}" if earlier.train == later.train else "{repeated}"
    periods = "one period" if repeated.repetition == 1 else f"{repeated.repetition:,} periods"
    wording = f"{found.wording} {subject} is the one that runs {periods} later."
    return found._replace(wording=wording, details={**found.details, "repeated": repeated.train})


def shifted(use: Use, periods: int, period_s: int) -> Use:
    if not periods:
        return use
    by_s = periods * period_s
    return use._replace(
        start_s=use.start_s + by_s, end_s=use.end_s + by_s, repetition=use.repetition + periods
    )
