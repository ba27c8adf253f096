"""A timetable joined to its problem, ready to draw. It may break any rule, so nothing in it is trusted."""

import colorsys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, count, pairwise
from typing import NamedTuple

from railweave.lines import expand
from railweave.timetables.consignments import Ride, consignments, rides_by_train
from railweave.timetables.joins import (
    carried_units,
    holds,
    running_paths,
    technical_stops,
)
from railweave.timetables.junctions import tight_movements
from railweave.timetables.parallel_lines import Ends, lines_taken, sections_between, train_lengths_m
from railweave.v1.check_pb2 import CheckResponse
from railweave.v1.problem_pb2 import DEMAND_KIND_FREIGHT, Formation, Problem, Section, Train
from railweave.v1.timetable_pb2 import Load, Path, TimedCall, Timetable
from railweave.week import WHOLE_WEEK, Days, days_of, days_text, later
from railweave.wording import DAY_S, printable, train_name
from railweave.wording.waits import waits_by_call, waits_text

# Far apart for the colour-blind too, and dark enough for thin lines. Red is kept for violations.
_PALETTE = "#0072b2", "#d98200", "#009e73", "#8e44ad", "#3d3d3d", "#cc79a7", "#45b0e5", "#8a5a2b", "#8a9a00"
_INK_SHADE = 0.7
_GOLDEN_RATIO = 0.618
_DEFAULT_HORIZON_END_S = 2 * DAY_S
_MARGIN_SHARE = 0.015
_LEAST_MARGIN_S = 300


class Group(NamedTuple):
    """Trains of one colour: those of a line, or those of a type that are in no line."""

    line: str = ""
    type: str = ""


@dataclass(frozen=True)
class RunningTrain:
    id: str
    type: str
    formation: Formation
    calls: Sequence[TimedCall]
    # On board on each run, on the day with the most.
    passengers: Sequence[int]
    freight: Sequence[int]
    alternative: str
    line: str
    days: Days

    @property
    def group(self) -> Group:
        return Group(line=self.line) if self.line else Group(type=self.type)

    @property
    def name(self) -> str:
        return printable(train_name(self.id, self.line))

    @property
    def label(self) -> str:
        """In a diagram, a star says that it takes an alternative route. Its days follow."""
        days = "" if self.days == WHOLE_WEEK else f" ({days_text(self.days)})"
        return self.name + "*" * bool(self.alternative) + days


@dataclass(frozen=True)
class Change:
    """Freight that leaves one train at `arrival`, and goes on with another from `departure`."""

    demand: str
    amount: int
    from_train: str
    arrival: TimedCall
    to_train: str
    departure: TimedCall


