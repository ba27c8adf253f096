"""The days on which a use is made, and so which uses can meet."""

from collections.abc import Iterable, Iterator, Sequence

from railweave_service.checking.movements import Use
from railweave_service.checking.report import Fault
from railweave_service.domain.days import WHOLE_WEEK, Days, days_of, in_words, later
from railweave_service.domain.problem import Train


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
