"""Trains that need not keep clear of each other: one set in a turnaround, or coupled together."""

from collections import defaultdict
from collections.abc import Iterable

from railweave_service.checking.movements import Run, Turn, Visit
from railweave_service.domain.links import Stretch
from railweave_service.domain.problem import Coupling

# A train's id and the index of one of its calls.
_Place = tuple[str, int]


class Partners:
    def __init__(
        self, turnarounds: Iterable[Turn], couplings: Iterable[tuple[Coupling, Stretch, Stretch]]
    ) -> None:
        # The train that each one's set forms, and how many periods later.
        self.forms = {each.from_train: (each.to_train, each.periods_later) for each in turnarounds}
        self._mates: dict[type, dict[_Place, _Place]] = {Run: {}, Visit: {}}
        self._linked: dict[str, set[str]] = defaultdict(set)
        for one, (other, _) in self.forms.items():
            self._linked[one].add(other)
            self._linked[other].add(one)
        for coupling, of_host, of_unit in couplings:
            self._linked[coupling.host].add(coupling.unit)
            self._linked[coupling.unit].add(coupling.host)
            for offset, call in enumerate(range(of_host.first, of_host.last + 1)):
                host, unit = (coupling.host, call), (coupling.unit, of_unit.first + offset)
                for kind in (Visit, Run) if call < of_host.last else (Visit,):
                    self._mates[kind] |= {host: unit, unit: host}

    def __bool__(self) -> bool:
        return bool(self._linked)

    def of(self, train: str) -> Iterable[str]:
        return self._linked.get(train, ())

    def mate(self, use: Run | Visit) -> _Place | None:
        """The train and call that are coupled to this run or visit."""
        return self._mates[type(use)].get((use.train, use.call))

    def are_one_set(self, one: Run | Visit, other: Run | Visit) -> bool:
        later = other.repetition - one.repetition
        return (
            (one.train == other.train and not later)
            or self.forms.get(one.train) == (other.train, later)
            or self.forms.get(other.train) == (one.train, -later)
        )

    def are_exempt(self, one: Run | Visit, other: Run | Visit) -> bool:
        return self.are_one_set(one, other) or (
            one.repetition == other.repetition and self.mate(one) == (other.train, other.call)
        )