class Scene:
    """What the pictures show.

    Attributes:
        problem: With its lines' trains in place of the lines.
        trains: Those that can be drawn, by first departure. The verdict says what is wrong with the others.
        sections: All those between each two stations.
        runs: Between each two stations, as indices of a train and of the call that the run starts from.
        colours: For each group that runs.
        has_days: Whether some train does not run every day.
        paths: Of the trains that run, by id.
        carried: The units of each demand.
        holds: For each train whose set forms another.
        technical_stops: Each as a train's id and a call's index.
        hosts: For each run that a coupled unit makes with its host, as the unit's id and the run's index.
        consignments: Each demand with the trains that carry it.
        changes: The freight that changes trains, in order of time.
        lines: By train and the call at which it ends, each run on a parallel line or on the wrong line.
        tight: The conflicting movements that have little to spare, in order of time.
    """

    def __init__(self, problem: Problem, timetable: Timetable, verdict: CheckResponse) -> None:
        problem = expand(problem)
        self.problem, self.timetable, self.verdict = problem, timetable, verdict
        self.title = printable(problem.name) or "Timetable"
        self.stations = {station.id: station for station in problem.stations}
        self.sections = sections_between(problem)
        self.cancelled = [path.train for path in timetable.paths if path.cancelled]
        self.trains = sorted(self._running(timetable), key=lambda train: train.calls[0].departure_s)
        self.train_index = {train.id: index for index, train in enumerate(self.trains)}
        self.runs: dict[Ends, list[tuple[int, int]]] = {ends: [] for ends in self.sections}
        for index, train in enumerate(self.trains):
            for call, ends in enumerate(pairwise(call.station for call in train.calls)):
                self.runs.get(frozenset(ends), []).append((index, call))
        used = {train.group for train in self.trains}
        groups = dict.fromkeys(Group(line=train.line) for train in problem.trains if train.line)
        groups |= dict.fromkeys(Group(type=name) for name in (*(t.id for t in problem.train_types), ""))
        self.colours = dict(zip((group for group in groups if group in used), _colours(), strict=False))
        self.has_lines = any(group.line for group in used)
        self.has_days = any(train.days != WHOLE_WEEK for train in self.trains)
        self.paths = running_paths(timetable)
        self.carried = carried_units(timetable.loads)
        self.consignments = consignments(problem, timetable, verdict)
        self.holds = holds(problem, timetable)
        self.technical_stops = technical_stops(problem, timetable)
        self.hosts = dict(self._hosts())
        self.changes = sorted(self._changes(), key=lambda change: change.arrival.arrival_s)
        self.lines = lines_taken(problem, self.paths)
        self.lengths_m = train_lengths_m(problem, self.paths)
        self.tight = tight_movements(problem, {train.id: self.paths[train.id] for train in self.trains})

    def name(self, station: str) -> str:
        return printable(self.stations[station].name or station)

    def train(self, name: str) -> RunningTrain:
        return self.trains[self.train_index[name]]

    def group_name(self, group: Group) -> str:
        if group.line:
            return printable(group.line)
        if self.has_lines:
            return f"{printable(group.type)}, no line" if group.type else "No line"
        return printable(group.type) or ("No type" if len(self.colours) > 1 else "Train")

    def between(self, one: str, other: str) -> Sequence[Section]:
        return self.sections[frozenset((one, other))]

    @cached_property
    def visits(self) -> dict[str, list[tuple[int, int]]]:
        """For each station, its calls as indices of a train and of the call."""
        visits = defaultdict(list)
        for index, train in enumerate(self.trains):
            for at, call in enumerate(train.calls):
                visits[call.station].append((index, at))
        return visits

    @cached_property
    def waits(self) -> dict[tuple[str, int], str]:
        """Why a train stands, by its id and the call's index."""
        return {call: waits_text(parts, self.name) for call, parts in waits_by_call(self.verdict).items()}

    @cached_property
    def rides(self) -> dict[str, list[Ride]]:
        """What each train carries, by its id."""
        return rides_by_train(self.consignments)

    def span(self, calls: Sequence[TimedCall]) -> tuple[int, int]:
        """The period that shows these calls. A time that is days out must not squash all the others."""
        horizon = self.problem.horizon
        end_s = horizon.end_s or _DEFAULT_HORIZON_END_S
        every = (time_s for call in calls for time_s in (call.arrival_s, call.departure_s))
        times = [time_s for time_s in every if 0 <= time_s <= end_s + DAY_S] or [horizon.start_s, end_s]
        margin_s = max(_LEAST_MARGIN_S, round(_MARGIN_SHARE * (max(times) - min(times))))
        return max(0, min(times) - margin_s), max(times) + margin_s

    def _running(self, timetable: Timetable) -> Iterator[RunningTrain]:
        trains = {train.id: train for train in self.problem.trains}
        formations = {(kind.id, f.id): f for kind in self.problem.train_types for f in kind.formations}
        is_freight = {demand.id: demand.kind == DEMAND_KIND_FREIGHT for demand in self.problem.demands}
        loads: dict[tuple[str, bool | None], list[Load]] = defaultdict(list)
        for load in timetable.loads:
            loads[load.train, is_freight.get(load.demand)].append(load)
        usual_days = frozenset[int]().union(*(days_of(train.days) for train in trains.values()))
        days = {demand.id: days_of(demand.days, usual_days) for demand in self.problem.demands}
        # Only the service knows the repetition, and so the day, of a load that names none.
        counted = defaultdict(list)
        for each in self.verdict.passengers.loads:
            counted[each.train].append(each.on_board)
        # Like the service, go by a train's first path.
        firsts = {path.train: path for path in reversed(timetable.paths)}
        for path in filter(self._can_draw, reversed(firsts.values())):
            train, runs = trains.get(path.train, Train()), len(path.calls) - 1
            yield RunningTrain(
                id=path.train,
                type=train.type,
                formation=formations.get((train.type, path.formation), Formation(id=path.formation)),
                calls=list(path.calls),
                passengers=_most(counted.get(path.train) or _on_board(loads[path.train, False], runs, days)),
                freight=_most(_on_board(loads[path.train, True], runs, days)),
                alternative=path.alternative,
                line=train.line,
                days=days_of(train.days),
            )

    def _changes(self) -> Iterator[Change]:
        for rides in (rides for each in self.consignments if each.is_freight for rides in each.journeys):
            for first, second in pairwise(rides):
                if first.train in self.train_index and second.train in self.train_index:
                    arrival = TimedCall(station=first.to_station, arrival_s=first.arrival_s)
                    departure = TimedCall(station=second.from_station, departure_s=second.departure_s)
                    yield Change(first.demand, first.amount, first.train, arrival, second.train, departure)

    def _hosts(self) -> Iterator[tuple[tuple[str, int], RunningTrain]]:
        for link in self.problem.couplings:
            if link.host in self.train_index and link.unit in self.train_index:
                host, unit = (self.trains[self.train_index[name]] for name in (link.host, link.unit))
                shared = set(_timed_runs(host))
                yield from (
                    ((unit.id, at), host) for at, run in enumerate(_timed_runs(unit)) if run in shared
                )

    def _can_draw(self, path: Path) -> bool:
        is_known = all(call.station in self.stations for call in path.calls)
        return is_known and len(path.calls) > 1 and not path.cancelled


