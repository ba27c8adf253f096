"""The changes that make a train pass a station where it was to stop."""

from railweave_service.domain.findings import Code
from railweave_service.domain.problem import Stop
from railweave_service.domain.wording import clock, quoted
from railweave_service.replanning.changes import ReplanCode
from railweave_service.replanning.rerouting import along, passed
from railweave_service.replanning.situation import Situation


def skip_stops(situation: Situation) -> None:
    for field, change, trip, index in situation.calls("skipped_stops", situation.changes.skipped_stops):
        assert index is not None
        train, station, place = quoted(change.train), quoted(change.station), f"{field}.station"
        calls = [passed(call) if at == index else call for at, call in enumerate(trip.train.calls)]
        if index in trip.skipped:
            continue
        if index in (0, len(calls) - 1):
            message = f"{train} {'ends' if index else 'starts'} at {station}. Turn it short, or withdraw it."
            situation.error(ReplanCode.CONFLICTING_CHANGES, place, change.station, message)
        elif trip.has_reached(index):
            message = f"{train} reached {station} at {clock(trip.past_s[2 * index])}."
            situation.error(ReplanCode.ALREADY_HAPPENED, place, change.station, message)
        elif trip.train.calls[index].stop is Stop.NEVER:
            situation.error(Code.NO_SUCH_CALL, place, change.station, f"{train} does not stop at {station}.")
        elif not situation.tracks_for(trip, calls, index):
            message = f"No track on which {train} can go through {station} takes passing trains."
            situation.error(ReplanCode.NO_SUITABLE_TRACK, place, change.station, message)
        else:
            new = along(situation, trip, calls, {at: at for at in range(len(calls))})
            new.train = new.train.model_copy(update={"alternatives": trip.train.alternatives})
            new.skipped.add(index)
            situation.reshape(field, new)
