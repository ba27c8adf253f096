"""The trains and closures that a train would meet, if it left a stop earlier."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

from railweave_service.checking.calendars import Calendar
from railweave_service.checking.closures import Closures
from railweave_service.checking.headways import Headways
from railweave_service.checking.junctions import Junctions
from railweave_service.checking.lines import opposite
from railweave_service.checking.movements import Movements, Passage, Run, Visit
from railweave_service.checking.partners import Partners
from railweave_service.checking.paths import Paths
from railweave_service.checking.repetition import Week, in_first_period, shifted
from railweave_service.checking.spacing import SharedPlace, shared_places
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Problem
from railweave_service.waiting.causes import Restraint, WaitCause, WaitReason

_Use = Run | Visit | Passage
# A headway or a wait of very many periods can make one stop alone meet this many.
_UTMOST_EFFORT = 2_000_000


class TooMuchTrafficError(Exception):
    """The holds of a stop are too many to find."""


class Hop(NamedTuple):
    """A train's way from one stop to its next, which lies past its last call if it makes none."""

    train: str
    first: int
    last: int

    def moves(self, use: _Use) -> bool:
        """Whether the end of a use moves, in any repetition."""
        if use.train != self.train:
            return False
        if isinstance(use, Passage) and not use.course[0]:
            return self.first < use.call <= self.last
        return self.first <= use.call < self.last