def ink_of(colour: str) -> str:
    """Small text needs a darker shade than a line does."""
    return "#" + bytes(round(_INK_SHADE * channel) for channel in bytes.fromhex(colour[1:])).hex()


def _timed_runs(train: RunningTrain) -> Iterator[tuple[str, int, str, int]]:
    return ((a.station, a.departure_s, b.station, b.arrival_s) for a, b in pairwise(train.calls))


def _on_board(loads: Sequence[Load], runs: int, days: Mapping[str, Days]) -> Iterator[list[int]]:
    """For each kind of day. `days` are the demands'."""
    changes: dict[Days, list[int]] = defaultdict(lambda: [0] * (runs + 1))
    for load in loads:
        if load.amount > 0 and 0 <= load.board_call < load.alight_call <= runs:
            riding = changes[later(days[load.demand], load.periods_later)]
            riding[load.board_call] += load.amount
            riding[load.alight_call] -= load.amount
    for kinds in {tuple(each for each in changes if day in each) for day in WHOLE_WEEK}:
        yield list(accumulate(sum(changes[kind][at] for kind in kinds) for at in range(runs)))


def _most(by_day: Iterable[Sequence[int]]) -> list[int]:
    return [max(run) for run in zip(*by_day, strict=True)]


def _colours() -> Iterator[str]:
    yield from _PALETTE
    for step in count(1):
        hue = 0.1 + 0.75 * (step * _GOLDEN_RATIO % 1)
        channels = colorsys.hls_to_rgb(hue, 0.3 + 0.08 * (step % 3), 0.65)
        yield "#" + bytes(round(255 * channel) for channel in channels).hex()
