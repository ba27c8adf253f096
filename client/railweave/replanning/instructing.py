"""Reads from a train's two paths what it is to do differently, and where it changes places with another."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

from railweave.replanning.instructions import Instruction
from railweave.replanning.matching import changes_section, matched_calls
from railweave.v1.problem_pb2 import Problem
from railweave.v1.timetable_pb2 import Path, TimedCall

# An instruction names the nearest train that has changed places, which is among so many.
_NEIGHBOURS = 8
# A train that leaves so soon after an opposing one has come in has waited for it, though it may not stop.
_CLOSE_S = 300

# Two stations, and a section between them.
_Line = tuple[frozenset[str], str]
# A line, and the index of one of its runs.
_Place = tuple[_Line, int]
# Other stops or another line make a run longer by themselves. From this much on, that is worth a word too.
_NOTABLE_LOSS_S = 300
# At one call, in this order.
_ORDER = (
    *("formation", "start", "take_set", "reach", "track", "stop", "hold", "leave", "cross", "follow", "lead"),
    *("divert", "direct", "section", "wrong_line", "right_line", "skip", "end", "turn"),
)
_ON_ARRIVAL = {"reach", "track", "stop"}
# These say what has become of a train, even if they have happened.
_LASTING = {"start", "end", "turn"}
# With the index of the later path's call at which it holds.
_Placed = tuple[int, Instruction]


class _LineUse(NamedTuple):
    departure_s: int
    train: str
    # The call at which it starts.
    call: int
    start: str
    is_on_wrong_line: bool
    arrival_s: int
    # None for a run that the earlier timetable does not have.
    earlier_departure_s: int | None
    is_on_new_track: bool


class Precedence:
    """Where trains take a line in another order than they did. The paths are those that run."""

    def __init__(self, earlier: Mapping[str, Path], later: Mapping[str, Path], problem: Problem) -> None:
        self._earlier, self._later = earlier, later
        self._single = {
            (frozenset((section.from_station, section.to_station)), name)
            for section in problem.sections
            if section.single_track
            for name in (section.id, "")
        }
        # The two trains of a set or of a coupling do not give way to each other.
        self._mates = {frozenset((turn.from_train, turn.to_train)) for turn in problem.turnarounds}
        self._mates |= {frozenset((each.host, each.unit)) for each in problem.couplings}

    def instructions(self, train: str) -> Iterator[tuple[int, Instruction]]:
        """Each with the call at which it holds."""
        calls, told = self._later[train].calls, set[tuple[str, str]]()
        places = [self._places[train, call] for call in range(len(calls) - 1)]
        crossed = [self._swapped(place, ahead=False, opposing=True) for place in places]
        for call, place in enumerate(places):
            # It is through before these, so it meets them further on: where it has no more such runs.
            met = [other for other in crossed[call - 1] if other not in crossed[call]] if call else []
            for action, others in (
                ("cross", self._swapped(place, ahead=True, opposing=True) or self._newly_met(place)),
                ("cross", [other for other in met if self._waits_for(other, train, call)]),
                ("follow", self._swapped(place, ahead=True, opposing=False)),
                ("lead", self._swapped(place, ahead=False, opposing=False)),
            ):
                if others and (action, others[0]) not in told:
                    yield call, Instruction(action, calls[call].station, other_train=others[0])
                told.update((action, other) for other in others)

    def _waits_for(self, other: str, train: str, call: int) -> bool:
        """Whether the other is at the station before the train has left it."""
        own = self._later[train].calls[call]
        return any(
            each.station == own.station
            and each.arrival_s <= own.departure_s
            and own.arrival_s <= each.departure_s
            for each in self._later[other].calls
        )

    def _swapped(self, place: _Place, *, ahead: bool, opposing: bool) -> list[str]:
        """The trains that are now ahead of a run and were behind it, or the reverse; the nearest first."""
        return [
            other.train
            for own, other in self._rivals(place, ahead=ahead, opposing=opposing)
            if own.earlier_departure_s is not None and other.earlier_departure_s is not None
            if (other.earlier_departure_s - own.earlier_departure_s) * (1 if ahead else -1) > 0
        ]

    def _newly_met(self, place: _Place) -> list[str]:
        """The opposing trains that a run waits for, where one of the two is diverted or on the wrong line."""
        return [
            other.train
            for own, other in self._rivals(place, ahead=True, opposing=True)
            if own.is_on_new_track or other.is_on_new_track
            if other.arrival_s
            >= min(self._later[own.train].calls[own.call].arrival_s, own.departure_s - _CLOSE_S)
        ]

    def _rivals(self, place: _Place, *, ahead: bool, opposing: bool) -> Iterator[tuple[_LineUse, _LineUse]]:
        """A run with each near it that cannot pass it on the line."""
        line, index = place
        runs, is_single = self._runs[line], line in self._single
        own = runs[index]
        for other in (
            runs[max(0, index - _NEIGHBOURS) : index][::-1]
            if ahead
            else runs[index + 1 : index + 1 + _NEIGHBOURS]
        ):
            if (
                (other.start != own.start) == opposing
                and (not opposing or is_single or own.is_on_wrong_line != other.is_on_wrong_line)
                and other.train != own.train
                and frozenset((own.train, other.train)) not in self._mates
            ):
                yield own, other

    @cached_property
    def _runs(self) -> dict[_Line, list[_LineUse]]:
        """In the later timetable's order."""
        runs: dict[_Line, list[_LineUse]] = defaultdict(list)
        for train, path in self._later.items():
            before = self._earlier.get(train, Path())
            matched = matched_calls(before, path)
            for call, (start, end) in enumerate(pairwise(path.calls)):
                was_s, is_new = None, True
                if call in matched and matched.get(call + 1) == matched[call] + 1:
                    was_s, was = before.calls[matched[call]].departure_s, before.calls[matched[call] + 1]
                    is_new = was.wrong_line != end.wrong_line or changes_section(was, end)
                run = _LineUse(
                    start.departure_s,
                    train,
                    call,
                    start.station,
                    end.wrong_line,
                    end.arrival_s,
                    was_s,
                    is_new,
                )
                runs[frozenset((start.station, end.station)), end.section].append(run)
        return {line: sorted(listed) for line, listed in runs.items()}

    @cached_property
    def _places(self) -> dict[tuple[str, int], _Place]:
        return {
            (run.train, run.call): (line, index)
            for line, runs in self._runs.items()
            for index, run in enumerate(runs)
        }


