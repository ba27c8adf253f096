"""The CP-SAT model of a scope. Costs are rounded down, so the whole scope's bound holds for every plan."""

import math
import queue
import random
from collections import defaultdict
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from railweave_service.timetabling.budget import Budget
from railweave_service.train_formation.loading import TOLERANCE, Reals
from railweave_service.train_formation.search.instance import CLOSED, Choice, Indices, Instance, Mask

_YARDS_PER_STATION = 3


class ModelScope(NamedTuple):
    """The part of a hierarchy that one CP-SAT model may change."""

    # The stations of a group go to one yard together. options is [group, s, k], and links [s, k].
    group_of: Indices
    options: Mask
    links: Mask
    may_close: Mask

    def products(self, instance: Instance) -> int:
        """About how many variables the flows need."""
        pairs = np.unique(np.sort(self.group_of[[instance.origin, instance.destination]], axis=0), axis=1)
        mains, options = self.options.any(axis=1).sum(axis=1), self.options.sum(axis=(1, 2))
        return int((mains[pairs].prod(axis=0) + options[pairs].min(axis=0)).sum())


def whole_scope(instance: Instance) -> ModelScope:
    return ModelScope(
        np.arange(len(instance.stations)), instance.options(), instance.links(), instance.may_close
    )


def neighbourhood(
    instance: Instance, choice: Choice, prices: Reals, size: int, draw: random.Random
) -> ModelScope:
    """Frees `size` stations around one yard, and the main yards of the satellites there."""
    yard_of, main_of = choice
    yards = np.arange(len(main_of))
    centre = draw.choice(np.flatnonzero(main_of != CLOSED).tolist())
    blur = np.array([draw.uniform(1, 1.5) for _ in yard_of])
    free = np.zeros(len(yard_of), dtype=bool)
    free[np.argsort((instance.pickup_up_s[:, centre] + 1) * blur)[:size]] = True
    links = main_of[:, None] == yards
    mains = np.flatnonzero(links.diagonal())
    for yard in np.unique(yard_of[free]):
        if main_of[yard] != yard:
            links[yard, mains[np.argsort(instance.feeder_s[yard, mains])[:2]]] = True
    links &= instance.links()
    attach = yard_of[:, None] == yards
    attach[free] |= ((prices.argsort(axis=1).argsort(axis=1) < _YARDS_PER_STATION) & (prices < np.inf))[free]
    keys = np.where(free, len(yards) + np.arange(len(yard_of)), yard_of)
    groups, group_of = np.unique(keys, return_inverse=True)
    options = np.ones((len(groups), *links.shape), dtype=bool)
    np.logical_and.at(options, group_of, attach[:, :, None] & links & instance.options())
    return ModelScope(group_of, options, links, main_of == CLOSED)


def station_loads(instance: Instance, *, at_most: bool) -> tuple[Reals, Reals]:
    """[i, s] and [i, k]: the most or least that a station adds to its first yard, and to the one above.

    A wagon whose other end may belong to the same yard is sorted there once, or turns below it.
    """
    options = instance.options()
    may_pass = np.asarray(options.any(axis=2) | options.any(axis=1)) & (not at_most)
    shared = np.zeros(may_pass.shape)
    for end, other in (instance.origin, instance.destination), (instance.destination, instance.origin):
        np.add.at(shared, end, instance.wagons[:, None] * may_pass[other])
    traffic = (instance.sent + instance.received)[:, None]
    return traffic - shared / 2, traffic - shared


_Pair = tuple[int, int]
# A variable, and what it brings of each of the instance's amounts.
_Riders = list[tuple[cp_model.IntVar, Reals]]

_TRAIN_UNITS = 2**32
_OBJECTIVE_UNITS = 2**44
_POLL_S = 0.05


