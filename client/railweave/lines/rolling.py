"""From a pattern and its timetable to the problem of a whole day."""

from collections import defaultdict
from collections.abc import Sequence
from copy import deepcopy

from railweave._arguments import as_message, checked
from railweave.lines.expansion import FROM_THE_LINE, expansion_of
from railweave.lines.faults import LineFaults
from railweave.lines.line_calls import move_to_slot
from railweave.lines.repeating import DayTrains, repeat_closures, repeat_demands, repeat_links
from railweave.lines.slots import LineLeg, has_days, is_pattern, legs_of, slots_of, start_at
from railweave.lines.timing import windows_of
from railweave.timetables.joins import calls_followed, periods_later
from railweave.v1.problem_pb2 import STOP_NEVER, STOP_OPTIONAL, STOP_UNSPECIFIED, Call, Line, Problem, Train
from railweave.v1.solve_pb2 import Result, Solution
from railweave.v1.timetable_pb2 import Path, Timetable
from railweave.wording import DAY_S

DEFAULT_TOLERANCE_S = 300

_OF_A_TRAIN = ("id", *FROM_THE_LINE)
# A train of the pattern, and the slot that its times are to count from.
_Runs = Sequence[tuple[Path, int]]


@checked
def roll_out(
    pattern: Problem,
    timetable: Timetable | Solution | Result,
    *,
    first_s: int | None = None,
    last_s: int | None = None,
    tolerance_s: int | None = None,
) -> Problem:
    """The day on which each line keeps the minutes that it has in the pattern. Solving it fits the rest in.

    Args:
        pattern: A problem with a period of less than a day.
        timetable: A valid timetable of it.
        first_s: With `last_s`, the slots of the single trains, and of the lines that have no last_s. Default:
            from the first slot of the other lines to their last.
        tolerance_s: For each frequency with extra trains that has none. Default: 5 minutes.

    Raises:
        LineError: If it is no pattern, the timetable is for another, or nothing says when the day ends.
    """
    rolling = _Rolling(pattern, as_message(timetable, Timetable))
    return rolling.day(first_s, last_s, DEFAULT_TOLERANCE_S if tolerance_s is None else tolerance_s)


