"""The likely reason for each cancelled train, with the other trains left as they are."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import permutations

from railweave_service.checking import Checker, Violation
from railweave_service.domain.explanation import Omission, OmissionReason
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Problem
from railweave_service.domain.subsets import with_traffic
from railweave_service.domain.timetable import Timetable
from railweave_service.domain.wording import quoted
from railweave_service.timetabling.bounds.solo import least_running_cost
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.explaining.dependence import Dependence
from railweave_service.timetabling.explaining.parts import deterrent
from railweave_service.timetabling.explaining.trials import try_out
from railweave_service.timetabling.explaining.words import MOST_TRAINS_NAMED, money, named
from railweave_service.timetabling.plan import Plan, TrainPath, empty_plan, to_timetable, train_cost
from railweave_service.timetabling.search.context import lone_annealer
from railweave_service.timetabling.search.kernel.annealer import Annealer
from railweave_service.timetabling.search.salvage import salvage

# One check serves this many trains. More would mostly find them in each other's way.
_BATCH, _VIOLATIONS_PER_TRAIN = 16, 400
_NO_PATH = "No free path was found for it."


class Cancellations:
    def __init__(self, problem: Problem, timetable: Timetable, budget: Budget) -> None:
        self._problem, self._budget = problem, budget
        self._running = {path.train: path for path in timetable.paths if not path.cancelled}
        # With no penalty, insertion takes any path that there is.
        # But a train that must run would bind the formation of the one that brings its set.
        self._dependence = Dependence(problem)
        penalties = dict.fromkeys(self._dependence.set_from, deterrent(problem))
        trains = [
            train.model_copy(update={"cancel_penalty": penalties.get(index)})
            for index, train in enumerate(problem.trains)
        ]
        self._instance = compile_problem(with_traffic(problem, trains, ()), timetable)
        self._timetable = Timetable(timetable.paths)
        self._network = Network(problem)

    def reasons(self) -> Iterator[Omission]:
        """The quick answers come first. A later one for the same train says more."""
        cancelled = [i for i, train in enumerate(self._problem.trains) if train.id not in self._running]
        open_cases = []
        for train in cancelled:
            if omission := self._on_its_own(train):
                yield omission
            else:
                open_cases.append(train)
        blocked = []
        for train, path in self._free_paths(open_cases):
            if path:
                yield self._with_a_path(train, path)
            else:
                blocked.append(train)
                yield self._omission(train, OmissionReason.NO_PATH, _NO_PATH)
        for first in range(0, len(blocked), _BATCH):
            yield from self._in_the_way(blocked[first : first + _BATCH])

    def _on_its_own(self, train: int) -> Omission | None:
        spec, penalty = self._instance.trains[train], self._problem.trains[train].cancel_penalty or 0
        needed = [self._problem.trains[each].id for each in self._dependence.needs.get(train, ())]
        if not (compile_problem(self._alone(train)).trains[0] if needed else spec).can_run:
            message = "It cannot keep its own windows, stops and running times within the horizon."
            return self._omission(train, OmissionReason.CANNOT_RUN, message)
        if gone := tuple(name for name in needed if name not in self._running):
            before = self._dependence.set_from.get(train)
            brings_set = before is not None and self._problem.trains[before].id == gone[0]
            role = "whose set forms it" if brings_set else "which takes it along"
            message = f"It cannot run without {quoted(gone[0])}, {role}, and that is cancelled."
            return self._omission(train, OmissionReason.NEEDED_TRAIN_CANCELLED, message, gone[:1])
        if not spec.can_run:
            return self._link_not_kept(train)
        if (cost := least_running_cost(spec, self._instance.step_s)) > penalty:
            message = f"Running it costs at least {money(cost)}, and cancelling it {money(penalty)}."
            return self._omission(train, OmissionReason.TOO_DEAR, message)
        return None

    def _free_paths(self, trains: list[int]) -> Iterator[tuple[int, TrainPath | None]]:
        """Each is tried among the running trains alone, but most find no path and so change nothing."""
        plan = salvage(self._instance, self._timetable).plan if trains else None
        while plan and trains:
            paths = self._inserted(plan, trains).paths
            if self._budget.is_over:
                return
            tried = next((count for count, train in enumerate(trains, 1) if paths[train]), len(trains))
            yield from ((train, paths[train]) for train in trains[:tried])
            trains = trains[tried:]

    def _with_a_path(self, train: int, path: TrainPath) -> Omission:
        instance, penalty = self._instance, self._problem.trains[train].cancel_penalty or 0
        last_s = max((each.calls[-1].arrival_s for each in self._running.values()), default=0)
        later_s = max(0, path.arrivals[-1] * instance.step_s - last_s)
        cost = train_cost(instance, train, path) + instance.makespan_price * later_s
        prices = f"costs {money(cost)}, and cancelling it {money(penalty)}"
        if cost >= penalty:
            return self._omission(
                train, OmissionReason.TOO_DEAR, f"The best free path found for it {prices}."
            )
        message = f"A path is free that {prices}. A longer search may take it."
        return self._omission(train, OmissionReason.NO_OBSTACLE, message)

    def _in_the_way(self, trains: list[int]) -> Iterator[Omission]:
        """Has the checker judge the running trains together with the path that each of these would like."""
        wished = list(empty_plan(self._instance).paths)
        for train in trains:
            wished[train] = self._inserted(self._with_only_its_links(train), [train]).paths[train]
        if self._budget.is_over:
            return
        paths = to_timetable(self._instance, Plan(tuple(wished), {})).paths
        together = Timetable(tuple(self._running.get(path.train, path) for path in paths))
        violations = self._checker.check(together, _VIOLATIONS_PER_TRAIN * len(trains)).violations
        clashes: dict[str, list[tuple[str, Violation]]] = defaultdict(list)
        for violation in sorted(violations, key=lambda each: each.times_s):
            for own, other in permutations(violation.trains, 2):
                if other in self._running:
                    clashes[own].append((other, violation))
        for train in trains:
            if wished[train] is None:
                yield from self._without_a_path(train)
            elif met := clashes[paths[train].train]:
                others = tuple(dict.fromkeys(other for other, _ in met))
                place = " - ".join(map(self._network.name_of, met[0][1].stations))
                message = f"{_NO_PATH} Its best path clashes with {named(others)}, first at {place}."
                yield self._omission(train, OmissionReason.NO_PATH, message, others[:MOST_TRAINS_NAMED])

    @cached_property
    def _checker(self) -> Checker:
        return Checker(with_traffic(self._problem, self._problem.trains, ()))

    def _with_only_its_links(self, train: int) -> Plan:
        linked = sorted(self._dependence.with_needed(self._linked(train)))
        paths = tuple(self._running[self._problem.trains[each].id] for each in linked)
        return salvage(self._instance, Timetable(paths)).plan if paths else empty_plan(self._instance)

    def _without_a_path(self, train: int) -> Iterator[Omission]:
        if self._linked(train):
            trial = try_out(self._alone(train), self._budget.part(self._budget.remaining))
            if trial.is_feasible:
                yield self._link_not_kept(train)
            if not trial.is_infeasible:
                return
        message = "No path was found for it even with the network to itself, such as between closures."
        yield self._omission(train, OmissionReason.CANNOT_RUN, message)

    def _linked(self, train: int) -> list[int]:
        """The running trains that it has a link with."""
        others = dict.fromkeys(tie.other for tie in self._instance.trains[train].ties)
        return [other for other in others if self._problem.trains[other].id in self._running]

    def _link_not_kept(self, train: int) -> Omission:
        others = tuple(self._problem.trains[other].id for other in self._linked(train))
        message = f"No path was found for it that keeps its links with {named(others)}."
        return self._omission(train, OmissionReason.LINK_NOT_KEPT, message, others[:MOST_TRAINS_NAMED])

    def _alone(self, train: int) -> Problem:
        own = self._problem.trains[train].model_copy(update={"cancel_penalty": None})
        return with_traffic(self._problem, [own], ())

    @cached_property
    def _annealer(self) -> Annealer:
        return lone_annealer(self._instance)

    def _inserted(self, plan: Plan, trains: list[int]) -> Plan:
        self._annealer.adopt(plan)
        self._annealer.insert(trains, self._budget)
        return self._annealer.snapshot().plan()

    def _omission(
        self, train: int, reason: OmissionReason, message: str, others: tuple[str, ...] = ()
    ) -> Omission:
        return Omission(self._problem.trains[train].id, reason=reason, message=message, other_trains=others)