class HierarchyModel:
    def __init__(
        self, instance: Instance, scope: ModelScope, *, with_flows: bool = True, to_beat: float = math.inf
    ) -> None:
        """Without flows there is no cost, and the only rules are the reach and the tracks.

        Hierarchies that cost far more than `to_beat` may be priced too low, but stay dearer than it.
        """
        self.model, self._instance, self._scope = cp_model.CpModel(), instance, scope
        self._costs: list[tuple[cp_model.IntVar, float]] = []
        self._part_trains: list[tuple[_Riders, range, float]] = []
        self._loads: dict[int, _Riders] = defaultdict(list)
        self._feeders: dict[_Pair, _Riders] = defaultdict(list)
        self._directs: dict[_Pair, _Riders] = defaultdict(list)
        self._all_trainloads = (
            np.vstack([instance.feeder_shares, instance.direct_shares]) @ instance.wagons
        ).max()
        self._links = self._variables(np.argwhere(scope.links))
        self._options = [self._variables(np.argwhere(options)) for options in scope.options]
        self._roles()
        self._mains = [self._station_group(group) for group in range(len(self._options))]
        self.unit = 0.0
        if with_flows:
            self._flows()
            self._capacities_and_trains()
            self.unit = self._minimise(to_beat)

    def choice(self, value: Callable[[cp_model.IntVar], int]) -> Choice:
        main_of = np.full(len(self._instance.yards), CLOSED)
        for (s, k), link in self._links.items():
            if value(link):
                main_of[s] = k
        yards = [next(s for (s, _), option in options.items() if value(option)) for options in self._options]
        return Choice(np.array(yards)[self._scope.group_of], main_of)

    def hint(self, choice: Choice) -> None:
        yards = dict(zip(self._scope.group_of, choice.yard_of, strict=True))
        for (s, k), link in self._links.items():
            self.model.add_hint(link, bool(choice.main_of[s] == k))
        for group, options in enumerate(self._options):
            for (s, k), option in options.items():
                self.model.add_hint(option, bool(yards[group] == s and choice.main_of[s] == k))

    def limit_loads(self, as_first_yard: Reals, as_main_yard: Reals) -> None:
        """Capacities without flows: what each group brings to its first yard [group, s], and on to k."""
        loads: dict[int, _Riders] = defaultdict(list)
        for group, options in enumerate(self._options):
            for (s, k), option in options.items():
                loads[s].append((option, as_first_yard[group, s : s + 1]))
                if k != s:
                    loads[k].append((option, as_main_yard[group, k : k + 1]))
        self._limit(loads)

    def _variables(self, pairs: Iterable[Any]) -> dict[_Pair, cp_model.IntVar]:
        return {(int(a), int(b)): self.model.new_bool_var("") for a, b in pairs}

    def _roles(self) -> None:
        net, model, links = self._instance, self.model, self._links
        for yard in range(len(net.yards)):
            roles = [link for (s, _), link in links.items() if s == yard]
            (model.add_at_most_one if self._scope.may_close[yard] else model.add_exactly_one)(roles)
        for (s, k), link in links.items():
            self._costs.append((link, net.opening[s, k]))
            model.add(link <= links.get((k, k), 0))
        mains = {k: link for (s, k), link in links.items() if s == k}
        counts = [model.new_bool_var("") for _ in mains]
        model.add_exactly_one(counts)
        model.add(sum(mains.values()) == sum((others + 1) * chosen for others, chosen in enumerate(counts)))
        # [k, n]: k is a main yard beside n others.
        beside = self._variables(
            (k, n) for k in mains for n in range(min(len(mains), int(net.tracks[k]) + 1))
        )
        for others, chosen in enumerate(counts):
            members = [member for (_, n), member in beside.items() if n == others]
            model.add(sum(members) == (others + 1) * chosen)
            for member in members:
                model.add_implication(member, chosen)
        for yard, is_main in mains.items():
            own = {n: member for (k, n), member in beside.items() if k == yard}
            model.add(sum(own.values()) == is_main)
            satellites = sum(link for (s, k), link in links.items() if k == yard != s)
            model.add(satellites <= sum((int(net.tracks[yard]) - n) * member for n, member in own.items()))
            self._costs += [(member, n * net.per_other_main[yard]) for n, member in own.items()]

    def _station_group(self, group: int) -> dict[int, cp_model.IntVar]:
        """Returns the variables that say which main yard the group has."""
        net, model, options = self._instance, self.model, self._options[group]
        members = self._scope.group_of == group
        pickup, own_yards = net.pickup[members].sum(axis=0), set(net.housed[members[net.homes]].tolist())
        model.add_exactly_one(options.values())
        by_main: dict[int, list[cp_model.IntVar]] = defaultdict(list)
        for (s, k), option in options.items():
            model.add_implication(option, self._links[s, k])
            self._costs.append((option, pickup[s]))
            by_main[k].append(option)
        for (s, k), link in self._links.items():
            if s in own_yards:
                model.add(link <= options.get((s, k), 0))
        mains = {k: model.new_bool_var("") for k in by_main}
        for k, main in mains.items():
            model.add(sum(by_main[k]) == main)
            model.add(main <= self._links.get((k, k), 0))
        return mains

    def _flows(self) -> None:
        net, groups = self._instance, len(self._options)
        amounts = net.amounts.T
        between: dict[_Pair, Reals] = defaultdict(lambda: np.zeros(amounts.shape[1]))
        ends = self._scope.group_of[[net.origin, net.destination]]
        for (a, b), amount in zip(ends.T.tolist(), amounts, strict=True):
            between[a, b] += amount
        sent, received = np.zeros((2, groups, amounts.shape[1]))
        np.add.at(sent, ends[0], amounts)
        np.add.at(received, ends[1], amounts)
        for group, options in enumerate(self._options):
            for (s, k), option in options.items():
                if s != k:
                    self._costs.append(
                        (option, sent[group, 0] * net.up[s, k] + received[group, 0] * net.down[s, k])
                    )
                    self._loads[s].append((option, sent[group] + received[group]))
                    self._feeders[s, k].append((option, sent[group]))
                    self._feeders[k, s].append((option, received[group]))
        for a, b in sorted({(min(pair), max(pair)) for pair in between}):
            there, back = between[a, b], between[b, a] * (a != b)
            for (first, last), both in self._main_pairs(a, b).items():
                self._trunk(both, first, last, there)
                self._trunk(both, last, first, back)
            self._turns(a, b, there + back)

    def _main_pairs(self, a: int, b: int) -> dict[_Pair, cp_model.IntVar]:
        """The products of two groups' main yards, as a transport between them, whose relaxation is tight."""
        firsts, lasts = self._mains[a], self._mains[b]
        if a == b:
            return {(k, k): main for k, main in firsts.items()}
        if min(len(firsts), len(lasts)) == 1:
            return {(k, m): lasts[m] if len(firsts) == 1 else firsts[k] for k in firsts for m in lasts}
        pairs = self._variables((k, m) for k in firsts for m in lasts)
        for k, first in firsts.items():
            self.model.add(sum(pairs[k, m] for m in lasts) == first)
        for m, last in lasts.items():
            self.model.add(sum(pairs[k, m] for k in firsts) == last)
        return pairs

    def _trunk(self, used: cp_model.IntVar, first: int, last: int, amounts: Reals) -> None:
        if not amounts[0]:
            return
        if self._instance.too_late[first, last]:
            self.model.add(used == 0)
        self._costs.append((used, amounts[0] * self._instance.trunk[first, last]))
        self._loads[first].append((used, amounts))
        if first != last:
            self._loads[last].append((used, amounts))
            self._directs[first, last].append((used, amounts))

    def _turns(self, a: int, b: int, amounts: Reals) -> None:
        for (s, k), first in self._options[a].items():
            if s == k or (last := self._options[b].get((s, k))) is None:
                continue
            turns = first
            if a != b:
                turns = self.model.new_bool_var("")
                self.model.add_bool_and(first, last).only_enforce_if(turns)
                self.model.add_bool_or(~first, ~last, turns)
            self._costs.append((turns, -amounts[0] * self._instance.turn_saving[s, k]))
            for riders in self._loads[s], self._loads[k], self._feeders[s, k], self._feeders[k, s]:
                riders.append((turns, -amounts))

    def _capacities_and_trains(self) -> None:
        instance = self._instance
        self._limit(self._loads)
        for leg, riders in self._feeders.items():
            self._trains(riders, instance.feeder_rows, instance.feeder_run[leg])
        for leg, riders in self._directs.items():
            self._trains(riders, instance.direct_rows, instance.direct_run[leg])

    def _limit(self, loads: dict[int, _Riders]) -> None:
        instance = self._instance
        for yard, riders in loads.items():
            if instance.capacity[yard] < instance.wagons.sum():
                works = sum(link for (s, _), link in self._links.items() if s == yard)
                self.model.add(_sum(riders, 0) <= int(instance.capacity[yard]) * works)

    def _trains(self, riders: _Riders, limits: range, run_cost: float) -> None:
        """At night whole trains run; otherwise any part of one."""
        if not run_cost:
            return
        if self._instance.at_night:
            trains = self.model.new_int_var(0, math.ceil(self._all_trainloads), "")
            slack = math.ceil(TOLERANCE * _TRAIN_UNITS)
            for limit in limits:
                self.model.add(_sum(riders, limit, _TRAIN_UNITS) <= _TRAIN_UNITS * trains + slack)
            self._costs.append((trains, run_cost))
        elif len(limits) == 1:
            self._costs += [(variable, amounts[limits[0]] * run_cost) for variable, amounts in riders]
        else:
            self._part_trains.append((riders, limits, run_cost))

    def _minimise(self, to_beat: float) -> float:
        """Returns the cost of one unit of the objective."""
        # A prohibitive cost would make the unit too coarse to tell the other hierarchies apart.
        most = 2 * (to_beat - sum(cost for _, cost in self._costs if cost < 0))
        self._costs = [(variable, min(cost, most)) for variable, cost in self._costs]
        reach = sum(abs(cost) * max(variable.proto.domain) for variable, cost in self._costs)
        reach += sum(self._all_trainloads * run_cost for _, _, run_cost in self._part_trains)
        unit = float(reach / _OBJECTIVE_UNITS or 1)
        variables = [variable for variable, _ in self._costs]
        prices = [math.floor(cost / unit) for _, cost in self._costs]
        for riders, limits, run_cost in self._part_trains:
            variables.append(self.model.new_int_var(0, math.ceil(self._all_trainloads * run_cost / unit), ""))
            prices.append(1)
            for limit in limits:
                self.model.add(_sum(riders, limit, run_cost / unit) <= variables[-1])
        self.model.minimize(cp_model.LinearExpr.weighted_sum(variables, prices))
        return unit


