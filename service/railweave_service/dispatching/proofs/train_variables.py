"""One train for CP-SAT. Operations that are alternatives to each other share the times of their ends."""

from collections import defaultdict
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

import rustworkx
from ortools.sat.python import cp_model

from railweave_service.dispatching.instance import Instance
from railweave_service.timetabling.instance import FOREVER

# An operation's start is the point 2n, and its end 2n + 1.
Points = Mapping[int, int]


def shared_points(instance: Instance, train: range) -> Points:
    """For each point, the one that stands for it. Shared times carry a delay on before a route is chosen."""
    graph: rustworkx.PyGraph[None, None] = rustworkx.PyGraph()
    graph.add_nodes_from([None] * 2 * len(train))
    first = 2 * train[0]
    graph.add_edges_from_no_data(
        [
            (2 * at + 1 - first, 2 * onward - first)
            for at in train
            for onward in instance.operations[at].successors
        ]
    )
    points = {
        first + each: first + min(part) for part in rustworkx.connected_components(graph) for each in part
    }
    order = TopologicalSorter[int]()
    for at in train:
        order.add(points[2 * at + 1], points[2 * at])
    try:
        order.prepare()
    except CycleError:
        # One route would pass a shared point twice.
        return {point: point for point in points}
    return points


def latest_starts(instance: Instance, train: range, most_cost: int, horizon: int) -> dict[int, int]:
    """Of the operations that a route within that cost can have."""
    latest: dict[int, int] = {}
    for at in reversed(train):
        operation = instance.operations[at]
        onward = [latest[each] - operation.duration for each in operation.successors if each in latest]
        time = min(operation.latest, max(onward, default=-1) if operation.successors else horizon)
        for threshold, rate, increment in operation.delays:
            if increment > most_cost:
                time = min(time, threshold - 1)
            elif rate:
                time = min(time, threshold + (most_cost - increment) // rate)
        if instance.earliest[at] <= time:
            latest[at] = time
    return latest


class TrainVariables:
    """`latest` must have its first operation."""

    def __init__(
        self, model: cp_model.CpModel, instance: Instance, train: range, latest: Mapping[int, int]
    ) -> None:
        self._model, self._instance, self.latest = model, instance, latest
        operations = instance.operations
        self.points = points = shared_points(instance, train)
        self.uses = {at: model.new_bool_var("") for at in sorted(latest)}
        self.onward = {at: [each for each in operations[at].successors if each in latest] for at in self.uses}
        windows: dict[int, list[int]] = defaultdict(list)
        for at in self.uses:
            windows[points[2 * at]] += instance.earliest[at], latest[at]
            if self.onward[at]:
                windows[points[2 * at + 1]] += self.end_window(at)
        self._times = {point: model.new_int_var(min(each), max(each), "") for point, each in windows.items()}
        self.before: dict[int, list[int]] = defaultdict(list)
        self._steps: dict[tuple[int, int], cp_model.IntVar] = {}
        self._choose_a_route(train[0])
        self._keep_times()
        self._carry_delays()
        self.cost = cp_model.LinearExpr.sum([self._cost(at) for at in self.uses if operations[at].delays])

    def start(self, at: int) -> cp_model.IntVar:
        return self._times[self.points[2 * at]]

    def end(self, at: int) -> cp_model.IntVar:
        return self._times[self.points[2 * at + 1]]

    def end_window(self, at: int) -> tuple[int, int]:
        """The last operation never ends."""
        first = self._instance.earliest[at] + self._instance.operations[at].duration
        return (
            (first, max(self.latest[each] for each in self.onward[at])) if self.onward[at] else (FOREVER,) * 2
        )

    def step(self, at: int, onward: int) -> cp_model.IntVar:
        return self._steps[at, onward]

    def route_in(self, solver: cp_model.CpSolver) -> list[int]:
        return [at for at, uses in self.uses.items() if solver.boolean_value(uses)]

    def _choose_a_route(self, entry: int) -> None:
        model, before = self._model, self.before
        for at, successors in self.onward.items():
            for onward in successors:
                before[onward].append(at)
        model.add_bool_and(self.uses[entry])
        for at, successors in self.onward.items():
            for onward in successors:
                is_only = len(before[onward]) == 1
                own = self.uses[at] if len(successors) == 1 else self.uses[onward] if is_only else None
                self._steps[at, onward] = model.new_bool_var("") if own is None else own
            if len(successors) > 1:
                model.add_exactly_one(~self.uses[at], *(self._steps[at, each] for each in successors))
        for at in self.uses.keys() - {entry}:
            steps = [self._steps[each, at] for each in before[at]]
            if len(steps) != 1 or steps[0] is not self.uses[at]:
                model.add_exactly_one(~self.uses[at], *steps)

    def _keep_times(self) -> None:
        model, instance = self._model, self._instance
        for at, uses in self.uses.items():
            model.add_linear_constraint(
                self.start(at), instance.earliest[at], self.latest[at]
            ).only_enforce_if(uses)
            if self.onward[at]:
                model.add(self.start(at) + instance.operations[at].duration <= self.end(at)).only_enforce_if(
                    uses
                )
            for onward in self.onward[at]:
                if self.start(onward) is not self.end(at):
                    model.add(self.start(onward) == self.end(at)).only_enforce_if(self._steps[at, onward])

    def _carry_delays(self) -> None:
        """Implied: the least time between the points that every route passes."""
        entry = next(iter(self.uses))
        # By each operation that a route can come to next: the least time since the last such point.
        last, since = self.start(entry), {entry: 0}
        for at in self.uses:
            if at not in since:
                continue
            if self.start(at) is not last and all(self.start(each) is self.start(at) for each in since):
                self._model.add(last + min(since.values()) <= self.start(at))
                last, since = self.start(at), dict.fromkeys(since, 0)
            time = since.pop(at) + self._instance.operations[at].duration
            for onward in self.onward[at]:
                since[onward] = min(time, since.get(onward, time))

    def _cost(self, at: int) -> cp_model.LinearExprT:
        model, terms = self._model, []
        for threshold, rate, increment in self._instance.operations[at].delays:
            if rate and self.latest[at] > threshold:
                late = model.new_int_var(0, self.latest[at] - threshold, "")
                model.add(late >= self.start(at) - threshold).only_enforce_if(self.uses[at])
                terms.append(rate * late)
            if increment and self.latest[at] >= threshold:
                is_late = model.new_bool_var("")
                model.add(self.start(at) < threshold).only_enforce_if(self.uses[at], ~is_late)
                terms.append(increment * is_late)
        return cp_model.LinearExpr.sum(terms)
