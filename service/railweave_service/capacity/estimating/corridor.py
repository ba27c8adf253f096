"""The formulas' numbers as a problem has them, for each line that runs the length of a corridor."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

from railweave_service.capacity.questions import EstimateQuestion
from railweave_service.capacity.spans import covered_s, repeated
from railweave_service.capacity.validation import check_routes, check_sections, missing
from railweave_service.checking.headways import Headways
from railweave_service.checking.movements import Manner
from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.network import Ends, Network
from railweave_service.domain.planning_rules import makes, ways_through
from railweave_service.domain.problem import DAY_S, Call, Problem, Running, Section, Station, Train
from railweave_service.domain.validation.collector import Collector, Ids
from railweave_service.domain.wording import quoted
from railweave_service.timetabling.instance import Span

# A section for each of the corridor's runs.
Line = Sequence[Section]


class Corridor:
    """All but `errors` need a question that has none."""

    def __init__(self, problem: Problem, question: EstimateQuestion) -> None:
        self._network, self._period_s, self._question = Network(problem), problem.period_s, question
        self._runs: list[Ends] = list(pairwise(question.stations))
        self._headways, self._chosen = Headways(self._network), set(question.sections)

    def validate(self) -> None:
        """Raises InvalidRequestError."""
        network, question, found = self._network, self._question, Collector()
        if question.differences_s:
            message = "With a problem, the differences come from slow_type and fast_type. Leave them out."
            found.error(Code.CONFLICTING_FIELDS, "differences_s", None, message)
        check_routes(found, network, [("stations", question.stations)])
        check_sections(found, network, "sections", question.stations, question.sections)
        if not question.slow_type:
            found.add([missing("slow_type", "Give the id of a train type.")])
        known = Ids(found, Code.UNKNOWN_TRAIN_TYPE, network.types, "{} is not in problem.train_types.")
        for field, name in (("slow_type", question.slow_type), ("fast_type", question.fast_type)):
            if name:
                known.refer(field, name)
            # The fast train may have a line of its own.
            among = self._counted if field == "slow_type" else network.between.__getitem__
            joined = (ends for ends in self._runs if ends in network.between)
            lacking = [ends for ends in joined if not any(self._running(name, ends, s) for s in among(ends))]
            if lacking and name in network.types:
                start, end = map(quoted, lacking[0])
                is_narrowed = among(lacking[0]) != network.between[lacking[0]]
                where = f"from {start} to {end}" + " on the sections that are named" * is_narrowed
                message = f"Type {quoted(name)} has no running time {where}."
                found.error(Code.MISSING_RUNNING_TIME, field, name, message)
        found.refuse()

    @cached_property
    def lines(self) -> list[Line]:
        """The first has the best section of each run, the next the second best, and so on."""
        return list(zip(*map(self._ranked, self._runs), strict=False))

    def warnings(self) -> Iterator[Finding]:
        """Of what the formulas leave out."""
        parts = [part for line in self.lines for part in zip(self._runs, line, strict=True)]
        if single := [part for part in parts if part[1].single_track]:
            message = f"{self._place(*single[0])} is single track, and the formulas know no opposing trains."
            yield Code.SINGLE_TRACK.at("stations", message)
        if wider := [ends for ends in self._runs if len(self._ranked(ends)) > len(self.lines)]:
            start, end = map(quoted, wider[0])
            message = (
                f"{start} to {end} has more parallel sections than the narrowest part of the corridor. The "
                "formulas count only lines that run its whole length; saturation uses every section."
            )
            yield Code.PARALLEL_LINES.at("stations", message)
        if self._question.fast_type and any(len(self._network.between[ends]) > 1 for ends in self._runs):
            message = (
                "The fast train's figures suppose that it shares one line with the slow ones. Where it "
                "takes a parallel section, it overtakes on the move and costs them less, or nothing."
            )
            yield Code.PARALLEL_LINES.at("fast_type", message)
        diverting = [
            (ends, section)
            for ends, section in parts
            if section.wrong_line_s is not None and any(closure.toward for closure in section.closures)
        ]
        if diverting:
            message = (
                f"{self._place(*diverting[0])} has single-line working. The formulas count no path on the "
                "wrong line, and no opposing train that takes this direction's track."
            )
            yield Code.WRONG_LINE.at("stations", message)
        if crossed := [station for station, sides, _ in self._conflicts if sides == 1]:
            message = (
                f"Other movements conflict with the corridor's at {quoted(crossed[0])}, and the formulas "
                "know no crossing trains. Compression and saturation count them."
            )
            yield Code.ROUTE_CONFLICTS.at("stations", message)

    def stations(self) -> list[Station]:
        return [self._network.stations[name] for name in self._question.stations]

    def running_s(self, kind: str, line: Line) -> list[int]:
        """Where a type has no time on the line, its best beside it."""

        def planned_s(ends: Ends, section: Section) -> int:
            own = self._running(kind, ends, section)
            times = (
                [own] if own else [self._running(kind, ends, each) for each in self._network.between[ends]]
            )
            return min(time.planned_s for time in times if time)

        return list(map(planned_s, self._runs, line)) if kind else []

    def numbers(self, line: Line, *, with_fast: bool = True) -> EstimateQuestion:
        """The question for one line, with the problem's numbers wherever it has none."""
        question, parts = self._question, list(zip(self._runs, line, strict=True))
        slow, fast = question.slow_type, question.fast_type
        waiting, passes = (slow, True, True), (fast, False, False)
        # A conflict between two of the corridor's own movements holds across all its lines, which take turns.
        turn_s = max((headway_s for _, sides, headway_s in self._conflicts if sides == 2), default=0)
        found = {
            "headway_s": max(turn_s * len(self.lines), *(self._headway_s(*part) for part in parts)),
            "maintenance_s": self._closed_s(parts),
        }
        differences_s: tuple[int, ...] = ()
        if fast and with_fast:
            found["arrival_safety_s"] = max(
                turn_s, *(self._apart_s(*part, waiting, passes)[1] for part in parts)
            )
            found["departure_safety_s"] = max(
                turn_s, *(self._apart_s(*part, passes, waiting)[0] for part in parts)
            )
            differences_s = tuple(map(int.__sub__, self.running_s(slow, line), self.running_s(fast, line)))
        unset = {name: value for name, value in found.items() if getattr(question, name) is None}
        sections = tuple(section.id for ends, section in parts if len(self._network.between[ends]) > 1)
        return question.model_copy(update={**unset, "differences_s": differences_s, "sections": sections})

    @cached_property
    def _conflicts(self) -> list[tuple[str, int, int]]:
        """Each at a station of the corridor: how many of its two movements a train makes, and its headway."""
        return [
            (station, makes(conflict.first, *way) + makes(conflict.second, *way), conflict.headway_s)
            for station, *way in ways_through(self._question.stations)
            for conflict in self._network.stations[station].route_conflicts
            if conflict.headway_s
        ]

    def _counted(self, ends: Ends) -> tuple[Section, ...]:
        sections = self._network.between[ends]
        return tuple(each for each in sections if each.id in self._chosen) or sections

    def _ranked(self, ends: Ends) -> list[Section]:
        def merit(section: Section) -> tuple[bool, float]:
            open_s = DAY_S - self._closed_s([(ends, section)])
            return section.single_track, -open_s / max(1, self._headway_s(ends, section))

        usable = (each for each in self._counted(ends) if self._running(self._question.slow_type, ends, each))
        return sorted(usable, key=merit)

    def _running(self, kind: str, ends: Ends, section: Section) -> Running | None:
        start, end = (Call(station=name) for name in ends)
        return self._network.running(Train(id="any", type=kind, calls=()), start, end, section)

    def _closed_s(self, parts: Sequence[tuple[Ends, Section]]) -> int:
        spans = [
            Span(c.start_s, c.end_s)
            for ends, each in parts
            for c in each.closures
            if c.toward in ("", ends[1])
        ]
        return covered_s(repeated(spans, self._period_s, 0, DAY_S))

    def _headway_s(self, ends: Ends, section: Section) -> int:
        passing = self._question.slow_type, False, False
        return max(self._apart_s(ends, section, passing, passing))

    def _apart_s(self, ends: Ends, section: Section, leader: Manner, follower: Manner) -> tuple[int, int]:
        way = (*ends, section.id) if len(self._network.between[ends]) > 1 else ends
        return self._headways[way].between(leader, follower)

    def _place(self, ends: Ends, section: Section) -> str:
        name = f" on {quoted(section.id)}" if len(self._network.between[ends]) > 1 else ""
        return f"{quoted(ends[0])} to {quoted(ends[1])}{name}"
