"""R14: the past is as it happened, and all else is still to come. Its loads are judged with the pins."""

from railweave_service.checking.paths import Paths
from railweave_service.checking.phrases import ARRIVES, DEPARTS
from railweave_service.checking.report import Report


def check_past(now_s: int, paths: Paths, report: Report) -> None:
    for train in paths.cancelled.values():
        if train.calls[0].actual_arrival_s is not None:
            report.add("R14", "{train[0]} is cancelled, but it has begun its journey.", (train.id,))
    for train, path in paths.running.values():
        for call, timed in zip(train.calls, path.calls, strict=True):
            where = (train.id,), (call.station,)
            for event, time_s, actual_s in (
                (ARRIVES, timed.arrival_s, call.actual_arrival_s),
                (DEPARTS, timed.departure_s, call.actual_departure_s),
            ):
                if actual_s is None and time_s < now_s:
                    report.add(
                        "R14",
                        event + ", but by {time[1]} it had not.",
                        *where,
                        (time_s, now_s),
                        now_s - time_s,
                    )
                elif actual_s is not None and time_s != actual_s:
                    report.add(
                        "R14",
                        event + ", but it did so at {time[1]}.",
                        *where,
                        (time_s, actual_s),
                        abs(time_s - actual_s),
                    )
            if call.actual_arrival_s is not None and timed.stops != call.has_stopped:
                fault = " and stops, but it passed." if timed.stops else " and passes, but it stopped."
                report.add("R14", ARRIVES + fault, *where, (timed.arrival_s,))
