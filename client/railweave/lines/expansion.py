"""Turns a problem's lines into trains, series and turnarounds, and traces each back to its line."""

from collections.abc import Sequence
from copy import deepcopy
from math import gcd
from typing import Any, NamedTuple

from railweave._arguments import checked
from railweave.lines.faults import LineError, LineFaults, check_exceptions, check_lines
from railweave.lines.line_calls import (
    Way,
    WayMaker,
    copied,
    move_to_slot,
    part_between,
    shortened,
    usual_wait_s,
)
from railweave.lines.pairing import Linker, Member, Party
from railweave.lines.slots import (
    WEEK,
    LineLeg,
    Size,
    Slot,
    has_days,
    is_pattern,
    legs_of,
    size_of_lines,
    start_at,
)
from railweave.lines.sources import Sources, TrainSource
from railweave.lines.timing import Paces, windows_of
from railweave.v1.links_pb2 import Turnaround
from railweave.v1.problem_pb2 import Frequency, Line, LineException, Problem, Train
from railweave.wording import DAY_S

# Twice what a service takes by default.
LARGEST = Size(trains=40_000, calls=1_000_000, entries=2_000_000)

FROM_THE_LINE = ("type", "importance", "cancel_penalty", "formation", "length_m")
_UNITS = ("trains", "calls", "links and places in series")


class Expansion(NamedTuple):
    problem: Problem
    sources: Sources


@checked
def expand(problem: Problem) -> Problem:
    """The problem as the service plans it: without lines, and with their trains after its own.

    A problem with no lines is returned itself, and any other is left as it is.

    Raises:
        LineError: If a line has a fault, or the lines make too much.
    """
    return expansion_of(problem).problem


def expansion_of(problem: Problem, room: Size = LARGEST) -> Expansion:
    """As `expand`, with where each part came from. Lines that make more than `room` are refused first."""
    if not problem.lines:
        return Expansion(problem, Sources())
    check_lines(problem)
    faults = LineFaults()
    for found, most, unit in zip(size_of_lines(problem), room, _UNITS, strict=True):
        if found > most:
            message = (
                f"The lines make up to {found:,} {unit}, which is over the limit. There is room for {most:,}."
            )
            faults.add("LIMIT_EXCEEDED", "problem.lines", found, message)
            faults.raise_any()
    expansion = _Expander(problem, faults).run()
    if day := trial_day(problem):
        try:
            expansion_of(day, room)
        except LineError as error:
            # Any other fault may be this day's alone.
            faults.found += (
                f for f in error.findings if ".exceptions[" in f.field or f.code == "DUPLICATE_ID"
            )
    faults.raise_any()
    return expansion


def trial_day(pattern: Problem) -> Problem | None:
    """A day on which to try a pattern's exceptions, which wait for one. None if there is nothing to try.

    A fault that an exception has here, it has on any day that the pattern is rolled out to.
    """
    if not is_pattern(pattern) or not any(line.exceptions for line in pattern.lines):
        return None
    day = Problem(
        stations=pattern.stations,
        sections=pattern.sections,
        train_types=pattern.train_types,
        trains=pattern.trains,
        lines=pattern.lines,
        time_step_s=pattern.time_step_s,
        period_s=DAY_S * any(map(has_days, pattern.lines)),
    )
    for index, line in enumerate(day.lines):
        line.ClearField("turnaround")
        line.ClearField("back_turnaround")
        if not line.HasField("last_s"):
            _run_around_exceptions(index, line)
    return day


def _run_around_exceptions(index: int, line: Line) -> None:
    """Only the roll-out says when such a line runs, and so what its trains' numbers are."""
    slots_s = [each.slot_s for each in line.exceptions] or [line.first_s]
    start_at(line, max(min(slots_s) - line.every_s, 0))
    line.last_s = max(slots_s) + line.every_s
    line.ClearField("number")
    line.ClearField("back_number")
    # A train that is added in step with the others may lie outside the hours that are then chosen.
    for each in line.exceptions:
        if each.add and any(leg.is_basic(each.slot_s) for leg in legs_of(index, line)):
            pause = Frequency(every_s=0, first_s=each.slot_s, last_s=each.slot_s, direction=each.direction)
            line.frequencies.insert(0, pause)


