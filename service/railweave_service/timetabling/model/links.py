"""R16 to R19: connections, turnarounds, series and couplings. The tracks that they share are part of R9."""

from ortools.sat.python import cp_model

from railweave_service.timetabling.instance import BEFORE, Instance, Span, Tie
from railweave_service.timetabling.model.builder import Builder, Literal, Number
from railweave_service.timetabling.model.routes import routes_among
from railweave_service.timetabling.model.scope import Scope
from railweave_service.timetabling.model.trains import TrainVariables
from railweave_service.timetabling.model.turns import Turns


class LinkRules:
    """A link to a train that is not part of the model is left out."""

    def __init__(
        self,
        builder: Builder,
        instance: Instance,
        scope: Scope,
        trains: dict[int, TrainVariables],
        turns: Turns,
    ) -> None:
        self._instance, self._period, self._turns = instance, instance.period, turns
        self._builder, self._scope, self._trains = builder, scope, trains

    def keep_ties(self) -> None:
        for train in self._trains.values():
            for tie in train.spec.ties:
                if tie.other in self._trains and tie.other < train.index:
                    self._tie(train, self._trains[tie.other], tie)
            self._tie_to_fixed(train)

    def run_only_with_what_is_needed(self) -> None:
        for train in self._trains.values():
            for needed in train.spec.needs:
                if routes := routes_among(self._instance, self._trains, needed):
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
                    for line, taken in zip(
                        train.spec.runs[position].lines, train.lines[position], strict=True
                    ):
                        self._builder.require_any(
                            [theirs.get((line.way, line.is_wrong), False)], when=[taken]
                        )

    def keep_formations(self, formations: dict[int, dict[int, Literal]]) -> None:
        for train in self._trains.values():
            if (turn := train.spec.turns_from) and (
                routes := routes_among(self._instance, self._trains, turn.train)
            ):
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
        own, window, period = train.time_of(tie.event), train.spec.window(tie.event), self._period
        first, last = (
            (theirs, theirs) if isinstance(theirs, int) else (theirs.domain.min(), theirs.domain.max())
        )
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
