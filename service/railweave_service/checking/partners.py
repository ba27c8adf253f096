"""Trains that need not keep clear of each other: one set in a turnaround, or coupled together."""

from collections import defaultdict
from collections.abc import Iterable

from railweave_service.checking.movements import Passage, Run, TimedTurnaround, Use, Visit
from railweave_service.domain.link_calls import Stretch
from railweave_service.domain.problem import Coupling

# A train's id and the index of one of its calls.
_Place = tuple[str, int]


class Partners:
    def __init__(
        self, turnarounds: Iterable[TimedTurnaround], couplings: Iterable[tuple[Coupling, Stretch, Stretch]]
    ) -> None:
        # The train that each one's set forms, and how many periods later.
        self.forms = {each.from_train: (each.to_train, each.periods_later) for each in turnarounds}
        self._mates: dict[type, dict[_Place, _Place]] = {Run: {}, Visit: {}, Passage: {}}
        # Where coupled trains arrive one by one, and (True) where they depart so.
        self._apart: set[tuple[str, int, bool]] = set()
        self._linked: dict[str, set[str]] = defaultdict(set)
        for one, (other, _) in self.forms.items():
            self._linked[one].add(other)
            self._linked[other].add(one)
        for coupling, of_host, of_unit in couplings:
            self._linked[coupling.host].add(coupling.unit)
            self._linked[coupling.unit].add(coupling.host)
            for offset, call in enumerate(range(of_host.first, of_host.last + 1)):
                host, unit = (coupling.host, call), (coupling.unit, of_unit.first + offset)
                for kind in (Visit, Passage, Run) if call < of_host.last else (Visit, Passage):
                    self._mates[kind] |= {host: unit, unit: host}
            for train, stretch in ((coupling.host, of_host), (coupling.unit, of_unit)):
                self._apart |= {(train, stretch.first, False), (train, stretch.last, True)}

    def __bool__(self) -> bool:
        return bool(self._linked)

    def of(self, train: str) -> Iterable[str]:
        return self._linked.get(train, ())

    def mate(self, use: Use) -> _Place | None:
        """The train and call that are coupled to this use."""
        return self._mates[type(use)].get((use.train, use.call))

    def mate_at(self, train: str, call: int) -> _Place | None:
        return self._mates[Visit].get((train, call))

    def runs_with(self, train: str, call: int) -> _Place | None:
        """The train and call that leave this call coupled to it."""
        return self._mates[Run].get((train, call))

    def are_coupled(self, one: Use, other: Use) -> bool:
        if isinstance(one, Passage) and all(
            (each.train, each.call, each.course[0]) in self._apart for each in (one, other)
        ):
            return False
        return one.repetition == other.repetition and self.mate(one) == (other.train, other.call)

    def are_one_set(self, one: Use, other: Use) -> bool:
        later = other.repetition - one.repetition
        return (
            (one.train == other.train and not later)
            or self.forms.get(one.train) == (other.train, later)
            or self.forms.get(other.train) == (one.train, -later)
        )

    def are_exempt(self, one: Use, other: Use) -> bool:
        return self.are_one_set(one, other) or self.are_coupled(one, other)
