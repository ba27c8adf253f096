"""Turns a run into the lines that it can take, each with its times (R5, R22, R23)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple, TypeVar

from railweave_service.domain.network import Network
from railweave_service.domain.problem import NO_TYPE, Problem, Train
from railweave_service.timetabling.compilation.resources import ResourceCompiler, RunPhase, Side, Way
from railweave_service.timetabling.compilation.steps import Steps
from railweave_service.timetabling.instance import LineSpec, RunSpec, RunUse, Span

Item = TypeVar("Item")
# Whether a train may pass (False) or stop (True) at a call.
Stops = tuple[bool, ...]


class _Option(NamedTuple):
    way: Way
    is_wrong: bool
    is_change: bool
    min_s: int
    max_s: int | None


class RunCompiler:
    def __init__(self, problem: Problem, steps: Steps, resources: ResourceCompiler) -> None:
        self._problem, self._steps, self._resources = problem, steps, resources
        self._network = Network(problem)
        # Trains share most of their runs.
        self._run = cache(self._compiled)
        self._plain: dict[tuple[object, ...], RunSpec] = {}

    def run(self, train: Train, index: int, starts: Stops, ends: Stops) -> RunSpec:
        """From the call at `index`."""
        start, end = train.calls[index], train.calls[index + 1]
        is_plain = not (end.running or end.sections or end.preferred_section or train.has_begun)
        key = train.type, start.station, end.station, starts, ends
        if is_plain and key in self._plain:
            return self._plain[key]
        phase = RunPhase((start.actual_departure_s is not None) + (end.actual_arrival_s is not None))
        options = sorted(self._options(train, index, phase), key=lambda each: (each.is_wrong, each.is_change))
        run = self._run(tuple(options), phase, train.type, starts, ends)
        return self._plain.setdefault(key, run) if is_plain else run

    def _options(self, train: Train, index: int, phase: RunPhase) -> Iterator[_Option]:
        start, end = train.calls[index], train.calls[index + 1]
        for section in self._network.usable(train, start, end):
            way = self._resources.ways[start.station, end.station, section.id]
            is_change = end.preferred_section not in ("", section.id)
            if start.actual_departure_s is not None and end.actual_arrival_s is not None:
                taken_s = end.actual_arrival_s - start.actual_departure_s
                yield _Option(way, end.actual_wrong_line, is_change, taken_s, taken_s)
                continue
            running = self._network.running(train, start, end, section)
            assert running, "a usable section has a running time"
            min_s, lost_s = running.min_s if train.has_begun else running.planned_s, section.wrong_line_s or 0
            if phase is RunPhase.UNDER_WAY:
                # It can be held on the line.
                yield _Option(
                    way, end.actual_wrong_line, is_change, min_s + lost_s * end.actual_wrong_line, None
                )
                continue
            max_s = running.longest_s(self._problem.time_step_s)
            yield _Option(way, False, is_change, min_s, max_s)
            if self._resources.wrong_line_spans(way):
                yield _Option(way, True, is_change, min_s + lost_s, max_s + lost_s)

    def _compiled(
        self, options: Sequence[_Option], phase: RunPhase, type_id: str, starts: Stops, ends: Stops
    ) -> RunSpec:
        return _run_on([self._line(option, phase, type_id, starts, ends) for option in options], starts, ends)

    def _line(self, option: _Option, phase: RunPhase, type_id: str, starts: Stops, ends: Stops) -> LineSpec:
        train_type, resources, way = self._network.types.get(type_id, NO_TYPE), self._resources, option.way

        def duration(from_stop: bool, to_stop: bool) -> Span:
            extra = from_stop * train_type.accelerate_s + to_stop * train_type.brake_s
            extra *= phase is not RunPhase.ENDED
            return self._steps.span(
                option.min_s + extra, None if option.max_s is None else option.max_s + extra
            )

        def kind(side: Side, from_stop: bool, to_stop: bool) -> int:
            # What it cannot choose makes no kind of its own.
            from_stop = from_stop if from_stop in starts else any(starts)
            to_stop = to_stop if to_stop in ends else any(ends)
            return resources.run_kind(way, type_id, from_stop, to_stop, phase, side)

        def use(side: Side) -> RunUse:
            return RunUse(resources.resource_of(way, side), _by_stops(partial(kind, side)))

        return LineSpec(
            uses=(use(Side.AWAY), use(Side.VISITING)) if option.is_wrong else (use(Side.OWN),),
            way=way.number,
            durations=_by_stops(duration),
            during=resources.wrong_line_spans(way) if option.is_wrong and phase is RunPhase.TO_COME else (),
            is_change=option.is_change,
            section=way.name,
            is_wrong=option.is_wrong,
        )


def within_reach(run: RunSpec, times: Span, starts: Stops, ends: Stops) -> RunSpec:
    """Without what a run between these times cannot meet, so that most trains keep having no choice."""
    if not run.lines[-1].during:
        return run
    lines = []
    for line in run.lines:
        during = tuple(span for span in line.during if times.low < span.high and span.low < times.high)
        if during or not line.during:
            lines.append(replace(line, during=during))
    return _run_on(lines, starts, ends)


def _run_on(lines: Sequence[LineSpec], starts: Stops, ends: Stops) -> RunSpec:
    def on_any(from_stop: bool, to_stop: bool) -> Span:
        spans = [line.durations[from_stop][to_stop] for line in lines]
        return _hull(spans) or spans[0]

    durations = _by_stops(on_any)
    duration = _hull([durations[a][b] for a in starts for b in ends]) or Span(1, 0)
    return RunSpec(tuple(lines), durations, duration)


def _by_stops(of: Callable[[bool, bool], Item]) -> tuple[tuple[Item, Item], tuple[Item, Item]]:
    """By whether a run starts from a stop, and whether it ends at one."""
    return (of(False, False), of(False, True)), (of(True, False), of(True, True))


def _hull(spans: Sequence[Span]) -> Span | None:
    possible = [span for span in spans if not span.is_empty]
    return Span(min(s.low for s in possible), max(s.high for s in possible)) if possible else None
