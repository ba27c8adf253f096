"""What all the parts of one search share."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from railweave_service.domain.outcome import Attempt
from railweave_service.domain.timetable import Timetable
from railweave_service.timetabling.bounds.clashes import ClashFinder
from railweave_service.timetabling.bounds.groups import GroupBound
from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.plan import Plan, RideIndex, Score, score, to_timetable
from railweave_service.timetabling.search.incumbent import Incumbent
from railweave_service.timetabling.search.kernel.annealer import Annealer
from railweave_service.timetabling.search.kernel.layout import World
from railweave_service.timetabling.search.kernel.packing import pack
from railweave_service.timetabling.search.recovery.published import Published

_SEEDS_PER_SEARCH = 1009


@dataclass(frozen=True)
class Context:
    instance: Instance
    rides: RideIndex
    incumbent: Incumbent
    threads: int
    seed: int
    initial: Timetable | None = None

    @cached_property
    def published(self) -> Published | None:
        """Only of a re-plan."""
        return (
            Published(self.instance, self.initial, self.annealer(0))
            if self.initial and self.is_replan
            else None
        )

    @property
    def is_replan(self) -> bool:
        return self.instance.problem.now_s is not None and bool(self.initial and self.initial.paths)

    @cached_property
    def _world(self) -> World:
        return pack(self.instance, self.rides)

    @cached_property
    def clashes(self) -> ClashFinder:
        return ClashFinder(self.instance, self.rides)

    @cached_property
    def groups(self) -> GroupBound:
        return GroupBound(self.instance, self.rides)

    def seed_for(self, thread: int) -> int:
        return self.seed * _SEEDS_PER_SEARCH + thread

    def annealer(self, thread: int) -> Annealer:
        return Annealer(self.instance, self._world, self.seed_for(thread), recovers=self.is_replan)

    def offer(self, reached: Score, plan: Callable[[], Plan]) -> None:
        """A re-plan competes only once it leaves alone all that the disturbance does not reach."""
        if self.published and reached.is_complete and self.incumbent.would_take(reached):
            self.offer_restored(self.published.restored(plan()))
        else:
            self.incumbent.offer(reached, plan)

    def offer_restored(self, plan: Plan) -> None:
        self.incumbent.offer(score(self.instance, plan), lambda: plan)

    def offer_plan(self, plan: Plan) -> None:
        self.offer(score(self.instance, plan), lambda: plan)

    def offer_state(self, annealer: Annealer) -> None:
        reached = annealer.score()
        if self.incumbent.would_take(reached):
            self.offer(reached, annealer.snapshot().plan)

    def attempt(self) -> Attempt | None:
        if self.incumbent.best is None:
            return None
        clash = tuple(dict.fromkeys(map(self.instance.name_of, self.incumbent.clash)))
        return Attempt(to_timetable(self.instance, self.incumbent.plan()), clash)


def lone_annealer(instance: Instance) -> Annealer:
    """For use outside a search."""
    return Annealer(instance, pack(instance, RideIndex(instance)), seed=0)
