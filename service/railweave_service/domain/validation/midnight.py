"""Errors for the times of a problem that fall back over midnight, such as 23:50 and then 0:05."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from railweave_service.domain.findings import Code
from railweave_service.domain.midnight_falls import (
    HALF_DAY_S,
    Fall,
    Mark,
    demand_falls,
    horizon_start,
    runs_plainly_forward,
    train_falls,
)
from railweave_service.domain.network import Network
from railweave_service.domain.problem import DAY_S, HOUR_S, NO_WINDOW, Closure, Horizon, Problem, Train
from railweave_service.domain.validation.review import Review, TrainRoute
from railweave_service.domain.wording import clock, quoted

# Most of a day may lie between now and a train that has not left, or a horizon that has not begun.
_FAR_S = 18 * HOUR_S


def check_midnight(review: Review) -> None:
    problem, horizon = review.problem, review.problem.horizon
    start = horizon_start(horizon)
    starts = [start] if problem.now_s is None else [start, Mark(problem.now_s, "now", _FAR_S)]
    # The re-plan of a repeating timetable has the first second for no now.
    if problem.now_s and problem.now_s > 1 and start._replace(slack_s=_FAR_S).is_passed_by(problem.now_s):
        _report(review, "problem", [start.fall("now_s", problem.now_s)])
    sound: dict[str, list[TrainRoute]] = {}
    for route in review.routes:
        train = route.train
        if problem.now_s is None or not _has_published_times(train):
            is_plain = runs_plainly_forward(train, route.detailed_calls, review.network, *starts)
            falls = [] if is_plain else train_falls(train, review.network, horizon, *starts)
            if not falls and problem.period_s and problem.period_s < DAY_S:
                falls = list(_period_falls(train, review.network, problem.period_s))
            _report(review, route.field, falls)
            if not falls:
                sound.setdefault(train.id, []).append(route)
    # Many demands have the same times, and equal windows are mostly one object.
    known: dict[tuple[int | None, ...], list[Fall]] = {}
    for index, demand in enumerate(problem.demands):
        times = id(demand.departure), id(demand.arrival), demand.ready_s, demand.due_s
        if times not in known:
            known[times] = demand_falls(demand, horizon, *[start] * (problem.now_s is None))
        if known[times]:
            _report(review, f"problem.demands[{index}]", known[times])
    if problem.now_s is None and problem.period_s is None:
        for field, closures in _closures(problem):
            _report(review, field, _closure_falls(closures, horizon))
        _check_links(review, sound)


def _report(review: Review, owner: str, falls: Iterable[Fall]) -> None:
    for field, time_s, message in falls:
        review.error(Code.TIME_FALLS_BACK, f"{owner}.{field}", time_s, message)


def _period_falls(train: Train, network: Network, period_s: int) -> Iterator[Fall]:
    """A clock-face timetable starts again at each period, as in 0:50 and then 0:05."""
    times, before_s, run_s = network.quickest_times(train), 0, 0
    for index, call in enumerate(train.calls):
        if index and (running := call.running or times.get((train.calls[index - 1].station, call.station))):
            run_s += running.min_s
        for event, window in (("arrival", call.arrival), ("departure", call.departure)):
            if window and (time_s := window.preferred_s) is not None:
                periods = round((before_s + run_s - time_s) / period_s) * (time_s < before_s)
                meant_s = time_s + periods * period_s
                if periods:
                    message = (
                        f"{clock(time_s)} is before the preferred time before it, {clock(before_s)}. "
                        f"If a later period is meant, write {clock(meant_s)}, or {meant_s} in seconds."
                    )
                    yield Fall(f"calls[{index}].{event}.preferred_s", time_s, message)
                before_s, run_s = meant_s, 0


def _has_published_times(train: Train) -> bool:
    """As a re-plan prefers them, up to when the last track is freed. A delay may leave them far behind."""
    if not train.calls:
        return False
    last = train.calls[-1]
    has_arrival = last.actual_arrival_s is not None or (last.arrival or NO_WINDOW).preferred_s is not None
    has_departure = (last.departure or NO_WINDOW).preferred_s is not None
    preferred_s = [time_s for field, time_s in _times(train) if "preferred" in field]
    return has_arrival and has_departure and preferred_s == sorted(preferred_s)


def _closures(problem: Problem) -> Iterator[tuple[str, Sequence[Closure]]]:
    for index, section in enumerate(problem.sections):
        yield f"problem.sections[{index}]", section.closures
    for index, station in enumerate(problem.stations):
        for position, track in enumerate(station.tracks):
            yield f"problem.stations[{index}].tracks[{position}]", track.closures


def _closure_falls(closures: Sequence[Closure], horizon: Horizon) -> Iterator[Fall]:
    """One that is over before the horizon would shut nothing. It may be listed for both days."""
    start, starts_s = horizon_start(horizon), {closure.start_s for closure in closures}
    for index, closure in enumerate(closures):
        next_s = closure.start_s + DAY_S
        is_over = closure.start_s < closure.end_s <= horizon.start_s
        if (
            is_over
            and next_s < horizon.end_s
            and next_s not in starts_s
            and start.is_passed_by(closure.start_s)
        ):
            yield start.fall(f"closures[{index}].start_s", closure.start_s)


def _check_links(review: Review, sound: dict[str, list[TrainRoute]]) -> None:
    """A train at 0:10 that follows one at 23:50 would drag the one or the other through the whole day."""
    problem = review.problem
    pairs = [(each.from_train, each.to_train) for each in problem.connections]
    pairs += [(each.from_train, each.to_train) for each in problem.turnarounds]
    pairs += [pair for each in problem.couplings for pair in ((each.host, each.unit), (each.unit, each.host))]
    pairs += [pair for each in problem.series for pair in pairwise(filter(None, each.trains))]
    starts_s: dict[str, int] = {}
    # Of each train's routes, the one that is over first: its last time, its field and its first time.
    ends: dict[str, tuple[int, str, tuple[str, int]]] = {}
    for name in {name for pair in pairs for name in pair} & sound.keys():
        for route in sound[name]:
            times = list(_times(route.train))
            starts_s.setdefault(name, next((time_s for field, time_s in times if "latest" not in field), 0))
            if limits := [(field, time_s) for field, time_s in times if "earliest" not in field]:
                end = max(time_s for _, time_s in limits), route.field, limits[0]
                ends[name] = min(ends.get(name, end), end)
    for leader, follower in pairs:
        meaning = f"the start of {quoted(leader)}, to which this train is linked"
        mark = Mark(starts_s.get(leader, 0), meaning, HALF_DAY_S)
        if follower in ends and mark.is_passed_by(ends[follower][0]):
            _, field, first = ends.pop(follower)
            _report(review, field, [mark.fall(*first)])
            del starts_s[follower]


def _times(train: Train) -> Iterator[tuple[str, int]]:
    for index, call in enumerate(train.calls):
        for event, window in (("arrival", call.arrival), ("departure", call.departure)):
            for name in ("preferred_s", "earliest_s", "latest_s") if window else ():
                if (time_s := getattr(window, name)) is not None:
                    yield f"calls[{index}].{event}.{name}", time_s
