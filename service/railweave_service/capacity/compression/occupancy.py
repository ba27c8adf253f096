"""Compresses each line section in each period."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railweave_service.capacity.as_run import as_run
from railweave_service.capacity.compression.cycle_ratio import ContradictionError, shortest_repetition
from railweave_service.capacity.compression.line_sections import LineTraffic, SectionLine, SectionPassage
from railweave_service.capacity.compression.precedence import (
    ClosedSection,
    Inseparables,
    Precedence,
    SeparationKind,
)
from railweave_service.capacity.compression.resource_uses import Resources
from railweave_service.capacity.compression.timeline import PeriodCalendar, Timeline
from railweave_service.capacity.questions import CompressQuestion, LineKind, Period
from railweave_service.capacity.spans import common, covered_s, repeated
from railweave_service.capacity.validation import check_periods, check_routes, check_sections, past_errors
from railweave_service.domain.findings import Code, Finding, InvalidRequestError, refuse
from railweave_service.domain.limits import DEFAULT_LIMITS, Limits
from railweave_service.domain.network import Network
from railweave_service.domain.problem import DAY_S, HOUR_S, MAX_INT32, Problem
from railweave_service.domain.timetable import Path, Timetable
from railweave_service.domain.validation.collector import Collector
from railweave_service.domain.validation.sizes import over_limit
from railweave_service.domain.wording import clock, quoted
from railweave_service.timetabling.instance import Span

# At the peak and over a day, as UIC 406 recommends.
_LIMITS = {LineKind.MIXED: (0.75, 0.6), LineKind.HIGH_SPEED: (0.75, 0.6), LineKind.SUBURBAN: (0.85, 0.7)}
_LONGEST_PEAK_S = 4 * HOUR_S
_LATEST_S = MAX_INT32 - DAY_S
# Line sections and periods may overlap. Together they may hold this many times the service's limit on calls.
_WORK_PER_CALL = 5
_MOST_NAMED = 5


class ChainLink(NamedTuple):
    train: str
    separation: SeparationKind
    station: str
    gap_s: int
    only_crosses: bool


class LineOccupancy(NamedTuple):
    line: SectionLine
    period: Period
    occupied_s: int
    limit: float
    chain: list[ChainLink]
    # Each with its shift.
    passages: list[tuple[SectionPassage, int]]
    closures: list[tuple[ClosedSection, int]]
    crossing_trains: list[str]

    @property
    def ratio(self) -> float:
        return self.occupied_s / (self.period.end_s - self.period.start_s)

    @property
    def closed_s(self) -> int:
        return covered_s(closure.span for closure, _ in self.closures)


def bottleneck(occupancies: Sequence[LineOccupancy]) -> int | None:
    return max(
        range(len(occupancies)), key=lambda i: occupancies[i].ratio / occupancies[i].limit, default=None
    )


def compress(
    problem: Problem, timetable: Timetable, question: CompressQuestion, limits: Limits = DEFAULT_LIMITS
) -> list[LineOccupancy]:
    """Raises InvalidRequestError."""
    network = Network(problem)
    rows = {f"line_sections[{index}]": row for index, row in enumerate(question.line_sections)}
    found = Collector(past_errors(problem))
    check_periods(found, "periods", question.periods, may_overlap=True)
    check_routes(found, network, ((f"{field}.stations", row.stations) for field, row in rows.items()))
    for field, given in rows.items():
        check_sections(found, network, f"{field}.sections", given.stations, given.sections)
    found.add(error for path in timetable.paths for error in _time_errors(path))
    found.refuse()
    calendar = PeriodCalendar(problem, question)
    problem, timetable = as_run(problem, timetable, limits.max_violations)
    partners, types = Inseparables(problem), {t.id: t.type for t in problem.trains}
    paths = partners.holding_tracks([path for path in timetable.paths if not path.cancelled])
    typed = [(types[path.train], path) for path in calendar.present(paths)]
    traffic, resources = LineTraffic(network, typed, problem.period_s), Resources(problem, typed)
    most, unit = _WORK_PER_CALL * limits.max_train_calls, "runs, closures and sections to compress"
    work, lines = 0, []
    for row in rows.values() or [None]:
        for whole in traffic.along(row.stations, set(row.sections)) if row else traffic.divided():
            lines += (directed := traffic.directions(whole))
            work += sum(_size(traffic, resources, line) for line in directed)
            refuse(over_limit("line_sections", work, most, unit))
    sections = [_LineSection(line, traffic, resources, partners, calendar) for line in lines]
    work = 0
    for section in sections:
        work += sum(map(section.size, question.periods))
        refuse(over_limit("periods", work, most, unit))
    return [
        section.compressed(period, _limit(question, period))
        for line, section in zip(lines, sections, strict=True)
        for period in question.periods or section.usual_periods(with_hours=traffic.is_uniform(line))
        if section.speaks_for(period)
    ]


def _size(traffic: LineTraffic, resources: Resources, line: SectionLine) -> int:
    closures = sum(len(traffic.sections[line.leg(*part)].closures) for part in line.parts)
    return traffic.run_count(line) + closures + sum(len(resources.movements_at[s]) for s in line.stations)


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
            yield Code.UNUSABLE_TIMETABLE.at("timetable", message)
            return
        last_s = departure_s


class _LineSection:
    def __init__(
        self,
        line: SectionLine,
        traffic: LineTraffic,
        resources: Resources,
        partners: Inseparables,
        calendar: PeriodCalendar,
    ) -> None:
        self._line, self._resources, self._partners = line, resources, partners
        self._period_s, self._runs = calendar.period_s, calendar.runs
        self._passages = Timeline(traffic.passages(line), calendar, lambda passage: len(passage.calls) - 1)
        self._crossings = Timeline(resources.crossing(line, self._passages.items), calendar)
        self._on_wrong_line = Timeline(traffic.wrong_line_passages(line), calendar)
        # By part and direction.
        self._closures: dict[tuple[int, str, str], list[Span]] = defaultdict(list)
        # By part and by whether toward its end: those that leave the trains the other track.
        self._halves: dict[tuple[int, str], tuple[list[Span], list[Span]]] = defaultdict(lambda: ([], []))
        for part in line.parts:
            start, end, _ = leg = line.leg(*part)
            section = traffic.sections[leg]
            for closure in section.closures:
                span = Span(closure.start_s, closure.end_s)
                if closure.toward and section.wrong_line_s is not None:
                    self._halves[part][closure.toward == end].append(span)
                elif line.both_directions or closure.toward != start:
                    self._closures[*part, closure.toward if line.both_directions else ""].append(span)

    def speaks_for(self, period: Period) -> bool:
        """Double track counts as single in the periods in which a train takes the wrong line."""
        is_shared = any(self._on_wrong_line.during(period))
        return not self._on_wrong_line.items or is_shared == self._line.both_directions

    def usual_periods(self, *, with_hours: bool) -> Iterator[Period]:
        """An hour would look too full if it had a closure, or lacked the trains that its own ones pass."""
        day_s = min(self._period_s or DAY_S, DAY_S)
        for length_s in (day_s, HOUR_S) if with_hours and day_s > HOUR_S else (day_s,):
            running = (each for each in self._passages.items if self._runs(each.train, each.later_s))
            for number in sorted({passage.entry_s // length_s for passage in running}):
                period = Period(start_s=number * length_s, end_s=(number + 1) * length_s)
                if length_s == day_s or not self._closed_in(period):
                    yield period

    def size(self, period: Period) -> int:
        closures = sum(map(len, self._closures.values())) + sum(len(a + b) for a, b in self._halves.values())
        traffic, rounds = (
            self._passages.size(period) + self._crossings.size(period),
            self._passages.rounds(period),
        )
        return traffic + (rounds + 1) * (closures + 1) + len(self._line.parts)

    def compressed(self, period: Period, limit: float) -> LineOccupancy:
        passages, closures = list(self._passages.during(period)), self._closed_in(period)
        crossings = self._crossings.during(period)
        graph = Precedence(self._resources, self._partners, self._line, passages, closures, crossings)
        try:
            length_s, starts_s, chain = shortest_repetition(graph.entries_s, graph.edges())
        except ContradictionError as error:
            raise InvalidRequestError([self._contradiction([graph.trains[i] for i in error.items])]) from None
        shifts_s = [period.start_s + new - old for new, old in zip(starts_s, graph.entries_s, strict=True)]
        return LineOccupancy(
            self._line,
            period,
            length_s,
            limit,
            [
                ChainLink(
                    graph.trains[e.leader], e.separation, e.station, e.gap_s, e.leader >= graph.first_crossing
                )
                for e in chain
            ],
            [
                (passage.repeated(-passage.later_s), shifts_s[item] + passage.later_s)
                for passage, item in zip(passages, graph.passage_items, strict=True)
            ],
            [(closure, shifts_s[item]) for closure, item in zip(closures, graph.closure_items, strict=True)],
            list(dict.fromkeys(graph.trains[graph.first_crossing :])),
        )

    def _closed_in(self, period: Period) -> list[ClosedSection]:
        def inside(spans: list[Span]) -> list[Span]:
            return repeated(spans, self._period_s, period.start_s, period.end_s)

        return [
            *(
                ClosedSection(step, span, toward, name)
                for (step, name, toward), spans in self._closures.items()
                for span in inside(spans)
            ),
            *(
                ClosedSection(step, span, "", name)
                for (step, name), halves in self._halves.items()
                for span in common(*map(inside, halves))
            ),
        ]

    def _contradiction(self, trains: Sequence[str]) -> Finding:
        names = ", ".join(quoted(train) if train else "a closure" for train in trains[:_MOST_NAMED])
        start, end = quoted(self._line.stations[0]), quoted(self._line.stations[-1])
        message = (
            f"From {start} to {end}, no shift of whole paths keeps these in their order and apart: {names}. "
            "Mend the timetable's violations, or divide the line section where they pass each other."
        )
        return Code.UNUSABLE_TIMETABLE.at("timetable", message)
