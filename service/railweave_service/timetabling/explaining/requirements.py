"""What a requirement is. `kinds` finds those that a problem has."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, replace

from railweave_service.domain.alternatives import as_routed, routes_taken
from railweave_service.domain.explanation import StatedRequirement
from railweave_service.domain.journeys import Handling
from railweave_service.domain.problem import Demand, Problem
from railweave_service.domain.timetable import Load, TimedCall, Timetable
from railweave_service.timetabling.explaining.carriage import carried
from railweave_service.timetabling.explaining.edits import Edit, FieldPath, written
from railweave_service.timetabling.explaining.train_routes import StatedRoute
from railweave_service.timetabling.explaining.words import length, sentence

# What relaxing costs, counted in seconds by which a time limit moves.
WAIVING_PRICE, UNIT_PRICE, CANCELLING_PRICE = 2 * 3600, 600, 24 * 3600
UP, DOWN = 1, -1
Ids = tuple[str, ...]
# The times in a timetable that a limit applies to.
Times = Callable[["Usage"], Iterable[int]]


class Usage:
    """A timetable, indexed for asking how much of an easing it needs."""

    def __init__(self, problem: Problem, timetable: Timetable) -> None:
        self.routed = as_routed(problem, routes_taken(timetable))
        self.trains = {train.id: train for train in self.routed.trains}
        self.carried = carried(timetable)
        self.running = {path.train: path for path in timetable.paths if not path.cancelled}
        self.loads: dict[str, list[Load]] = defaultdict(list)
        for load in timetable.loads:
            self.loads[load.demand].append(load)
        self._handling, self._period_s = Handling(self.routed, timetable.loads), problem.period_s or 0

    def call(self, route: StatedRoute, position: int) -> TimedCall | None:
        """None unless the train takes this route."""
        path = self.running.get(route.train.id)
        return path.calls[position] if path and path.alternative == route.alternative else None

    def starts(self, demand: Demand, *, with_handling: bool = False) -> Iterator[int]:
        """When its loads leave its origin, or their loading starts."""
        for load in self.loads[demand.id]:
            path = self.running.get(load.train)
            if path and (call := path.calls[load.board_call]).station == demand.origin:
                yield call.departure_s + self._later_s(load) - with_handling * self._handling.loading_s(load)

    def ends(self, demand: Demand, *, with_handling: bool = False) -> Iterator[int]:
        """When its loads reach its destination, or their unloading ends."""
        for load in self.loads[demand.id]:
            path = self.running.get(load.train)
            if path and (call := path.calls[load.alight_call]).station == demand.destination:
                yield call.arrival_s + self._later_s(load) + with_handling * self._handling.unloading_s(load)

    def _later_s(self, load: Load) -> int:
        return (load.periods_later or 0) * self._period_s


@dataclass(frozen=True)
class Easing:
    """A way to ask for less, by changing one field by an amount from 1 to `most`."""

    field: FieldPath
    # The field's value at an amount. None clears it, or removes it from its list.
    value: Callable[[int], float | None]
    words: Callable[[int], str]
    # For each of the amount.
    price: float
    most: int = 1
    # Whether the amount is in seconds, and so is best taken in the problem's steps.
    is_time: bool = False
    # Easings with the same key move together, such as all of a train's latest times, and are paid for once.
    together: Hashable = None
    # The amount that a timetable makes use of. None: all that it is given.
    used: Callable[[Usage], int] | None = None
    # Those that change the railway make a relaxation of their own, and are no part of the other.
    is_infrastructure: bool = False

    @property
    def move(self) -> Hashable:
        return self.together or self.field


@dataclass(frozen=True, eq=False)
class Requirement:
    kind: str
    fields: tuple[FieldPath, ...]
    # A clause, such as "'G12' must leave 'Wuhan' by 07:10".
    words: str
    # Takes it out. Whatever timetable the problem had, it must still have afterwards.
    # Empty where that cannot be done: it is then always listed.
    removal: tuple[Edit, ...]
    easings: tuple[Easing, ...] = ()
    # What the planner asks for comes before the "but"; what the railway allows comes after it.
    is_wish: bool = False
    trains: Ids = ()
    demands: Ids = ()
    # In place of a removal: edits that take it out, but that may lose a timetable.
    lossy_removal: tuple[Edit, ...] = ()

    def stated(self) -> StatedRequirement:
        return StatedRequirement(self.kind, tuple(map(written, self.fields)), sentence(self.words))


def of_field(
    kind: str, field: FieldPath, without: object, words: str, *easings: Easing, trains: Ids = ()
) -> Requirement:
    """A fact that one field states, and that is taken out by giving it another value."""
    return Requirement(kind, (field,), words, ((field, without),), easings, trains=trains)


def wish(
    kind: str, field: FieldPath, words: str, *easings: Easing, trains: Ids = (), demands: Ids = ()
) -> Requirement:
    """What the planner asks for in one field, and is taken out by clearing that."""
    return Requirement(kind, (field,), words, ((field, None),), easings, True, trains, demands)


def moving(
    way: int,
    field: FieldPath,
    limit_s: int,
    most_s: int,
    words: Callable[[int, int], str],
    times: Times | None,
) -> Easing:
    """Moves a limit on these times UP or DOWN. `words` takes the amount and the new limit."""
    return Easing(
        field,
        value=lambda amount: limit_s + way * amount,
        words=lambda amount: words(amount, limit_s + way * amount),
        price=1,
        most=most_s,
        is_time=True,
        used=times and (lambda usage: max([0, *(way * (time_s - limit_s) for time_s in times(usage))])),
    )


def shortening(field: FieldPath, time_s: int, what: str) -> Easing:
    """Of a time that the infrastructure needs."""

    def words(amount: int, left_s: int) -> str:
        return f"shorten {what} by {length(amount)} (to {length(left_s) if left_s > 0 else 'none'})"

    return replace(moving(DOWN, field, time_s, time_s, words, None), is_infrastructure=True)


def waiver(field: FieldPath, words: str) -> Easing:
    """Gives up a field, or an entry of a list, altogether."""
    return Easing(field, lambda _: None, lambda _: words, WAIVING_PRICE)
