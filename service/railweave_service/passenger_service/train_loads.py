"""The trains that passengers can use, and how full they are."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from railweave_service.domain.days import Days, days_of, later, service_days
from railweave_service.domain.problem import Problem, Train
from railweave_service.domain.timetable import Path, Timetable
from railweave_service.passenger_service.parties import Party


class TrainLoad(NamedTuple):
    train: str
    seats: int
    on_board: Sequence[int]
    # None of them, if all the train's days are alike.
    days: Days


class PassengerTrain:
    """
    Attributes:
        boarding: The calls at which passengers can get on.
        alighting: Those at which they can get off.
        fullest: For each run, the most that are on board on any day.
    """

    def __init__(self, train: Train, path: Path, seats: int, exchanges: dict[Days, list[int]]) -> None:
        """`exchanges` has, for the passengers of some days, how many more are on board after each call."""
        self.id, self.calls, self.seats, self.days = train.id, path.calls, seats, days_of(train)
        stops = [at for at, call in enumerate(path.calls) if call.stops]
        self.boarding = [at for at in stops if at < len(path.calls) - 1 and train.calls[at].picks_up]
        self.alighting = [at for at in stops if at and train.calls[at].sets_down]
        self.loads = list(self._loads(exchanges))
        self.fullest = self.loads[0].on_board
        if len(self.loads) > 1:
            self.fullest = list(map(max, *(load.on_board for load in self.loads)))

    def free_seats(self, board_call: int, alight_call: int) -> int:
        return self.seats - max(self.fullest[board_call:alight_call])

    def _loads(self, exchanges: dict[Days, list[int]]) -> Iterator[TrainLoad]:
        nobody = [0] * len(self.calls)
        alike: dict[tuple[Days, ...], list[int]] = defaultdict(list)
        for day in sorted(self.days):
            alike[tuple(days for days in exchanges if day in days)].append(day)
        by_load: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for riding, days in alike.items():
            more = map(sum, zip(nobody, *map(exchanges.__getitem__, riding), strict=True))
            by_load[tuple(accumulate(more))[:-1]] += days
        for on_board, days in by_load.items():
            yield TrainLoad(self.id, self.seats, on_board, frozenset(days if len(by_load) > 1 else ()))


def passenger_trains(
    problem: Problem, timetable: Timetable, parties: Iterable[Party]
) -> dict[str, PassengerTrain]:
    """Those that run and have seats, or passengers, by id. The problem has the routes that are taken."""
    trains, usual_days = {train.id: train for train in problem.trains}, service_days(problem)
    seats = {(kind.id, each.id): each.seats for kind in problem.train_types for each in kind.formations}
    exchanges: dict[str, dict[Days, list[int]]] = defaultdict(dict)
    for demand, amount, legs in parties:
        days = days_of(demand, usual_days)
        for name, board_call, alight_call, periods_later, _, _, _ in legs:
            riding = later(days, periods_later) if periods_later else days
            if (more := exchanges[name].get(riding)) is None:
                more = exchanges[name][riding] = [0] * len(trains[name].calls)
            more[board_call] += amount
            more[alight_call] -= amount
    found = {}
    for path in timetable.paths:
        train = trains[path.train]
        if (room := seats.get((train.type, path.formation), 0)) or train.id in exchanges:
            found[train.id] = PassengerTrain(train, path, room, exchanges.get(train.id, {}))
    return found
