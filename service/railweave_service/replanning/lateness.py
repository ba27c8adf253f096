"""The changes that say how trains have run: reports, delays and failures."""

from railweave_service.domain.findings import Code
from railweave_service.domain.problem import DAY_S, MAX_INT32
from railweave_service.domain.validation.pins import actual_time_fault
from railweave_service.domain.wording import clock, quoted
from railweave_service.replanning.kept_links import pass_delays_on, share_reports
from railweave_service.replanning.live_trains import LiveTrain
from railweave_service.replanning.situation import Situation, given_times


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
            situation.error(Code.ALREADY_HAPPENED, f"{field}.train", failure.train, message)
        elif failure.train in situation.failed:
            message = f"{name} has a failure already. Give it one."
            situation.error(Code.CONFLICTING_CHANGES, f"{field}.train", failure.train, message)
        elif duration_s is None and not trip.has_left(0):
            message = f"{name} has not left. Withdraw it, and close the track that it blocks."
            situation.error(Code.CONFLICTING_CHANGES, f"{field}.train", failure.train, message)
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


def _rest_of_run_s(situation: Situation, trip: LiveTrain, call: int) -> int:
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
    situation.warn(Code.UNTIL_FURTHER_NOTICE, field, None, message)
    return end_s


def take_lateness(situation: Situation) -> None:
    """Also settles what has happened by now."""
    _take_reports(situation)
    _take_delays(situation)
    problem = situation.problem
    known_s = situation.in_steps(problem.now_s or 0)
    share_reports(problem, situation.trips)

    def run(trip: LiveTrain) -> None:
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


def _check_reports(situation: Situation, trip: LiveTrain, fields: dict[tuple[str, int], str]) -> None:
    before_s = situation.problem.now_s or 0
    for event, time_s in sorted(trip.reported_s.items()):
        field = fields[trip.train.id, event]
        if (settled_s := trip.settled_s.get(event)) is not None:
            if settled_s != time_s:
                message = f"The problem has this as happened at {clock(settled_s)}."
                situation.error(Code.ALREADY_HAPPENED, field, time_s, message)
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
            situation.error(Code.ALREADY_HAPPENED, f"{field}.train", delay.train, message)
        elif event in trip.settled_s:
            message = f"The problem has this as happened at {clock(trip.settled_s[event])}."
            situation.error(Code.ALREADY_HAPPENED, f"{field}.station", delay.station, message)
        elif times_s[-1] + (delay_s := situation.in_steps(delay.delay_s)) > MAX_INT32:
            message = f"With this delay, the train's times pass {MAX_INT32:,} s."
            situation.error(Code.TIME_OVERFLOW, f"{field}.delay_s", delay.delay_s, message)
        else:
            trip.delays_s[event] = max(delay_s, trip.delays_s.get(event, 0))