class Instructor:
    """Both mappings have the paths of the trains that run. The problem may be empty."""

    def __init__(self, earlier: Mapping[str, Path], later: Mapping[str, Path], problem: Problem) -> None:
        self._earlier, self._later, self._now_s = earlier, later, problem.now_s
        self._precedence = Precedence(earlier, later, problem)
        self._trains = {train.id: train for train in problem.trains}
        self._station_dwells_s = {station.id: station.min_dwell_s for station in problem.stations}
        turns = [turn for turn in problem.turnarounds if turn.to_train in later]
        self._forms = {turn.from_train: turn.to_train for turn in turns}
        self._formed_from = {turn.to_train: turn.from_train for turn in turns}

    def instructions(self, train: str, *, is_withdrawn: bool) -> tuple[Instruction, ...]:
        before, after = self._earlier.get(train), self._later.get(train)
        if after is None:
            return (Instruction("withdraw" if is_withdrawn else "cancel"),)
        if before is None:
            first = after.calls[0]
            return (Instruction("run", first.station, after.calls[-1].station, first.departure_s),)
        matched = matched_calls(before, after)
        placed = [
            *self._at_the_ends(before, after, matched),
            *_at_the_calls(before, after, matched, self._least_dwells_s(after)),
            *_along_the_line(before, after, matched),
            *_off_the_route(before, after, matched),
            *self._precedence.instructions(train),
        ]
        placed.sort(key=lambda each: (each[0], _ORDER.index(each[1].action)))
        told = tuple(each for call, each in placed if self._is_to_come(each, after.calls[call]))
        return told or (self._running_on(before, after, matched),)

    def _running_on(self, before: Path, after: Path, matched: Mapping[int, int]) -> Instruction:
        """For a train whose causes of change are past."""
        for index, call in enumerate(after.calls[1:], start=1):
            was_s = before.calls[matched[index]].arrival_s if index in matched else None
            if call.arrival_s >= self._now_s and call.arrival_s != was_s:
                return Instruction("reach", call.station, time_s=call.arrival_s)
        return Instruction("carry_on")

    def _least_dwells_s(self, path: Path) -> list[int]:
        """By call. Empty if the problem does not have the train."""
        if (train := self._trains.get(path.train)) is None:
            return []
        calls = next((each.calls for each in train.alternatives if each.id == path.alternative), train.calls)
        return [
            call.min_dwell_s if call.HasField("min_dwell_s") else self._station_dwells_s.get(call.station, 0)
            for call in calls
        ]

    def _is_to_come(self, instruction: Instruction, call: TimedCall) -> bool:
        time_s = call.arrival_s if instruction.action in _ON_ARRIVAL else call.departure_s
        return time_s >= self._now_s or instruction.action in _LASTING

    def _at_the_ends(self, before: Path, after: Path, matched: Mapping[int, int]) -> Iterator[_Placed]:
        first, last = after.calls[0], len(after.calls) - 1
        if before.formation != after.formation:
            yield 0, Instruction("formation", formation=after.formation)
        if matched.get(0) != 0:
            yield 0, Instruction("start", first.station, time_s=first.departure_s)
            if giver := self._formed_from.get(after.train):
                yield 0, Instruction("take_set", first.station, other_train=giver)
        if matched.get(last) != len(before.calls) - 1:
            formed = self._forms.get(after.train, "")
            yield (
                last,
                Instruction("turn" if formed else "end", after.calls[last].station, other_train=formed),
            )


