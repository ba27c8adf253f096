"""The changes that stop a train where it is."""

from railweave_service.domain.findings import Code
from railweave_service.domain.problem import DAY_S, MAX_INT32
from railweave_service.domain.wording import clock, quoted
from railweave_service.replanning.changes import ReplanCode
from railweave_service.replanning.situation import Situation
from railweave_service.replanning.trips import Trip


def fail_trains(situation: Situation) -> None:
    """The trips must have run until now. Each failed train's next event waits."""
    now_s = situation.now_s
    for index, failure in enumerate(situation.changes.failures):
        field, name = f"failures[{index}]", quoted(failure.train)
        if (trip := situation.trip(f"{field}.train", failure.train)) is None:
            continue
        event, duration_s = max(len(trip.past_s), 1), failure.duration_s
        if event == len(trip.published_s):
            message = f"{name} ended its journey at {clock(trip.past_s[-2])}. Close the track that it blocks."
            situation.error(ReplanCode.ALREADY_HAPPENED, f"{field}.train", failure.train, message)
        elif failure.train in situation.failed:
            message = f"{name} has a failure already. Give it one."
            situation.error(ReplanCode.CONFLICTING_CHANGES, f"{field}.train", failure.train, message)
        elif duration_s is None and not trip.has_left(0):
            message = f"{name} has not left. Withdraw it, and close the track that it blocks."
            situation.error(ReplanCode.CONFLICTING_CHANGES, f"{field}.train", failure.train, message)
        elif trip.expected_s[-1] + (duration_s or 0) + DAY_S > MAX_INT32:
            message = f"With this failure, the train's times pass {MAX_INT32 - DAY_S:,} s."
            situation.error(Code.TIME_OVERFLOW, f"{field}.duration_s", duration_s, message)
        else:
            end_s = _further_notice_s(situation, field, name) if duration_s is None else now_s + duration_s
            rest_s = 0 if event % 2 else _rest_of_run_s(situation, trip, event // 2)
            time_s = situation.in_steps(end_s + rest_s)
            trip.wait_until(event, time_s)
            trip.held_s[event] = max(time_s, trip.held_s.get(event, 0))
            trip.is_ordered, situation.failed[failure.train] = True, (event, time_s)


def _rest_of_run_s(situation: Situation, trip: Trip, call: int) -> int:
    """At most a whole run: the expected arrival may include time that it was to stand anyway."""
    network, train, rest_s = situation.network, trip.train, trip.expected_s[2 * call] - situation.now_s
    run, end = train.calls[call - 1 : call + 1], trip.path.calls[call]
    kind = network.type_of(train)
    for section in network.usable(train, run[0], run[1]):
        if end.section in ("", section.id) and (own := network.running(train, run[0], run[1], section)):
            loss_s = (section.wrong_line_s or 0) * end.wrong_line
            rest_s = min(rest_s, own.planned_s + kind.accelerate_s + kind.brake_s * end.stops + loss_s)
    return rest_s


def _further_notice_s(situation: Situation, field: str, name: str) -> int:
    end_s = max(situation.now_s, *(trip.published_s[-1] for trip in situation.trips.values()))
    message = (
        f"{name} is taken to stand until {clock(end_s)}, when the published timetable ends. Trains that "
        "cannot get past it wait that long, unless you divert, turn or withdraw them, or give "
        "prices.cancellation."
    )
    situation.warn(ReplanCode.UNTIL_FURTHER_NOTICE, field, None, message)
    return end_s
