"""Trains that compression must not push apart: coupled ones, and those of one set."""

from collections.abc import Sequence

from railweave_service.capacity.compression.line_sections import Passage
from railweave_service.domain.days import turnarounds_of
from railweave_service.domain.link_calls import periods_later
from railweave_service.domain.linked_trains import coupled_calls, groups
from railweave_service.domain.problem import Problem
from railweave_service.domain.timetable import Path


class Partners:
    def __init__(self, problem: Problem) -> None:
        self._period_s = problem.period_s or 0
        self._turns = {each.from_train: each for each in turnarounds_of(problem)}
        # For each call from which a unit runs coupled, its host's.
        self._hosts = {unit: host for calls in coupled_calls(problem) for host, unit in calls[:-1]}
        pairs = [(each.from_train, each.to_train) for each in problem.turnarounds]
        pairs += [(each.host, each.unit) for each in problem.couplings]
        self._pairs = {*pairs, *((other, one) for one, other in pairs)}

    def are_one(self, train: str, other: str) -> bool:
        return train == other or (train, other) in self._pairs

    def carrier(self, train: str, call: int) -> tuple[str, int]:
        """For the run from a call: the host's, if the train runs coupled to one, or else its own."""
        return self._hosts.get((train, call), (train, call))

    def holding_tracks(self, paths: Sequence[Path]) -> list[Path]:
        """A set that turns keeps its track until its next train takes it over."""
        starts, held = {path.train: path.calls[0] for path in paths}, []
        for path in paths:
            last = path.calls[-1]
            if (turn := self._turns.get(path.train)) and (first := starts.get(turn.to_train)):
                until_s = first.arrival_s + periods_later(turn, self._period_s, last, first) * self._period_s
                last = last._replace(departure_s=max(last.departure_s, until_s))
            held.append(path._replace(calls=(*path.calls[:-1], last)))
        return held

    def items(self, passages: Sequence[Passage]) -> list[int]:
        """For each passage, the index of the first of those that move as one path with it."""
        runs = {
            (passage.train, passage.first_call + step, passage.later_s): index
            for index, passage in enumerate(passages if self._hosts else ())
            for step in range(len(passage.calls) - 1)
        }
        coupled = groups(
            (index, runs[*host, later_s])
            for (train, call, later_s), index in runs.items()
            if (host := self._hosts.get((train, call))) and (*host, later_s) in runs
        )
        return [min(coupled.get(index, [index])) for index in range(len(passages))]
