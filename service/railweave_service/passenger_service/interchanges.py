"""The connections that are made and just missed at each station."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import NamedTuple

from railweave_service.domain.days import WHOLE_WEEK, Days
from railweave_service.domain.problem import Problem
from railweave_service.passenger_service.misses import Miss, Misses, PairAllowance
from railweave_service.passenger_service.parties import Party
from railweave_service.passenger_service.train_loads import PassengerTrain
from railweave_service.passenger_service.wishes import WishedConnection, Wishes

MOST_MADE, MOST_MISSED = 2000, 1000
# For finding the misses, and again for finding who wants them.
MOST_STEPS = 3_000_000
_MOST_DEMANDS = 3


class TrainPair(NamedTuple):
    from_train: str
    from_call: int
    arrival_s: int
    to_train: str
    to_call: int
    wait_s: int


class Made(NamedTuple):
    trains: TrainPair
    passengers: int
    spare_s: int


class Missed(NamedTuple):
    trains: TrainPair
    missing_s: int
    passengers: int
    left_behind: int
    mean_saving_s: float
    demands: tuple[str, ...]
    on_board: int
    next_wait_s: int | None
    # None of them for every day.
    days: Days


class Interchange(NamedTuple):
    station: str
    passengers: int
    mean_wait_s: float
    made: Sequence[Made]
    made_count: int
    missed: Sequence[Missed]
    missed_count: int
    wanting: int


def interchanges_of(
    problem: Problem, trains: Mapping[str, PassengerTrain], parties: Sequence[Party]
) -> tuple[list[Interchange], bool]:
    """The busiest first, and whether the search for missed connections was cut short."""
    made = _made(trains, parties)
    changing = {station: pairs.total() for station, pairs in made.items()}
    misses, efforts = Misses(problem, trains), (PairAllowance(MOST_STEPS), PairAllowance(MOST_STEPS))
    found = list(misses.find(changing, efforts[0]))
    wishes: dict[int, list[WishedConnection]] = defaultdict(list)
    for wish in Wishes(problem, found, efforts[1]).of(parties) if found else ():
        wishes[wish.miss].append(wish)
    missed: dict[str, list[tuple[Miss, Sequence[WishedConnection]]]] = defaultdict(list)
    for index, miss in enumerate(found):
        if index in wishes or misses.leads_elsewhere(miss):
            missed[miss.station].append((miss, wishes.get(index, ())))
    most_made, most_missed = _quota(made.values(), MOST_MADE), _quota(missed.values(), MOST_MISSED)
    interchanges = []
    for station in problem.stations:
        pairs, near = made.get(station.id, Counter()), sorted(missed.get(station.id, ()), key=_urgency)
        if pairs or near:
            waits_s = sum(pair.wait_s * amount for pair, amount in pairs.items())
            busiest = sorted(pairs.items(), key=lambda each: (-each[1], each[0].arrival_s, each[0]))
            transfer_s = station.passenger_transfer_s or 0
            interchange = Interchange(
                station=station.id,
                passengers=pairs.total(),
                mean_wait_s=waits_s / max(pairs.total(), 1),
                made=[Made(pair, amount, pair.wait_s - transfer_s) for pair, amount in busiest[:most_made]],
                made_count=len(pairs),
                missed=[_missed(misses, *each) for each in near[:most_missed]],
                missed_count=len(near),
                wanting=sum(wish.amount for _, wanted in near for wish in wanted),
            )
            interchanges.append(interchange)
    interchanges.sort(key=lambda each: -each.passengers - each.wanting)
    return _cut(interchanges), any(effort.is_spent for effort in efforts)


def _made(trains: Mapping[str, PassengerTrain], parties: Iterable[Party]) -> dict[str, Counter[TrainPair]]:
    made: dict[str, Counter[TrainPair]] = defaultdict(Counter)
    for party in parties:
        for leg, onward in party.changes():
            arrival = leg.train, leg.alight_call, trains[leg.train].calls[leg.alight_call].arrival_s
            pair = TrainPair(*arrival, onward.train, onward.board_call, onward.departure_s - leg.arrival_s)
            made[leg.station][pair] += party.amount
    return made


def _urgency(near: tuple[Miss, Sequence[WishedConnection]]) -> tuple[int, ...]:
    miss, wishes = near
    return -sum(wish.amount for wish in wishes), miss.missing_s, miss.reached_s


def _missed(misses: Misses, miss: Miss, wishes: Sequence[WishedConnection]) -> Missed:
    arrival = miss.feeder.id, miss.call, miss.feeder.calls[miss.call].arrival_s
    onward, demands = miss.departure, Counter[str]()
    for wish in wishes:
        demands[wish.party.demand.id] += wish.amount
    riding = [wish for wish in wishes if wish.party.legs]
    carried = sum(wish.amount for wish in riding)
    return Missed(
        trains=TrainPair(*arrival, onward.train.id, onward.call, miss.transfer_s - miss.missing_s),
        missing_s=miss.missing_s,
        passengers=demands.total(),
        left_behind=demands.total() - carried,
        mean_saving_s=sum(wish.amount * wish.saving_s for wish in riding) / max(carried, 1),
        demands=tuple(name for name, _ in demands.most_common(_MOST_DEMANDS)),
        on_board=onward.train.fullest[onward.call],
        next_wait_s=misses.next_wait_s(miss),
        days=frozenset() if miss.days == WHOLE_WEEK else miss.days,
    )


def _quota(lists: Iterable[Sized], most: int) -> int:
    """How many each station may list, so that the busiest crowds out no other. It is one at least."""
    sizes = sorted(map(len, lists))
    for index, size in enumerate(sizes):
        if size > (share := most // (len(sizes) - index)):
            return max(share, 1)
        most -= size
    return max(sizes, default=0)


def _cut(interchanges: Sequence[Interchange]) -> list[Interchange]:
    """There can be more stations than connections may be listed. The quietest then keep only their counts."""
    made, missed, cut = MOST_MADE, MOST_MISSED, []
    for each in interchanges:
        cut.append(each._replace(made=each.made[:made], missed=each.missed[:missed]))
        made, missed = made - len(cut[-1].made), missed - len(cut[-1].missed)
    return cut
