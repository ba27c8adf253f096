"""Which line each run is on: its section (R22), and whether on the other direction's track (R23)."""

from collections.abc import Iterator, Mapping
from operator import itemgetter
from typing import NamedTuple

from railweave_service.checking.calendars import Calendar
from railweave_service.checking.paths import Paths
from railweave_service.checking.report import RUNS, Report, on_line
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Problem, Section, Train
from railweave_service.domain.timetable import Path, TimedCall

# From and to, as station ids, and then the section's id if several join the two.
Way = tuple[str, ...]
_SECTION, _WRONG_LINE = (itemgetter(TimedCall._fields.index(name)) for name in ("section", "wrong_line"))


def ways_of(network: Network) -> Iterator[tuple[Way, Section]]:
    for ends, sections in network.between.items():
        for section in sections:
            yield (*ends, section.id) if len(sections) > 1 else ends, section


def opposite(way: Way) -> Way:
    return way[1], way[0], *way[2:]


def section_of(network: Network, way: Way) -> Section:
    return next(each for each in network.between[way[0], way[1]] if way[2:] in ((), (each.id,)))


class RunLine(NamedTuple):
    # None where the path does not say which of several. R22 has said so; no other rule judges the run.
    section: Section | None
    # The section's id, if it is one of several.
    name: str = ""
    is_wrong: bool = False

    def way(self, start: str, end: str) -> Way:
        """Empty if the section is not known."""
        if self.section is None:
            return ()
        return (start, end, self.name) if self.name else (start, end)


# By the index of the call where the run ends. Any other run is on its own track of the only section there.
Lines = Mapping[int, RunLine]
NO_LINES: Lines = {}
# Stands for such a run, where only a line's name and side are asked.
PLAIN = RunLine(None)


class LineRules:
    def __init__(self, problem: Problem, network: Network) -> None:
        self._network = network
        # The closures that send a run to the other track, by its stations and its section's id.
        self._diverting = {
            (way[0], way[1], section.id): Calendar(
                (each for each in section.closures if each.toward == way[1]), problem.period_s
            )
            for way, section in ways_of(network)
            if section.wrong_line_s is not None
        }
        timed = {time.section for each in problem.train_types for time in each.running_times if time.section}
        # Where the two stations do not say all about a run.
        self._open = {
            way[:2]
            for way, section in ways_of(network)
            if way[2:] or section.wrong_line_s is not None or section.id in timed
        }

    def check(self, paths: Paths, report: Report) -> dict[str, Lines]:
        """By train."""
        return {
            name: self._lines(train, path, report)
            for name, (train, path) in paths.running.items()
            if self._open or any(map(_SECTION, path.calls)) or any(map(_WRONG_LINE, path.calls))
        }

    def _lines(self, train: Train, path: Path, report: Report) -> Lines:
        start, lines = path.calls[0], {}
        starts = "{train[0]} starts at {station[0]}, so it cannot come there"
        if start.section:
            wording = starts + on_line(start.section) + "; a section is named where the run ends."
            report.add("R22", wording, (train.id,), (start.station,), section=start.section)
        if start.wrong_line:
            wording = starts + " on the wrong line; that is marked where the run ends."
            report.add("R23", wording, (train.id,), (start.station,))
        for index, end in enumerate(path.calls[1:], start=1):
            if end.section or end.wrong_line or (start.station, end.station) in self._open:
                line = self._line(train, path, index, report)
                lines[index] = line._replace(is_wrong=self._is_wrong(train, path, index, line, report))
            start = end
        return lines

    def _line(self, train: Train, path: Path, index: int, report: Report) -> RunLine:
        start, end = path.calls[index - 1 : index + 1]
        before, call = train.calls[index - 1 : index + 1]
        sections = self._network.between[start.station, end.station]
        usable = self._network.usable(train, before, call)
        fitting = [each for each in sections if each.id == end.section] if end.section else usable
        section = fitting[0] if len(fitting) == 1 else None
        if section is None and end.section:
            fault = ", but no section of that id joins the two."
        elif section is None:
            fault = " and names no section; it needs one of the {count} that it can use."
        elif call.sections and section.id not in call.sections:
            has_begun = before.actual_departure_s is not None
            fault = ", but it set off on {other}." if has_begun else ", which its call does not allow."
        elif not self._network.running(train, before, call, section):
            fault = ", for which it has no running time."
        else:
            fault = ""
        if fault:
            where = (train.id,), (start.station, end.station), (start.departure_s, end.arrival_s)
            wording, other = RUNS + on_line(end.section) + fault, "".join(call.sections[:1])
            report.add("R22", wording, *where, section=end.section, count=len(usable), other=other)
        if len(sections) == 1:
            return RunLine(sections[0])
        return RunLine(section, section.id if section else "")

    def _is_wrong(self, train: Train, path: Path, index: int, line: RunLine, report: Report) -> bool:
        if line.section is None:
            return False
        start, end = path.calls[index - 1 : index + 1]
        closures = self._diverting.get((start.station, end.station, line.section.id))
        if closures and train.calls[index - 1].actual_departure_s is not None:
            return train.calls[index].actual_wrong_line
        if closures and closures.overlapping(start.departure_s, end.arrival_s):
            return True
        if end.wrong_line:
            fault = (
                ", but it meets no closure toward {station[1]}."
                if closures
                else ", which the section does not allow."
            )
            where = (train.id,), (start.station, end.station), (start.departure_s, end.arrival_s)
            report.add("R23", RUNS + on_line(line.name, is_wrong=True) + fault, *where, section=line.name)
        return end.wrong_line and closures is not None
