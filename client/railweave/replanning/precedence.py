"""Where trains take a line in another order than they did."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from railweave.replanning.instructions import Instruction
from railweave.replanning.matching import changes_section, matched_calls
from railweave.v1.problem_pb2 import Problem
from railweave.v1.timetable_pb2 import Path

# An instruction names the nearest train that has changed places, which is among so many.
_NEIGHBOURS = 8
# A train that leaves so soon after an opposing one has come in has waited for it, though it may not stop.
_CLOSE_S = 300

# Two stations, and a section between them.
_Line = tuple[frozenset[str], str]
# A line, and the index of one of its runs.
_Place = tuple[_Line, int]


class _Run(NamedTuple):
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
    """Both mappings have the paths of the trains that run."""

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

    def _rivals(self, place: _Place, *, ahead: bool, opposing: bool) -> Iterator[tuple[_Run, _Run]]:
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
    def _runs(self) -> dict[_Line, list[_Run]]:
        """In the later timetable's order."""
        runs: dict[_Line, list[_Run]] = defaultdict(list)
        for train, path in self._later.items():
            before = self._earlier.get(train, Path())
            matched = matched_calls(before, path)
            for call, (start, end) in enumerate(pairwise(path.calls)):
                was_s, is_new = None, True
                if call in matched and matched.get(call + 1) == matched[call] + 1:
                    was_s, was = before.calls[matched[call]].departure_s, before.calls[matched[call] + 1]
                    is_new = was.wrong_line != end.wrong_line or changes_section(was, end)
                run = _Run(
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
