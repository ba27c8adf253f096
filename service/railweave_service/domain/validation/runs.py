"""Errors in the runs between a train's calls."""

from collections.abc import Iterable, Set
from functools import cached_property
from itertools import pairwise, permutations
from operator import attrgetter

from railweave_service.domain.findings import Code
from railweave_service.domain.limits import MAX_PARALLEL_SECTIONS
from railweave_service.domain.network import Ends
from railweave_service.domain.problem import (
    MAX_INT32,
    NO_TYPE,
    Call,
    Running,
    RunningTime,
    Section,
    Stop,
    TrainType,
)
from railweave_service.domain.validation.review import Review, TrainRoute
from railweave_service.domain.wording import quoted

_STATION = attrgetter("station")
_MAY_STOP = {Stop.REQUIRED: (True,), Stop.OPTIONAL: (False, True), Stop.NEVER: (False,)}


class RunChecker:
    def __init__(self, review: Review) -> None:
        self._review = review
        self._network = review.network
        self._step_s = review.problem.time_step_s
        self._loose_time_ends: dict[str, Set[str]] = {}
        for each in review.problem.train_types:
            # Of two types with one id, nobody can say which should have a running time.
            is_twin = each.id in self._loose_time_ends
            loose = review.stations.known if is_twin else review.loose_ends(each.running_times)
            self._loose_time_ends[each.id] = loose
        named = [(kind.id, t) for kind in review.problem.train_types for t in kind.running_times if t.section]
        # The runs whose time depends on the section, or on its side.
        particular: list[Section | RunningTime] = [time for _, time in named]
        particular += (s for s in review.problem.sections if (s.wrong_line_s or 0) % self._step_s)
        self._by_section = {ends for each in particular for ends in permutations(_ends(each))}
        self._misnamed = {
            (kind, frozenset(_ends(time)))
            for kind, time in named
            if time.section not in review.sections
            or set(_ends(review.sections[time.section])) != set(_ends(time))
        }
        # Each type with the routes on which nothing is amiss, whatever a train's stops.
        self._plain: set[tuple[str, ...]] = set()

    def check(self, route: TrainRoute) -> None:
        train = route.train
        key = (train.type, *map(_STATION, train.calls))
        is_plain = not any(call.running or call.sections for _, call in route.detailed_calls)
        if is_plain and key in self._plain:
            return
        sections, times = self._network.between, self._network.running_times(train)
        train_type = self._network.type_of(train)
        most_extra_s = train_type.accelerate_s + train_type.brake_s
        step_s = self._step_s
        has_whole_extras = not (train_type.accelerate_s % step_s or train_type.brake_s % step_s)
        for index, (previous, call) in enumerate(pairwise(train.calls), start=1):
            ends = previous.station, call.station
            if ends not in sections or ends[0] == ends[1]:
                self._no_section(f"{route.field}.calls[{index}].station", *ends)
            elif ends in self._by_section:
                if self._check_each_section(route, index):
                    continue
            elif (running := call.running or times.get(ends)) is None:
                self._no_running_time(route, index)
            elif running.planned_s + most_extra_s > MAX_INT32 or (
                (running.planned_s % step_s or not has_whole_extras) and self._may_miss_step(running)
            ):
                self._check_duration(route, index, running)
            else:
                continue
            is_plain = False
        if is_plain:
            self._plain.add(key)

    def _check_each_section(self, route: TrainRoute, index: int) -> bool:
        """Whether nothing is amiss with the run, whatever the train's stops."""
        train, network = route.train, self._network
        previous, call = train.calls[index - 1 : index + 1]
        ends = previous.station, call.station
        if self._review.has_doubtful_sections(ends):
            return True
        if not (usable := network.usable(train, previous, call)):
            # A wrong name, here or in the type, is an error already.
            names = {section.id for section in network.between[ends]}
            if names.issuperset(call.sections) and (train.type, frozenset(ends)) not in self._misnamed:
                self._no_running_time(route, index)
            return False
        train_type, is_plain = network.type_of(train), True
        for section in usable:
            running = network.running(train, previous, call, section)
            assert running, "a usable section has a running time"
            is_long = running.planned_s + train_type.accelerate_s + train_type.brake_s > MAX_INT32
            if is_long or self._may_miss_step(running):
                self._check_duration(route, index, running)
                self._check_wrong_line(route, index, running, section)
                is_plain = False
        return is_plain

    def _check_wrong_line(self, route: TrainRoute, index: int, running: Running, section: Section) -> None:
        if not (lost_s := section.wrong_line_s) or not lost_s % self._step_s:
            return
        extras = stopping_extras_s(
            self._network.type_of(route.train), *route.train.calls[index - 1 : index + 1]
        )
        if not self._meets_step(running, [extra + lost_s for extra in extras]):
            message = (
                f"{quoted(route.train.id)} can never use the wrong line: with wrong_line_s, its running time "
                f"is no multiple of the time step, {self._step_s} s. Round wrong_line_s, or raise max_s."
            )
            field = f"{self._field_of[id(section)]}.wrong_line_s"
            self._review.warn(Code.UNUSABLE_SECTION, field, lost_s, message, cause=field)

    def _meets_step(self, running: Running, extras: Iterable[int]) -> bool:
        least_s, most_s, step_s = running.planned_s, running.max_s, self._step_s
        return most_s is None or any((most_s + each) // step_s * step_s >= least_s + each for each in extras)

    def _no_section(self, field: str, start: str, end: str) -> None:
        review, ends = self._review, frozenset((start, end))
        if not ends <= review.stations.known:
            return
        if start == end:
            message = f"The call before is also at {quoted(end)}. Merge the two calls into one."
            review.error(Code.SAME_STATION, field, end, message)
        elif not review.has_doubtful_sections((start, end)) and review.is_sound("problem.sections"):
            message = (
                f"No section joins {quoted(start)} and {quoted(end)}. "
                "Add one, or list the stations between them as calls with STOP_NEVER."
            )
            review.error(Code.NO_SECTION, field, end, message, cause=ends)

    def _no_running_time(self, route: TrainRoute, index: int) -> None:
        review, field = self._review, f"{route.field}.calls[{index}].running"
        train, train_field = route.train, route.train_field
        start, end = train.calls[index - 1].station, train.calls[index].station
        run, ends = f"from {quoted(start)} to {quoted(end)}", frozenset((start, end))
        if allowed := train.calls[index].sections:
            run += " on " + " or ".join(map(quoted, allowed[:MAX_PARALLEL_SECTIONS]))
        if not train.type and review.is_sound(f"{train_field}.type"):
            message = f"The train has no type and no running time {run}. Give it one or the other."
            review.error(Code.MISSING_RUNNING_TIME, field, None, message, cause=train_field)
        elif train.type in review.types.known and self._loose_time_ends[train.type].isdisjoint(ends):
            message = (
                f"Type {quoted(train.type)} has no running time {run}. "
                "Add one to the type, or give this call its own."
            )
            review.error(Code.MISSING_RUNNING_TIME, field, None, message, cause=(train.type, ends, allowed))

    def _may_miss_step(self, running: Running) -> bool:
        return running.max_s is not None and 0 <= running.max_s - running.planned_s < self._step_s - 1

    def _check_duration(self, route: TrainRoute, index: int, running: Running) -> None:
        train = route.train
        train_type = self._network.type_of(train)
        extras = stopping_extras_s(train_type, train.calls[index - 1], train.calls[index])
        least_s, step_s = running.planned_s, self._step_s
        if least_s + extras[0] > MAX_INT32:
            code = Code.TIME_OVERFLOW
            fault = f"comes to {least_s + extras[0]:,} s. It must be at most {MAX_INT32:,} s."
        elif running.max_s is not None and self._may_miss_step(running):
            if self._meets_step(running, extras):
                return
            code = Code.RUNNING_TIME_OFF_STEP
            spans = " or ".join(f"{least_s + extra} to {running.max_s + extra} s" for extra in extras)
            fault = (
                f"is {spans}, never a multiple of the time step, {step_s} s. Raise max_s to "
                f"{least_s + min(-(least_s + extra) % step_s for extra in extras)}, or use a finer step."
            )
        else:
            return
        if self._has_sound_inputs(route, index):
            field = self._field_of.get(id(running), f"{route.field}.calls[{index}].running")
            start, end = quoted(train.calls[index - 1].station), quoted(train.calls[index].station)
            message = f"With its supplements, the run of {quoted(train.id)} from {start} to {end} {fault}"
            self._review.error(code, f"{field}.min_s", running.min_s, message, cause=field)

    def _has_sound_inputs(self, route: TrainRoute, index: int) -> bool:
        train = route.train
        train_type = self._network.type_of(train)
        inputs = [
            f"{route.train_field}.type",
            *(f"{route.field}.calls[{i}].stop" for i in (index - 1, index)),
        ]
        if train_type is not NO_TYPE:
            inputs += [f"{self._field_of[id(train_type)]}.{name}" for name in ("accelerate_s", "brake_s")]
        elif train.type:
            return False
        return all(map(self._review.is_sound, inputs))

    @cached_property
    def _field_of(self) -> dict[int, str]:
        """The fields of sections, types and running times, by identity: equal ones differ in place."""
        fields = {id(each): f"problem.sections[{i}]" for i, each in enumerate(self._review.problem.sections)}
        for index, train_type in enumerate(self._review.problem.train_types):
            fields[id(train_type)] = field = f"problem.train_types[{index}]"
            for position, running in enumerate(train_type.running_times):
                fields[id(running)] = f"{field}.running_times[{position}]"
        return fields


def _ends(link: Section | RunningTime) -> Ends:
    return link.from_station, link.to_station


def stopping_extras_s(train_type: TrainType, start: Call, end: Call) -> list[int]:
    """What stopping can add to a run, under each choice that its calls allow, least first."""
    return sorted(
        {
            from_stop * train_type.accelerate_s + to_stop * train_type.brake_s
            for from_stop in _MAY_STOP[start.stop]
            for to_stop in _MAY_STOP[end.stop]
        }
    )
