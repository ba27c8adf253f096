"""Errors in what names a section: a call's choice among parallel ones, and the wrong line."""

from railweave_service.domain.findings import Code
from railweave_service.domain.limits import MAX_PARALLEL_SECTIONS
from railweave_service.domain.network import Ends
from railweave_service.domain.problem import Call, Section
from railweave_service.domain.validation.review import Review, TrainRoute
from railweave_service.domain.wording import quoted


def check_section_choices(review: Review) -> None:
    for route in review.routes:
        calls = route.train.calls
        for index, call in route.detailed_calls:
            if call.sections or call.preferred_section or call.actual_wrong_line:
                (_check_run if index else _check_first_call)(review, route, index)
            if call.actual_departure_s is not None and index + 1 < len(calls):
                _check_begun_run(review, f"{route.field}.calls[{index + 1}]", call, calls[index + 1])


def refer_to_section(review: Review, field: str, name: str, ends: Ends) -> bool:
    """Whether a section of this id joins the two stations; reports it if not."""
    between = _between(review, ends)
    if name and any(section.id == name for section in between):
        return True
    if not review.is_sound("problem.sections") or review.has_doubtful_sections(ends):
        return False
    start, end = map(quoted, ends)
    choice = f"Between {start} and {end} there is {_choices(between)}."
    if other := review.sections.get(name):
        code = Code.MISMATCHED_SECTION
        fault = f"{quoted(name)} joins {quoted(other.from_station)} and {quoted(other.to_station)}."
    else:
        code = Code.UNKNOWN_SECTION
        fault = f"{quoted(name)} is not in problem.sections.{review.section_hint(name, between)}"
    review.error(code, field, name, f"{fault} {choice}", cause=(name, frozenset(ends)))
    return False


def _between(review: Review, ends: Ends) -> tuple[Section, ...]:
    return review.network.between.get(ends, ())[:MAX_PARALLEL_SECTIONS]


def _choices(sections: tuple[Section, ...]) -> str:
    names = " or ".join(quoted(section.id) for section in sections if section.id)
    return names or ("only a section with no id" if sections else "no section")


def _check_first_call(review: Review, route: TrainRoute, index: int) -> None:
    call = route.train.calls[index]
    for name in ("sections", "preferred_section", "actual_wrong_line"):
        if value := getattr(call, name):
            message = (
                f"{name} is about the run from the call before, and this is the first. "
                "Give it at the call where the run ends."
            )
            shown = ", ".join(value) if name == "sections" else value
            review.error(Code.INAPPLICABLE_FIELD, f"{route.field}.calls[0].{name}", shown, message)


def _check_run(review: Review, route: TrainRoute, index: int) -> None:
    previous, call = route.train.calls[index - 1 : index + 1]
    field, ends = f"{route.field}.calls[{index}]", (previous.station, call.station)
    if ends not in review.network.between or review.has_doubtful_sections(ends):
        return
    named = [(f"{field}.sections[{position}]", name) for position, name in enumerate(call.sections)]
    named += [(f"{field}.preferred_section", call.preferred_section)] * bool(call.preferred_section)
    if sum(refer_to_section(review, place, name, ends) for place, name in named) < len(named):
        return
    if call.actual_wrong_line:
        _check_wrong_line(review, f"{field}.actual_wrong_line", previous, call)
    if previous.actual_departure_s is not None:
        return
    usable = {section.id for section in review.network.usable(route.train, previous, call)}
    for place, name in named if usable else ():
        if name not in usable:
            is_barred = call.sections and name not in call.sections
            cause = "the call's sections leave it out" if is_barred else "it has no running time there"
            message = f"{quoted(route.train.id)} can never take {quoted(name)}: {cause}."
            review.warn(Code.UNUSABLE_SECTION, place, name, message, (route.train.type, name, cause))


def _check_wrong_line(review: Review, field: str, previous: Call, call: Call) -> None:
    ends = previous.station, call.station
    taken = [each for each in _between(review, ends) if not call.sections or each.id in call.sections]
    if previous.actual_departure_s is None:
        message = (
            f"The train has not left {quoted(previous.station)}. Leave out actual_wrong_line: "
            "the search decides which side a run takes."
        )
    elif all(section.wrong_line_s is None for section in taken):
        message = (
            f"The section from {quoted(ends[0])} to {quoted(ends[1])} has no wrong_line_s, so no train runs "
            "on its wrong line. Give it one, or leave out actual_wrong_line."
        )
    else:
        return
    review.error(Code.INAPPLICABLE_FIELD, field, True, message)


def _check_begun_run(review: Review, field: str, previous: Call, call: Call) -> None:
    ends = previous.station, call.station
    between = _between(review, ends)
    if len(between) > 1 and len(call.sections) != 1 and not review.has_doubtful_sections(ends):
        message = (
            f"The train has left {quoted(previous.station)} for {quoted(call.station)}. "
            f"Give the one section that it took: {_choices(between)}."
        )
        review.error(Code.MISSING_FIELD, f"{field}.sections", ", ".join(call.sections) or None, message)
