"""The calls of a line's trains: the return's, their implied times, and those of a train in its slot."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace

from railweave.lines.slots import LineLeg, is_pattern
from railweave.lines.timing import LIMITS, Paces, Span, windows_of
from railweave.v1.problem_pb2 import STOP_NEVER, STOP_OPTIONAL, Call, LineTurnaround, Problem, Window

RUN_FIELDS = ("running", "sections", "preferred_section")
_LAST_S = 2**31 - 1


@dataclass(frozen=True)
class Way:
    """Calls with times that count from a slot, and may be negative.

    Attributes:
        field: The list in the line that they come from.
        positions: For each call, its index in that list.
        spans: When each event is expected, for pairing with other trains.
    """

    calls: list[Call]
    field: str
    positions: range
    spans: Sequence[Span] = ()

    @property
    def is_reversed(self) -> bool:
        return self.positions.step < 0


def copied(calls: Sequence[Call], field: str) -> Way:
    return Way([deepcopy(call) for call in calls], field, range(len(calls)))


def usual_wait_s(turnaround: LineTurnaround) -> int:
    return turnaround.usual_wait_s if turnaround.HasField("usual_wait_s") else turnaround.min_wait_s


class WayMaker:
    def __init__(self, problem: Problem, paces: Paces) -> None:
        self._problem, self._paces = problem, paces
        self._connected = {name for link in problem.connections for name in (link.from_train, link.to_train)}

    def of_line(self, legs: Sequence[LineLeg]) -> list[Way]:
        """One for each direction. Every train has limits, so that it stays near its slot."""
        line = legs[0].line
        ways = [copied(line.calls, f"{legs[0].field}.calls"), *map(self._return, legs[1:])]
        # A direction with no times follows the other, if a turnaround ties them.
        order = sorted(range(len(ways)), key=lambda side: not any(windows_of(ways[side].calls)))
        leader: Way | None = None
        for side in order:
            way, leg = ways[side], legs[side]
            if any(windows_of(way.calls)):
                ways[side] = self.bounded(way, leg, line.type)
            else:
                ways[side] = self._free(way, leg, leader)
            leader = ways[side]
        return ways

    def bounded(self, way: Way, leg: LineLeg, type_id: str) -> Way:
        """Gives it an interval's room on each side on which it has no limit."""
        if not (windows := [window for _, window in windows_of(way.calls)]):
            return self._free(way, leg, None)
        step_s = self._paces.step_s
        room_s = leg.line.every_s - step_s
        early = next((each for each in windows if each.HasField("earliest_s")), None)
        late = next((each for each in windows if each.HasField("latest_s")), None)
        if early is None and late is None:
            early = windows[0]
            early.earliest_s = early.preferred_s - leg.line.every_s // 2 // step_s * step_s
            if is_pattern(self._problem):
                self._start_after_midnight(way.calls, leg, type_id)
                event = next(windows_of(way.calls))[0]
                early.earliest_s = max(early.earliest_s, self._paces.elapsed_s(way.calls, type_id)[event])
        if late is None and early is not None:
            early.latest_s = max(early.earliest_s + room_s, early.preferred_s)
        if early is None and late is not None:
            late.earliest_s = late.latest_s - room_s
            if late.HasField("preferred_s"):
                late.earliest_s = min(late.earliest_s, late.preferred_s)
        if is_pattern(self._problem):
            self._start_after_midnight(way.calls, leg, type_id)
        return replace(way, spans=self._paces.spans(way.calls, type_id))

    def _start_after_midnight(self, calls: Sequence[Call], leg: LineLeg, type_id: str) -> None:
        """In a pattern, a train that is to arrive at 0:09 is the one that arrives some intervals later."""
        start_s, every_s = self._paces.spans(calls, type_id)[1].earliest_s, leg.line.every_s
        _move(calls, max(-(start_s // every_s), 0) * every_s)

    def _free(self, way: Way, leg: LineLeg, leader: Way | None) -> Way:
        line, every_s = leg.line, leg.line.every_s
        elapsed_s = self._paces.elapsed_s(way.calls, line.type)
        into, out_of = ("turnaround", "back_turnaround")[:: 1 if leg.is_back else -1]
        start_s, width_s, before_s, after_s = 0, every_s, 0, 0
        if leader and (line.HasField(into) or line.HasField(out_of)):  # type: ignore[arg-type]
            if line.HasField(into):  # type: ignore[arg-type]
                lead, after_s = leader.spans[-2], every_s
                start_s = lead.earliest_s + usual_wait_s(getattr(line, into))
            else:
                lead, before_s = leader.spans[1], every_s
                start_s = lead.earliest_s - usual_wait_s(getattr(line, out_of)) - elapsed_s[-2]
            start_s += LineLeg(leg.index, line, not leg.is_back).first_s - leg.first_s
            width_s = lead.latest_s - lead.earliest_s + self._paces.step_s
            # As nearly within its slot as the other direction lets it be.
            lowest_s = before_s if is_pattern(self._problem) else -width_s // 2
            start_s = lowest_s + (start_s - lowest_s) % every_s
        elif is_pattern(self._problem) and {line.id, leg.name} & self._connected:
            # Then any of its trains can be the one that makes the connection.
            after_s = self._problem.period_s - every_s
        span = Span(start_s, start_s + width_s - self._paces.step_s)
        window = Window(earliest_s=span.earliest_s - before_s, latest_s=span.latest_s + after_s)
        way.calls[0].departure.CopyFrom(window)
        return replace(way, spans=[span.later(by_s) for by_s in elapsed_s])

    def _return(self, leg: LineLeg) -> Way:
        line = leg.line
        if line.back_calls:
            return copied(line.back_calls, f"{leg.field}.back_calls")
        way = Way(_reversed(line.calls), f"{leg.field}.calls", range(len(line.calls))[::-1])
        if line.HasField("back_departure"):
            way.calls[0].departure.CopyFrom(line.back_departure)
        if line.HasField("symmetry_s") and any(windows_of(line.calls)):
            self._mirror(way.calls, leg)
        return way

    def _mirror(self, calls: list[Call], leg: LineLeg) -> None:
        line = leg.line
        axis_s = (2 * line.symmetry_s - line.first_s - leg.first_s) % line.every_s
        for event, window in windows_of(line.calls):
            call = calls[-1 - event // 2]
            image = call.arrival if event % 2 else call.departure
            for name, other in zip(LIMITS, ("latest_s", "earliest_s", "preferred_s"), strict=True):
                if window.HasField(name):  # type: ignore[arg-type]
                    setattr(image, other, axis_s - getattr(window, name))
        start_s = self._paces.spans(calls, line.type)[1].earliest_s
        _move(calls, -(start_s // line.every_s) * line.every_s)


def _move(calls: Sequence[Call], by_s: int) -> None:
    for _, window in windows_of(calls):
        for field, time_s in window.ListFields():
            setattr(window, field.name, time_s + by_s)


def _reversed(calls: Sequence[Call]) -> list[Call]:
    """Tracks and times belong to one direction. What a call says of its run goes to the run's other end."""
    back = []
    for call, after in zip(calls, [*calls[1:], Call()], strict=True):
        kept = {f.name: v for f, v in call.ListFields() if f.name in ("stop", "min_dwell_s", "max_dwell_s")}
        run = {f.name: v for f, v in after.ListFields() if f.name in RUN_FIELDS}
        kept |= {"no_boarding": call.no_alighting, "no_alighting": call.no_boarding}
        back.append(Call(station=call.station, technical_stop=call.technical_stop, **kept, **run))
    return back[::-1]


def part_between(calls: Sequence[Call], start: str, end: str) -> range:
    """From the first call at the one to the next at the other; or nothing. "" is the route's end."""
    stations = [call.station for call in calls]
    try:
        first = stations.index(start) if start else 0
        last = stations.index(end, first + 1) if end else len(stations) - 1
    except ValueError:
        return range(0)
    return range(first, last + 1) if first < last else range(0)


def shortened(way: Way, part: range) -> Way:
    """A short working keeps the line's limits, and the time at which the line passes its first station."""
    calls = [deepcopy(call) for call in way.calls[part.start : part.stop]]
    spans = way.spans[2 * part.start : 2 * part.stop]
    if part.start:
        for name in (*RUN_FIELDS, "arrival", "no_boarding"):
            calls[0].ClearField(name)  # type: ignore[arg-type]
        if not calls[0].departure.HasField("earliest_s"):
            calls[0].departure.earliest_s = spans[1].earliest_s
        if not calls[0].departure.HasField("latest_s"):
            calls[0].departure.latest_s = max(spans[1].latest_s, calls[0].departure.earliest_s)
    if part.stop < len(way.calls):
        calls[-1].ClearField("departure")
        calls[-1].no_alighting = False
        if not any(windows_of(calls)):
            calls[0].departure.earliest_s, calls[0].departure.latest_s = spans[1]
    for call, is_cut in ((calls[0], part.start), (calls[-1], part.stop < len(way.calls))):
        if is_cut:
            call.ClearField("max_dwell_s")
            if call.stop in (STOP_NEVER, STOP_OPTIONAL):
                call.ClearField("stop")
    return Way(calls, way.field, way.positions[part.start : part.stop], spans)


def move_to_slot(calls: Sequence[Call], slot_s: int, leeway_s: int) -> None:
    for _, window in windows_of(calls):
        is_fixed = window.HasField("earliest_s") and window.HasField("latest_s")
        if (
            leeway_s
            and is_fixed
            and window.earliest_s == window.latest_s
            and not window.HasField("preferred_s")
        ):
            window.preferred_s = window.earliest_s
        for name, by_s in zip(LIMITS, (-leeway_s, leeway_s, 0), strict=True):
            if window.HasField(name):  # type: ignore[arg-type]
                setattr(window, name, min(max(getattr(window, name) + slot_s + by_s, 0), _LAST_S))
