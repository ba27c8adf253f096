"""What express freight and changes of train ask of the times of the trains, when those may shift."""

from railweave_service.capacity.saturation.existing import narrowed, running_paths
from railweave_service.domain.journeys import Handling, changes_of_train
from railweave_service.domain.problem import DemandKind, Problem
from railweave_service.domain.repetitions import with_repetitions
from railweave_service.domain.timetable import Timetable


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
        window = narrowed(getattr(call, event), earliest_s, latest_s)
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