def _at_the_calls(
    before: Path, after: Path, matched: Mapping[int, int], least_dwells_s: Sequence[int]
) -> Iterator[_Placed]:
    last = len(after.calls) - 1
    for index, call in enumerate(after.calls):
        was, station = before.calls[matched[index]] if index in matched else None, call.station
        if call.track and (call.track != was.track if was else call.stops):
            yield index, Instruction("track", station, track=call.track)
        if index == last or (index == 0 and matched.get(0) != 0):
            continue
        late_s = call.departure_s - was.departure_s if was else 0
        # A late train would leave after its shortest stop.
        usual_s = min((_dwell_s(was), *least_dwells_s[index : index + 1])) if was else 0
        longer_s = _dwell_s(call) - usual_s
        if was and was.stops and not call.stops:
            yield index, Instruction("skip", station)
        elif (late_s if index == 0 else longer_s) > 0 and (late_s > 0 or not (was and was.stops)):
            yield index, Instruction("hold", station, time_s=call.departure_s)
        elif call.stops and not (was and was.stops):
            yield index, Instruction("stop", station)
        elif call.stops and late_s < 0:
            yield index, Instruction("leave", station, time_s=call.departure_s)


def _along_the_line(before: Path, after: Path, matched: Mapping[int, int]) -> Iterator[_Placed]:
    sides = []
    for index, (start, end) in enumerate(pairwise(after.calls)):
        was = None
        if index in matched and matched.get(index + 1) == matched[index] + 1:
            was = before.calls[matched[index] + 1]
            if _changes_pace(before.calls[matched[index]], was, start, end):
                yield index + 1, Instruction("reach", end.station, time_s=end.arrival_s)
        if changes_section(was, end) if was else end.section:
            yield index, Instruction("section", start.station, end.station, section=end.section)
        is_new = end.wrong_line != bool(was and was.wrong_line)
        sides.append(("wrong_line" if end.wrong_line else "right_line") * is_new)
    for side, runs in groupby(range(len(sides)), sides.__getitem__):
        if side and (calls := list(runs)):
            yield (
                calls[0],
                Instruction(side, after.calls[calls[0]].station, after.calls[calls[-1] + 1].station),
            )


def _changes_pace(was_start: TimedCall, was_end: TimedCall, start: TimedCall, end: TimedCall) -> bool:
    """Whether the run takes it further from its published times. Getting back to them needs no word."""
    late_s = end.arrival_s - was_end.arrival_s
    loss_s = late_s - (start.departure_s - was_start.departure_s)
    is_alike = (start.stops, end.stops, end.wrong_line) == (
        was_start.stops,
        was_end.stops,
        was_end.wrong_line,
    )
    if loss_s >= _NOTABLE_LOSS_S:
        return True
    return is_alike and not changes_section(was_end, end) and loss_s * late_s > 0


def _off_the_route(before: Path, after: Path, matched: Mapping[int, int]) -> Iterator[_Placed]:
    for leaves, joins in pairwise(sorted({0, *matched, len(after.calls) - 1})):
        is_between_old_calls = leaves in matched and joins in matched
        missed = before.calls[matched[leaves] + 1 : matched[joins]] if is_between_old_calls else []
        via = tuple(call.station for call in after.calls[leaves + 1 : joins])
        if via or missed or not is_between_old_calls:
            ends = after.calls[leaves].station, after.calls[joins].station
            yield leaves, Instruction("divert" if via else "direct", *ends, via=via)
            yield from ((leaves, Instruction("skip", call.station)) for call in missed if call.stops)


def _dwell_s(call: TimedCall) -> int:
    return call.departure_s - call.arrival_s
