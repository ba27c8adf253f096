"""Errors in the runs between a train's calls."""

from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise
from operator import attrgetter

from railweave_service.domain.findings import Code
from railweave_service.domain.problem import (
    MAX_INT32,
    NO_TYPE,
    Call,
    Running,
    RunningTime,
    Section,
    Stop,
    Train,
    TrainType,
)
from railweave_service.domain.validation.review import Review
from railweave_service.domain.wording import quoted

_STATION, _RUNNING = attrgetter("station"), attrgetter("running")
_MAY_STOP = {Stop.REQUIRED: (True,), Stop.OPTIONAL: (False, True), Stop.NEVER: (False,)}


class Routes:
    def __init__(self, review: Review) -> None:
        self._review = review
        self._network = review.network
        self._step_s = review.problem.time_step_s
        self._loose_section_ends = self._loose_ends(review.problem.sections)
        self._loose_time_ends: dict[str, set[str]] = {}
        for each in review.problem.train_types:
            # Of two types with one id, nobody can say which should have a running time.
            is_twin = each.id in self._loose_time_ends
            loose = review.stations.known if is_twin else self._loose_ends(each.running_times)
            self._loose_time_ends[each.id] = loose
        # Each type with the routes on which nothing is amiss, whatever a train's stops.
        self._plain: set[tuple[str, ...]] = set()

    def check(self, train_field: str, train: Train) -> None:
        route = (train.type, *map(_STATION, train.calls))
        is_plain = not any(map(_RUNNING, train.calls))
        if is_plain and route in self._plain:
            return
        sections, times = self._network.between, self._network.running_times(train)
        train_type = self._network.type_of(train)
        most_extra_s = train_type.accelerate_s + train_type.brake_s
        step_s = self._step_s
        has_whole_extras = not (train_type.accelerate_s % step_s or train_type.brake_s % step_s)
        for index, (previous, call) in enumerate(pairwise(train.calls), start=1):
            ends = previous.station, call.station
            if ends not in sections or ends[0] == ends[1]:
                self._no_section(f"{train_field}.calls[{index}].station", *ends)
            elif (running := call.running or times.get(ends)) is None:
                if not self._network.usable(train, previous, call):
                    self._no_running_time(train_field, train, index)
            elif running.planned_s + most_extra_s > MAX_INT32 or (
                (running.planned_s % step_s or not has_whole_extras) and self._may_miss_step(running)
            ):
                self._check_duration(train_field, train, index, running)
            else:
                continue
            is_plain = False
        if is_plain:
            self._plain.add(route)

    def _loose_ends(self, links: Iterable[Section | RunningTime]) -> set[str]:
        """Stations at a link whose other end is wrong. A link missing there is that same mistake."""
        known = self._review.stations.known
        pairs = ({link.from_station, link.to_station} for link in links)
        return {station for pair in pairs if len(pair & known) < 2 for station in pair}

    def _no_section(self, field: str, start: str, end: str) -> None:
        review, ends = self._review, frozenset((start, end))
        if not ends <= review.stations.known:
            return
        if start == end:
            message = f"The call before is also at {quoted(end)}. Merge the two calls into one."
            review.error(Code.SAME_STATION, field, end, message)
        elif self._loose_section_ends.isdisjoint(ends) and review.is_sound("problem.sections"):
            message = (
                f"No section joins {quoted(start)} and {quoted(end)}. "
                "Add one, or list the stations between them as calls with STOP_NEVER."
            )
            review.error(Code.NO_SECTION, field, end, message, cause=ends)

    def _no_running_time(self, train_field: str, train: Train, index: int) -> None:
        review, field = self._review, f"{train_field}.calls[{index}].running"
        start, end = train.calls[index - 1].station, train.calls[index].station
        run, ends = f"from {quoted(start)} to {quoted(end)}", frozenset((start, end))
        if not train.type and review.is_sound(f"{train_field}.type"):
            message = f"The train has no type and no running time {run}. Give it one or the other."
            review.error(Code.MISSING_RUNNING_TIME, field, None, message, cause=train_field)
        elif train.type in review.types.known and self._loose_time_ends[train.type].isdisjoint(ends):
            message = (
                f"Type {quoted(train.type)} has no running time {run}. "
                "Add one to the type, or give this call its own."
            )
            review.error(Code.MISSING_RUNNING_TIME, field, None, message, cause=(train.type, ends))

    def _may_miss_step(self, running: Running) -> bool:
        return running.max_s is not None and 0 <= running.max_s - running.planned_s < self._step_s - 1

    def _check_duration(self, train_field: str, train: Train, index: int, running: Running) -> None:
        train_type = self._network.type_of(train)
        extras = _supplements(train_type, train.calls[index - 1], train.calls[index])
        least_s, step_s = running.planned_s, self._step_s
        if least_s + extras[0] > MAX_INT32:
            code = Code.TIME_OVERFLOW
            fault = f"comes to {least_s + extras[0]:,} s. It must be at most {MAX_INT32:,} s."
        elif running.max_s is not None and self._may_miss_step(running):
            if any((running.max_s + extra) // step_s * step_s >= least_s + extra for extra in extras):
                return
            code = Code.RUNNING_TIME_OFF_STEP
            spans = " or ".join(f"{least_s + extra} to {running.max_s + extra} s" for extra in extras)
            fault = (
                f"is {spans}, never a multiple of the time step, {step_s} s. Raise max_s to "
                f"{least_s + min(-(least_s + extra) % step_s for extra in extras)}, or use a finer step."
            )
        else:
            return
        if self._has_sound_inputs(train_field, train, index):
            field = self._field_of.get(id(running), f"{train_field}.calls[{index}].running")
            start, end = quoted(train.calls[index - 1].station), quoted(train.calls[index].station)
            message = f"With its supplements, the run of {quoted(train.id)} from {start} to {end} {fault}"
            self._review.error(code, f"{field}.min_s", running.min_s, message, cause=field)

    def _has_sound_inputs(self, train_field: str, train: Train, index: int) -> bool:
        train_type = self._network.type_of(train)
        inputs = [f"{train_field}.type", *(f"{train_field}.calls[{i}].stop" for i in (index - 1, index))]
        if train_type is not NO_TYPE:
            inputs += [f"{self._field_of[id(train_type)]}.{name}" for name in ("accelerate_s", "brake_s")]
        elif train.type:
            return False
        return all(map(self._review.is_sound, inputs))

    @cached_property
    def _field_of(self) -> dict[int, str]:
        """The fields of the types and their running times, by identity: equal ones differ in place."""
        fields = {}
        for index, train_type in enumerate(self._review.problem.train_types):
            fields[id(train_type)] = field = f"problem.train_types[{index}]"
            for position, running in enumerate(train_type.running_times):
                fields[id(running)] = f"{field}.running_times[{position}]"
        return fields


def _supplements(train_type: TrainType, start: Call, end: Call) -> list[int]:
    """What stopping can add to a run, under each choice that its calls allow, least first."""
    return sorted(
        {
            from_stop * train_type.accelerate_s + to_stop * train_type.brake_s
            for from_stop in _MAY_STOP[start.stop]
            for to_stop in _MAY_STOP[end.stop]
        }
    )
