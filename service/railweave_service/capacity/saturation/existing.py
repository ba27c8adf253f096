"""Ties the trains of a valid timetable to their paths, in a problem that is about times alone."""

from collections.abc import Callable, Iterable, Mapping

from railweave_service.domain.journeys import Handling, changes_of_train
from railweave_service.domain.linked_trains import with_link_stops
from railweave_service.domain.network import Network
from railweave_service.domain.problem import (
    MAX_INT32,
    NO_WINDOW,
    Call,
    DemandKind,
    Problem,
    Stop,
    Train,
    Weights,
    Window,
)
from railweave_service.domain.repetitions import with_repetitions
from railweave_service.domain.subsets import with_trains
from railweave_service.domain.timetable import Path, Timetable
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.plan import to_timetable
from railweave_service.timetabling.search.salvage import salvage
from railweave_service.timetabling.tidying import TrackWish, with_tracks

_TRACKS_S = 5.0


def running_paths(timetable: Timetable) -> dict[str, Path]:
    return {path.train: path for path in timetable.paths if not path.cancelled}


def loaded_trains(problem: Problem, timetable: Timetable) -> list[Train]:
    """The running trains. They must run, and their calls ask for whatever their loads and links need.

    Pinned tracks stay. Preferred tracks and sections go: those to keep are the timetable's. Each train is as
    long as its formation makes it. The two must be `as_run`.
    """
    paths, demands = running_paths(timetable), {demand.id: demand for demand in problem.demands}
    stations = {station.id: station for station in problem.stations}
    handling = Handling(problem, timetable.loads)
    running = (train for train in with_link_stops(problem) if train.id in paths)
    calls = {train.id: list(map(_without_preference, train.calls)) for train in running}
    for load in with_repetitions(problem, timetable).loads:
        demand, own = demands[load.demand], calls[load.train]
        later_s = (load.periods_later or 0) * (problem.period_s or 0)
        for index, event in ((load.board_call, "departure"), (load.alight_call, "arrival")):
            call = own[index]
            # Where a load changes trains, the demand's windows do not hold.
            is_an_end = call.station in (demand.origin, demand.destination)
            wanted = (is_an_end and getattr(demand, event)) or NO_WINDOW
            latest_s = None if wanted.latest_s is None else wanted.latest_s - later_s
            window = _narrowed(getattr(call, event), (wanted.earliest_s or 0) - later_s, latest_s)
            update = {event: window, "stop": Stop.REQUIRED}
            if handling_s := handling.stop_s(load.train, index):
                usual_s = stations[call.station].min_dwell_s if 0 < index < len(own) - 1 else 0
                update["min_dwell_s"] = max(
                    handling_s, usual_s if call.min_dwell_s is None else call.min_dwell_s
                )
            own[index] = call.model_copy(update=update)
    network = Network(problem)
    return [
        plain(with_length(network, t, paths[t.id].formation)).model_copy(update={"calls": tuple(calls[t.id])})
        for t in problem.trains
        if t.id in calls
    ]


def with_length(network: Network, train: Train, formation: str) -> Train:
    """As long as it is with this formation, for a problem that has none."""
    length_m = next((each.length_m for each in network.type_of(train).formations if each.id == formation), 0)
    return train.model_copy(update={"length_m": length_m}) if length_m > train.length_m else train


def plain(train: Train) -> Train:
    """It must run, counts like any other, and has no pinned formation."""
    return train.model_copy(update={"importance": 1, "cancel_penalty": None, "formation": ""})


def _without_preference(call: Call) -> Call:
    if call.preferred_track or call.preferred_section:
        return call.model_copy(update={"preferred_track": "", "preferred_section": ""})
    return call


def _narrowed(
    window: Window | None, earliest_s: int | None, latest_s: int | None, preferred_s: int | None = None
) -> Window:
    own = window or NO_WINDOW
    latest = [time_s for time_s in (own.latest_s, latest_s) if time_s is not None]
    return Window(
        earliest_s=max(own.earliest_s or 0, earliest_s or 0),
        latest_s=min(*latest, MAX_INT32) if latest else None,
        preferred_s=preferred_s,
    )


def held(
    train: Train, path: Path, earlier_s: int = 0, later_s: int = 0, *, preferring: bool = False
) -> Train:
    """The train with its stops and sections, and each time this near to its path.

    `preferring` makes any change cost.
    """
    calls = []
    for call, (_, arrival_s, departure_s, stops, _, section, _) in zip(train.calls, path.calls, strict=True):
        wishes_s = arrival_s if preferring else None, departure_s if preferring and stops else None
        update = {
            "sections": (section,) if section else call.sections,
            "stop": Stop.REQUIRED if stops else call.stop if earlier_s or later_s else Stop.NEVER,
            "arrival": _narrowed(call.arrival, arrival_s - earlier_s, arrival_s + later_s, wishes_s[0]),
            "departure": _narrowed(
                call.departure, departure_s - earlier_s, departure_s + later_s, wishes_s[1]
            ),
        }
        calls.append(call.model_copy(update=update))
    return train.model_copy(update={"calls": tuple(calls)})


