"""Counts conflicts between trains without listing them: 20,000 trains at one instant make 200 million."""

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from railweave_service.checking.movements import Run, Use
from railweave_service.checking.partners import Partners
from railweave_service.checking.repetition import Week, describe_repeated, folded
from railweave_service.checking.report import Fault, Report
from railweave_service.domain.days import Days


class Conflicts:
    def __init__(self, partners: Partners, period_s: int | None, week: Week, report: Report) -> None:
        self._partners, self.period_s, self._week, self._report = partners, period_s, week, report

    def report(
        self,
        uses: Sequence[Use],
        count_earlier: Callable[[Sequence[Use]], list[int]],
        describe: Callable[[Use, Use], Fault | None],
        headway_s: int,
        since_s: float,
    ) -> None:
        """Reports the conflicts among the sorted uses of one place, and with their repetitions.

        `count_earlier` gives, for each use, how many before it in the list conflict with it. `describe` words
        the conflict of an earlier and a later use, if they have one. Neither need care whose uses they are.
        `headway_s` is the longest that can apply. A conflict counts only if the later use starts at `since_s`
        or after.
        """
        if self.period_s:
            uses, since_s = folded(uses, self.period_s, headway_s, bool(self._week)), 0
            describe = partial(describe_repeated, describe, self.period_s)
        for days, met in self._week.parts(uses, uses) if self._week else [(None, uses)]:
            self._report_among(met, count_earlier, describe, since_s, days)

    def _report_among(
        self,
        uses: Sequence[Use],
        count_earlier: Callable[[Sequence[Use]], list[int]],
        describe: Callable[[Use, Use], Fault | None],
        since_s: float,
        days: Days | None,
    ) -> None:
        """With `days`, a conflict counts only if its later use has exactly those."""
        counts = count_earlier(uses)
        if not any(counts):
            return
        self._excuse_sets(uses, count_earlier, counts)
        if self._partners:
            self._excuse_coupled(uses, describe, counts)
        if uses[0].start_s < since_s:
            counts = [count * (use.start_s >= since_s) for use, count in zip(uses, counts, strict=True)]
        if days:
            counts = [count * (self._week.of(use) == days) for use, count in zip(uses, counts, strict=True)]
        self._report.add_many(sum(counts), self._listed(uses, counts, describe))

    def _excuse_sets(
        self, uses: Sequence[Use], count_earlier: Callable[[Sequence[Use]], list[int]], counts: list[int]
    ) -> None:
        """A train never conflicts with itself, nor with the train that its set forms."""
        positions: dict[tuple[str, int], list[int]] = defaultdict(list)
        for position, use in enumerate(uses):
            positions[use.train, use.repetition].append(position)

        def among(group: list[int]) -> Iterator[tuple[int, int]]:
            return zip(group, count_earlier([uses[position] for position in group]), strict=True)

        with_itself: dict[int, int] = {}
        for own in positions.values():
            if len(own) > 1:
                with_itself.update(among(own))
        for position, count in with_itself.items():
            counts[position] -= count
        for (train, repetition), own in positions.items():
            formed = self._partners.forms.get(train)
            # Two trains that take no time can form each other in one repetition, and are excused once.
            if formed and formed[0] < train and self._partners.forms.get(formed[0]) == (train, -formed[1]):
                continue
            if formed and (other := positions.get((formed[0], repetition + formed[1]))):
                for position, count in among(sorted(own + other)):
                    counts[position] -= count - with_itself.get(position, 0)

    def _excuse_coupled(
        self, uses: Sequence[Use], describe: Callable[[Use, Use], Fault | None], counts: list[int]
    ) -> None:
        partners = self._partners
        # A call can make two uses of a junction.
        seen: dict[tuple[str, int, int], list[Use]] = defaultdict(list)
        for position, use in enumerate(uses):
            if mate := partners.mate(use):
                for earlier in seen[mate[0], mate[1], use.repetition]:
                    if partners.are_coupled(earlier, use) and not partners.are_one_set(earlier, use):
                        counts[position] -= describe(earlier, use) is not None
                seen[use.train, use.call, use.repetition].append(use)

    def _listed(
        self, uses: Sequence[Use], counts: Sequence[int], describe: Callable[[Use, Use], Fault | None]
    ) -> Iterator[Fault]:
        """In order of the later use's start, as its train is written."""
        starts_s = [use.start_s - use.repetition * (self.period_s or 0) for use in uses]
        for position in sorted(range(len(uses)), key=starts_s.__getitem__):
            later, count = uses[position], counts[position]
            for earlier in reversed(range(position)):
                if not count:
                    break
                found = describe(uses[earlier], later)
                if found and not self._partners.are_exempt(uses[earlier], later):
                    count -= 1
                    yield self._week.dated(found, uses[earlier], later)._replace(time_s=starts_s[position])


def count_ahead(
    leaders: Sequence[Run], followers: Sequence[Run], gaps_s: tuple[int, int], limits: Sequence[int]
) -> Iterator[int]:
    """For each follower, how many of the first `limit` leaders are ahead of it by the gaps at both ends.

    All three sequences are sorted.
    """
    ends_s: list[int] = []
    for follower, limit in zip(followers, limits, strict=True):
        while len(ends_s) < limit and leaders[len(ends_s)].start_s + gaps_s[0] <= follower.start_s:
            insort(ends_s, leaders[len(ends_s)].end_s)
        yield bisect_right(ends_s, follower.end_s - gaps_s[1])
