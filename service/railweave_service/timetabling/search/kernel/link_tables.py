"""Lays out the links between trains."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from railweave_service.timetabling.instance import FormationSpec, Instance
from railweave_service.timetabling.search.kernel.layout import NONE

# Appends to the World's `numbers`, and returns the range.
Store = Callable[[list[int]], tuple[int, int]]


class LinkTables:
    def __init__(self, instance: Instance, store: Store) -> None:
        self._trains, self._store = instance.trains, store
        self.ties: list[tuple[int, ...]] = []
        self._dependants: dict[int, list[int]] = defaultdict(list)
        for index, train in enumerate(instance.trains):
            for needed in train.needs:
                self._dependants[needed].append(index)
        # By train: its set's range of `numbers`, and the formations that suit all the set's trains.
        self._sets: dict[int, tuple[tuple[int, int], tuple[FormationSpec, ...]]] = {}
        for index in range(len(instance.trains)):
            if index not in self._sets:
                members = self._set_of(index)
                formations = min((self._trains[member].formations for member in members), key=len)
                self._sets.update(dict.fromkeys(members, (store(members), formations)))

    def formations(self, train: int) -> list[tuple[int, FormationSpec]]:
        """With their indices in the train's own list."""
        own = self._trains[train].formations
        return [(own.index(formation), formation) for formation in self._sets[train][1]]

    def row(self, index: int) -> dict[str, Any]:
        train, first_tie = self._trains[index], len(self.ties)
        # An open tie takes its repetition by what those before it leave, so the narrowest comes first.
        # A turnaround's handover has no upper limit, and so follows its wait.
        ties = sorted(train.ties, key=lambda tie: (tie.is_open, tie.is_open * (tie.gap.high - tie.gap.low)))
        self.ties += [(*tie[:4], *tie.gap, tie.is_series, tie.is_open, tie.turn) for tie in ties]
        row = {
            "is_linked": bool(train.ties or train.needs or index in self._dependants),
            "is_in_series": any(tie.is_series for tie in train.ties),
            "has_open_ties": any(tie.is_open for tie in train.ties),
            "first_tie": first_tie,
            "end_tie": len(self.ties),
            "first_need": self._store(list(train.needs))[0],
        }
        row["first_dependant"], row["end_dependant"] = self._store(self._dependants.get(index, []))
        row["first_member"], row["end_member"] = self._sets[index][0]
        for side, turn in (("before", train.turns_from), ("after", train.turns_into)):
            row[side], shift, row[f"{side}_wait"] = turn or (NONE, 0, 0)
            row[f"{side}_shift"], row[f"{side}_is_open"] = shift or 0, shift is None
        return row

    def _set_of(self, index: int) -> list[int]:
        """The trains that one set can form. Each has the formations of the one before, or fewer."""
        members, waiting = {index: None}, [index] if self._trains[index].can_run else []
        while waiting:
            train = self._trains[waiting.pop()]
            for turn in filter(None, (train.turns_from, train.turns_into)):
                if turn.train not in members and self._trains[turn.train].can_run:
                    members[turn.train] = None
                    waiting.append(turn.train)
        return list(members)