def on_every_route(train: Train, change: Callable[[tuple[Call, ...]], Iterable[Call]]) -> Train:
    others = tuple(
        each.model_copy(update={"calls": tuple(change(each.calls))}) for each in train.alternatives
    )
    return train.model_copy(update={"calls": tuple(change(train.calls)), "alternatives": others})


def without_windows(train: Train) -> Train:
    free = {"arrival": None, "departure": None}
    return on_every_route(train, lambda calls: (call.model_copy(update=free) for call in calls))


def departing(train: Train, earliest_s: int, latest_s: int | None, preferred_s: int | None = None) -> Train:
    """Inside its own window too, along whichever route."""

    def change(calls: tuple[Call, ...]) -> Iterable[Call]:
        window = _narrowed(calls[0].departure, earliest_s, latest_s, preferred_s)
        return calls[0].model_copy(update={"departure": window}), *calls[1:]

    return on_every_route(train, change)


def bare_problem(problem: Problem, trains: Iterable[Train], weights: Weights) -> Problem:
    """These trains on the problem's network, with their orders and links, and nothing to carry."""
    update = {
        "train_types": tuple(kind.model_copy(update={"formations": ()}) for kind in problem.train_types),
        "demands": (),
        "weights": weights,
    }
    return with_trains(problem, trains).model_copy(update=update)


def bare_timetable(problem: Problem, paths: Mapping[str, Path]) -> Timetable:
    """For a bare problem. A train with no path is cancelled."""
    return Timetable(
        tuple(
            paths[train.id]._replace(formation="") if train.id in paths else Path(train.id, cancelled=True)
            for train in problem.trains
        )
    )


def with_own_tracks(instance: Instance, found: Timetable, given: Mapping[str, Path]) -> Timetable:
    """The search is free to change tracks. This gives as many calls as it can their own again."""
    plan, own = salvage(instance, found).plan, salvage(instance, Timetable(tuple(given.values()))).given
    wishes = [TrackWish([(t, at)], track) for t, path in own.items() for at, track in enumerate(path.tracks)]
    return to_timetable(instance, with_tracks(instance, plan, wishes, Budget(_TRACKS_S, repeatable=True)))


def with_passengers_connected(problem: Problem, timetable: Timetable) -> Problem:
    """Each of their changes from one train to another becomes a connection."""
    people = {demand.id for demand in problem.demands if demand.kind is DemandKind.PASSENGER}
    loads = [load for load in with_repetitions(problem, timetable).loads if load.demand in people]
    handling = Handling(problem, ())
    changes = (handling.change(*pair) for pair in changes_of_train(loads, problem))
    # A problem cannot name an earlier repetition, but the next that can be reached is that one.
    named = (
        each.model_copy(update={"periods_later": None}) if (each.periods_later or 0) < 0 else each
        for each in changes
        if each.from_train != each.to_train
    )
    return problem.model_copy(update={"connections": (*problem.connections, *dict.fromkeys(named))})


def with_load_times(problem: Problem, timetable: Timetable) -> Problem:
    """Ready and due times become windows, and changes of train connections. No load gets later than due."""
    timetable = with_repetitions(problem, timetable)
    handling, paths = Handling(problem, timetable.loads), running_paths(timetable)
    demands = {demand.id: demand for demand in problem.demands}
    calls = {train.id: list(train.calls) for train in problem.trains}

    def limit(train: str, index: int, event: str, earliest_s: int | None, latest_s: int | None) -> None:
        call = calls[train][index]
        window = _narrowed(getattr(call, event), earliest_s, latest_s)
        calls[train][index] = call.model_copy(update={event: window})

    for load in timetable.loads:
        demand, timed = demands[load.demand], paths[load.train].calls
        later_s = (load.periods_later or 0) * (problem.period_s or 0)
        if demand.ready_s is not None and timed[load.board_call].station == demand.origin:
            earliest_s = demand.ready_s - later_s + handling.loading_s(load)
            limit(load.train, load.board_call, "departure", earliest_s, None)
        if demand.due_s is not None and timed[load.alight_call].station == demand.destination:
            latest_s = max(
                demand.due_s - later_s - handling.unloading_s(load), timed[load.alight_call].arrival_s
            )
            limit(load.train, load.alight_call, "arrival", None, latest_s)
    changes = []
    for first, second in changes_of_train(timetable.loads, problem):
        if first.train != second.train:
            changes.append(handling.change(first, second))
        else:
            # A train cannot connect with itself.
            timed = paths[first.train].calls
            limit(first.train, first.alight_call, "arrival", None, timed[first.alight_call].arrival_s)
            limit(first.train, second.board_call, "departure", timed[second.board_call].departure_s, None)
    trains = tuple(train.model_copy(update={"calls": tuple(calls[train.id])}) for train in problem.trains)
    connections = (*problem.connections, *dict.fromkeys(changes))
    return problem.model_copy(update={"trains": trains, "connections": connections})
