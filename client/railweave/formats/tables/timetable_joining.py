"""Joins the columns of each train to its route, and works out the times that a printed table leaves out."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import Any

from railweave.formats.scalars import BadValueError, shown
from railweave.formats.tables.records import Faults, Record
from railweave.formats.tables.timetable_columns import (
    ARRIVAL,
    DEPARTURE,
    HALF_DAY_S,
    ColumnEntry,
    TrainColumn,
)
from railweave.formats.times import HOUR_S, clock_text
from railweave.v1.problem_pb2 import STOP_NEVER, STOP_OPTIONAL, Call, Problem, Station, Train, TrainType
from railweave.wording import DAY_S, examples

# A time that falls back by more is on the next day. A smaller fall is more likely a slip.
_WRAP_S = 18 * 3600

_PASSING = "passing times are not given, so they are estimated from the running times"
_DWELLING = "stops have only one time, so the train is taken to stand for its least dwell"
_NEXT_DAY = "trains stand after those of the evening, so they are taken to run on the next day"
_TRACKS = "calls have no track; add a row for it under the station, or have `solve --initial` choose"


def least_dwell_s(call: Call, station: Station) -> int:
    """Of a stop between a train's first call and its last."""
    return call.min_dwell_s if call.HasField("min_dwell_s") or call.technical_stop else station.min_dwell_s


def records_of(columns: Iterable[TrainColumn], problem: Problem, faults: Faults) -> list[Record]:
    """The rows that a table with a row for each call would have. Warns of all that it had to assume."""
    by_train, ids = defaultdict(list), {train.id for train in problem.trains}
    for column in columns:
        try:
            by_train[column.train if column.train in ids else _train_of_line(column, problem)].append(column)
        except _MisfitError as error:
            faults.report(error.code, error.place, str(error))
    faults.raise_findings()
    joiner, records = _Joiner(problem), list[Record]()
    for train in (train for train in problem.trains if train.id in by_train):
        try:
            records += joiner.records(train, by_train[train.id])
        except _MisfitError as error:
            faults.report(error.code, error.place, str(error))
    faults.raise_findings()
    for what, cases in joiner.assumed.items():
        faults.warn("", f"some {what}: {examples(cases)}")
    return records


class _MisfitError(BadValueError):
    def __init__(self, place: str, message: str, code: str = "AMBIGUOUS_VALUE") -> None:
        super().__init__(code, message)
        self.place = place


@dataclass
class _Visit:
    """A call of the route, with what the tables say of it."""

    call: Call
    entry: ColumnEntry | None = None
    values: dict[str, Any] = field(default_factory=dict)

    @property
    def times(self) -> list[int]:
        return [self.values[key] for key in (ARRIVAL, DEPARTURE) if key in self.values]


