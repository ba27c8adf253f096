"""A witness as an omission: its code and its words, which claim nothing that the witness does not show."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain

from railweave_service.checking import Violation
from railweave_service.domain.explanation import Omission
from railweave_service.domain.explanation import OmissionReason as Reason
from railweave_service.domain.timetable import Timetable
from railweave_service.domain.wording import quoted
from railweave_service.timetabling.explaining.kinds.lengths import longest_stopping
from railweave_service.timetabling.explaining.omissions.searches import NO_TRAIN
from railweave_service.timetabling.explaining.omissions.standing import RIVAL, rivals_in
from railweave_service.timetabling.explaining.omissions.witnesses import Witness, clashes
from railweave_service.timetabling.explaining.requirements import Requirement, Usage
from railweave_service.timetabling.explaining.train_routes import route_name
from railweave_service.timetabling.explaining.words import listed, metres, money, named

_PENALTY = "penalty"
_BARS = {"pass", "technical_stop", "no_boarding", "no_alighting"}
_LINKS = {"connection", "turnaround_wait", "series", "turnaround", "coupling"}
_LENGTHS = {"track_length", "train_length", "formation_length"}
_OF_DEMANDS = {
    NO_TRAIN: Reason.NO_TRAIN,
    "room": Reason.FULL,
    "pinned_formation": Reason.FULL,
    "indivisible": Reason.TOO_LARGE,
    "transfer": Reason.NO_CONNECTION,
    "no_freight": Reason.NOT_HANDLED,
    "technical_stop": Reason.NOT_HANDLED,
    "no_boarding": Reason.NOT_HANDLED,
    "no_alighting": Reason.NOT_HANDLED,
    "pass": Reason.NO_STOP,
    "ready": Reason.NOT_READY,
    "due": Reason.DUE_TOO_EARLY,
    "longest_stop": Reason.NO_TIME_TO_HANDLE,
    "handling": Reason.NO_TIME_TO_HANDLE,
}


def stated(witness: Witness) -> Omission:
    return _Statement(witness).omission()


class _Statement:
    def __init__(self, witness: Witness) -> None:
        self._witness, self._standing, self._subject = witness, witness.standing, witness.subject
        self._is_made_up = any(each.kind == NO_TRAIN for each in witness.obstacles)
        gone = rivals_in(witness.obstacles)
        self._changed = [
            path
            for path in witness.timetable.paths
            if path != self._standing.paths[path.train] and path.train not in {self._subject.train, *gone}
        ]
        gained = self._units(witness.timetable) - self._units(self._standing.timetable)
        self._carriers = [] if self._is_made_up else list(gained)

    def _units(self, timetable: Timetable) -> Counter[str]:
        units = Counter[str]()
        for load in timetable.loads:
            if load.demand == self._subject.demand:
                units[load.train] += load.amount
        return units

    def omission(self) -> Omission:
        witness, obstacles = self._witness, list(self._witness.obstacles)
        if obstacles:
            if witness.extra_cost >= 0 and not self._is_made_up:
                obstacles.append(self._penalty())
            codes = set(map(self._code, obstacles))
            reason, message = codes.pop() if len(codes) == 1 else Reason.SEVERAL, self._but_for(obstacles)
            trains = [*self._carriers, *(train for each in obstacles for train in each.trains)]
        else:
            reason, message = Reason.TOO_DEAR if witness.extra_cost > 0 else Reason.NO_OBSTACLE, self._as_is()
            trains = [*self._carriers, *(path.train for path in self._changed)]
        return Omission(
            *self._subject,
            reason,
            message,
            tuple(train for train in dict.fromkeys(trains) if train != self._subject.train),
            tuple(each.stated() for each in obstacles),
            None if self._is_made_up else witness.extra_cost,
        )

    def _code(self, obstacle: Requirement) -> Reason:
        if obstacle.kind == _PENALTY:
            return Reason.TOO_DEAR
        if obstacle.kind in _LENGTHS:
            return Reason.TRACK_TOO_SHORT
        return self._code_of_train(obstacle) if self._subject.train else self._code_of_demand(obstacle)

    def _code_of_train(self, obstacle: Requirement) -> Reason:
        if obstacle.kind in (RIVAL, "order", "route_conflict"):
            return Reason.NO_PATH
        if obstacle.kind in _LINKS:
            return Reason.NEEDED_TRAIN_CANCELLED if self._lacks_a_train(obstacle) else Reason.LINK_NOT_KEPT
        return Reason.CANNOT_RUN if self._witness.cannot_run else Reason.OTHER

    def _lacks_a_train(self, obstacle: Requirement) -> bool:
        if obstacle.kind not in ("turnaround", "coupling"):
            return False
        needed, dependant = obstacle.trains
        return dependant == self._subject.train and needed not in self._standing.running

    def _code_of_demand(self, obstacle: Requirement) -> Reason:
        code = _OF_DEMANDS.get(obstacle.kind)
        if code is Reason.FULL and self._standing.demand(self._subject).indivisible:
            return Reason.TOO_LARGE
        if code:
            return code
        if obstacle.kind == "window" and obstacle.demands:
            return Reason.OUTSIDE_WINDOWS
        if self._carriers and not any(train in self._standing.running for train in self._carriers):
            return Reason.TRAINS_CANCELLED
        changes = any(
            load.journey for load in self._witness.timetable.loads if load.demand == self._subject.demand
        )
        return Reason.NO_CONNECTION if changes and obstacle.kind == "window" else Reason.OTHER

    def _penalty(self) -> Requirement:
        """Lifting the rest would let it in, but a solve would still leave it out."""
        standing, subject = self._standing, self._subject
        if subject.train:
            field = ("trains", standing.train_index[subject.train], "cancel_penalty")
        else:
            field = ("demands", standing.demand_index[subject.demand or ""], "unserved_penalty")
        return Requirement(_PENALTY, (field,), f"the cheapest way found {self._prices()}", ())

    def _prices(self) -> str:
        penalty = self._standing.penalty(self._subject)
        leaving = "cancelling it" if self._subject.train else "leaving it behind"
        return f"costs {money(penalty + self._witness.extra_cost)}, and {leaving} {money(penalty)}"

    def _goes(self) -> str:
        if self._subject.train:
            (path,) = (path for path in self._witness.timetable.paths if path.train == self._subject.train)
            has_choice = self._standing.train(path.train).alternatives
            return f"run on {route_name(path.alternative)}" if has_choice else "run"
        return f"travel on {named(self._carriers)}" if self._carriers else "travel"

    def _but_for(self, obstacles: Sequence[Requirement]) -> str:
        others = [each.trains[0] for each in obstacles if each.kind == RIVAL]
        clauses = [self._in_the_way(others)] if others else []
        # Trains that are barred in the same words share a clause.
        barred: dict[tuple[str, str], list[str]] = defaultdict(list)
        for each in obstacles:
            if each.kind in _BARS:
                before, _, after = each.words.partition(quoted(each.trains[0]))
                barred[before, after] += each.trains
            elif self._subject.train and self._lacks_a_train(each):
                clauses.append(f"{each.words}, and {quoted(each.trains[0])} is cancelled")
            elif each.kind == "track_length":
                clauses.append(each.words + self._too_short_for(each))
            elif each.kind not in (RIVAL, _PENALTY):
                clauses.append(each.words)
        clauses += (before + named(trains) + after for (before, after), trains in barred.items())
        these = "this" if len(clauses) == 1 else "these together"
        words = f"It could {self._goes()} but for {these}: {'; '.join(clauses)}."
        if obstacles[-1].kind == _PENALTY:
            words += f" Even then, {obstacles[-1].words}."
        return words if self._witness.is_needed else f"{words} Other ways were not ruled out."

    def _in_the_way(self, others: Sequence[str]) -> str:
        witness, standing = self._witness, self._standing
        paths = (standing.paths[p.train] if p.train in others else p for p in witness.timetable.paths)
        rest = [each for each in witness.obstacles if each.kind != RIVAL]
        found = clashes(standing, self._subject, witness.timetable._replace(paths=tuple(paths)), rest)
        met = [each for each in found if len(each.trains) > 1 and each.stations]
        # At a junction another track would be no help, so that is what to name.
        crossing = (each for each in met if each.rule == "R24" and each.stations == met[0].stations)
        first = next(chain(crossing, met), None)
        words = f"{named(others)} {'is' if len(others) == 1 else 'are'} in the way"
        return f"{words}, first {self._place(first)}" if first else words

    def _place(self, clash: Violation) -> str:
        network = self._standing.network
        place = " - ".join(map(network.name_of, clash.stations))
        if clash.rule == "R24":
            return f"at the junction {place}, where their movements conflict"
        words = f"on the section {quoted(clash.section)} ({place})" if clash.section else f"at {place}"
        if clash.rule == "R7":
            sections = network.between[clash.stations[0], clash.stations[1]]
            if not any(each.single_track for each in sections if clash.section in ("", each.id)):
                words += ", where a closure leaves one track for both directions"
        return words

    def _too_short_for(self, obstacle: Requirement) -> str:
        problem, (_, index, _, position, _) = self._standing.problem, obstacle.fields[0]
        station, gone = problem.stations[int(index)], rivals_in(self._witness.obstacles)
        paths = tuple(path for path in self._witness.timetable.paths if path.train not in gone)
        usage = Usage(problem, Timetable(paths))
        length_m, trains = longest_stopping(usage, station.id, station.tracks[int(position)].id)
        who = named(trains) + " coupled" * (len(trains) > 1)
        if len(trains) == 1 and length_m > usage.trains[trains[0]].length_m:
            who += f" with the formation {quoted(usage.running[trains[0]].formation)}"
        return f", too short for {who} ({metres(length_m)})" if trains else ""

    def _as_is(self) -> str:
        extra, can = self._witness.extra_cost, f"can {self._goes()}"
        if extra > 0:
            words = f"A matter of cost: it {can}, but the cheapest way found {self._prices()}."
        elif extra < 0:
            words = f"Not found in time: it {can}, which would save {money(-extra)}."
        else:
            words = f"Nothing is in its way: it {can} at no extra cost. A higher penalty would take it in."
        return f"{words} That takes {listed(needs)}." if (needs := list(self._needs())) else words

    def _needs(self) -> Iterator[str]:
        added, moved = [], []
        for path in self._changed:
            old, who = self._standing.paths[path.train], quoted(path.train)
            if old.cancelled:
                added.append(path.train)
                continue
            pairs = list(zip(old.calls, path.calls, strict=False))
            if path.alternative != old.alternative:
                yield f"running {who} on {route_name(path.alternative)}"
            elif sections := dict.fromkeys(b.section for a, b in pairs if a.section != b.section):
                yield f"the section{'s' * (len(sections) > 1)} {named(sections)} for {who}"
                moved += [path.train] * any(a[1:3] != b[1:3] for a, b in pairs)
            elif stops := [self._standing.network.name_of(b.station) for a, b in pairs if b.stops > a.stops]:
                yield f"a stop of {who} at {listed(stops)}"
            elif any(a[1:3] != b[1:3] for a, b in pairs):
                moved.append(path.train)
            elif old.calls != path.calls:
                yield f"other tracks or stops for {who}"
            if path.formation != old.formation:
                yield f"the formation {quoted(path.formation)} for {who}"
        if moved:
            yield f"other times for {named(moved)}"
        if added:
            yield f"running {named(added)}"
