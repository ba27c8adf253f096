"""Which uses of one place can meet: their repetitions folded into one period, and their days."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from railweave_service.checking.movements import Use
from railweave_service.checking.report import Fault
from railweave_service.domain.days import WHOLE_WEEK, Days, days_of, in_words, later
from railweave_service.domain.problem import Train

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


class Week:
    """It is false if every train runs every day."""

    def __init__(self, trains: Iterable[Train]) -> None:
        self._days = {train.id: days for train in trains if (days := days_of(train)) != WHOLE_WEEK}

    def __bool__(self) -> bool:
        return bool(self._days)

    def of(self, use: Use) -> Days:
        """The days to which its times belong, once it is shifted by its repetition."""
        days = self._days.get(use.train, WHOLE_WEEK)
        return later(days, -use.repetition) if use.repetition else days

    def share_a_day(self, one: Use, other: Use) -> bool:
        return not self.of(one).isdisjoint(self.of(other))

    def parts(self, judged: Sequence[Use], uses: Sequence[Use]) -> Iterator[tuple[Days, list[Use]]]:
        """Each set of days that one of the judged has, with the uses that share any of those days."""
        days = list(map(self.of, uses))
        for own in dict.fromkeys(map(self.of, judged)):
            yield own, [use for use, theirs in zip(uses, days, strict=True) if not own.isdisjoint(theirs)]

    def dated(self, fault: Fault, one: Use, other: Use) -> Fault:
        """Adds the days of the train whose times the fault gives as they are written."""
        days = later(self.of(one) & self.of(other), min(one.repetition, other.repetition))
        if days == WHOLE_WEEK:
            return fault
        return fault._replace(wording=f"{fault.wording} This happens on {in_words(days)}.")
