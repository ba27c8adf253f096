"""Some trains alone on the network, of which only some pairs are kept apart. That is a relaxation."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise, product

from ortools.sat.python import cp_model

from railweave_service.dispatching.instance import Instance
from railweave_service.dispatching.proofs.conflicts import OperationOrder, Pair, in_time
from railweave_service.dispatching.proofs.train_variables import TrainVariables
from railweave_service.timetabling.budget import Budget

Literal = cp_model.LiteralT


class GroupModel:
    def __init__(self, instance: Instance, latest: Mapping[int, Mapping[int, int]], budget: Budget) -> None:
        """`latest` has, by train, the last start of each operation that it may have."""
        self._instance, self._budget, self.model = instance, budget, cp_model.CpModel()
        self.trains = {
            train: TrainVariables(self.model, instance, instance.trains[train], starts)
            for train, starts in in_time(latest.items(), budget)
        }
        self._holders = {train: self._by_resource(starts) for train, starts in latest.items()}
        # By two operations that share a resource: whether the first goes first, and its release.
        self._orders: dict[tuple[int, int], tuple[Literal, int]] = {}
        self.pairs: set[Pair] = set()

    def cost_of(self, trains: Collection[int]) -> cp_model.LinearExprT:
        return cp_model.LinearExpr.sum([self.trains[train].cost for train in trains])

    def keep_apart(self, pair: Pair) -> None:
        self.pairs.add(pair)
        ones, others = (self._holders[train] for train in pair)
        releases: dict[tuple[int, int], tuple[int, int]] = {}
        for resource in sorted(ones.keys() & others.keys()):
            holds = product(ones[resource], others[resource])
            for (one, release), (other, other_release) in in_time(holds, self._budget):
                known = releases.get((one, other), (0, 0))
                releases[one, other] = max(known[0], release), max(known[1], other_release)
        shared: dict[tuple[int, ...], Literal] = {}
        for (one, other), (release, other_release) in in_time(releases.items(), self._budget):
            self._order(
                OperationOrder(one, other, release), OperationOrder(other, one, other_release), shared
            )
        for one, other in in_time(releases, self._budget):
            self._keep_order_on(one, other)
            self._keep_order_on(other, one)

    def forbid(self, cycle: Sequence[int], routes: Sequence[Sequence[int]]) -> None:
        """The starts of a deadlock, each of which waits for the one before it."""
        before = {onward: at for route in routes for at, onward in pairwise(route)}
        causes: list[Literal] = []
        for earlier, later in pairwise(cycle):
            train = self._train_of(earlier)
            if before.get(later) == earlier:
                causes.append(train.step(earlier, later))
            else:
                causes += train.step(before[earlier], earlier), self._train_of(later).uses[later]
                causes.append(self._orders[before[earlier], later][0])
        self.model.add_bool_or(map(_negation, causes))

    def orders_in(
        self, solver: cp_model.CpSolver, routes: Sequence[Sequence[int]]
    ) -> Iterator[OperationOrder]:
        used = {at for route in routes for at in route}
        for (one, other), (leads, release) in self._orders.items():
            if one in used and other in used and solver.boolean_value(leads):
                yield OperationOrder(one, other, release)

    def _train_of(self, at: int) -> TrainVariables:
        return self.trains[self._instance.operations[at].train]

    def _by_resource(self, operations: Collection[int]) -> dict[int, list[tuple[int, int]]]:
        holders = defaultdict(list)
        for at in sorted(operations):
            for resource, release in self._instance.operations[at].holds:
                holders[resource].append((at, release))
        return holders

    def _order(
        self, first: OperationOrder, second: OperationOrder, shared: dict[tuple[int, ...], Literal]
    ) -> None:
        """Alternatives with the same points share a literal, since only one pair of them is used."""
        earliest, (one, other) = self._instance.earliest, first[:2]
        a, b = self._train_of(one), self._train_of(other)
        (a_first, a_last), (b_first, b_last) = a.end_window(one), b.end_window(other)
        can_lead = a_first + first.release <= b.latest[other]
        can_follow = b_first + second.release <= a.latest[one]
        both = a.uses[one], b.uses[other]
        leads: Literal = can_lead
        if can_lead and can_follow:
            key = a.points[2 * one], a.points[2 * one + 1], b.points[2 * other], b.points[2 * other + 1]
            leads = shared[key] if key in shared else shared.setdefault(key, self.model.new_bool_var(""))
        elif not (can_lead or can_follow):
            self.model.add_bool_or([~each for each in both])
        self._orders[one, other] = leads, first.release
        self._orders[other, one] = _negation(leads), second.release
        if can_lead and a_last + first.release > earliest[other]:
            self.model.add(a.end(one) + first.release <= b.start(other)).only_enforce_if(leads, *both)
        if can_follow and b_last + second.release > earliest[one]:
            self.model.add(b.end(other) + second.release <= a.start(one)).only_enforce_if(
                _negation(leads), *both
            )

    def _keep_order_on(self, one: int, other: int) -> None:
        """A train that leads into its next operation cannot follow there, or the two would swap places."""
        leads, a, b = self._orders[one, other][0], self._train_of(one), self._train_of(other)
        for onward in a.onward[one] if leads is not False else ():
            for theirs in (other, *b.onward[other], *b.before[other]):
                still = self._orders.get((onward, theirs), (True,))[0]
                if still is not True:
                    if theirs == other:
                        step = b.uses[other]
                    else:
                        step = b.step(min(other, theirs), max(other, theirs))
                    self.model.add_bool_or(_negation(leads), ~a.step(one, onward), ~step, still)


def _negation(literal: Literal) -> Literal:
    return not literal if isinstance(literal, int) else ~literal
