"""Errors where two courses must agree on what has happened: those of one set, coupled trains, or routes."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from railweave_service.domain.findings import Code
from railweave_service.domain.link_calls import Stretch
from railweave_service.domain.problem import Call, Train
from railweave_service.domain.validation.review import Review, TrainRoute
from railweave_service.domain.wording import clock, quoted


def check_turnaround_past(review: Review, field: str, first: Train, second: Train, second_field: str) -> None:
    ending, starting = first.calls[-1], second.calls[0]
    if (taken_s := starting.actual_arrival_s) is None:
        return
    freed_s, one, other = ending.actual_departure_s, quoted(first.id), quoted(second.id)
    name = "actual_arrival_s"
    if freed_s is None:
        fault = f"{other} has taken over the set of {one}, whose last call has no actual departure."
    elif ending.track and starting.track and ending.track != starting.track:
        name, fault = (
            "track",
            f"{other} starts on another track than {quoted(ending.track)}, where {one} ended.",
        )
    elif taken_s < freed_s and starting.actual_departure_s is None:
        fault = f"{other} took over the set at {clock(taken_s)}, but {one} had it until {clock(freed_s)}."
    else:
        return
    message = f"{fault} Correct that, or remove {field} if another set was used."
    review.error(Code.IMPOSSIBLE_PAST, f"{second_field}.calls[0].{name}", getattr(starting, name), message)


def check_coupled_past(
    review: Review, host: Train, of_host: Stretch, unit: Train, of_unit: Stretch, unit_field: str
) -> None:
    """Reports the first difference only."""
    for index in range(of_unit.first, of_unit.last + 1):
        own, other = unit.calls[index], host.calls[index - of_unit.first + of_host.first]
        have_arrived = own.actual_arrival_s is not None and other.actual_arrival_s is not None
        has_set_off = index > of_unit.first and unit.calls[index - 1].actual_departure_s is not None
        for name, is_shared in (
            ("sections", has_set_off and len(own.sections) == len(other.sections) == 1),
            ("actual_wrong_line", has_set_off),
            ("actual_arrival_s", index > of_unit.first),
            ("track", have_arrived and own.track and other.track),
            ("actual_departure_s", index < of_unit.last),
        ):
            if is_shared and (value := getattr(other, name)) != getattr(own, name):
                message = (
                    f"{quoted(unit.id)} runs coupled to {quoted(host.id)}, whose {name} at "
                    f"{quoted(own.station)} is {_shown(value)}. Give both the same, or remove the coupling."
                )
                field = f"{unit_field}.calls[{index}].{name}"
                found = own.sections[0] if name == "sections" else getattr(own, name)
                review.error(Code.IMPOSSIBLE_PAST, field, found, message)
                return


def check_alternative_past(review: Review, own: TrainRoute, route: TrainRoute) -> None:
    """Reports the first difference only."""
    for index, name, ours, theirs in _pasts(review, own.train.calls, route.train.calls):
        if ours != theirs and review.is_sound(f"{own.field}.calls[{index}].{name}"):
            message = (
                f"What has happened is the same on every route, but {name} at call {index} is "
                f"{_shown(ours)} in the train's own calls and {_shown(theirs)} here. "
                "Give both the same, or remove the alternative."
            )
            inner = f"[{index}].{name}" if index < len(route.train.calls) else ""
            review.error(Code.IMPOSSIBLE_PAST, f"{route.field}.calls{inner}", theirs, message)
            return


def _pasts(
    review: Review, own: Sequence[Call], other: Sequence[Call]
) -> Iterator[tuple[int, str, object, object]]:
    """Each field that is settled, with its call and its value on the two routes."""
    for index, (ours, theirs) in enumerate(zip_longest(own, other)):
        names = ["actual_arrival_s", "actual_departure_s"]
        has_arrived = ours is not None and ours.actual_arrival_s is not None
        if index and index <= len(own) and own[index - 1].actual_departure_s is not None:
            is_choice = (
                ours and len(review.network.between.get((own[index - 1].station, ours.station), ())) > 1
            )
            names = ["station", *["sections"] * bool(is_choice), "actual_wrong_line", *names]
        elif has_arrived:
            names = ["station", *names]
        elif index >= len(other):
            return
        for name in (*names, *["track"] * has_arrived):
            yield index, name, getattr(ours, name, None), getattr(theirs, name, None)


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        return clock(value)
    text = ", ".join(value) if isinstance(value, tuple) else value
    return quoted(str(text)) if text else "absent"
