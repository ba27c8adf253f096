"""R16 to R19: connections, turnarounds, series and couplings. The tracks that they share are part of R9."""

from functools import cache

from ortools.sat.python import cp_model

from railweave_service.timetabling.instance import BEFORE, Span, Tie
from railweave_service.timetabling.model.builder import Hint, Literal, Number, negation, span_of
from railweave_service.timetabling.model.trains import Frame, TrainVariables


class Turns:
    """Which repetition each set forms (R17), where both its trains are part of the model."""

    def __init__(self, frame: Frame) -> None:
        self._builder, self._instance, _, trains = frame
        # By the route that ends and the next: what is added to the times of that one, and what that can be.
        self.shifts: dict[tuple[int, int], Number] = {}
        self.ranges: dict[tuple[int, int], Span] = {}
        self._is_shifted = cache(self._new_is_shifted)
        for index, train in trains.items():
            if not (turn := train.spec.turns_into):
                continue
            for onward in frame.routes_of(turn.train):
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


class LinkRules:
    """A link to a train that is not part of the model is left out."""

    def __init__(self, frame: Frame, turns: Turns) -> None:
        self._builder, self._instance, self._scope, self._trains = frame
        self._routes_of, self._turns = frame.routes_of, turns

    def keep_ties(self) -> None:
        for train in self._trains.values():
            for tie in train.spec.ties:
                if tie.other in self._trains and tie.other < train.index:
                    self._tie(train, self._trains[tie.other], tie)
            self._tie_to_fixed(train)

    def run_only_with_what_is_needed(self) -> None:
        for train in self._trains.values():
            for needed in train.spec.needs:
                if routes := self._routes_of(needed):
                    self._builder.require_any([route.runs for route in routes], when=[train.runs])

    def stop_together_when_coupled(self) -> None:
        for train in self._trains.values():
            for call in train.calls:
                mate = call.spec.mate
                if mate and not call.spec.has_left and (other := self._trains.get(mate.train)):
                    theirs = other.calls[mate.position]
                    if not theirs.spec.has_left:
                        self._builder.require_any([theirs.stops], when=[call.stops, other.runs])

    def share_lines_when_coupled(self) -> None:
        for train in self._trains.values():
            for position, call in enumerate(train.spec.calls):
                mate = call.mate
                if not (mate and mate.is_host and mate.runs_on) or call.has_left:
                    continue
                if host := self._trains.get(mate.train):
                    lines = zip(host.spec.runs[mate.position].lines, host.lines[mate.position], strict=True)
                    theirs = {(line.way, line.is_wrong): taken for line, taken in lines}
                    own = zip(train.spec.runs[position].lines, train.lines[position], strict=True)
                    for line, taken in own:
                        is_shared = theirs.get((line.way, line.is_wrong), False)
                        self._builder.require_any([is_shared], when=[taken])

    def keep_formations(self, formations: dict[int, dict[int, Literal]]) -> None:
        for train in self._trains.values():
            if (turn := train.spec.turns_from) and (routes := self._routes_of(turn.train)):
                for index, has in formations[train.index].items():
                    brought = (
                        brings
                        for before in routes
                        for theirs, brings in formations[before.index].items()
                        if before.spec.formations[theirs] == train.spec.formations[index]
                    )
                    self._builder.require_any(brought, when=[has])

    def _tie(self, train: TrainVariables, other: TrainVariables, tie: Tie) -> None:
        if tie.is_open and not tie.turn:
            self._tie_to_any_repetition(train, tie, other.time_of(tie.other_event), other.runs)
            return
        shift: cp_model.LinearExpr | int = 0
        if tie.turn:
            shifts = self._turns.shifts
            shift = (
                -shifts[other.index, train.index] if tie.turn == BEFORE else shifts[train.index, other.index]
            )
        for step in range(tie.events):
            apart = train.time_of(tie.event + step) - other.time_of(tie.other_event + step) - shift
            self._builder.require_within(apart, tie.gap, [train.runs, other.runs])

    def _tie_to_any_repetition(self, train: TrainVariables, tie: Tie, theirs: Number, runs: Literal) -> None:
        own, window, period = train.time_of(tie.event), train.spec.window(tie.event), self._instance.period
        first, last = span_of(theirs)
        low, high = (window.low - last - tie.gap.low) // period, (window.high - first - tie.gap.low) // period
        periods = self._builder.integer(
            Span(low, high),
            lambda hint: min(max((hint[own] - hint[theirs] - tie.gap.low) // period, low), high),
        )
        self._builder.require_within(own - theirs - periods * period, tie.gap, [train.runs, runs])

    def _tie_to_fixed(self, train: TrainVariables) -> None:
        fixed, windows = self._scope.fixed, dict[int, Span]()
        for tie in train.spec.ties:
            if fixed and tie.other not in self._scope.free and (path := fixed.paths[tie.other]):
                # Both trains of a turnaround are free, or neither.
                if tie.is_open:
                    self._tie_to_any_repetition(train, tie, path.time_of(tie.other_event), True)
                    continue
                for step in range(tie.events):
                    time, event = path.time_of(tie.other_event + step), tie.event + step
                    window = windows.get(event) or train.spec.window(event)
                    windows[event] = window.clip(time + tie.gap.low, time + tie.gap.high)
        for event, window in windows.items():
            self._builder.require_within(train.time_of(event), window, [train.runs])
