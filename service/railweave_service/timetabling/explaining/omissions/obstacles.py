"""What might keep a train or a demand out, in the order in which a planner would look at it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from railweave_service.domain.days import has_days
from railweave_service.domain.planning_rules import hubs_for
from railweave_service.domain.problem import MAX_INT32, Stop, Track
from railweave_service.domain.subsets import with_traffic
from railweave_service.domain.wording import quoted
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.decomposition.shrinking import TRIAL_SHARE, shrink
from railweave_service.timetabling.explaining.edits import value_at
from railweave_service.timetabling.explaining.kinds import loads, requirements_of, windows
from railweave_service.timetabling.explaining.omissions.standing import RIVAL, Standing, Subject, with_lifted
from railweave_service.timetabling.explaining.parts import Obligation, Part
from railweave_service.timetabling.explaining.requirements import Requirement
from railweave_service.timetabling.explaining.trials import Trial, try_out

_OF_LOADS = (
    "indivisible",
    "pinned_formation",
    "track_length",
    "room",
    "transfer",
    "no_freight",
    "technical_stop",
    "no_boarding",
    "no_alighting",
    "no_stop",
    "ready",
    "due",
    "demand_window",
    "longest_stop",
    "handling",
)
_OF_TRAINS = (
    "connection",
    "turnaround_wait",
    "series",
    "turnaround",
    "coupling",
    "order",
    "track_length",
    RIVAL,
    "closure",
    "pinned_track",
    "allowed_sections",
)
# The past cannot be lifted, and what is pinned already travels. Room has its own, smaller, lifting here.
_NEVER = {"now", "past", "aboard", "pinned_load", "room", "days"}


def obstacles_of(
    standing: Standing, subject: Subject, own: Sequence[str], others: Sequence[str]
) -> tuple[list[Requirement], list[Requirement]]:
    """The likelier ones, and the rest. `own` are the train itself, or those that might carry the demand."""
    part = _part(standing, subject, [*own, *others])
    found = [
        _liftable(standing, each)
        for each in requirements_of(part)
        if each.kind not in _NEVER
        and not (each.kind == "period" and has_days(standing.problem))
        and (not each.trains or any(train in own for train in each.trains))
        # A train that has begun cannot change its cars.
        and (each.kind != "pinned_formation" or each.easings)
    ]
    if subject.demand:
        found += [*room(standing, subject, own), *_passes(standing, subject, own)]
    found += rivals(standing, (train for train in others if train in standing.running))
    order = (*_OF_LOADS, *_OF_TRAINS) if subject.demand else _OF_TRAINS
    likelier = sorted((each for each in found if _sort(each) in order), key=lambda r: order.index(_sort(r)))
    return likelier, [each for each in found if _sort(each) not in order]


def times(standing: Standing, subject: Subject, _: Sequence[str]) -> list[Requirement]:
    part = _part(standing, subject, ())
    return [*windows.ready_and_due_times(part), *windows.demand_windows(part)]


def bars(standing: Standing, subject: Subject, carriers: Sequence[str]) -> list[Requirement]:
    """What forbids it to board or alight at its ends."""
    demand, found = standing.demand(subject), []
    ends = demand.origin, demand.destination
    barred = [
        name
        for name in carriers
        if any(
            call.station in ends and (call.stop is Stop.NEVER or not (call.picks_up and call.sets_down))
            for route in standing.routes(name)
            for call in route.train.calls
        )
    ]
    part = _part(standing, subject, barred)
    for each in (*loads.technical_stops(part), *loads.one_way_stops(part)):
        if value_at(standing.problem, (*each.fields[0][:-1], "station")) in ends:
            found.append(each)
    found += (each for each in loads.handling(_part(standing, subject, ())) if each.kind == "no_freight")
    return [*found, *_passes(standing, subject, barred)]


def rivals(standing: Standing, trains: Iterable[str]) -> Iterator[Requirement]:
    for train in trains:
        field = ("trains", standing.train_index[train])
        yield Requirement(RIVAL, (field,), f"{quoted(train)} is in the way", (), trains=(train,))


def _part(standing: Standing, subject: Subject, trains: Iterable[str]) -> Part:
    duties = [Obligation("trains", standing.train_index[train]) for train in trains]
    if subject.demand:
        duties.append(Obligation("demands", standing.demand_index[subject.demand]))
    return Part(standing.problem, duties)


def _sort(obstacle: Requirement) -> str:
    if obstacle.kind == "pass" and obstacle.demands:
        return "no_stop"
    return "demand_window" if obstacle.kind == "window" and obstacle.demands else obstacle.kind


def _liftable(standing: Standing, requirement: Requirement) -> Requirement:
    """A conflict needs a removal that loses no timetable. Here the checker has the last word."""
    field = requirement.fields[0]
    if requirement.lossy_removal:
        return replace(requirement, removal=requirement.lossy_removal)
    if requirement.kind in ("turnaround", "coupling"):
        return replace(requirement, removal=((field, None),))
    if requirement.kind == "period":
        lists = ((among, getattr(standing.problem, among)) for among in ("connections", "turnarounds"))
        onward = [
            (among, at) for among, links in lists for at, link in enumerate(links) if link.periods_later
        ]
        return replace(requirement, removal=tuple((each, None) for each in (field, *onward)))
    if requirement.kind == "tracks":
        # Without any, the paths that stand would name tracks that are not there.
        tracks = standing.problem.stations[int(field[1])].tracks
        spare = Track(id="+".join(["", *(track.id for track in tracks)]))
        return replace(requirement, removal=((field, (*tracks, spare)),))
    return requirement


def room(standing: Standing, subject: Subject, carriers: Sequence[str]) -> list[Requirement]:
    """It is lifted by giving each formation of a type more room, as much as is left."""
    found = []
    problem, (name, noun) = standing.problem, loads.ROOM[standing.demand(subject).kind]
    used = {standing.train(train).type for train in carriers}
    for index, kind in enumerate(problem.train_types):
        rooms = [getattr(formation, name) for formation in kind.formations]
        if kind.id in used and any(rooms):
            alike = next(indices for indices in loads.alike_types(problem) if index in indices)
            removal = loads.with_room(alike, name, [min(each + subject.amount, MAX_INT32) for each in rooms])
            words = f"trains of type {quoted(kind.id)} have too few {noun}s"
            found.append(Requirement("room", (("train_types", index, "formations"),), words, removal))
    return found


def _passes(standing: Standing, subject: Subject, carriers: Iterable[str]) -> Iterator[Requirement]:
    """One for each call at which it might board or alight, so that the reason names the place."""
    demand = standing.demand(subject)
    places = {demand.origin, demand.destination, *hubs_for(standing.problem, demand.kind)}
    for route in (route for name in carriers for route in standing.routes(name)):
        for position, call in route.calls():
            if call.stop is Stop.NEVER and call.actual_arrival_s is None and call.station in places:
                field, name = route.call_field(position), route.train.id
                words = f"{route.who} may not stop at {standing.network.name_of(call.station)}"
                removal = (((*field, "stop"), Stop.OPTIONAL),)
                yield Requirement("pass", (field,), words, removal, trains=(name,), demands=(demand.id,))


def try_alone(standing: Standing, name: str, lifted: Sequence[Requirement], budget: Budget) -> Trial:
    """A cancelled train with the network to itself, where a question takes only moments."""
    problem = with_lifted(standing.problem, lifted)
    train = problem.trains[standing.train_index[name]].model_copy(update={"cancel_penalty": None})
    return try_out(with_traffic(problem, [train], ()), budget)


def own_obstacles(standing: Standing, name: str, budget: Budget) -> list[Requirement]:
    """What it takes to give it a path, if it is proved to have none."""

    def suffices(lifted: list[Requirement], budget: Budget) -> bool:
        return bool(lifted) and try_alone(standing, name, lifted, budget).is_feasible

    if not try_alone(standing, name, (), budget.part(TRIAL_SHARE * budget.remaining)).is_infeasible:
        return []
    likelier, rest = obstacles_of(standing, Subject(train=name), [name], ())
    widened = [each for each in rest if each.kind == "window"]
    for lifted in (likelier, likelier + widened, likelier + rest):
        if suffices(lifted, budget.part(TRIAL_SHARE * budget.remaining)):
            return shrink(lifted, suffices, budget).items
    return []
