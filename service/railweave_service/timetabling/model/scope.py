"""Which part of a problem a model decides."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.plan import Plan, TrainPath


@dataclass(frozen=True)
class Scope:
    # The trains whose every decision is open, that between their routes included.
    free: frozenset[int]
    # Everything else stays as it is here. None: the other trains are absent and cost nothing.
    fixed: Plan | None = None
    # How many steps a free train's times may move from its path in `fixed`, or else from its anchor.
    max_shift: int | None = None
    # Trains that must run and units that must be carried may be left out, at a price above any gain.
    allow_missing: bool = False
    # False leaves out the rules between trains: R6, R7, R13 and R9's exclusion.
    interactions: bool = True
    # False leaves out loads and demand, so each train takes its cheapest formation.
    demand: bool = True
    # Counts the free trains' makespan even where the model is only a part of the problem.
    keep_makespan: bool = False
    # Tentative paths of free trains that `fixed` has not placed. They need not keep any rule.
    anchors: Mapping[int, TrainPath] = field(default_factory=dict)
    # Free trains that keep their times.
    on_time: frozenset[int] = frozenset()

    @classmethod
    def whole(cls, instance: Instance) -> "Scope":
        """The exact model."""
        return cls(frozenset(range(len(instance.trains))))

    @classmethod
    def group(cls, trains: Iterable[int]) -> "Scope":
        """These trains alone. Its bound holds for the sum of their costs in every valid timetable."""
        return cls(frozenset(trains), demand=False)

    def with_partners(self, instance: Instance) -> "Scope":
        """A free train takes its other routes along and, out of a plan, the trains that share its track."""
        chosen = frozenset(route for train in self.free for route in instance.routes_of(train))
        free, waiting = set(chosen), list(chosen if self.fixed and instance.has_links else ())
        while waiting:
            partners = instance.trains[waiting.pop()].partners
            new = {route for train in partners for route in instance.routes_of(train)} - free
            free |= new
            waiting += new
        return replace(self, free=frozenset(free), on_time=self.on_time | (free - chosen))

    def counts_makespan(self, instance: Instance) -> bool:
        is_whole = self.demand and len(self.free) == len(instance.trains)
        return self.keep_makespan or self.fixed is not None or is_whole

    def fixed_paths(self) -> Iterator[tuple[int, TrainPath]]:
        for train, path in enumerate(self.fixed.paths if self.fixed else ()):
            if path and train not in self.free:
                yield train, path

    def fixed_path(self, train: int) -> TrainPath:
        path = self.fixed and self.fixed.paths[train]
        assert path, "only a train that has a path is offered loads"
        return path

    def centre(self, train: int) -> TrainPath | None:
        """The path from which `max_shift` is measured."""
        return (self.fixed.paths[train] if self.fixed else None) or self.anchors.get(train)
