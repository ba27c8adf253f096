"""A plan's passengers in the kernel, on trains that stay as they are."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import Instance
from railweave_service.timetabling.instance.travel import Leg
from railweave_service.timetabling.jit.arrays import Integers, Records, array_types
from railweave_service.timetabling.jit.pointers import addresses
from railweave_service.timetabling.joint_search.kernel import commands, layout, seating
from railweave_service.timetabling.joint_search.kernel.packing import pack
from railweave_service.timetabling.plan import Journey, Plan, running_paths
from railweave_service.timetabling.plan.journeys import with_parties

WORK_PER_SECOND = 2.5e8
# Compiled code cannot be stopped, so Python looks at the clock this often.
SLICE_WORK, _CALL_WORK = int(0.02 * WORK_PER_SECOND), 2_000
# Whoever moves to a quicker journey may free a seat for one that was denied it.
_MOST_PASSES = 20


def warm_up() -> None:
    """Compiles the kernel, or loads it from the cache. With no work allowed, it makes no move."""
    empty = layout.World(**{name: np.zeros(1, kind) for name, kind in array_types(layout.World).items()})
    commands.run(addresses(empty), commands.ANNEAL, 0, 0, 0.0)


class Router:
    def __init__(self, instance: Instance, plan: Plan) -> None:
        """The plan's passengers must fit its stops and seats. They may miss a change or a window."""
        self._instance, self._plan = instance, plan
        self._trains = list(running_paths(plan))
        self._use(pack(instance, plan))

    def _use(self, world: layout.World) -> None:
        self._world, self._addresses = world, addresses(world)

    @property
    def is_crowded(self) -> bool:
        """Whether anyone was last denied a quicker journey for want of a seat."""
        return bool(self._world.demands["is_denied"].any())

    def seat(self, budget: Budget, *, hastens: bool = True) -> None:
        """Takes off those who can no longer travel, seats who is left, and moves all to quicker journeys."""
        state, demands = self._world.state, self._world.demands
        self._run(commands.RELEASE, budget)
        if not demands["is_required"].all() or (self.is_crowded and demands["left"].any()):
            self._run(seating.STRANDED, budget)
        state["reseated"] = 0
        self._run(seating.EVERYONE if hastens else seating.LEFT, budget)
        for _ in range(_MOST_PASSES if hastens else 0):
            if not (state["reseated"][0] and self.is_crowded):
                break
            state["reseated"] = 0
            self._run(seating.DENIED, budget)

    def cheapest(self, tolls: Mapping[tuple[int, int], float], budget: Budget) -> Iterator[Journey]:
        """For each demand, whatever the seats, if each run by its train and call costs so many more steps."""
        world = self._world
        first = dict(zip(self._trains, (world.trains["first_event"] // 2).tolist(), strict=True))
        world.calls["toll"], world.demands["is_wanted"] = 0, True
        world.calls["toll"][[first[train] + call for train, call in tolls]] = list(tolls.values())
        self._run(commands.RELEASE, budget)
        self._run(commands.OFFER, budget)
        world.calls["toll"] = 0
        offers = np.flatnonzero(world.ways["count"][: len(world.demands)])
        return self._journeys(world.ways[offers], self._legs(offers))

    def plan(self) -> Plan:
        return self._snapshot()()

    def _snapshot(self) -> Callable[[], Plan]:
        """Most are outdone before anyone asks for their plan."""
        return partial(self._plan_with, self._plan, *self._parties())

    def _parties(self) -> tuple[Records, Integers]:
        """Copies of their ways and legs."""
        parties = np.flatnonzero(self._world.ways["amount"])
        return self._world.ways[parties], self._legs(parties)

    def _plan_with(self, plan: Plan, ways: Records, legs: Integers) -> Plan:
        parties = zip(self._journeys(ways, legs), ways["amount"].tolist(), strict=True)
        return with_parties(self._instance, plan, parties)

    def _legs(self, ways: Integers) -> Integers:
        return self._world.legs.reshape(len(self._world.ways), -1)[ways]

    def _journeys(self, ways: Records, legs: Integers) -> Iterator[Journey]:
        world = self._world
        places = world.events["train"][legs[:, ::2]] if len(ways) else legs[:, ::2]
        calls = (legs - world.trains["first_event"][places].repeat(2, axis=1)) // 2
        rows = np.array(self._trains, int)[places].tolist(), calls[:, ::2].tolist(), calls[:, 1::2].tolist()
        demands = world.demands["index"][ways["demand"]].tolist()
        for demand, count, trains, boards, alights in zip(
            demands, ways["count"].tolist(), *rows, strict=True
        ):
            yield Journey(demand, tuple(map(Leg, trains[:count], boards, alights)))

    def _run(self, command: int, budget: Budget, work: int = SLICE_WORK, temperature: float = 0.0) -> int:
        """A pass through the demands ends early with the budget. Returns the work that it took."""
        world, first, done = self._world, 0, 0
        while not done or (first < len(world.demands) and not budget.is_over):
            first = commands.run(self._addresses, command, first, work, float(temperature))
            done += (spent := int(world.state["work"][0]) + _CALL_WORK)
            budget.charge(spent / WORK_PER_SECOND)
        return done
