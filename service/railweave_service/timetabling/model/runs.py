"""The uses that free trains make of lines and junctions. A movement at a junction is a run of no length."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from railweave_service.timetabling.instance import NO_KIND, Instance, LineSpec, RunUse, Span, TrainSpec
from railweave_service.timetabling.model.builder import Literal, Variable
from railweave_service.timetabling.model.trains import CallVariables, TrainVariables
from railweave_service.timetabling.plan.precedence import NO_WAY

_INSTANT = (Span(0, 0), Span(0, 0))


class RunEnd(NamedTuple):
    call: CallVariables
    time: Variable
    window: Span


class ResourceUse(NamedTuple):
    """One use of a resource: by a run on one of the lines that it can take, or by a movement."""

    train: TrainVariables
    # The one at which it starts.
    event: int
    line: LineSpec
    use: RunUse
    # Whether the train runs, and takes this line.
    taken: Literal
    # By START and END.
    ends: tuple[RunEnd, RunEnd]

    @property
    def position(self) -> int:
        return self.event // 2

    @property
    def is_on_own_way(self) -> bool:
        """Whether this is the use by which it keeps its place among the runs of its way."""
        return self.line.way != NO_WAY and self.use is self.line.uses[0]

    def extent(self, reach: int) -> Span:
        """When it can be under way, or have ended no more than `reach` ago."""
        return Span(self.ends[0].window.low, self.ends[1].window.high + reach)


def runs_by_resource(instance: Instance, trains: Iterable[TrainVariables]) -> dict[int, list[ResourceUse]]:
    runs = defaultdict(list)
    for train in trains:
        for run in (*_on_lines(train), *_at_junctions(instance, train)):
            runs[run.use.resource].append(run)
    return dict(runs)


def movements_of(instance: Instance, train: TrainSpec) -> Iterator[tuple[int, int, int]]:
    """The junction, the event and the kind of each."""
    for position, call in enumerate(train.calls):
        if (junction := instance.stations[call.station].junction) is not None:
            for event, kind in enumerate(call.movements, 2 * position):
                if kind != NO_KIND:
                    yield junction, event, kind


def _on_lines(train: TrainVariables) -> Iterator[ResourceUse]:
    for position, spec in enumerate(train.spec.runs):
        event = 2 * position + 1
        ends = _end(train, event), _end(train, event + 1)
        for line, taken in zip(spec.lines, train.lines[position], strict=True):
            for use in line.uses:
                yield ResourceUse(train, event, line, use, taken, ends)


def _at_junctions(instance: Instance, train: TrainVariables) -> Iterator[ResourceUse]:
    for junction, event, kind in movements_of(instance, train.spec):
        use, end = RunUse(junction, ((kind, kind), (kind, kind))), _end(train, event)
        yield ResourceUse(
            train, event, LineSpec((use,), NO_WAY, (_INSTANT, _INSTANT)), use, train.runs, (end, end)
        )


def _end(train: TrainVariables, event: int) -> RunEnd:
    return RunEnd(train.calls[event // 2], train.time_of(event), train.spec.window(event))
