"""Connections, turnarounds and couplings that name lines, as links between trains."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import TypeVar

from railweave.lines.faults import Faults
from railweave.lines.pairing import Member, Pair, Pairing, Party, Wait
from railweave.lines.slots import is_pattern
from railweave.lines.timing import Paces
from railweave.v1.links_pb2 import Connection, Coupling, Turnaround
from railweave.v1.problem_pb2 import Problem, Train

Link = TypeVar("Link", Connection, Turnaround, Coupling)


def ends_of(link: Connection | Turnaround | Coupling) -> tuple[str, str]:
    """The fields that name its two trains."""
    return ("host", "unit") if isinstance(link, Coupling) else ("from_train", "to_train")


class Linker:
    def __init__(self, problem: Problem, lines: Mapping[str, Party], paces: Paces, faults: Faults) -> None:
        """`problem` has all the trains, and `lines` each direction by its name."""
        self._problem, self._lines, self._paces, self._faults = problem, lines, paces, faults
        self._trains = {train.id: train for train in problem.trains}
        self._formations = {kind.id: list(kind.formations) for kind in problem.train_types}

    def links(
        self, link: Link, field: str, *, usual_wait_s: int | None = None, is_tied: bool = False
    ) -> list[Link]:
        """`is_tied` says that one direction's times follow from the other's."""
        names = [getattr(link, end) for end in ends_of(link)]
        if not any(name in self._lines for name in names):
            return [link]
        first, second = (self._party(f"{field}.{end}", getattr(link, end)) for end in ends_of(link))
        if first is None or second is None:
            return []
        if not (calls := self._calls(link, field, first, second)):
            return []
        if isinstance(link, Coupling):
            wait = Wait(2 * calls[0] + 1, 2 * calls[1] + 1, 0, 0)
        else:
            most_s = link.max_wait_s if link.HasField("max_wait_s") else None
            least_s = link.min_wait_s if usual_wait_s is None else usual_wait_s
            wait = Wait(
                2 * calls[0], 2 * calls[1] + 1, least_s, most_s, is_tied, isinstance(link, Connection)
            )
        pairing = Pairing(first, second, wait, self._problem.period_s)
        found = list(pairing.regular())
        if not isinstance(link, Coupling):
            found += pairing.stand_ins(of_sets=isinstance(link, Turnaround))
        made = [each for pair in found for each in self._between(link, pair, calls)]
        if not made:
            message = (
                f"No train of {names[0]!r} meets one of {names[1]!r}. They need the same hours and days"
                + ", and the same formations." * isinstance(link, Turnaround)
            )
            self._faults.add("MISMATCHED_TRAINS", field, None, message.removesuffix(".") + ".")
        return made

    def _party(self, field: str, name: str) -> Party | None:
        if name in self._lines:
            return self._lines[name]
        if (train := self._trains.get(name)) is None:
            self._faults.unknown_train(field, name, [*self._lines, *self._trains])
        elif len(train.calls) > 1 and (spans := self._paces.spans(train.calls, train.type)):
            return Party(train.calls, spans, {0: Member(train, range(len(train.calls)))})
        else:
            message = (
                f"{name!r} has no time, so no train of the line is the nearest. Give it one, or name a train."
            )
            self._faults.add("AMBIGUOUS_CALL", field, name, message)
        return None

    def _calls(self, link: Link, field: str, first: Party, second: Party) -> tuple[int, int] | None:
        """The call of each party at which the link holds."""
        if isinstance(link, Turnaround):
            return len(first.calls) - 1, 0
        is_coupling = isinstance(link, Coupling)
        place = "from_station" if is_coupling else "station"
        station, found = getattr(link, place), []
        for party, end in zip((first, second), ends_of(link), strict=True):
            arrives, index = end == "from_train", f"{end.removesuffix('_train')}_call"
            among = range(1, len(party.calls)) if arrives else range(len(party.calls) - 1)
            given = getattr(link, index) if link.HasField(index) else None  # type: ignore[arg-type]
            fitting = [at for at in among if party.calls[at].station == station and given in (None, at)]
            if not fitting:
                deed = f"{'arrive at' if arrives else 'depart from'} {station!r}" + " at that call" * bool(
                    given
                )
                hint = " Its other direction is named with or without -back." * bool(party.every_s)
                self._faults.add(
                    "NO_SUCH_CALL",
                    f"{field}.{place}",
                    station,
                    f"{getattr(link, end)!r} does not {deed}.{hint}",
                )
                return None
            found.append(fitting[0])
        return found[0], found[1]

    def _between(self, link: Link, pair: Pair, calls: tuple[int, int]) -> Iterator[Link]:
        first, second = pair.first, pair.second
        if calls[0] not in first.part or calls[1] not in second.part[:-1] or not first.days & second.days:
            return
        if isinstance(link, Connection) and calls[0] == first.part.start:
            return
        if isinstance(link, Turnaround) and (first.days != second.days or not self._is_one_set(pair)):
            return
        if isinstance(link, Coupling) and not all(_goes_to(each.train, link) for each in (first, second)):
            return
        made = deepcopy(link)
        for end, member in zip(ends_of(link), (first, second), strict=True):
            setattr(made, end, member.train.id)
            index = f"{end.removesuffix('_train')}_call"
            if not isinstance(link, Turnaround) and link.HasField(index):  # type: ignore[arg-type]
                setattr(made, index, getattr(link, index) - member.part.start)
        is_daily = self._problem.period_s and not is_pattern(self._problem)
        if is_daily and not isinstance(made, Coupling) and pair.periods_later >= 0:
            made.periods_later = pair.periods_later
        yield made

    def _is_one_set(self, pair: Pair) -> bool:
        one, other = pair.first.train, pair.second.train
        are_alike = self._formations.get(one.type, []) == self._formations.get(other.type, [])
        return are_alike and len({one.formation, other.formation} - {""}) < 2


def _goes_to(train: Train, coupling: Coupling) -> bool:
    return any(call.station == coupling.to_station for call in train.calls[1:])