def _sum(riders: _Riders, row: int, scale: float = 1) -> cp_model.LinearExpr:
    amounts = [math.floor(amounts[row] * scale) for _, amounts in riders]
    return cp_model.LinearExpr.weighted_sum([variable for variable, _ in riders], amounts)


class ModelSearch(cp_model.CpSolverSolutionCallback):
    """Runs CP-SAT on a model until it ends, its budget is spent, or it is told to stop."""

    def __init__(self, model: HierarchyModel, budget: Budget, *, threads: int, seed: int) -> None:
        super().__init__()
        self._model, self._budget, self._solver = model, budget, cp_model.CpSolver()
        self._found: queue.SimpleQueue[Choice | None] = queue.SimpleQueue()
        # On what lies in the model's scope. Infinite if nothing does.
        self.bound = -math.inf
        self.is_proved = False
        self._least_units = math.inf
        parameters = self._solver.parameters
        parameters.num_workers, parameters.random_seed = threads, seed % 2**31
        parameters.absolute_gap_limit, parameters.linearization_level = 0, 2
        parameters.add_lp_constraints_lazily, parameters.root_lp_iterations = False, 100_000
        parameters.cp_model_probing_level = parameters.symmetry_level = 0
        # With coefficients this large, presolve in 9.15 can cut off the optimum and then prove a worse one:
        # https://github.com/google/or-tools/issues/5293
        parameters.cp_model_presolve = False
        parameters.extra_subsolvers.append("max_lp")
        self._solver.best_bound_callback = self._note_bound

    def on_solution_callback(self) -> None:
        self._least_units = min(self._least_units, self.objective_value)
        self._found.put(self._model.choice(self.value))

    def choices(self) -> Generator[Choice | None, None, None]:
        """Yields each solution, and None while there is no news. Closing it stops the solver."""
        with ThreadPoolExecutor(1) as pool:
            solving = pool.submit(self._budget.solve, self._solver, self._model.model, self)
            solving.add_done_callback(lambda _: self._found.put(None))
            try:
                while not (solving.done() and self._found.empty()):
                    try:
                        yield self._found.get(timeout=_POLL_S)
                    except queue.Empty:
                        yield None
            finally:
                self._budget.stop()
        status = solving.result()
        self.is_proved = status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
        if status == cp_model.INFEASIBLE:
            self.bound = math.inf
        elif status != cp_model.UNKNOWN:
            self._note_bound(self._solver.best_objective_bound)

    def _note_bound(self, units: float) -> None:
        """CP-SAT's running bound holds only for solutions that are better than its best."""
        self.bound = max(self.bound, min(units, self._least_units) * self._model.unit)
