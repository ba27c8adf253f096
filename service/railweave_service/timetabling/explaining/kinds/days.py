"""Days of operation. Other days could lose a timetable as well as gain one, so they are always listed."""

from collections.abc import Iterator
from dataclasses import replace

from railweave_service.domain.days import WHOLE_WEEK, days_of, has_days, in_words, service_days
from railweave_service.domain.wording import quoted
from railweave_service.timetabling.explaining.parts import Part
from railweave_service.timetabling.explaining.requirements import Requirement
from railweave_service.timetabling.explaining.words import named


def days(part: Part) -> Iterator[Requirement]:
    trains = [(index, train) for index, train in part.trains if days_of(train) != WHOLE_WEEK]
    for own in dict.fromkeys(days_of(train) for _, train in trains):
        alike = {("trains", index, "days"): train.id for index, train in trains if days_of(train) == own}
        words = f"{named(alike.values())} {'runs' if len(alike) == 1 else 'run'} on {in_words(own)}"
        yield Requirement("days", tuple(alike), words, (), is_wish=True, trains=tuple(alike.values()))
    if any(days_of(train) != WHOLE_WEEK for train in part.problem.trains):
        served = service_days(part.problem)
        for index, demand in part.demands:
            words = f"{quoted(demand.id)} travels on {in_words(days_of(demand, served))}"
            yield Requirement(
                "days", (("demands", index, "days"),), words, (), is_wish=True, demands=(demand.id,)
            )


def with_times_kept(part: Part, requirements: list[Requirement]) -> list[Requirement]:
    """A demand with no times takes no train of a later day, so taking them out could lose a timetable."""
    if not has_days(part.problem):
        return requirements
    return [
        replace(each, removal=(), lossy_removal=each.removal)
        if each.demands and each.kind in ("window", "ready", "due")
        else each
        for each in requirements
    ]
