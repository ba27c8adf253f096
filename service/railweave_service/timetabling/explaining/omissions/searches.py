"""Witnesses from the ordinary search, in which the subject and a few trains near it may move."""

from collections.abc import Container, Sequence
from dataclasses import replace

from railweave_service.domain.alternatives import as_routed
from railweave_service.domain.days import days_of, has_days, in_words, service_days
from railweave_service.domain.linked_trains import reached
from railweave_service.domain.planning_rules import hubs_for
from railweave_service.domain.problem import NO_WINDOW, Call, DemandKind, Problem, Stop, Train, Window
from railweave_service.domain.timetable import Path, TimedCall, Timetable
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.decomposition.shrinking import shrink
from railweave_service.timetabling.explaining.kinds.loads import ROOM
from railweave_service.timetabling.explaining.omissions.nearest_carriers import (
    nearest_carriers,
    with_extra_train,
)
from railweave_service.timetabling.explaining.omissions.obstacles import obstacles_of, try_alone
from railweave_service.timetabling.explaining.omissions.standing import (
    Excerpt,
    Standing,
    Subject,
    Visit,
    rivals_in,
)
from railweave_service.timetabling.explaining.omissions.witnesses import (
    Witness,
    with_fewest_moves,
    with_fewest_obstacles,
    witnessed,
)
from railweave_service.timetabling.explaining.parts import Dependence
from railweave_service.timetabling.explaining.requirements import Requirement
from railweave_service.timetabling.explaining.trials import Trial, try_out
from railweave_service.timetabling.instance import CallSpec

# The kind of obstacle that is lifted by adding a train.
NO_TRAIN = "no_train"
# In a problem of up to this many trains, all may move. In a larger one, about the second number do.
_FEW_TRAINS, _MOVING = 12, 6
_MOST_CARRIERS = 4
# Of the time that is left, for one question, and for all that put obstacles back.
_TRIAL_SHARE, _SHRINKING_SHARE = 0.3, 0.7


def search_for(standing: Standing, subject: Subject, known: Witness | None, budget: Budget) -> Witness | None:
    """`known` tells which trains are worth moving."""
    if own := [subject.train] if subject.train else nearest_carriers(standing, subject):
        return _Search(standing, subject, own, known).witness(budget)
    if not (extended := with_extra_train(standing, subject)):
        return None
    larger, train = extended
    witness = _Search(larger, subject, [train], None, is_made_up=True).witness(budget)
    missing = _no_train(standing, subject)
    return witness and replace(witness, obstacles=(missing, *witness.obstacles), is_needed=True)


def _no_train(standing: Standing, subject: Subject) -> Requirement:
    demand, name = standing.demand(subject), standing.network.name_of
    goes = "goes" if standing.problem.now_s is None else "has yet to go"
    way = f"from {name(demand.origin)} to {name(demand.destination)}"
    if has_days(standing.problem):
        way += f" on all its days ({in_words(days_of(demand, service_days(standing.problem)))})"
    if demand.kind is DemandKind.PASSENGER and hubs_for(standing.problem, demand.kind):
        way += ", and no changes of train join them"
    field = ("demands", standing.demand_index[demand.id])
    return Requirement(NO_TRAIN, (field,), f"no train with {ROOM[demand.kind][1]}s {goes} {way}", ())


