"""The changes that hold a published train to times or tracks."""

from railweave_service.domain.findings import Code
from railweave_service.domain.wording import clock, quoted
from railweave_service.replanning.live_trains import LiveTrain
from railweave_service.replanning.situation import Situation, given_times


def take_pins(situation: Situation) -> None:
    _pin_trains(situation)
    _pin_calls(situation)


def _pin_trains(situation: Situation) -> None:
    from_s = 0 if situation.changes.pin_all else situation.changes.pin_from_s
    for each in situation.trips.values():
        each.is_pinned = from_s is not None and each.published_s[1] >= from_s and not each.is_off_plan
    for index, train in enumerate(situation.changes.pinned_trains):
        if trip := situation.trip(field := f"pinned_trains[{index}]", train):
            trip.is_pinned = True
            if trip.delays_s or trip.is_ordered:
                change = (
                    "has a delay" if trip.delays_s else "is diverted, cut short, failed or to skip a stop"
                )
                message = f"{quoted(train)} {change}, so it cannot keep its times. Leave one out."
                situation.error(Code.CONFLICTING_CHANGES, field, train, message)


def _pin_calls(situation: Situation) -> None:
    for field, pin, trip, call in situation.calls("pinned_times", situation.changes.pinned_times):
        assert call is not None
        as_published = {e: ("station", trip.published_s[e]) for e in (2 * call, 2 * call + 1)}
        for event, (name, time_s) in (given_times(pin, call) or as_published).items():
            _pin_time(situation, f"{field}.{name}", trip, event, time_s)
    for field, wish, trip, call in situation.calls("pinned_tracks", situation.changes.pinned_tracks):
        assert call is not None
        taken = trip.track_at(call)
        if 2 * call < len(trip.past_s) and wish.track not in ("", taken):
            message = f"{quoted(wish.train)} has already arrived there, on track {quoted(taken)}."
            situation.error(Code.ALREADY_HAPPENED, f"{field}.track", wish.track, message)
        else:
            situation.set_track(field, trip, call, wish.track or taken)


def _pin_time(situation: Situation, field: str, trip: LiveTrain, event: int, time_s: int) -> None:
    delayed_s = trip.published_s[event] + trip.delays_s[event] if event in trip.delays_s else 0
    if event < len(trip.past_s):
        if time_s != trip.past_s[event]:
            message = f"This has happened, at {clock(trip.past_s[event])}."
            situation.error(Code.ALREADY_HAPPENED, field, time_s, message)
    elif time_s < (least_s := max(situation.now_s, delayed_s, trip.not_before_s.get(event, 0))):
        message = f"By now and the train's delay, this cannot be before {clock(least_s)}."
        situation.error(Code.CONFLICTING_CHANGES, field, time_s, message)
    elif time_s % situation.problem.time_step_s:
        message = f"{clock(time_s)} is not a multiple of the time step, {situation.problem.time_step_s} s."
        situation.error(Code.CONFLICTING_CHANGES, field, time_s, message)
    else:
        trip.pinned_s[event] = time_s
