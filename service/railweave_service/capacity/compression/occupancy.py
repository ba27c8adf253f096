"""Compresses each line section in each period."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from operator import attrgetter
from typing import NamedTuple

from railweave_service.capacity.compression.lines import Line, Passage, Traffic
from railweave_service.capacity.compression.partners import Partners
from railweave_service.capacity.compression.precedence import Closed, Precedence, Resources, Separation
from railweave_service.capacity.compression.repetition import ContradictionError, shortest_repetition
from railweave_service.capacity.findings import CapacityCode
from railweave_service.capacity.questions import HOUR_S, CompressQuestion, LineKind, Period
from railweave_service.capacity.spans import Span, covered_s, repeated
from railweave_service.capacity.validation import past_errors, period_errors, route_errors, violation_errors
from railweave_service.checking.paths import match_paths
from railweave_service.checking.report import Report
from railweave_service.domain.findings import Finding, InvalidRequestError, refuse
from railweave_service.domain.limits import DEFAULT_LIMITS, Limits
from railweave_service.domain.network import Network
from railweave_service.domain.problem import DAY_S, MAX_INT32, Problem
from railweave_service.domain.timetable import Path, Timetable
from railweave_service.domain.validation.sizes import over_limit
from railweave_service.domain.wording import clock, quoted

# At the peak and over a day, as UIC 406 recommends.
_LIMITS = {LineKind.MIXED: (0.75, 0.6), LineKind.HIGH_SPEED: (0.75, 0.6), LineKind.SUBURBAN: (0.85, 0.7)}
_LONGEST_PEAK_S = 4 * HOUR_S
_LATEST_S = MAX_INT32 - DAY_S
# Line sections and periods may overlap. Together they may hold this many times the service's limit on calls.
_WORK_PER_CALL = 5
_MOST_NAMED = 5


class Link(NamedTuple):
    train: str
    separation: Separation
    station: str
    gap_s: int


class Occupancy(NamedTuple):
    line: Line
    period: Period
    occupied_s: int
    limit: float
    chain: list[Link]
    # Each with its shift.
    passages: list[tuple[Passage, int]]
    closures: list[tuple[Closed, int]]

    @property
    def ratio(self) -> float:
        return self.occupied_s / (self.period.end_s - self.period.start_s)

    @property
    def closed_s(self) -> int:
        return covered_s(closure.span for closure, _ in self.closures)


def bottleneck(occupancies: Sequence[Occupancy]) -> int | None:
    return max(
        range(len(occupancies)), key=lambda i: occupancies[i].ratio / occupancies[i].limit, default=None
    )


def compress(
    problem: Problem, timetable: Timetable, question: CompressQuestion, limits: Limits = DEFAULT_LIMITS
) -> list[Occupancy]:
    """Raises InvalidRequestError."""
    network = Network(problem)
    report = Report(limits.max_violations, network)
    running = match_paths({train.id: train for train in problem.trains}, timetable, report).running.values()
    rows = [line.stations for line in question.line_sections]
    refuse(
        [
            *past_errors(problem),
            *period_errors("periods", question.periods, may_overlap=True),
            *route_errors(network, ((f"line_sections[{i}].stations", row) for i, row in enumerate(rows))),
            *violation_errors(report.violations),
            *(error for _, path in running for error in _time_errors(path)),
        ]
    )
    partners, period_s = Partners(problem), problem.period_s
    paths = partners.holding_tracks([path for _, path in running])
    typed = [(train.type, path) for (train, _), path in zip(running, paths, strict=True)]
    traffic = Traffic(network, typed, period_s)
    lines = [line for row in rows or traffic.divided() for line in traffic.lines_along(row)]
    most, unit = _WORK_PER_CALL * limits.max_train_calls, "runs, closures and sections to compress"
    refuse(over_limit("line_sections", sum(_size(network, traffic, line) for line in lines), most, unit))
    resources = Resources(problem, typed)
    sections = [
        _LineSection(network, resources, partners, line, traffic.passages(line), period_s) for line in lines
    ]
    work = 0
    for section in sections:
        work += sum(map(section.size, question.periods))
        refuse(over_limit("periods", work, most, unit))
    return [
        section.compressed(period, _limit(question, period))
        for line, section in zip(lines, sections, strict=True)
        for period in question.periods or section.usual_periods(with_hours=traffic.is_uniform(line))
    ]


def _size(network: Network, traffic: Traffic, line: Line) -> int:
    return traffic.run_count(line) + sum(len(network.sections[e].closures) for e in pairwise(line.stations))


def _limit(question: CompressQuestion, period: Period) -> float:
    peak, daily = _LIMITS[question.line_kind]
    if period.end_s - period.start_s <= _LONGEST_PEAK_S:
        return question.peak_limit or peak
    return question.daily_limit or daily


def _time_errors(path: Path) -> Iterator[Finding]:
    last_s = 0
    for station, arrival_s, departure_s, *_ in path.calls:
        if not last_s <= arrival_s <= departure_s <= _LATEST_S:
            message = (
                f"{quoted(path.train)} is at {quoted(station)} from {clock(arrival_s)} to "
                f"{clock(departure_s)}. Times must run forwards, and lie from 0 to {_LATEST_S:,}."
            )
            yield CapacityCode.UNUSABLE_TIMETABLE.at("timetable", message)
            return
        last_s = departure_s


class _LineSection:
    def __init__(
        self,
        network: Network,
        resources: Resources,
        partners: Partners,
        line: Line,
        passages: list[Passage],
        period_s: int | None,
    ) -> None:
        self._partners, self._period_s = partners, period_s
        self._resources, self._line, self._passages = resources, line, passages
        self._runs_before = list(accumulate((len(passage.calls) - 1 for passage in passages), initial=0))
        # By section and direction.
        self._closures: dict[tuple[int, str], list[Span]] = defaultdict(list)
        for index, ends in enumerate(pairwise(line.stations)):
            for closure in network.sections[ends].closures:
                if line.both_directions or closure.toward != ends[0]:
                    toward = closure.toward if line.both_directions else ""
                    self._closures[index, toward].append((closure.start_s, closure.end_s))

    def usual_periods(self, *, with_hours: bool) -> Iterator[Period]:
        """An hour would look too full if it had a closure, or lacked the trains that its own ones pass."""
        day_s = min(self._period_s or DAY_S, DAY_S)
        for length_s in (day_s, HOUR_S) if with_hours and day_s > HOUR_S else (day_s,):
            for number in sorted({passage.entry_s // length_s for passage in self._passages}):
                period = Period(start_s=number * length_s, end_s=(number + 1) * length_s)
                if length_s == day_s or not self._closed_in(period):
                    yield period

    def size(self, period: Period) -> int:
        (first_round, first), (last_round, end) = self._place(period.start_s), self._place(period.end_s)
        rounds = last_round - first_round
        runs = rounds * self._runs_before[-1] + self._runs_before[end] - self._runs_before[first]
        closures = sum(map(len, self._closures.values()))
        return runs + (rounds + 1) * closures + rounds + len(self._line.stations)

    def compressed(self, period: Period, limit: float) -> Occupancy:
        passages, closures = self._entering(period), self._closed_in(period)
        graph = Precedence(self._resources, self._partners, self._line, passages, closures)
        try:
            length_s, starts_s, chain = shortest_repetition(graph.entries_s, graph.edges())
        except ContradictionError as error:
            raise InvalidRequestError([self._contradiction([graph.trains[i] for i in error.items])]) from None
        shifts_s = [period.start_s + new - old for new, old in zip(starts_s, graph.entries_s, strict=True)]
        return Occupancy(
            self._line,
            period,
            length_s,
            limit,
            [Link(graph.trains[edge.leader], edge.separation, edge.station, edge.gap_s) for edge in chain],
            [
                (passage.repeated(-passage.later_s), shifts_s[item] + passage.later_s)
                for passage, item in zip(passages, graph.passage_items, strict=True)
            ],
            [(closure, shifts_s[item]) for closure, item in zip(closures, graph.closure_items, strict=True)],
        )

    def _place(self, time_s: int) -> tuple[int, int]:
        """The repetition of the timetable that a time falls in, and how many of its passages enter before."""
        number, rest_s = divmod(time_s, self._period_s) if self._period_s else (0, time_s)
        return number, bisect_left(self._passages, rest_s, key=attrgetter("entry_s"))

    def _entering(self, period: Period) -> list[Passage]:
        (first_round, first), (last_round, end) = self._place(period.start_s), self._place(period.end_s)
        return [
            passage.repeated(number * (self._period_s or 0))
            for number in range(first_round, last_round + 1)
            for passage in self._passages[
                first * (number == first_round) : end if number == last_round else None
            ]
        ]

    def _closed_in(self, period: Period) -> list[Closed]:
        return [
            Closed(section, part, toward)
            for (section, toward), spans in self._closures.items()
            for part in repeated(spans, self._period_s, period.start_s, period.end_s)
        ]

    def _contradiction(self, trains: Sequence[str]) -> Finding:
        names = ", ".join(quoted(train) if train else "a closure" for train in trains[:_MOST_NAMED])
        start, end = quoted(self._line.stations[0]), quoted(self._line.stations[-1])
        message = (
            f"From {start} to {end}, no shift of whole paths keeps these in their order and apart: {names}. "
            "Mend the timetable's violations, or divide the line section where they pass each other."
        )
        return CapacityCode.UNUSABLE_TIMETABLE.at("timetable", message)
