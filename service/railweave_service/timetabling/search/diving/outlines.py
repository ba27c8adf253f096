"""Turns the market's mixtures into one choice for each train.

The stops and dearer formations that have the most weight are made compulsory, a few at a time, and prices
settle in between. Nothing is ever forbidden, so demand that is left over can always win another stop.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railweave_service.timetabling.bounds.patterns.bound import Market
from railweave_service.timetabling.bounds.patterns.layout import MOST_POINTS, NONE, UNREACHABLE
from railweave_service.timetabling.bounds.patterns.packing import PatternProgram
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.instance import Instance, Span
from railweave_service.timetabling.jit.arrays import Records
from railweave_service.timetabling.jit.chance import first_state

# Handling and other trains make a stop take longer than the market thinks, by about this share.
_MARGIN = 0.5
# Before the first decision: the most rounds, and the most of the time. Then the most rounds after each step.
_OPENING_ROUNDS, _OPENING_SHARE, _STEP_ROUNDS = 150, 0.3, 12
# Of the market, at its first round and from the first decision on.
_PACES, _FIRMNESSES = (0.2, 0.03), (2.0, 1.0)
# A step takes so many decisions that this many would take all. Time is always kept for a few more.
_STEPS, _SPARE_STEPS = 40, 5
# Weights: a choice that is taken without counting as a decision, and one that is not worth taking.
_SURE, _NEGLIGIBLE = 0.9, 0.02


class Outline(NamedTuple):
    """What a train that carries something is to do."""

    route: int
    formation: int
    # By call: the period in which it leaves.
    stops: dict[int, Span]
    # By demand.
    loads: dict[int, float]


class Outlines(NamedTuple):
    trains: list[Outline]
    # If no train were in another's way.
    cost: float


def find_outlines(instance: Instance, program: PatternProgram, seed: int, budget: Budget) -> Outlines:
    """It uses the program up."""
    dive = _Dive(program, seed)
    dive.open(budget.part(_OPENING_SHARE * budget.remaining))
    dive.decide(budget)
    columns = program.world.columns
    used = columns[(columns["weight"] > 0) & (columns["cost"] < UNREACHABLE)]
    outlines = (dive.outline(train, instance) for train in range(dive.trains))
    return Outlines(list(filter(None, outlines)), program.constant + float(used["weight"] @ used["cost"]))


class _Choice(NamedTuple):
    """A stop in a slot or, with NONE for that, a variant."""

    weight: float
    train: int
    slot: int
    variant: int


class _Dive:
    def __init__(self, program: PatternProgram, seed: int) -> None:
        self._market, self._world = Market(program), program.world
        world, self.trains = self._world, self._market.trains
        world.state["margin"], world.state["random"] = _MARGIN, first_state(seed)
        blocks, points = world.blocks, world.points
        self._train_of_column = np.repeat(range(len(blocks)), blocks["end_column"] - blocks["first_column"])
        self._point_of_slot = np.repeat(range(len(points)), points["end_slot"] - points["first_slot"])
        self._is_slot_open = np.ones(len(world.slots), bool)
        # One that costs nothing more is never compulsory: that would forbid the others.
        self._is_variant_open = world.variants["cost"] > 0

    def open(self, budget: Budget) -> None:
        for done in range(_OPENING_ROUNDS):
            if budget.is_over:
                return
            progress = max(done / _OPENING_ROUNDS, budget.spent / budget.seconds)
            pace, firmness = (first * (last / first) ** progress for first, last in (_PACES, _FIRMNESSES))
            self._market.trade(pace, firmness, budget)

    def decide(self, budget: Budget) -> None:
        choices = self._choices()
        decisions = math.ceil(sum(choice.weight for choice in choices if choice.weight < _SURE) / _STEPS)
        steps = 0
        while choices and not budget.is_over:
            self._step(choices, max(1, decisions), budget)
            settling = budget.part(budget.remaining / max(_SPARE_STEPS, _STEPS - steps))
            for _ in range(_STEP_ROUNDS):
                self._market.trade(_PACES[1], _FIRMNESSES[1], settling)
                if settling.is_over:
                    break
            choices, steps = self._choices(), steps + 1

    def _choices(self) -> list[_Choice]:
        """Those that are still to be made, the heaviest first."""
        columns = self._world.columns
        used = np.flatnonzero(_is_in_use(columns))
        weights = columns["weight"][used]
        variants = columns["variant"][used]
        trains = self._train_of_column[used]
        stopping, points = np.nonzero(columns["stops"][used, None] >> np.arange(MOST_POINTS) & 1)
        slots, firsts, each = np.unique(
            columns["slots"][used[stopping], points], return_index=True, return_inverse=True
        )
        sums = np.bincount(each, weights[stopping])
        kept = self._is_slot_open[slots] & (sums > _NEGLIGIBLE)
        owners = stopping[firsts[kept]]
        stops = zip(
            *(part.tolist() for part in (sums[kept], trains[owners], slots[kept], variants[owners])),
            strict=True,
        )
        choices = [_Choice(*stop) for stop in stops]
        sums = np.bincount(variants, weights)
        for variant, train in dict(zip(variants.tolist(), trains.tolist(), strict=True)).items():
            if self._is_variant_open[variant] and sums[variant] > _NEGLIGIBLE:
                choices.append(_Choice(float(sums[variant]), train, NONE, variant))
        return sorted(choices, key=lambda choice: -choice.weight)

    def _step(self, choices: list[_Choice], decisions: int, budget: Budget) -> None:
        """A train gets one decision at most, since each changes what the next is worth."""
        sure = [choice for choice in choices if choice.weight >= _SURE]
        decided: dict[int, _Choice] = {}
        for choice in choices:
            if choice.weight < _SURE and len(decided) < decisions:
                decided.setdefault(choice.train, choice)
        for choice in *sure, *decided.values():
            self._take(choice)
        for train in sorted({choice.train for choice in sure}.union(decided)):
            # Each look moves the weight off one column at most.
            columns = self._columns(train)
            for _ in range(len(columns)):
                if columns["weight"][columns["cost"] >= UNREACHABLE].any():
                    self._market.explore(range(train, train + 1), budget)

    def _take(self, choice: _Choice) -> None:
        """Unless the choices before it have left the train no pattern that suits it."""
        world, columns = self._world, self._columns(choice.train)
        block, firsts = world.blocks[choice.train], world.variants["first_point"]
        if choice.slot == NONE:
            variants = range(choice.variant, choice.variant + 1)
            suits = columns["variant"] == choice.variant
        else:
            point, first = self._point_of_slot[choice.slot], firsts[choice.variant]
            route = np.searchsorted(firsts, [first, first + 1])
            variants = range(max(route[0], block["first_variant"]), min(route[1], block["end_variant"]))
            at = point - first
            suits = (columns["stops"] >> at & 1 > 0) & (columns["slots"][:, at] == choice.slot)
        if not (suits & _is_in_use(columns)).any():
            return
        columns["cost"][~suits] = UNREACHABLE
        block["first_variant"], block["end_variant"] = variants.start, variants.stop
        if choice.slot == NONE:
            self._is_variant_open[choice.variant] = False
        else:
            stop, self._is_slot_open[choice.slot] = world.points[point], False
            stop["is_optional"], stop["first_slot"], stop["end_slot"] = False, choice.slot, choice.slot + 1

    def _columns(self, train: int) -> Records:
        block = self._world.blocks[train]
        return self._world.columns[block["first_column"] : block["end_column"]]

    def outline(self, train: int, instance: Instance) -> Outline | None:
        """Its heaviest pattern, with the mean of its loads."""
        world, columns = self._world, self._columns(train)
        columns = columns[_is_in_use(columns)]
        if not len(columns):
            return None
        loads: dict[int, float] = defaultdict(float)
        for first, end, weight in columns[["first_entry", "end_entry", "weight"]].tolist():
            for row, share in world.entries[first:end].tolist():
                if row < len(instance.demands):
                    loads[row] += weight * share * instance.demands[row].amount
        chosen = columns[columns["weight"].argmax()]
        variant = world.variants[chosen["variant"]]
        calls = world.points["call"][variant["first_point"] : variant["end_point"]].tolist()
        stops = {
            call: Span(*world.slots[chosen["slots"][at]].tolist()[:2])
            for at, call in enumerate(calls)
            if chosen["stops"] >> at & 1
        }
        return Outline(int(variant["route"]), int(variant["formation"]), stops, loads) if loads else None


def _is_in_use(columns: Records) -> NDArray[np.bool_]:
    """Which are patterns that have weight, and keep to the choices so far."""
    is_allowed: NDArray[np.bool_] = (columns["cost"] < UNREACHABLE) & (columns["variant"] != NONE)
    return is_allowed & (columns["weight"] > 0)
