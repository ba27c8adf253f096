"""The changes that take a published train out."""

from railweave_service.domain.wording import clock, quoted
from railweave_service.replanning.changes import ReplanCode
from railweave_service.replanning.links import stranded
from railweave_service.replanning.situation import Situation


def withdraw_trains(situation: Situation) -> None:
    seen = set()
    for index, train in enumerate(situation.changes.withdrawn_trains):
        field = f"withdrawn_trains[{index}]"
        if train in seen or (trip := situation.trip(field, train)) is None:
            continue
        seen.add(train)
        if trip.has_left(0):
            message = f"{quoted(train)} departed at {clock(trip.past_s[1])}, and cannot be withdrawn."
            situation.error(ReplanCode.ALREADY_HAPPENED, field, train, message)
        else:
            del situation.trips[train]
    for index, train in enumerate(situation.changes.withdrawn_trains):
        for message in (
            stranded(situation.problem, train, situation.trips) if train not in situation.trips else ()
        ):
            situation.error(ReplanCode.CONFLICTING_CHANGES, f"withdrawn_trains[{index}]", train, message)
