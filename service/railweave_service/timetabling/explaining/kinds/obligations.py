"""That a train must run (R1), and that a demand must be carried (R11).

These are taken out by making a smaller `Part`, which is far quicker to solve than one with optional trains.
"""

from collections.abc import Iterator

from railweave_service.domain.problem import Demand, DemandKind, Problem, Train
from railweave_service.domain.wording import quoted
from railweave_service.timetabling.explaining.carriage import carriers
from railweave_service.timetabling.explaining.parts import Part, deterrent
from railweave_service.timetabling.explaining.requirements import (
    CANCELLING_PRICE,
    UNIT_PRICE,
    Easing,
    Requirement,
    waiver,
)
from railweave_service.timetabling.explaining.words import counted, named

_NOUNS = {DemandKind.PASSENGER: "passenger", DemandKind.FREIGHT: "unit"}


def duties(part: Part, reduced: Problem) -> Iterator[Requirement]:
    """`reduced` tells which trains could carry the demands."""
    able = carriers(reduced, reduced.trains, reduced.demands)
    for (index, demand), left, trains in zip(part.demands, reduced.demands, able, strict=True):
        if demand.unserved_penalty is None and (amount := _unpinned(left)):
            way = f"from {part.name(demand.origin)} to {part.name(demand.destination)}"
            words = f"{counted(amount, _NOUNS[demand.kind])} of {quoted(demand.id)} must be carried {way}"
            words += f" (only {named(trains)} could do that)" if trains else _why_none_could(part, left)
            field = ("demands", index)
            yield Requirement("must_be_carried", (field,), words, (), is_wish=True, demands=(demand.id,))
    for index in sorted(part.must_run):
        train = part.problem.trains[index]
        words = f"{quoted(train.id)} must run"
        if train.alternatives:
            words += (
                f" (on its own route or on {' or '.join(quoted(each.id) for each in train.alternatives)})"
            )
        if train.cancel_penalty is not None:
            words += f", as {_why_it_must_run(part, index)}"
        yield Requirement("must_run", (("trains", index),), words, (), is_wish=True, trains=(train.id,))


def _why_none_could(part: Part, demand: Demand) -> str:
    at_any_time = demand.model_copy(update=dict.fromkeys(("departure", "arrival", "ready_s", "due_s")))
    (trains,) = carriers(part.problem, [train for _, train in part.present()], [at_any_time])
    return (
        f" (only {named(trains)} could do that, but not in time)" if trains else " (no train could do that)"
    )


def _why_it_must_run(part: Part, index: int) -> str:
    problem = part.problem
    if problem.trains[index].has_begun:
        return "it has begun"
    for other in sorted(part.dependence.bound_to_run.intersection(part.dependence.needed_by.get(index, ()))):
        deed = "its set forms" if part.dependence.set_from.get(other) == index else "it takes along"
        return f"{deed} {quoted(problem.trains[other].id)}"
    return "a load is pinned to it"


def leaving_out(part: Part) -> Iterator[Easing]:
    """Each of its duties by itself."""
    yield from _carrying_less_of_each(part)
    yield from _cancelling_each(part, part.must_run, deterrent(part.problem))


def ways_to_leave_out(part: Part) -> Iterator[list[Easing]]:
    """A train goes together with all those that cannot run without it, and with their pinned loads."""
    yield from ([easing] for easing in _carrying_less_of_each(part))
    penalty = deterrent(part.problem)
    for index in sorted(part.must_run):
        trains = part.dependence.with_dependants([index])
        if easings := [*_cancelling_each(part, trains, penalty), *_freeing_loads(part.problem, trains)]:
            yield easings


def _freeing_loads(problem: Problem, trains: set[int]) -> Iterator[Easing]:
    """A pinned load binds its train to run, even where its demand is no part of the conflict."""
    names = {problem.trains[index].id for index in trains if not problem.trains[index].has_begun}
    for index, demand in enumerate(problem.demands):
        for position, load in enumerate(demand.pinned_loads):
            if load.train in names:
                words = f"free {load.amount:,} of {quoted(demand.id)} from riding on {quoted(load.train)}"
                yield waiver(("demands", index, "pinned_loads", position), words)


def _carrying_less_of_each(part: Part) -> Iterator[Easing]:
    for index, demand in part.demands:
        if demand.unserved_penalty is None and _unpinned(demand):
            yield _carrying_less(index, demand)


def _cancelling_each(part: Part, trains: set[int], penalty: float) -> Iterator[Easing]:
    for index in sorted(trains):
        train = part.problem.trains[index]
        if train.cancel_penalty is None and not train.has_begun:
            yield _cancelling(index, train, penalty)


def _unpinned(demand: Demand) -> int:
    return demand.amount - sum(load.amount for load in demand.pinned_loads)


def _cancelling(index: int, train: Train, penalty: float) -> Easing:
    return Easing(
        ("trains", index, "cancel_penalty"),
        value=lambda _: penalty,
        words=lambda _: f"let {quoted(train.id)} be cancelled",
        # Importance only decides among trains, so that none is cancelled to save another a few minutes.
        price=CANCELLING_PRICE * (1 + train.importance / (1 + train.importance)),
        used=lambda usage: train.id not in usage.running,
    )


def _carrying_less(index: int, demand: Demand) -> Easing:
    def words(amount: int) -> str:
        whole = f"the {counted(demand.amount, _NOUNS[demand.kind])} of {quoted(demand.id)}"
        return f"leave out {whole}" if amount == demand.amount else f"leave out {amount:,} of {whole}"

    return Easing(
        ("demands", index, "amount"),
        value=lambda amount: demand.amount - amount,
        words=words,
        price=UNIT_PRICE,
        most=_unpinned(demand),
        used=lambda usage: max(0, demand.amount - usage.carried[demand.id]),
    )
