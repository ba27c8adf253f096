"""Turns a train into what its own rules, its past and its pins leave open."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import takewhile

from railweave_service.domain.alternatives import same_load
from railweave_service.domain.days import days_of
from railweave_service.domain.planning_rules import suits
from railweave_service.domain.problem import (
    DAY_S,
    MAX_INT32,
    NO_TYPE,
    NO_WINDOW,
    Call,
    Demand,
    Event,
    PinnedLoad,
    Problem,
    Stop,
    Train,
    Window,
)
from railweave_service.timetabling.compilation.all_routes import AllRoutes
from railweave_service.timetabling.compilation.demands import deadlines_of, kind_of
from railweave_service.timetabling.compilation.resources import ARRIVED, ResourceCompiler
from railweave_service.timetabling.compilation.run_lines import RunCompiler, within_reach
from railweave_service.timetabling.compilation.steps import Steps, mask_of
from railweave_service.timetabling.instance import (
    FOREVER,
    FREIGHT,
    NO_DEADLINES,
    NO_KIND,
    NO_TRACK,
    TO_COME,
    CallSpec,
    Deadlines,
    FormationSpec,
    Routes,
    RunSpec,
    Span,
    StationSpec,
    TrainSpec,
    least_repeat,
)


@dataclass
class Needs:
    """What pinned loads ask of one call. They ask nothing of what has happened."""

    stops: bool = False
    aboard: list[int] = field(default_factory=lambda: [0, 0])
    handled: list[int] = field(default_factory=lambda: [0, 0])
    # On the arrival, and on the departure.
    windows: tuple[list[Window], list[Window]] = field(default_factory=lambda: ([], []))
    deadlines: Deadlines = NO_DEADLINES


def pinned_needs(
    problem: Problem, steps: Steps, routes: AllRoutes
) -> tuple[dict[int, dict[int, Needs]], set[int]]:
    """Pinned loads leave nothing to decide, so the search sees only what they ask of their trains.

    By train and call, for the trains with a pinned load; and the routes that cannot carry theirs.
    """
    needs: dict[int, dict[int, Needs]] = {}
    unfit = set()
    for demand in problem.demands:
        for pinned in demand.pinned_loads:
            for index in routes.of[pinned.train]:
                of_train, route = needs.setdefault(index, defaultdict(Needs)), routes.routes[index]
                calls = route.train.calls
                load = same_load(route.own.calls, pinned, calls)
                if load and (calls is route.own.calls or _is_served(calls, load)):
                    _add(of_train, calls, demand, load)
                    _add_deadlines(of_train, calls, deadlines_of(demand, steps), load)
                else:
                    unfit.add(index)
    return needs, unfit


def _is_served(route: Sequence[Call], load: PinnedLoad) -> bool:
    board, alight = route[load.board_call], route[load.alight_call]
    return (board.picks_up or board.actual_departure_s is not None) and (
        alight.sets_down or alight.actual_departure_s is not None
    )


def _add(needs: dict[int, Needs], route: Sequence[Call], demand: Demand, load: PinnedLoad) -> None:
    kind, has_boarded = kind_of(demand), route[load.board_call].actual_departure_s is not None
    for position in range(load.board_call, load.alight_call):
        if route[position].actual_departure_s is None:
            needs[position].aboard[kind] += load.amount
    ends = (load.board_call, demand.departure), (load.alight_call, demand.arrival)
    for side, (position, window) in enumerate(ends):
        if route[position].actual_departure_s is None:
            needs[position].stops = True
            needs[position].handled[side] += load.amount * (kind == FREIGHT)
            if window and not has_boarded:
                needs[position].windows[1 - side].append(window)


def _add_deadlines(
    needs: dict[int, Needs], route: Sequence[Call], asked: Deadlines, load: PinnedLoad
) -> None:
    has_boarded = route[load.board_call].actual_departure_s is not None
    if not has_boarded:
        before = needs[load.board_call].deadlines
        needs[load.board_call].deadlines = before._replace(ready=max(before.ready, asked.ready))
    if route[load.alight_call].actual_departure_s is None:
        ready, due, prices = needs[load.alight_call].deadlines
        prices += tuple((due_s, price * load.amount) for due_s, price in asked.prices)
        needs[load.alight_call].deadlines = Deadlines(
            ready, min(due, FOREVER if has_boarded else asked.due), prices
        )


_NO_NEEDS = Needs()


class TrainCompiler:
    def __init__(
        self,
        problem: Problem,
        steps: Steps,
        stations: Sequence[StationSpec],
        resources: ResourceCompiler,
        routes: AllRoutes,
        link_stops: Mapping[int, set[int]],
    ) -> None:
        """`link_stops` has, by train, the calls that a link makes a stop."""
        self.problem = problem
        self.routes = routes
        self.link_stops = link_stops
        self.steps = steps
        self.stations = stations
        self.resources = resources
        self.station_index = {station.id: index for index, station in enumerate(problem.stations)}
        self.track_index = {
            (station.id, track.id): index
            for station, spec in zip(problem.stations, stations, strict=True)
            for index, track in zip(spec.tracks, station.tracks, strict=True)
        }
        self.types = {train_type.id: train_type for train_type in problem.train_types}
        self.leads_in: dict[str, set[int]] = defaultdict(set)
        self.follows_in: dict[str, set[int]] = defaultdict(set)
        for index, order in enumerate(problem.orders):
            for train in order.before:
                self.leads_in[train].add(index)
            for train in order.after:
                self.follows_in[train].add(index)
        self.now = self.steps.at_least(problem.now_s)
        self.needs, self.unfit = pinned_needs(problem, steps, routes)
        self.runs = RunCompiler(problem, steps, resources)
        # Trains share most of their track choices.
        self.tracks = cache(self._tracks)

    def _tracks(
        self,
        station: int,
        way: tuple[str | None, str | None],
        pinned: str,
        preferred: int,
        has_arrived: bool,
        length: int,
    ) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """For passing, and for stopping. A train that has arrived suits the track that it took."""
        listed = enumerate(self.problem.stations[station].tracks, self.stations[station].tracks.start)
        allowed = [(index, track) for index, track in listed if pinned in ("", track.id)]
        allowed.sort(key=lambda choice: choice[0] != preferred)
        passing, stopping = (
            tuple(
                at for at, track in allowed if has_arrived or suits(track, *way, stops=stops, length_m=length)
            )
            for stops in (False, True)
        )
        return passing, stopping

    def train(self, number: int) -> TrainSpec:
        own, train, alternative, cost = self.routes.routes[number]
        route, weights = train.calls, self.problem.weights
        stations = [self.station_index[call.station] for call in route]
        names = [None, *(call.station for call in route), None]
        ways = list(zip(names[:-2], names[2:], strict=True))
        pinned = self.needs.get(number, {})
        formations = self._formations(train, pinned)
        length = max(train.length_m, min((formation.length for formation in formations), default=0))
        needs = [pinned.get(index, _NO_NEEDS) for index in range(len(route))]
        for index in self.link_stops.get(number, ()):
            needs[index] = replace(needs[index], stops=True)
        preferred = [self.track_index.get((call.station, call.preferred_track), NO_TRACK) for call in route]
        tracks = [
            self.tracks(station, way, call.track, wish, call.actual_arrival_s is not None, length)
            for station, way, call, wish in zip(stations, ways, route, preferred, strict=True)
        ]
        days = mask_of(days_of(own))
        dwells = [self._dwell(route, index, needs[index], days) for index in range(len(route))]
        choices = [self._stop_choices(*key) for key in zip(route, dwells, tracks, needs, strict=True)]
        runs = [
            self.runs.run(train, index, choices[index], choices[index + 1]) for index in range(len(route) - 1)
        ]
        gaps = _gaps_between_events(dwells, choices, runs)
        events = _reachable(self._event_windows(route, pinned), gaps)
        runs = [
            within_reach(
                run, Span(events[2 * at + 1].low, events[2 * at + 2].high), choices[at], choices[at + 1]
            )
            for at, run in enumerate(runs)
        ]
        has_cars = bool(formations or not self.types.get(train.type, NO_TYPE).formations)
        must_run = number in self.needs or route[0].actual_arrival_s is not None
        penalty, rivals = None if must_run else train.cancel_penalty, self.routes.of[train.id]
        is_possible = has_cars and number not in self.unfit and not any(run.duration.is_empty for run in runs)
        is_possible = is_possible and not (alternative and self._is_cut_off(own.calls, route))
        calls = tuple(
            CallSpec(
                station=stations[index],
                may_stop=True in choices[index],
                may_pass=False in choices[index],
                dwell=dwells[index],
                arrival=events[2 * index],
                departure=events[2 * index + 1],
                preferred_arrival_s=(call.arrival or NO_WINDOW).preferred_s,
                preferred_departure_s=(call.departure or NO_WINDOW).preferred_s,
                tracks=tracks[index],
                preferred_track=preferred[index],
                kind=TO_COME if call.actual_arrival_s is None else ARRIVED,
                aboard=(needs[index].aboard[0], needs[index].aboard[1]),
                handled=(needs[index].handled[0], needs[index].handled[1]),
                deadlines=needs[index].deadlines,
                picks_up=call.picks_up,
                sets_down=call.sets_down,
                has_left=call.actual_departure_s is not None,
                movements=self._movements(stations[index], ways[index], call),
            )
            for index, call in enumerate(route)
        )
        return TrainSpec(
            calls=calls,
            runs=tuple(runs),
            formations=formations,
            travel_price=weights.travel_time * train.importance,
            deviation_price=weights.deviation * train.importance,
            cancel_penalty=0.0 if len(rivals) > 1 else penalty,
            can_run=is_possible and not any(low > high for low, high in (*gaps, *events)),
            leads_in=frozenset(self.leads_in.get(train.id, ())),
            follows_in=frozenset(self.follows_in.get(train.id, ())),
            length=train.length_m,
            routes=Routes(rivals, penalty) if len(rivals) > 1 else None,
            alternative=alternative,
            cost=cost * weights.operating_cost,
            days=days,
        )

    def _is_cut_off(self, own: Sequence[Call], route: Sequence[Call]) -> bool:
        """Whether the train stands on a track from which an alternative cannot turn off its own calls."""
        at = sum(call.actual_departure_s is not None for call in route)
        if at + 1 >= len(route) or route[at].actual_arrival_s is None:
            return False
        call, onward = route[at], route[at + 1].station
        tracks = self.problem.stations[self.station_index[call.station]].tracks
        turns_off = at + 1 >= len(own) or own[at + 1].station != onward
        return turns_off and any(track.id == call.track and not track.leads(None, onward) for track in tracks)

    def _formations(self, train: Train, pinned: Mapping[int, Needs]) -> tuple[FormationSpec, ...]:
        seats, freight = (
            max((needs.aboard[kind] for needs in pinned.values()), default=0) for kind in (0, 1)
        )
        weight = self.problem.weights.operating_cost
        return tuple(
            FormationSpec((f.seats, f.freight_units), f.cost * weight, f.id, f.length_m)
            for f in self.types.get(train.type, NO_TYPE).formations
            if train.formation in ("", f.id) and f.seats >= seats and f.freight_units >= freight
        )

    def _movements(self, station: int, way: tuple[str | None, str | None], call: Call) -> tuple[int, int]:
        if not (junction := self.resources.junctions.get(station)):
            return NO_KIND, NO_KIND
        return (
            junction.kind(Event.ARRIVAL, *way, call.actual_arrival_s is not None),
            junction.kind(Event.DEPARTURE, *way, call.actual_departure_s is not None),
        )

    def _dwell(self, route: Sequence[Call], index: int, needs: Needs, days: int) -> Span:
        call = route[index]
        if call.actual_arrival_s is not None and call.actual_departure_s is not None:
            stood_s = call.actual_departure_s - call.actual_arrival_s
            return self.steps.span(stood_s, stood_s)
        least_s = call.min_dwell_s
        if least_s is None and 0 < index < len(route) - 1 and not call.technical_stop:
            least_s = self.problem.stations[self.station_index[call.station]].min_dwell_s
        dwell = self.steps.span(least_s, call.max_dwell_s if call.actual_arrival_s is None else None)
        station = self.stations[self.station_index[call.station]]
        if needs.stops:
            dwell = dwell.clip(
                station.handling_steps(needs.handled[0], needs.handled[1], self.steps.step_s), FOREVER
            )
        if self.problem.period_s and station.tracks:
            # Any longer, and it would stand in the way of its own repetition.
            dwell = dwell.clip(0, least_repeat(days, self.steps.at_least(self.problem.period_s)))
        return dwell

    def _stop_choices(
        self, call: Call, dwell: Span, tracks: Sequence[Sequence[int]], needs: Needs
    ) -> tuple[bool, ...]:
        if call.actual_arrival_s is not None:
            return (call.has_stopped,)
        is_unlimited = not self.problem.stations[self.station_index[call.station]].tracks
        may_pass = call.stop is not Stop.REQUIRED and not needs.stops
        allowed = may_pass, call.stop is not Stop.NEVER and not dwell.is_empty
        return tuple(stops for stops in (False, True) if allowed[stops] and (is_unlimited or tracks[stops]))

    def _event_windows(self, route: Sequence[Call], pinned: Mapping[int, Needs]) -> list[Span]:
        """Arrival, departure, arrival, ... along the route, each inside what R2 and R14 allow."""
        horizon = self.problem.horizon
        inner = self.steps.span(horizon.start_s, horizon.end_s)
        outer = self.steps.span(max(0, horizon.start_s - DAY_S), min(horizon.end_s + DAY_S, MAX_INT32))
        events = [self.steps.window(window) for call in route for window in (call.arrival, call.departure)]
        if route[0].actual_departure_s is not None:
            inner = Span(outer.low, inner.high)
        inner, outer = inner.clip(self.now, FOREVER), outer.clip(self.now, FOREVER)
        events = [span.clip(*(inner if 0 < i < len(events) - 1 else outer)) for i, span in enumerate(events)]
        for position, needs in pinned.items():
            for index, windows in enumerate(needs.windows, start=2 * position):
                for window in windows:
                    events[index] = events[index].clip(*self.steps.window(window))
        actual = (time_s for call in route for time_s in (call.actual_arrival_s, call.actual_departure_s))
        for index, time_s in enumerate(takewhile(lambda time_s: time_s is not None, actual)):
            events[index] = self.steps.span(time_s, time_s)
        return events


def _gaps_between_events(
    dwells: Sequence[Span], choices: Sequence[tuple[bool, ...]], runs: Sequence[RunSpec]
) -> list[Span]:
    gaps = []
    for index, (dwell, choice) in enumerate(zip(dwells, choices, strict=True)):
        if index:
            gaps.append(runs[index - 1].duration)
        gaps.append(Span(0 if False in choice else dwell.low, dwell.high if True in choice else 0))
    return gaps


def _reachable(events: list[Span], gaps: Sequence[Span]) -> list[Span]:
    """Narrows each event to the times that the events before and after it leave."""
    for index, gap in enumerate(gaps):
        low, high = events[index]
        events[index + 1] = events[index + 1].clip(low + gap.low, high + gap.high)
    for index in reversed(range(len(gaps))):
        low, high = events[index + 1]
        events[index] = events[index].clip(low - gaps[index].high, high - gaps[index].low)
    return events
