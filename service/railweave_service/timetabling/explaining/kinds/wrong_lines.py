"""What it takes to pass a closure on the other direction's track (R23)."""

from collections.abc import Iterator

from railweave_service.domain.problem import Section
from railweave_service.timetabling.explaining.parts import Part
from railweave_service.timetabling.explaining.requirements import Easing, Requirement, of_field, shortening
from railweave_service.timetabling.explaining.words import length

# Where the wrong line is not allowed yet, its loss of time is tried from this many minutes down to none.
_MOST_MINUTES_LOST = 5
_ALLOWING_PRICE = 600


def crossings(part: Part) -> Iterator[Requirement]:
    for index, section in part.sections():
        if section.wrong_line_s is not None and (headway_s := section.crossing_headway_s):
            field, name = ("sections", index, "crossing_headway_s"), part.section_name(section)
            words = f"opposing trains on one track of {name} need {length(headway_s)} between them"
            easing = shortening(field, headway_s, f"the time between opposing trains on {name}")
            yield of_field("wrong_line_headway", field, 0, words, easing)


def losses(part: Part) -> Iterator[Requirement]:
    """Without one, the longest running time is shorter too."""
    for index, section in part.sections():
        if lost_s := section.wrong_line_s:
            field, name = ("sections", index, "wrong_line_s"), part.section_name(section)
            words = f"a train loses {length(lost_s)} on the wrong line of {name}"
            easings = (shortening(field, lost_s, f"the time lost on the wrong line of {name}"),)
            yield Requirement("wrong_line_time", (field,), words, (), easings, lossy_removal=((field, 0),))


def allowing(part: Part, index: int, section: Section) -> Iterator[Easing]:
    """For a double-track section that has no wrong line."""
    name, move = part.section_name(section), (index, "wrong line")

    def lost_s(amount: int) -> int:
        return 60 * (_MOST_MINUTES_LOST + 1 - amount)

    def words(amount: int) -> str:
        loss = f"a loss of {length(lost_s(amount))}" if lost_s(amount) else "no loss of time"
        return f"let trains use the wrong line of {name}, at {loss}"

    yield Easing(
        ("sections", index, "wrong_line_s"),
        lost_s,
        words,
        _ALLOWING_PRICE,
        most=_MOST_MINUTES_LOST + 1,
        together=move,
        is_infrastructure=True,
    )
    if section.crossing_headway_s is None:
        headway_s = max(section.departure_headway_s, section.arrival_headway_s)
        yield Easing(
            ("sections", index, "crossing_headway_s"),
            lambda _: headway_s,
            lambda _: f"keep {length(headway_s)} between opposing trains on one track of {name}",
            price=0,
            together=move,
            is_infrastructure=True,
        )