class _Rolling:
    def __init__(self, pattern: Problem, timetable: Timetable) -> None:
        self._pattern, self._timetable, self._faults = pattern, timetable, LineFaults()
        if not is_pattern(pattern):
            message = "Only a pattern can be rolled out. Give it a period of less than a day, and solve it."
            self._faults.add("INAPPLICABLE_FIELD", "problem.period_s", pattern.period_s or None, message)
            self._faults.raise_any()
        self._expansion = expansion_of(pattern)
        self._paths = {path.train: path for path in timetable.paths}
        for train in self._expansion.problem.trains:
            if not _fits(train, self._paths.get(train.id)):
                message = (
                    f"The timetable has no path along the calls of {train.id!r}. Solve this pattern first."
                )
                self._faults.add("MISMATCHED_TRAINS", "timetable", train.id, message)
                self._faults.raise_any()
        # For each train of the pattern: its direction in the day, and its slot there but for whole periods.
        self._places: dict[str, tuple[str, int]] = {}

    def day(self, first_s: int | None, last_s: int | None, tolerance_s: int) -> Problem:
        pattern, day = self._pattern, deepcopy(self._pattern)
        for name in ("period_s", "horizon", "trains", "demands", "orders", "series"):
            day.ClearField(name)
        first_s, last_s = self._span(first_s, last_s)
        self._fix_lines(day, tolerance_s)
        day.lines.extend(map(self._as_line, pattern.trains))
        for line in day.lines:
            if not line.HasField("last_s"):
                start_at(line, first_s)
                line.last_s = last_s
            if has_days(line):
                day.period_s = DAY_S
        del day.connections[:], day.turnarounds[:], day.couplings[:]
        trains = DayTrains(expansion_of(day), self._places, pattern.period_s)
        repeat_links(pattern, self._expansion, self._paths, trains, day)
        repeat_demands(pattern, self._timetable, trains, day)
        repeat_closures(day, pattern.period_s, day.period_s or trains.end_s)
        return day

    def _span(self, first_s: int | None, last_s: int | None) -> tuple[int, int]:
        timed = [line for line in self._pattern.lines if line.HasField("last_s")]
        if not timed and (first_s is None or last_s is None):
            message = "Nothing says when the day begins and ends. Give the first and the last slot."
            self._faults.add("MISSING_FIELD", "problem.lines", None, message)
            self._faults.raise_any()
        return (
            min(line.first_s for line in timed) if first_s is None else first_s,
            max(line.last_s for line in timed) if last_s is None else last_s,
        )

    def _fix_lines(self, day: Problem, tolerance_s: int) -> None:
        sources = defaultdict(list)
        for source in self._expansion.sources.trains.values():
            sources[source.leg.name].append(source)
        for index, line in enumerate(day.lines):
            legs = legs_of(index, self._pattern.lines[index])
            for leg in legs:
                slots = {source.slot.train: source.slot.time_s for source in sources[leg.name]}
                calls = self._fixed_leg(leg, sources[leg.name][0].way.calls, slots)
                line.ClearField("back_calls" if leg.is_back else "calls")
                (line.back_calls if leg.is_back else line.calls).extend(calls)
            for name in ("back_departure", "symmetry_s", "leeway_s"):
                line.ClearField(name)
            for frequency in line.frequencies:
                firsts = slots_of(frequency)[:2]
                has_extras = any(leg.has(frequency) and not leg.is_basic(s) for leg in legs for s in firsts)
                if has_extras and not frequency.HasField("tolerance_s"):
                    frequency.tolerance_s = tolerance_s
        self._keep_pairing(day)

    def _fixed_leg(self, leg: LineLeg, calls: Sequence[Call], slots: dict[str, int]) -> list[Call]:
        line = leg.line
        runs = [
            (self._paths[name], slot_s) for name, slot_s in slots.items() if not self._paths[name].cancelled
        ]
        written = line.back_calls if leg.is_back else line.calls
        is_free = not any(windows_of(written)) and not (leg.is_back and line.HasField("back_departure"))
        offset_s = min((path.calls[0].departure_s - slot_s for path, slot_s in runs), default=0)
        # Trains whose times were free leave within their slots.
        moved_s = offset_s // line.every_s * line.every_s if is_free or offset_s < 0 else 0
        self._places |= {name: (leg.name, slot_s + moved_s) for name, slot_s in slots.items()}
        return _fixed(calls, [(path, slot_s + moved_s) for path, slot_s in runs], 0)

    def _as_line(self, train: Train) -> Line:
        path, period_s = self._paths[train.id], self._pattern.period_s
        calls = calls_followed(train, path)
        given = (time_s for _, window in windows_of(calls) for _, time_s in window.ListFields())
        slot_s = (
            (min(given, default=0) if path.cancelled else path.calls[0].departure_s) // period_s * period_s
        )
        self._places[train.id] = train.id, slot_s
        kept = {field.name: value for field, value in train.ListFields() if field.name in _OF_A_TRAIN}
        runs = [] if path.cancelled else [(path, slot_s)]
        return Line(every_s=period_s, calls=_fixed(calls, runs, slot_s), **kept)

    def _keep_pairing(self, day: Problem) -> None:
        """A set that lets a train go first in the pattern does so all day."""
        problem, sources = self._expansion
        waits_s: dict[str, int] = {}
        for index, link in enumerate(problem.turnarounds):
            first, second = self._paths[link.from_train], self._paths[link.to_train]
            if not (first.cancelled or second.cancelled):
                later_s = periods_later(problem, self._paths, link) * problem.period_s
                wait_s = second.calls[0].departure_s + later_s - first.calls[-1].arrival_s
                waits_s[sources.links.get(("turnarounds", index), "")] = wait_s
        for index, line in enumerate(day.lines):
            for name in ("turnaround", "back_turnaround"):
                turnaround, field = getattr(line, name), f"problem.lines[{index}].{name}"
                if field in waits_s:
                    turnaround.ClearField("usual_wait_s")
                    if skipped := max(waits_s[field] - turnaround.min_wait_s, 0) // line.every_s:
                        turnaround.usual_wait_s = turnaround.min_wait_s + skipped * line.every_s


def _fits(train: Train, path: Path | None) -> bool:
    if path is None or path.cancelled:
        return path is not None
    stations = [call.station for call in path.calls]
    return len(stations) > 1 and stations == [call.station for call in calls_followed(train, path)]


def _fixed(given: Sequence[Call], runs: _Runs, slot_s: int) -> list[Call]:
    """The calls with the runs' times and stops. With no run, they keep their own, counted from the slot."""
    calls = [deepcopy(call) for call in given]
    if not runs:
        move_to_slot(calls, -slot_s, 0)
        return calls
    for position, call in enumerate(calls):
        timed = [path.calls[position] for path, _ in runs]
        if call.stop == STOP_OPTIONAL and len({each.stops for each in timed}) == 1:
            call.stop = STOP_UNSPECIFIED if timed[0].stops else STOP_NEVER
        is_timed = {
            "arrival": position > 0 and (call.stop != STOP_NEVER or position == len(calls) - 1),
            "departure": position < len(calls) - 1,
        }
        for event, window in (("arrival", call.arrival), ("departure", call.departure)):
            if is_timed[event]:
                times_s = [
                    getattr(each, f"{event}_s") - at_s for each, (_, at_s) in zip(timed, runs, strict=True)
                ]
                window.Clear()
                window.earliest_s, window.latest_s = min(times_s), max(times_s)
            else:
                call.ClearField(event)  # type: ignore[arg-type]
        if len({each.track for each in timed}) == 1 and not call.track:
            call.preferred_track = timed[0].track
        if len({each.section for each in timed}) == 1 and len(call.sections) != 1:
            call.preferred_section = timed[0].section
    return calls
