"""The changes that say how trains have run: reports, delays and failures."""

from railweave_service.domain.findings import Code
from railweave_service.domain.problem import MAX_INT32
from railweave_service.domain.validation.pins import actual_time_fault
from railweave_service.domain.wording import clock, quoted
from railweave_service.replanning.changes import ReplanCode
from railweave_service.replanning.failures import fail_trains
from railweave_service.replanning.links import pass_delays_on, share_reports
from railweave_service.replanning.situation import Situation, given_times
from railweave_service.replanning.trips import Trip


def take_lateness(situation: Situation) -> None:
    """Also settles what has happened by now."""
    _take_reports(situation)
    _take_delays(situation)
    problem = situation.problem
    known_s = situation.in_steps(problem.now_s or 0)
    share_reports(problem, situation.trips)

    def run(trip: Trip) -> None:
        trip.run_until(situation.now_s, known_s)

    pass_delays_on(problem, situation.trips, run)
    if situation.changes.failures:
        fail_trains(situation)
        pass_delays_on(problem, situation.trips, run)


def _take_reports(situation: Situation) -> None:
    step_s, fields = situation.problem.time_step_s, {}
    for field, report, trip, call in situation.calls("reports", situation.changes.reports):
        assert call is not None
        times = given_times(report, call)
        if not times:
            situation.error(Code.MISSING_FIELD, field, None, "Give an arrival, a departure or both.")
        for event, (name, time_s) in times.items():
            if fault := actual_time_fault(time_s, 0, situation.now_s, 1):
                situation.error(Code.IMPOSSIBLE_ACTUAL_TIME, f"{field}.{name}", time_s, fault)
                continue
            trip.reported_s[event] = time_s - time_s % step_s
            fields[report.train, event] = f"{field}.{name}"
            if len(times) == 1 and not trip.path.calls[call].stops and 2 * call not in trip.settled_s:
                trip.reported_s[event ^ 1] = trip.reported_s[event]
                fields[report.train, event ^ 1] = f"{field}.{name}"
        if report.track:
            situation.set_track(field, trip, call, report.track)
    for train in dict.fromkeys(train for train, _ in fields):
        _check_reports(situation, situation.trips[train], fields)


def _check_reports(situation: Situation, trip: Trip, fields: dict[tuple[str, int], str]) -> None:
    before_s = situation.problem.now_s or 0
    for event, time_s in sorted(trip.reported_s.items()):
        field = fields[trip.train.id, event]
        if (settled_s := trip.settled_s.get(event)) is not None:
            if settled_s != time_s:
                message = f"The problem has this as happened at {clock(settled_s)}."
                situation.error(ReplanCode.ALREADY_HAPPENED, field, time_s, message)
        elif time_s < before_s:
            message = f"It cannot be before {clock(before_s)}, by an earlier report or the problem's now."
            situation.error(Code.IMPOSSIBLE_ACTUAL_TIME, field, time_s, message)
            return
        else:
            before_s = time_s


def _take_delays(situation: Situation) -> None:
    for field, delay, trip, call in situation.calls("delays", situation.changes.delays):
        times_s = trip.published_s
        if call is None:
            # The first and the last event only take and free a track.
            to_come = (e for e in range(1, len(times_s) - 1) if times_s[e] >= situation.now_s)
            event = next(to_come, None)
        else:
            leaves = trip.path.calls[call].stops and call < len(trip.path.calls) - 1
            event = 2 * call + (leaves or 2 * call in trip.settled_s)
        if event is None:
            message = (
                f"As published, {quoted(delay.train)} has arrived by now. "
                "Name the station from which it has been late."
            )
            situation.error(ReplanCode.ALREADY_HAPPENED, f"{field}.train", delay.train, message)
        elif event in trip.settled_s:
            message = f"The problem has this as happened at {clock(trip.settled_s[event])}."
            situation.error(ReplanCode.ALREADY_HAPPENED, f"{field}.station", delay.station, message)
        elif times_s[-1] + (delay_s := situation.in_steps(delay.delay_s)) > MAX_INT32:
            message = f"With this delay, the train's times pass {MAX_INT32:,} s."
            situation.error(Code.TIME_OVERFLOW, f"{field}.delay_s", delay.delay_s, message)
        else:
            trip.delays_s[event] = max(delay_s, trip.delays_s.get(event, 0))