class _Search:
    def __init__(
        self,
        standing: Standing,
        subject: Subject,
        own: list[str],
        known: Witness | None,
        *,
        is_made_up: bool = False,
    ) -> None:
        self._standing, self._subject, self._known, self._is_made_up = standing, subject, known, is_made_up
        self._own = own
        if len(standing.paths) <= _FEW_TRAINS:
            moving = {*own, *standing.running, *reached(own, standing.links)}
        else:
            moving = self._few_around()
        problem, index = standing.problem, standing.train_index
        needed = Dependence(problem).with_needed(index[name] for name in moving)
        self._moving = standing.with_changes(problem.trains[train].id for train in needed)
        # Then a search that finds nothing proves that the whole problem has nothing.
        self._is_whole = self._moving >= {*own, *standing.running}
        self._best: Witness | None = None

    def _few_around(self) -> set[str]:
        standing, known = self._standing, self._known
        paths = {path.train: path for path in known.timetable.paths} if known else standing.paths
        moved = [name for name, path in paths.items() if path != standing.paths[name]]
        self._own = list(dict.fromkeys([*(n for n in self._own if n in moved), *self._own]))[:_MOST_CARRIERS]
        linked = [other for name in self._own for other in standing.links.get(name, ())]
        moving = {*self._own, *moved, *linked, *(rivals_in(known.obstacles) if known else ())}
        nearest = [n for n in standing.neighbours.nearest(paths[n] for n in self._own) if n not in moving]
        return moving.union(nearest[: max(0, _MOVING - len(moving))])

    def witness(self, budget: Budget) -> Witness | None:
        as_things_are = self._ask((), budget.part(_TRIAL_SHARE * budget.remaining), gap=0)
        if not self._best:
            self._lift(budget)
        if not (best := self._best):
            return None
        if not best.obstacles:
            return with_fewest_moves(best)
        name, share = self._subject.train, budget.part(_TRIAL_SHARE * budget.remaining)
        cannot_run = name is not None and try_alone(self._standing, name, (), share).is_infeasible
        is_needed = cannot_run or (self._is_whole and as_things_are.is_infeasible)
        self._ask(best.obstacles, budget.part(_TRIAL_SHARE * budget.remaining), gap=0)
        best = with_fewest_moves(min(best, self._best, key=lambda each: each.extra_cost))
        return replace(best, is_needed=is_needed, cannot_run=cannot_run)

    def _lift(self, budget: Budget) -> None:
        """Lifts until there is a witness, and then puts back all that one can do without."""
        standing, own = self._standing, self._own
        others = sorted(self._moving.difference(own), key=standing.train_index.__getitem__)
        likelier, rest = obstacles_of(standing, self._subject, own, others)
        if self._is_made_up:
            likelier, rest = ([r for r in each if self._is_real(r)] for each in (likelier, rest))

        def suffices(lifted: list[Requirement], budget: Budget) -> bool:
            return bool(lifted) and self._ask(lifted, budget).is_feasible

        for lifted in (likelier, likelier + rest):
            if suffices(lifted, budget.part(_TRIAL_SHARE * budget.remaining)):
                shrink(lifted, suffices, budget.part(_SHRINKING_SHARE * budget.remaining))
                # Time may have run out with much still lifted.
                self._best = self._best and with_fewest_obstacles(self._best)
                return

    def _is_real(self, obstacle: Requirement) -> bool:
        return obstacle.kind != "room" and self._own[0] not in obstacle.trains

    def _ask(self, lifted: Sequence[Requirement], budget: Budget, gap: float = 1) -> Trial:
        """It is feasible only with a witness, which is then kept."""
        standing, moving = self._standing, self._moving
        if budget.is_over:
            return Trial()
        problem, timetable = standing.excerpt(self._subject, moving, (), lifted)
        if not moving >= standing.running.keys():
            # Without the trains around them, the answer comes far sooner, and is often the same.
            trial = self._solve(problem, timetable, lifted, budget.part(budget.remaining / 2), gap)
            if trial.has_none is not None:
                return trial
            near = self._within_reach(problem) & standing.running.keys()
            problem, timetable = standing.excerpt(self._subject, moving, near, lifted)
            problem, timetable = _with_others_held(problem, timetable, moving)
        return self._solve(problem, timetable, lifted, budget, gap)

    def _solve(
        self, problem: Problem, initial: Timetable, lifted: Sequence[Requirement], budget: Budget, gap: float
    ) -> Trial:
        trial = try_out(problem, budget, initial=initial, gap=gap)
        if not (trial.is_feasible and trial.attempt):
            return trial
        found = trial.attempt.timetable
        whole = self._standing.changed((p for p in found.paths if p.train in self._moving), found.loads)
        if witness := witnessed(self._standing, self._subject, whole, lifted):
            self._best = witness
        return Trial(is_feasible=witness is not None)

    def _within_reach(self, moving: Problem) -> set[str]:
        instance = compile_problem(moving)
        step_s = instance.step_s

        def visit(call: CallSpec) -> Visit:
            arrival_s, departure_s = (
                (low * step_s, high * step_s) for low, high in (call.arrival, call.departure)
            )
            return moving.stations[call.station].id, arrival_s, departure_s

        journeys = (list(map(visit, route.calls)) for route in instance.trains)
        return self._standing.neighbours.around(journeys, self._moving)


def _with_others_held(problem: Problem, timetable: Timetable, moving: Container[str]) -> Excerpt:
    """The route that a held train takes becomes its only one."""
    held = {path.train: path for path in timetable.paths if path.train not in moving}
    routed = as_routed(problem, {name: path.alternative for name, path in held.items()})
    trains = (
        _held(along, held[train.id]) if train.id in held else train
        for train, along in zip(problem.trains, routed.trains, strict=True)
    )
    paths = (path._replace(alternative="") if path.train in held else path for path in timetable.paths)
    return Excerpt(
        routed.model_copy(update={"trains": tuple(trains)}), timetable._replace(paths=tuple(paths))
    )


def _held(train: Train, path: Path) -> Train:
    """It keeps its path, and takes no load."""
    calls = tuple(map(_held_call, train.calls, path.calls))
    return train.model_copy(update={"calls": calls, "formation": path.formation})


def _held_call(call: Call, timed: TimedCall) -> Call:
    if call.actual_departure_s is not None:
        return call

    def at(time_s: int) -> Window:
        return NO_WINDOW.model_copy(update={"earliest_s": time_s, "latest_s": time_s})

    update = {"departure": at(timed.departure_s), "technical_stop": True, "min_dwell_s": 0}
    if call.actual_arrival_s is None:
        stop = Stop.REQUIRED if timed.stops else Stop.NEVER
        update |= {"arrival": at(timed.arrival_s), "stop": stop, "track": timed.track}
        update |= {"sections": (timed.section,)} if timed.section else {}
    return call.model_copy(update=update)
