"""Which trains a link asks to run, even where the other train is not looked at."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise

from railweave_service.domain.alternatives import routes_of
from railweave_service.domain.linked_trains import reached
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Problem, Train
from railweave_service.timetabling.explaining.routes import running_on_each


class Dependence:
    """By a train's index: the trains without which it cannot run (R17, R19), and the reverse."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        index = {train.id: number for number, train in enumerate(problem.trains)}
        self.set_from = {index[each.to_train]: index[each.from_train] for each in problem.turnarounds}
        self.needs: dict[int, list[int]] = defaultdict(list)
        self.needed_by: dict[int, list[int]] = defaultdict(list)
        hosts = ((index[each.unit], index[each.host]) for each in problem.couplings)
        for train, needed in (*self.set_from.items(), *hosts):
            self.needs[train].append(needed)
            self.needed_by[needed].append(train)

    @cached_property
    def bound_to_run(self) -> set[int]:
        laden = {load.train for demand in self._problem.demands for load in demand.pinned_loads}
        return self.with_needed(
            index
            for index, train in enumerate(self._problem.trains)
            if train.cancel_penalty is None or train.has_begun or train.id in laden
        )

    def with_needed(self, trains: Iterable[int]) -> set[int]:
        return reached(trains, self.needs)

    def with_dependants(self, trains: Iterable[int]) -> set[int]:
        return reached(trains, self.needed_by)

    def with_brief_forerunners(self, trains: Iterable[int]) -> set[int]:
        """Adds those that are over within a track headway, between two others of their set.

        Only through such a train is the one after it exempt from that headway behind the one before.
        """
        if not self.set_from:
            return set(trains)
        network, all_trains = Network(self._problem), self._problem.trains
        brief = {
            train: [before]
            for train, before in self.set_from.items()
            if before in self.set_from and _is_brief(network, all_trains[before])
        }
        return reached(trains, brief)


def _is_brief(network: Network, train: Train) -> bool:
    return any(_is_brief_along(network, route) for route in routes_of(train).values())


def _is_brief_along(network: Network, route: Train) -> bool:
    runs = (running_on_each(network, route, *ends).values() for ends in pairwise(route.calls))
    least_s = sum(min(running.min_s for running in run) for run in runs)
    return least_s < (network.stations[route.calls[-1].station].track_headway_s or 0)