class _Place:
    def __init__(self, place: SharedPlace, period_s: int) -> None:
        self._place, self._period_s, self.spare_s = place, period_s, place.spare_s

    @cached_property
    def _ordered(self) -> tuple[list[Any], list[int], int]:
        """The uses, their starts, and how long after its start one can still hold up another."""
        uses = in_first_period(self._place.uses, self._period_s)
        longest_s = max(use.end_s - use.start_s for use in uses)
        return uses, [use.start_s for use in uses], longest_s + self._place.longest_headway_s

    def ahead(self, start_s: int, within_s: int) -> Iterable[Any]:
        """Those that could hold up a use which started up to `within_s` earlier."""
        (uses, starts_s, reach_s), period_s = self._ordered, self._period_s
        since_s = start_s - within_s - reach_s

        def begun(by_s: int) -> list[Any]:
            return uses[bisect_left(starts_s, since_s - by_s) : bisect_right(starts_s, start_s - by_s)]

        if not period_s:
            return begun(0)
        repetitions = range(since_s // period_s, start_s // period_s + 1)
        return (shifted(use, later, period_s) for later in repetitions for use in begun(later * period_s))


class OtherTraffic:
    """
    Attributes:
        effort: How many uses and closures it has looked at.
    """

    def __init__(
        self, problem: Problem, network: Network, paths: Paths, movements: Movements, partners: Partners
    ) -> None:
        self.effort = 0
        self._running, self._movements, self._partners = paths.running, movements, partners
        self._period_s, self._week = problem.period_s or 0, Week(problem.trains)
        self._closures = Closures(network, problem.period_s)
        self._uses: dict[tuple[str, int], list[tuple[_Place, _Use]]] = defaultdict(list)
        for shared in shared_places(network, Headways(network), Junctions(network), paths, movements):
            place = _Place(shared, self._period_s)
            for use in shared.uses:
                self._uses[use.train, use.call].append((place, use))
        self._leaders: dict[str, list[Sequence[str]]] = defaultdict(list)
        for order in problem.orders:
            for train in order.after:
                self._leaders[train].append(order.before)

    def holds(self, hop: Hop, moving: Collection[Hop], within_s: int) -> Iterator[Restraint]:
        """Those that matter for leaving up to `within_s` earlier. `moving` also has a coupled train's hop."""
        for call in range(hop.first, hop.last + 1):
            for place, use in self._uses.get((hop.train, call), ()):
                if isinstance(use, Run) and hop.moves(use):
                    yield from self._on_run(hop, place, use, moving, within_s)
                elif isinstance(use, Passage) and hop.moves(use):
                    yield from self._behind(hop, place, use, moving, within_s)
                elif isinstance(use, Visit) and call > hop.first:
                    yield from self._on_track(hop, place, use, moving, within_s)

    def _spend(self, effort: int = 1) -> None:
        self.effort += effort
        if self.effort > _UTMOST_EFFORT:
            raise TooMuchTrafficError

    def _on_run(
        self, hop: Hop, place: _Place, run: Run, moving: Collection[Hop], within_s: int
    ) -> Iterator[Restraint]:
        on_own_line = run._replace(is_wrong=False) if run.is_wrong else run
        yield from self._behind(hop, place, on_own_line, moving, within_s)
        if run.train in self._leaders:
            yield from self._in_order(run)
        if not (calendar := self._closures.sections.get(run.way)):
            return
        closed = list(self._closed(calendar, run, run.ends, within_s))
        if not run.is_wrong:
            yield from closed
            return
        # It needs the wrong line only while it meets a closure of its own.
        there = self._closed(self._closures.sections.get(opposite(run.way)), run, run.ends, within_s)
        for hold in (*there, *self._behind(hop, place, run, moving, within_s)):
            self._spend(len(closed))
            for each in closed:
                yield Restraint(hold.reason, max(hold.spare_s, each.spare_s), min(hold.clear_s, each.clear_s))

    def _on_track(
        self, hop: Hop, place: _Place, visit: Visit, moving: Collection[Hop], within_s: int
    ) -> Iterator[Restraint]:
        call = self._running[visit.train][1].calls[visit.call]
        closed = self._closed(
            self._closures.tracks.get((call.station, call.track)), visit, (call.station,), within_s
        )
        for hold in (*closed, *self._behind(hop, place, visit, moving, within_s)):
            # At its next stop it would stay until its own departure, so it cannot be gone before another.
            yield hold if hop.moves(visit) else hold._replace(clear_s=inf)

    def _behind(
        self, hop: Hop, place: _Place, use: Any, moving: Collection[Hop], within_s: int
    ) -> Iterator[Restraint]:
        for other in place.ahead(use.start_s, within_s):
            self._spend()
            if (
                0 <= (spare_s := place.spare_s(other, use)) < within_s
                and not self._partners.are_exempt(other, use)
                and not any(each.moves(other) for each in moving)
                and self._week.share_a_day(other, use)
            ):
                yield Restraint(self._reason(hop, use, other), spare_s, -place.spare_s(use, other))

    def _reason(self, hop: Hop, use: _Use, other: Any) -> WaitReason:
        calls = self._running[use.train][1].calls
        if not isinstance(use, Run):
            cause = WaitCause.TRACK if isinstance(use, Visit) else WaitCause.JUNCTION
            return WaitReason(cause, (calls[use.call].station,), other.train)
        if other.way != use.way:
            return WaitReason(WaitCause.CROSSING, use.ends, other.train)
        cause = WaitCause.OVERTAKING if self._overtakes(hop, use, other) else WaitCause.HEADWAY
        return WaitReason(cause, use.ends, other.train)

    def _overtakes(self, hop: Hop, run: Run, other: Run) -> bool:
        """Whether the other came to the stop later, and from the same side."""
        at = other.call - (run.call - hop.first)
        if hop.first == 0 or at <= 0:
            return False
        own = self._running[run.train][1].calls[hop.first - 1 : hop.first + 1]
        theirs = self._running[other.train][1].calls[at - 1 : at + 1]
        is_later = theirs[1].arrival_s + other.repetition * self._period_s > own[1].arrival_s
        return is_later and [call.station for call in own] == [call.station for call in theirs]

    def _in_order(self, run: Run) -> Iterator[Restraint]:
        for train in (train for leaders in self._leaders[run.train] for train in leaders):
            for other in self._movements.runs_of.get(train, ()):
                self._spend()
                if (
                    other.way == run.way
                    and other.start_s >= self._movements.now_s
                    and not self._partners.are_exempt(other, run)
                    and self._week.share_a_day(other, run)
                ):
                    spare_s = min(run.start_s - other.start_s, run.end_s - other.end_s)
                    yield Restraint(WaitReason(WaitCause.ORDER, run.ends, train), spare_s)

    def _closed(
        self, calendar: Calendar | None, use: _Use, stations: tuple[str, ...], within_s: int
    ) -> Iterator[Restraint]:
        since_s, until_s = use.start_s - within_s, use.end_s
        while calendar and (span := calendar.overlapping(since_s, until_s)):
            self._spend()
            yield Restraint(
                WaitReason(WaitCause.CLOSURE, stations), use.start_s - span[1], use.end_s - span[0]
            )
            until_s = span[0]