class _Expander:
    def __init__(self, written: Problem, faults: LineFaults) -> None:
        self._written, self._faults = written, faults
        self._problem, self._sources = deepcopy(written), Sources()
        self._paces = Paces(written)
        self._ways = WayMaker(written, self._paces)
        self._parties: dict[str, Party] = {}
        self._owners = {train.id: f"problem.trains[{at}]" for at, train in enumerate(written.trains)}
        self._owners |= {line.id: f"line {line.id!r}" for line in written.lines}

    def run(self) -> Expansion:
        lines = [legs_of(index, line) for index, line in enumerate(self._written.lines)]
        for legs in lines:
            for leg in legs:
                check_exceptions(self._faults, self._written, leg)
        self._faults.raise_any()
        for legs in lines:
            made = len(self._problem.trains)
            for leg, way in zip(legs, self._ways.of_line(legs), strict=True):
                self._add_leg(leg, way)
            if made == len(self._problem.trains) and not self._faults.found:
                self._faults.add(
                    "TOO_FEW_TRAINS", legs[0].field, 0, "The line is left with no train. Remove it."
                )
        self._faults.raise_any()
        self._add_links(lines)
        self._faults.raise_any()
        self._problem.ClearField("lines")
        return Expansion(self._problem, self._sources)

    def _add_leg(self, leg: LineLeg, way: Way) -> None:
        members: dict[int, Member] = {}
        regular: list[Slot] = []
        for slot in leg.slots(self._written):
            exception = LineException() if slot.exception is None else leg.line.exceptions[slot.exception]
            place, part = f"{leg.field}.exceptions[{slot.exception}]", range(len(way.calls))
            if exception.calls:
                own = copied(exception.calls, f"{place}.calls")
                self._add_train(
                    leg, slot, self._ways.bounded(own, leg, exception.type or leg.line.type), exception
                )
                continue
            if exception.from_station or exception.to_station:
                ends = (exception.from_station, exception.to_station)
                start, end = ends[::-1] if leg.is_back and not exception.direction else ends
                if not (part := part_between(way.calls, start, end)):
                    start, end = start or way.calls[0].station, end or way.calls[-1].station
                    message = (
                        f"{leg.name!r} does not run from {start!r} to {end!r}. Name stations of its route."
                    )
                    self._faults.add("NO_SUCH_CALL", place, None, message)
                    continue
            is_whole = len(part) == len(way.calls)
            train = self._add_train(leg, slot, way if is_whole else shortened(way, part), exception)
            members[slot.time_s] = Member(train, part)
            regular += [slot] * is_whole
        self._add_all_series(leg, regular)
        self._parties[leg.name] = Party(way.calls, way.spans, members, leg.first_s, leg.line.every_s)

    def _add_train(self, leg: LineLeg, slot: Slot, way: Way, exception: LineException) -> Train:
        line = leg.line
        given = {
            f.name: v for each in (line, exception) for f, v in each.ListFields() if f.name in FROM_THE_LINE
        }
        if exception.type and not exception.formation:
            given.pop("formation", None)
        source = self._sources.trains[len(self._problem.trains)] = TrainSource(leg, slot, way)
        self._claim_id(source)
        train = self._problem.trains.add(id=slot.train, line=line.id, calls=way.calls, **given)
        if slot.days != WEEK and not is_pattern(self._written):
            train.days.extend(sorted(slot.days))  # type: ignore[arg-type]
        tolerance_s = 0 if slot.frequency is None else line.frequencies[slot.frequency].tolerance_s
        move_to_slot(train.calls, slot.time_s, line.leeway_s + tolerance_s)
        return train

    def _claim_id(self, source: TrainSource) -> None:
        name = source.slot.train
        if owner := self._owners.get(name):
            message = f"A train of {source.leg.name!r} gets the id {name!r}, which {owner} has already."
            self._faults.add(
                "DUPLICATE_ID", source.as_written("id"), name, f"{message} Give it another number."
            )
        self._owners[name] = f"a train of {source.leg.name!r}"

    def _add_all_series(self, leg: LineLeg, slots: Sequence[Slot]) -> None:
        """Extra trains with a tolerance of their own are held to one of the others, and to each other."""
        line, loose = leg.line, dict[int, list[Slot]]()
        strict = []
        for slot in slots:
            if slot.frequency is not None and line.frequencies[slot.frequency].HasField("tolerance_s"):
                loose.setdefault(slot.frequency, []).append(slot)
            else:
                strict.append(slot)
        self._add_series(strict, line.tolerance_s, leg.field)
        for index, extras in loose.items():
            nearest = sorted(strict, key=lambda slot: abs(slot.time_s - extras[0].time_s))[:1]
            tolerance_s = line.frequencies[index].tolerance_s
            self._add_series([*nearest, *extras], tolerance_s, f"{leg.field}.frequencies[{index}]")

    def _add_series(self, slots: Sequence[Slot], tolerance_s: int, field: str) -> None:
        if len(slots) < 2:
            return
        trains = {slot.time_s: slot.train for slot in slots}
        first_s = min(trains)
        interval_s = gcd(*(slot_s - first_s for slot_s in trains))
        places = [trains.get(slot_s, "") for slot_s in range(first_s, max(trains) + 1, interval_s)]
        self._sources.links["series", len(self._problem.series)] = field
        self._problem.series.add(trains=places, interval_s=interval_s, tolerance_s=tolerance_s)

    def _add_links(self, lines: Sequence[Sequence[LineLeg]]) -> None:
        linker = Linker(self._problem, self._parties, self._paces, self._faults)
        for among in ("connections", "turnarounds", "couplings"):
            self._problem.ClearField(among)
            for index, link in enumerate(getattr(self._written, among)):
                field = f"problem.{among}[{index}]"
                self._extend(among, linker.links(link, field), field)
        # A turnaround that is written for one train comes before the line's.
        ending = {each.from_train for each in self._problem.turnarounds}
        starting = {each.to_train for each in self._problem.turnarounds}
        for legs in lines:
            line = legs[0].line
            is_back_timed = line.HasField("symmetry_s") or line.back_departure.ListFields()
            is_timed = any(windows_of(line.calls)) and (is_back_timed or any(windows_of(line.back_calls)))
            for name, (start, end) in (("turnaround", (0, -1)), ("back_turnaround", (-1, 0))):
                if not line.HasField(name):  # type: ignore[arg-type]
                    continue
                given, field = getattr(line, name), f"{legs[0].field}.{name}"
                waits = {f.name: value for f, value in given.ListFields() if f.name != "usual_wait_s"}
                link = Turnaround(from_train=legs[start].name, to_train=legs[end].name, **waits)
                made = linker.links(link, field, usual_wait_s=usual_wait_s(given), is_tied=not is_timed)
                free = [
                    each for each in made if each.from_train not in ending and each.to_train not in starting
                ]
                self._extend("turnarounds", free, field)

    def _extend(self, among: str, links: Sequence[Any], field: str) -> None:
        entries = getattr(self._problem, among)
        for link in links:
            self._sources.links[among, len(entries)] = field
            entries.append(link)


class LineTrain(NamedTuple):
    """A train of a line. `direction` is the name by which links refer to all that run its way."""

    id: str
    line: str
    line_index: int
    direction: str


class Trace:
    """Where the parts of an expanded problem were written.

    Attributes:
        problem: What `expand` gives.
        trains: Those that the lines made, by their indices in that problem.
        is_pattern: Whether it is one period of a day that is still to be rolled out.
        trial_day: For a pattern with exceptions, a day on which to try them; otherwise None.
    """

    def __init__(self, written: Problem, room: Size) -> None:
        self.problem, self._sources = expansion_of(written, room)
        self.trains = {
            index: LineTrain(each.slot.train, each.leg.line.id, each.leg.index, each.leg.name)
            for index, each in self._sources.trains.items()
        }
        self.is_pattern = is_pattern(written)
        self.trial_day = trial_day(written)

    def as_written(self, field: str) -> str:
        """Such as `problem.lines[0].calls[2].stop` for `problem.trains[17].calls[2].stop`."""
        return self._sources.as_written(field)


@checked
def trace(problem: Problem, room: Size = LARGEST) -> Trace:
    """As `expand`, with where each part came from. Lines that make more than `room` are refused first."""
    return Trace(problem, room)
