"""Errors in what a problem gives as settled: actual times, and pinned tracks, formations and loads."""

from railweave_service.domain.findings import Code
from railweave_service.domain.problem import DAY_S, Call, Demand, DemandKind, PinnedLoad, Train
from railweave_service.domain.validation.review import Review, TrainRoute
from railweave_service.domain.wording import clock, next_day_advice, quoted


def check_pins(review: Review) -> None:
    problem = review.problem
    tracks = {station.id: {track.id for track in station.tracks} for station in problem.stations}
    for route in review.routes:
        field, train = route.field, route.train
        if train.formation and route.is_own:
            _check_formation(review, field, train)
        has_begun = False
        for position, call in route.detailed_calls:
            has_arrived = call.actual_arrival_s is not None
            has_begun = has_begun or has_arrived or call.actual_departure_s is not None
            if (has_arrived or call.track or call.preferred_track) and call.station in tracks:
                _check_tracks(review, f"{field}.calls[{position}]", call, tracks[call.station])
        # An alternative's must be the same.
        if has_begun and route.is_own:
            _check_actual_times(review, field, train)
    trains = {routes[0].train.id: routes[0] for routes in review.routes_by_train}
    for index, demand in enumerate(problem.demands):
        if demand.pinned_loads:
            _check_loads(review, f"problem.demands[{index}]", demand, trains)


def _check_formation(review: Review, field: str, train: Train) -> None:
    is_listed = any(each.id == train.formation for each in review.network.type_of(train).formations)
    if not is_listed and (not train.type or train.type in review.types.known):
        message = f"The type of {quoted(train.id)} has no formation {quoted(train.formation)}."
        review.error(Code.UNKNOWN_FORMATION, f"{field}.formation", train.formation, message)


def _check_tracks(review: Review, field: str, call: Call, known: set[str]) -> None:
    for name, track in (("track", call.track), ("preferred_track", call.preferred_track)):
        if track and track not in known:
            message = f"{quoted(call.station)} has no track {quoted(track)}."
            review.error(Code.UNKNOWN_TRACK, f"{field}.{name}", track, message, cause=(call.station, track))
    if known and call.actual_arrival_s is not None and not call.track:
        message = f"The train has arrived at {quoted(call.station)}. Give the track that it took."
        review.error(Code.MISSING_FIELD, f"{field}.track", None, message)


def _check_actual_times(review: Review, field: str, train: Train) -> None:
    """Reports the first fault only: the times after it cannot be judged."""
    before_s, gap = 0, ""
    for position, call in enumerate(train.calls):
        for name in ("actual_arrival_s", "actual_departure_s"):
            place, time_s = f"{field}.calls[{position}].{name}", getattr(call, name)
            if time_s is None:
                gap = gap or place
            elif review.problem.now_s is None:
                message = "There are actual times, but no now_s. Give the time up to which they are known."
                review.error(Code.MISSING_FIELD, "problem.now_s", None, message, cause="now_s")
                return
            elif gap:
                message = f"{quoted(train.id)} has an actual time after this event. Give this one's too."
                review.error(Code.MISSING_FIELD, gap, None, message)
                return
            elif fault := actual_time_fault(
                time_s, before_s, review.problem.now_s, review.problem.time_step_s
            ):
                review.error(Code.IMPOSSIBLE_ACTUAL_TIME, place, time_s, fault)
                return
            else:
                before_s = time_s


def actual_time_fault(time_s: int, before_s: int, now_s: int, step_s: int) -> str | None:
    if time_s >= now_s:
        cause = f"{clock(time_s)} has not happened yet. An actual time lies before now, {clock(now_s)}."
        is_after_midnight = time_s - now_s > DAY_S // 2
        return cause + f" If now is on the next day, write {clock(now_s + DAY_S)} for it." * is_after_midnight
    if time_s < before_s:
        cause = f"{clock(time_s)} is earlier than the train's event before it, at {clock(before_s)}."
        return cause + next_day_advice(time_s, before_s)
    if time_s % step_s:
        return (
            f"{clock(time_s)} is not a multiple of the time step, {step_s} s. Round it, or use a finer step."
        )
    return None


def _check_loads(review: Review, field: str, demand: Demand, trains: dict[str, TrainRoute]) -> None:
    for index, load in enumerate(demand.pinned_loads):
        place = f"{field}.pinned_loads[{index}]"
        if not review.trains.refer(f"{place}.train", load.train):
            continue
        own = trains[load.train]
        if fault := _ride_fault(review, demand, load, own.train):
            review.error(Code.IMPOSSIBLE_LOAD, place, load.train, fault)
        else:
            review.needed_stops.update(((own.field, load.board_call), (own.field, load.alight_call)))
    if (pinned := sum(load.amount for load in demand.pinned_loads)) > demand.amount:
        message = f"The pinned loads come to {pinned:,}, but the demand has only {demand.amount:,}."
        review.error(Code.IMPOSSIBLE_LOAD, f"{field}.amount", demand.amount, message)
    elif demand.indivisible and (pinned < demand.amount or len(demand.pinned_loads) > 1):
        message = f"The demand is indivisible. Pin one load of all {demand.amount:,}, or none."
        if all(load.amount for load in demand.pinned_loads):
            review.error(Code.IMPOSSIBLE_LOAD, f"{field}.pinned_loads", pinned, message)


def _ride_fault(review: Review, demand: Demand, load: PinnedLoad, train: Train) -> str | None:
    calls, name = train.calls, quoted(train.id)
    if not load.board_call < load.alight_call < len(calls):
        return f"A load boards before it alights, within calls 0 to {len(calls) - 1} of {name}."
    for position, wanted in ((load.board_call, demand.origin), (load.alight_call, demand.destination)):
        if (found := calls[position].station) != wanted:
            return f"Call {position} of {name} is at {quoted(found)}; the demand needs {quoted(wanted)}."
        if calls[position].technical_stop:
            return f"Call {position} of {name}, at {quoted(found)}, is a technical stop, which takes no load."
        if position == load.board_call and calls[position].no_boarding:
            return f"Call {position} of {name}, at {quoted(found)}, has no_boarding, so it takes no load on."
        if position == load.alight_call and calls[position].no_alighting:
            return (
                f"Call {position} of {name}, at {quoted(found)}, has no_alighting, so it sets no load down."
            )
        station = review.network.stations.get(found)
        if station and station.no_freight and demand.kind is DemandKind.FREIGHT:
            return f"{quoted(found)} handles no freight."
    room = "freight_units" if demand.kind is DemandKind.FREIGHT else "seats"
    if not any(getattr(formation, room) for formation in review.network.type_of(train).formations):
        return f"{name} has no formation with {room}."
    return None