class _Joiner:
    def __init__(self, problem: Problem) -> None:
        self._stations = {station.id: station for station in problem.stations}
        self._types = {kind.id: kind for kind in problem.train_types}
        self._step_s, self._horizon = max(problem.time_step_s, 1), problem.horizon
        self._period_s = problem.period_s
        self.assumed: dict[str, list[str]] = defaultdict(list)

    def records(self, train: Train, columns: Sequence[TrainColumn]) -> Iterator[Record]:
        first = columns[0]
        about = {"train": train.id} | {key: each for column in columns for key, each in column.values.items()}
        if about.get("cancelled"):
            yield _record(first, about)
            return
        about["alternative"], calls = _route(train, columns, about.get("alternative", ""))
        visits = _visits(train, calls, columns)
        for end, verb in ((visits[0], "starts"), (visits[-1], "ends")):
            if not end.times:
                cause = f"{shown(train.id)} has no time at {shown(end.call.station)}, where it {verb}"
                raise _MisfitError(first.sheet.at(first.row, first.column), cause, "MISSING_VALUE")
        if any(column.has_hours for column in columns):
            self._pass_midnight(train, visits, follows_evening=any(each.follows_evening for each in columns))
        else:
            self._add_hours(train, visits)
        for visit in visits:
            self._settle_stop(train, visit, is_end=visit is visits[0] or visit is visits[-1])
            self._settle_track(train, visit)
        timed = [index for index, visit in enumerate(visits) if visit.times]
        for before, after in pairwise(timed):
            self._estimate_passing(train, visits[before : after + 1], first)
        for visit in visits:
            yield _record(visit.entry or first, about | visit.values | {"station": visit.call.station})

    def _pass_midnight(self, train: Train, visits: Sequence[_Visit], *, follows_evening: bool) -> None:
        before_s = start_s = visits[0].times[0]
        later_s = DAY_S if follows_evening and self._is_next_day(train, visits, start_s) else 0
        for visit in visits:
            for key in (key for key in (ARRIVAL, DEPARTURE) if key in visit.values):
                if visit.values[key] < DAY_S and before_s - visit.values[key] - later_s > _WRAP_S:
                    later_s += DAY_S
                visit.values[key] += later_s if visit.values[key] < DAY_S else 0
                before_s = visit.values[key]

    def _add_hours(self, train: Train, visits: Sequence[_Visit]) -> None:
        """Each minute is the first that the train can keep. Then it is put in the period of its windows."""
        kind, soonest_s = self._types.get(train.type, TrainType()), 0
        runs_s = [0, *(_running_s(kind, start.call, end.call) for start, end in pairwise(visits))]
        least_s = 0
        for visit, run_s in zip(visits, runs_s, strict=True):
            least_s += run_s
            if visit.times:
                # A run that is a little too fast must be reported, and not be made an hour longer.
                soonest_s, least_s = soonest_s + max(least_s - HOUR_S // 2, 0), 0
            for key in (key for key in (ARRIVAL, DEPARTURE) if key in visit.values):
                soonest_s = visit.values[key] = soonest_s + (visit.values[key] - soonest_s) % HOUR_S
        events = [
            (visit, key, window)
            for visit in visits
            for key, window in ((ARRIVAL, visit.call.arrival), (DEPARTURE, visit.call.departure))
            if key in visit.values
        ]

        def misfit(shift_s: int) -> tuple[int, int, int]:
            timed = [(visit.values[key] + shift_s, window) for visit, key, window in events]
            early_s = sum(max(window.earliest_s - time_s, 0) for time_s, window in timed)
            late_s = sum(max(t - window.latest_s, 0) for t, window in timed if window.HasField("latest_s"))
            off_s = sum(abs(t - window.preferred_s) for t, window in timed if window.HasField("preferred_s"))
            return early_s + late_s + max(self._horizon.start_s - timed[0][0], 0), off_s, abs(shift_s)

        start_s = visits[0].times[0]
        first_s = start_s % self._period_s - start_s
        last_s = max([self._horizon.start_s, *(t for *_, window in events for _, t in window.ListFields())])
        shift_s = min(range(first_s, min(last_s, 2 * DAY_S) + HOUR_S, self._period_s), key=misfit)
        for visit, key, _ in events:
            visit.values[key] += shift_s

    def _is_next_day(self, train: Train, visits: Sequence[_Visit], start_s: int) -> bool:
        """The problem's own times tell, if it has any."""
        if start_s >= DAY_S // 2 or 0 < self._horizon.end_s < start_s + DAY_S:
            return False
        windows = (window for visit in visits for window in (visit.call.arrival, visit.call.departure))
        if wished := [time_s for window in windows for _, time_s in window.ListFields()]:
            return bool(wished[0] - start_s > DAY_S // 2)
        if start_s >= self._horizon.start_s:
            self.assumed[_NEXT_DAY].append(f"{shown(train.id)} at {clock_text(start_s + DAY_S)}")
        return True

    def _settle_stop(self, train: Train, visit: _Visit, *, is_end: bool) -> None:
        call, values, times = visit.call, visit.values, visit.times
        dwell_s = 0 if is_end else least_dwell_s(call, self._stations.get(call.station, Station()))
        is_lone = len(times) == 1
        if not times or (visit.entry and visit.entry.passes):
            values["stops"] = False
        elif is_end or times[0] != times[-1]:
            values["stops"] = True
        elif call.stop == STOP_OPTIONAL:
            # Where there is a row for it, a stop would have its arrival too.
            values["stops"] = not (visit.entry and visit.entry.has_both_rows) if is_lone else not dwell_s
        else:
            values["stops"] = call.stop != STOP_NEVER
        if is_lone:
            stands_s = self._in_steps(dwell_s) if values["stops"] else 0
            values.setdefault(ARRIVAL, max(times[0] - stands_s, 0))
            values.setdefault(DEPARTURE, times[0] + stands_s)
            if stands_s:
                self._assume(_DWELLING, train, visit)

    def _settle_track(self, train: Train, visit: _Visit) -> None:
        tracks = self._stations.get(visit.call.station, Station()).tracks
        if tracks and "track" not in visit.values:
            if only := visit.call.track or (tracks[0].id if len(tracks) == 1 else ""):
                visit.values["track"] = only
            else:
                self._assume(_TRACKS, train, visit)

    def _estimate_passing(self, train: Train, visits: Sequence[_Visit], column: TrainColumn) -> None:
        """Between two calls that have times, every run takes the same share more than its least."""
        if len(visits) == 2:
            return
        kind = self._types.get(train.type, TrainType())
        sums_s = list(accumulate(self._in_steps(_least_run_s(kind, *run)) for run in pairwise(visits)))
        start_s, end_s = visits[0].values[DEPARTURE], visits[-1].values[ARRIVAL]
        for visit, sum_s in zip(visits[1:-1], sums_s, strict=False):
            if visit.entry is None and visit.call.stop not in (STOP_NEVER, STOP_OPTIONAL):
                cause = f"{shown(train.id)} stops at {shown(visit.call.station)}, which has no row"
                raise _MisfitError(column.sheet.at(column.row, column.column), cause, "MISSING_VALUE")
            time_s = start_s + (end_s - start_s) * sum_s // sums_s[-1] // self._step_s * self._step_s
            visit.values |= {ARRIVAL: time_s, DEPARTURE: time_s}
            self._assume(_PASSING, train, visit)

    def _in_steps(self, time_s: int) -> int:
        return time_s + -time_s % self._step_s

    def _assume(self, what: str, train: Train, visit: _Visit) -> None:
        self.assumed[what].append(f"{shown(train.id)} at {shown(visit.call.station)}")


def _record(source: ColumnEntry | TrainColumn, values: dict[str, Any]) -> Record:
    cells = dict.fromkeys((*values, "track", "section"), ("", source.column))
    return Record(source.sheet, source.row, {"formation": ("", None), **cells}, values)


def _running_s(kind: TrainType, start: Call, end: Call) -> int:
    """The least, without starting or braking."""
    ends = start.station, end.station
    ahead, back = (
        [
            run.min_s + run.supplement_s
            for run in kind.running_times
            if (run.from_station, run.to_station) == way
        ]
        for way in (ends, ends[::-1])
    )
    return int(end.running.min_s + end.running.supplement_s or min(ahead or back, default=0))


def _least_run_s(kind: TrainType, start: _Visit, end: _Visit) -> int:
    stopping_s = kind.accelerate_s * start.values["stops"] + kind.brake_s * end.values["stops"]
    return int(max(_running_s(kind, start.call, end.call), 1) + stopping_s)


def _train_of_line(column: TrainColumn, problem: Problem) -> str:
    """The line's only train that runs down the column or, if its ends are labelled so, up it."""
    entries = [entry for entry in column.entries if entry.times]
    way = entries[::-1] if entries and _starts_with_arrival(entries) else entries
    of_line = [train for train in problem.trains if train.line == column.train]
    fitting = [train for train in of_line if _is_along(way, train.calls)]
    if len(fitting) == 1:
        return fitting[0].id
    choices = " or ".join(shown(train.id) for train in (fitting or of_line)[:10])
    cause = f"{shown(column.train)} is a line; say which of its trains this is: {choices}"
    raise _MisfitError(column.sheet.at(column.row, column.column), cause)


def _starts_with_arrival(entries: Sequence[ColumnEntry]) -> bool:
    """Whether the labels at its two ends are those of a train that runs the other way."""
    return [[label for label, _ in entries[end].times] for end in (0, -1)] == [[ARRIVAL], [DEPARTURE]]


def _route(train: Train, columns: Sequence[TrainColumn], named: str) -> tuple[str, Sequence[Call]]:
    """The one that is named, or else the one that has the columns' stations: its own, if that does."""
    routes = {"": train.calls} | {each.id: each.calls for each in train.alternatives}
    timed = {entry.station for column in columns for entry in column.entries if entry.times}
    fitting = [name for name, calls in routes.items() if timed <= {call.station for call in calls}]
    place = columns[0].sheet.at(columns[0].row, columns[0].column)
    if named and named not in routes:
        raise _MisfitError(place, f"{shown(train.id)} has no alternative {shown(named)}", "UNKNOWN_ID")
    if not named and len(fitting) > 1 and fitting[0]:
        choices = " or ".join(map(shown, fitting[:10]))
        raise _MisfitError(place, f"{shown(train.id)} may be on {choices}; say which in a row alternative")
    name = named or next(iter(fitting), "")
    return name, routes[name]


def _visits(train: Train, calls: Sequence[Call], columns: Sequence[TrainColumn]) -> list[_Visit]:
    """A train has a column in the table of each line that it runs on, and another wherever it turns back."""
    visits = [_Visit(call) for call in calls]
    ways = [_in_running_order(column, calls) for column in columns]
    for way in sorted(filter(None, ways), key=lambda way: way[0][1].get(DEPARTURE, 0)):
        index = 0
        for entry, values in way:
            index = _place(train, visits, index, entry, values) + 1
    for entry in (entry for column in columns for entry in column.entries if not entry.times):
        for visit in (each for each in visits if each.call.station == entry.station and not each.entry):
            visit.entry, visit.values = entry, dict(entry.values)
    return visits


def _in_running_order(column: TrainColumn, calls: Sequence[Call]) -> list[tuple[ColumnEntry, dict[str, Any]]]:
    """Its entries that have times, each with its values. The route tells whether it is read upward."""
    entries = [entry for entry in column.entries if entry.times]
    down, up = (_is_along(way, calls) for way in (entries, entries[::-1]))
    cycle_s = HALF_DAY_S if column.half_day_s is not None else DAY_S if column.has_hours else HOUR_S
    if down == up and entries:
        steps = ((b.times[0][1] - a.times[0][1]) % cycle_s for a, b in pairwise(entries))
        up = 2 * sum(step_s > cycle_s // 2 for step_s in steps) >= len(entries)
    entries = entries[::-1] if up else entries
    # Read upward, the labels may be those of the other direction.
    is_mirrored = up and bool(entries) and _starts_with_arrival(entries)
    way = []
    for entry in entries:
        labels, times = zip(*(entry.times[::-1] if up else entry.times), strict=True)
        rises = (times[-1] - times[0]) % cycle_s < cycle_s // 2
        if len(times) == 1 and is_mirrored and entry.has_both_rows:
            labels = (DEPARTURE if labels[0] == ARRIVAL else ARRIVAL,)
        elif len(times) == 1:
            labels = (labels[0] or (ARRIVAL if entry is entries[-1] else DEPARTURE),)
        elif not all(labels) or (up and rises):
            labels = ARRIVAL, DEPARTURE
        elif not up and labels[0] == DEPARTURE and rises and times[0] != times[1]:
            cause = f"the train would reach {shown(entry.station)} after it leaves"
            raise _MisfitError(entry.place, f"{cause}; name each station in its first row")
        way.append((entry, entry.values | dict(zip(labels, times, strict=True))))
    if column.half_day_s is not None:
        _pass_noon([values for _, values in way], column.half_day_s)
    return way


def _pass_noon(calls: Sequence[dict[str, Any]], half_day_s: int) -> None:
    """Turns the times of a 12-hour clock into those of the day."""
    before_s = 0
    for values, key in ((values, key) for values in calls for key in (ARRIVAL, DEPARTURE) if key in values):
        time_s = values[key] % HALF_DAY_S
        half_day_s += HALF_DAY_S * (before_s - time_s > HOUR_S)
        before_s, values[key] = time_s, time_s + half_day_s


def _is_along(entries: Sequence[ColumnEntry], calls: Sequence[Call]) -> bool:
    stations = (call.station for call in calls)
    return all(entry.station in stations for entry in entries)


def _place(
    train: Train, visits: Sequence[_Visit], start: int, entry: ColumnEntry, values: dict[str, Any]
) -> int:
    """Adds the values to the first call at the entry's station that no other table says otherwise of."""
    here = [index for index in range(start, len(visits)) if visits[index].call.station == entry.station]
    for index in here:
        visit = visits[index]
        if all(visit.values.get(key, value) == value for key, value in values.items()):
            visit.entry = visit.entry if visit.entry and visit.entry.passes else entry
            visit.values |= values
            return index
    if here and (other := visits[here[-1]].entry):
        raise _MisfitError(entry.place, f"{other.place} says otherwise of {shown(train.id)}; make them agree")
    is_on_route = any(visit.call.station == entry.station for visit in visits)
    cause = "comes in another order on" if is_on_route else "is not on"
    raise _MisfitError(entry.place, f"{shown(entry.station)} {cause} the route of {shown(train.id)}")
