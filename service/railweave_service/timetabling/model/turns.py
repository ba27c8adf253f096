"""Which repetition of its next train each set forms (R17), and so which trains are one set."""

from collections.abc import Mapping
from functools import cache

from railweave_service.timetabling.instance import Instance, Span
from railweave_service.timetabling.model.builder import Builder, Hint, Literal, Number, negation
from railweave_service.timetabling.model.routes import routes_among
from railweave_service.timetabling.model.trains import TrainVariables


class Turns:
    """Of the turnarounds whose two trains are part of the model."""

    def __init__(self, builder: Builder, instance: Instance, trains: Mapping[int, TrainVariables]) -> None:
        self._builder, self._instance = builder, instance
        # By the route that ends and the next: what is added to the times of that one, and what that can be.
        self.shifts: dict[tuple[int, int], Number] = {}
        self.ranges: dict[tuple[int, int], Span] = {}
        self._is_shifted = cache(self._new_is_shifted)
        for index, train in trains.items():
            if not (turn := train.spec.turns_into):
                continue
            for onward in routes_among(instance, trains, turn.train):
                if turn.shift is None:
                    self._choose(train, onward, turn.least_wait)
                else:
                    pair = index, onward.index
                    self.shifts[pair], self.ranges[pair] = turn.shift, Span(turn.shift, turn.shift)

    def are_one_set(self, train: int, other: int, shift: int) -> Literal:
        """Whether the other train's repetition is this train, or turns round from it or into it.

        Two routes of one train count as one, since they never both run.
        """
        ways = (
            not shift if other == train else other in self._instance.routes_of(train),
            self._forms(train, other, shift),
            self._forms(other, train, -shift),
        )
        return any(way is True for way in ways) or negation(self._builder.all_of(map(negation, ways)))

    def may_be_one_set(self, train: int, other: int) -> bool:
        """In any repetition."""
        spec = self._instance.trains[train]
        ones = train, *(turn.train for turn in (spec.turns_from, spec.turns_into) if turn)
        return any(other in self._instance.routes_of(each) for each in ones)

    def _forms(self, train: int, other: int, shift: int) -> Literal:
        turn = self._instance.trains[train].turns_into
        if turn is None or other not in self._instance.routes_of(turn.train):
            return False
        if (train, other) in self.shifts:
            return self._is_shifted((train, other), shift)
        # With one of the two left out, any repetition may be the one. That keeps the model's bound true.
        return turn.shift in (None, shift)

    def _new_is_shifted(self, pair: tuple[int, int], shift: int) -> Literal:
        chosen, (low, high) = self.shifts[pair], self.ranges[pair]
        if isinstance(chosen, int) or not low <= shift <= high:
            return low <= shift <= high
        return self._builder.is_within(chosen, Span(shift, shift))

    def _choose(self, first: TrainVariables, second: TrainVariables, least_wait: int) -> None:
        """The turnaround's ties make the repetition late enough. This makes it the first that is."""
        builder, period, last, start = self._builder, self._instance.period, first.calls[-1], second.calls[0]
        ending, starting, pair = last.spec, start.spec, (first.index, second.index)
        least = max(
            ending.arrival.low + least_wait - starting.departure.high,
            ending.departure.low - starting.arrival.high,
        )
        most = max(
            ending.arrival.high + least_wait - starting.departure.low,
            ending.departure.high - starting.arrival.low,
        )
        low, high = -(-least // period), -(-most // period)
        self.ranges[pair] = Span(low * period, high * period)
        if low == high:
            self.shifts[pair] = low * period
            return

        def needed(hint: Hint) -> tuple[int, int]:
            waiting = hint[last.arrival] + least_wait - hint[start.departure]
            return waiting, hint[last.departure] - hint[start.arrival]

        periods = builder.integer(
            Span(low, high), lambda hint: min(max(-(-max(needed(hint)) // period), low), high)
        )
        shift = self.shifts[pair] = builder.integer(self.ranges[pair], lambda hint: hint[periods] * period)
        builder.require(shift == periods * period)
        by_wait = builder.boolean(lambda hint: needed(hint)[0] == max(needed(hint)))
        both = first.runs, second.runs
        builder.require(start.departure + shift - period < last.arrival + least_wait, [by_wait, *both])
        builder.require(start.arrival + shift - period < last.departure, [negation(by_wait), *both])
