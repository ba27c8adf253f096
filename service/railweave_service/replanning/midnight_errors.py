"""Errors for the times of changes that fall back over midnight, such as a report of 0:05 at 24:10."""

from collections.abc import Iterable, Iterator

from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.midnight_falls import (
    HALF_DAY_S,
    Fall,
    Mark,
    demand_falls,
    horizon_start,
    train_falls,
)
from railweave_service.domain.problem import Horizon
from railweave_service.replanning.situation import Situation, given_times


def midnight_errors(situation: Situation, horizon: Horizon) -> list[Finding]:
    """They come before all others, which may be only their echo. `horizon` is the published problem's."""
    return [
        Finding.of(Code.TIME_FALLS_BACK, f"changes.{field}", time_s, message)
        for field, time_s, message in (*_falls_behind_now(situation, horizon), *_falls_behind_plan(situation))
    ]


def _falls_behind_now(situation: Situation, horizon: Horizon) -> Iterator[Fall]:
    changes = situation.changes
    now, start = Mark(situation.now_s, "now", HALF_DAY_S), horizon_start(horizon)
    for index, train in enumerate(changes.added_trains):
        yield from _within(
            f"added_trains[{index}]", train_falls(train, situation.network, horizon, now, start)
        )
    for index, demand in enumerate(changes.added_demands):
        yield from _within(f"added_demands[{index}]", demand_falls(demand, horizon, now, start))
    times = [("pin_from_s", changes.pin_from_s or None)]
    times += [(f"slowdowns[{index}].end_s", each.end_s) for index, each in enumerate(changes.slowdowns)]
    for field, closure in (
        (f"{name}[{index}]", each)
        for name in ("closures", "track_closures")
        for index, each in enumerate(getattr(changes, name))
    ):
        # One that began long ago may still last, and one that ends before it starts has an error of its own.
        is_over = closure.end_s <= max(now.time_s, start.time_s)
        if is_over and closure.end_s > (situation.now_s if closure.start_s is None else closure.start_s):
            times += [(f"{field}.{name}", getattr(closure, name)) for name in ("start_s", "end_s")]
    for field, time_s in times:
        if time_s is not None and (passed := [mark for mark in (now, start) if mark.is_passed_by(time_s)]):
            yield passed[0].fall(field, time_s)


def _falls_behind_plan(situation: Situation) -> Iterator[Fall]:
    changes = situation.changes
    for name, listed in (("reports", changes.reports), ("pinned_times", changes.pinned_times)):
        for index, change in enumerate(listed):
            if (trip := situation.trips.get(change.train)) is None:
                continue
            visits = [at for at, call in enumerate(trip.train.calls) if call.station == change.station]
            for call in visits[(change.visit or 1) - 1 :][:1]:
                for event, (key, time_s) in given_times(change, call).items():
                    published = Mark(trip.published_s[event], "the published time", HALF_DAY_S)
                    if published.is_passed_by(time_s):
                        yield published.fall(f"{name}[{index}].{key}", time_s)


def _within(owner: str, falls: Iterable[Fall]) -> Iterator[Fall]:
    return (fall._replace(field=f"{owner}.{fall.field}") for fall in falls)
