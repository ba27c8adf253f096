"""Lays out the links between trains, and between the routes of one."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

from railweave_service.timetabling.instance import FormationSpec, Instance
from railweave_service.timetabling.search.kernel.layout import NONE

# Appends to the World's `numbers`, and returns the range.
Store = Callable[[list[int]], tuple[int, int]]


class _Set(NamedTuple):
    members: list[int]
    stored: tuple[int, int]
    # In trains of the problem.
    size: int
    # Those that suit all its members.
    formations: tuple[FormationSpec, ...]


class LinkTables:
    def __init__(self, instance: Instance, store: Store) -> None:
        self._trains, self._store, self._routes_of = instance.trains, store, instance.routes_of
        self.ties: list[tuple[int, ...]] = []
        self._dependants: dict[int, list[int]] = defaultdict(list)
        for index, train in enumerate(instance.trains):
            for needed in train.needs:
                self._dependants[needed].append(index)
        self._can_run = [train.can_run for train in instance.trains]
        self._sets: dict[int, _Set] = {}
        for index in range(len(instance.trains)):
            while index not in self._sets:
                members, formations = self._agreeing(self._set_of(index))
                size = len({self._routes_of(member)[0] for member in members})
                self._sets.update(dict.fromkeys(members, _Set(members, store(members), size, formations)))

    def members(self, train: int) -> list[int]:
        """The trains of its set, along all their routes."""
        return self._sets[train].members

    def formations(self, train: int) -> list[tuple[int, FormationSpec]]:
        """With their indices in the train's own list."""
        own = self._trains[train].formations
        return [(own.index(formation), formation) for formation in self._sets[train].formations]

    def row(self, index: int) -> dict[str, Any]:
        train, first_tie = self._trains[index], len(self.ties)
        # An open tie takes its repetition by what those before it leave, so the narrowest comes first.
        # A turnaround's handover has no upper limit, and so follows its wait.
        ties = sorted(train.ties, key=lambda tie: (tie.is_open, tie.is_open * (tie.gap.high - tie.gap.low)))
        self.ties += [(*tie[:4], *tie.gap, tie.is_series, tie.is_open, tie.turn) for tie in ties]
        routes = self._routes_of(index)
        row = {
            "next_route": routes[(routes.index(index) + 1) % len(routes)],
            "current": self._first_route(index),
            "can_run": self._can_run[index],
            "is_open": self._can_run[index] and self._first_route(index) == index,
            "is_alternative": index != routes[0],
            "set_size": self._sets[index].size,
            "is_linked": bool(train.ties or train.needs or routes[0] in self._dependants),
            "is_in_series": any(tie.is_series for tie in train.ties),
            "has_open_ties": any(tie.is_open for tie in train.ties),
            "first_tie": first_tie,
            "end_tie": len(self.ties),
            "first_need": self._store(list(train.needs))[0],
        }
        row["first_dependant"], row["end_dependant"] = self._store(self._dependants.get(routes[0], []))
        row["first_member"], row["end_member"] = self._sets[index].stored
        for side, turn in (("before", train.turns_from), ("after", train.turns_into)):
            _, shift, row[f"{side}_wait"] = turn or (NONE, 0, 0)
            row[side] = self._first_route(turn.train) if turn else NONE
            row[f"{side}_shift"], row[f"{side}_is_open"] = shift or 0, shift is None
        return row

    def _possible_routes(self, index: int) -> list[int]:
        return [route for route in self._routes_of(index) if self._can_run[route]]

    def _first_route(self, index: int) -> int:
        return (self._possible_routes(index) or self._routes_of(index))[0]

    def _set_of(self, index: int) -> list[int]:
        """The trains that one set can form."""
        if not self._can_run[index]:
            return [index]
        members, waiting = dict.fromkeys(self._possible_routes(index)), [index]
        while waiting:
            train = self._trains[waiting.pop()]
            for turn in filter(None, (train.turns_from, train.turns_into)):
                routes = [route for route in self._possible_routes(turn.train) if route not in members]
                members.update(dict.fromkeys(routes))
                waiting += routes
        return list(members)

    def _agreeing(self, members: list[int]) -> tuple[list[int], tuple[FormationSpec, ...]]:
        """With their common formations. If there are none, it gives up the routes that suit fewest trains."""
        lists = [self._trains[member].formations for member in members]
        common = tuple(each for each in lists[0] if all(each in others for others in lists[1:]))
        if common or not all(lists):
            return members, common

        def served(formation: FormationSpec) -> int:
            return len({self._routes_of(m)[0] for m in members if formation in self._trains[m].formations})

        chosen = max((formation for formations in lists for formation in formations), key=served)
        for member in members:
            self._can_run[member] = chosen in self._trains[member].formations
        return self._agreeing([member for member in members if self._can_run[member]])
