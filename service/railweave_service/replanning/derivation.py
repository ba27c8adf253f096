"""The problem of a re-plan."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from railweave_service.checking import check
from railweave_service.domain.alternatives import routes_taken
from railweave_service.domain.findings import Finding, refuse
from railweave_service.domain.limits import DEFAULT_LIMITS, Limits
from railweave_service.domain.problem import DAY_S, MAX_INT32, Horizon, Problem, Weights
from railweave_service.domain.subsets import with_trains
from railweave_service.domain.timetable import Path, Timetable
from railweave_service.domain.validation import problem_errors
from railweave_service.replanning.changes import Changes
from railweave_service.replanning.closure_changes import closed_sections, closed_stations, settle_sides
from railweave_service.replanning.demands import replanned_demands
from railweave_service.replanning.derived_trains import added_train, published_train, with_costs_weighted
from railweave_service.replanning.kept_links import with_links_to_come
from railweave_service.replanning.lateness import take_lateness
from railweave_service.replanning.lost_rides import Rides
from railweave_service.replanning.midnight_errors import midnight_errors
from railweave_service.replanning.paces import Paces, Slowdowns
from railweave_service.replanning.pin_changes import take_pins
from railweave_service.replanning.postponing import Postponement
from railweave_service.replanning.published import examine_published, on_published_routes
from railweave_service.replanning.relinking import relinked
from railweave_service.replanning.rerouting import OpenRoutes
from railweave_service.replanning.route_changes import divert_trains, skip_stops
from railweave_service.replanning.short_workings import cut_trains, withdraw_trains
from railweave_service.replanning.situation import Situation
from railweave_service.replanning.troubles import Troubles
from railweave_service.replanning.unrolling import Unrolled, repetition_name, unrolled

# Of the price of a shift. Less than all of it, so that no published train gains by moving.
_TRAVEL_SHARE = 0.5
_LISTED = re.compile(r"problem\.(trains|demands)\[([0-9]+)\]")


class Replan(NamedTuple):
    problem: Problem
    start: Timetable
    warnings: list[Finding]
    superseded: Timetable


def derive_replan(
    problem: Problem, published: Timetable, changes: Changes, limits: Limits = DEFAULT_LIMITS
) -> Replan:
    """`problem` must be validated. Raises InvalidRequestError."""
    warnings = examine_published(problem, published)
    taken = routes_taken(published)
    problem, changes = with_costs_weighted(problem, changes)
    problem, published = on_published_routes(problem, published)
    if problem.period_s:
        replan = _of_repeating(problem, published, changes, taken, limits)
    else:
        replan = _derived(Unrolled(problem, published), changes, problem.horizon, taken, limits)
    return replan._replace(warnings=[*warnings, *replan.warnings])


def _of_repeating(
    problem: Problem, published: Timetable, changes: Changes, taken: Mapping[str, str], limits: Limits
) -> Replan:
    written = unrolled(problem, published, changes, limits)
    # Also where it is then postponed, so that errors have the caller's own times and names.
    replan = _derived(written, changes, problem.horizon, taken, limits)

    def is_valid_as_written() -> bool:
        undisturbed = _derived(written, Changes(now_s=changes.now_s), problem.horizon, taken, limits)
        return check(undisturbed.problem, undisturbed.start, 1).is_valid

    postponement = Postponement(problem, published, changes)
    if not postponement.is_needed(written, is_valid_as_written):
        return replan
    problem, changes, periods = postponement.problem(), postponement.changes(), postponement.periods
    taken = {repetition_name(train, periods): route for train, route in taken.items()}
    written = unrolled(problem, published, changes, limits, periods)
    replan = _derived(written, changes, problem.horizon, taken, limits)
    return replan._replace(warnings=[postponement.warning(), *replan.warnings])


def _derived(
    written: Unrolled, changes: Changes, horizon: Horizon, taken: Mapping[str, str], limits: Limits
) -> Replan:
    """`horizon` is the published problem's, and `taken` has the published alternatives, by train."""
    problem, published, end_s, earlier_trains, idle = written
    if earlier_trains:
        # An actual time lies before now.
        changes = changes.model_copy(update={"now_s": changes.now_s or 1})
    situation = Situation(problem, published, changes, taken, idle)
    refuse(midnight_errors(situation, horizon))
    take_lateness(situation)
    settle_sides(situation)
    sections, stations = tuple(closed_sections(situation)), tuple(closed_stations(situation))
    troubles = Troubles(situation, sections, stations)
    rides = _reshape(situation, published, troubles)
    take_pins(situation)
    if end_s is not None:
        situation.end_by(end_s)
    carriage = replanned_demands(situation, rides, troubles)
    linked = with_links_to_come(situation.problem, situation.trips)
    linked = linked.model_copy(
        update={
            "demands": tuple(carriage.demands),
            "connections": (*linked.connections, *carriage.connections),
        }
    )
    routes, slowdowns, paces = OpenRoutes(situation, linked, troubles), Slowdowns(situation), Paces(situation)
    trains = (
        *(
            published_train(each, [*routes.of(each)], situation, slowdowns, paces)
            for each in situation.trips.values()
        ),
        *(added_train(train, horizon, end_s, slowdowns, paces) for train in changes.added_trains),
    )
    derived = linked.model_copy(
        update={
            "now_s": situation.now_s,
            "horizon": _longer(problem.horizon, limits),
            "stations": tuple(paces.stations(stations)),
            "sections": sections,
            "train_types": tuple(paces.types.values()),
            "trains": trains,
            "demands": (*carriage.demands, *changes.added_demands),
            "orders": with_trains(situation.problem, trains).orders,
            "weights": _weights(problem.weights, changes),
        }
    )
    kept = {"trains": len(situation.trips), "demands": len(carriage.demands)}
    refuse(situation.found.errors() or (_relocated(error, kept) for error in problem_errors(derived, limits)))
    start = Timetable(tuple(trip.path for trip in situation.trips.values()), tuple(carriage.loads))
    paths = *_superseded_paths(situation, published), *(Path(name, cancelled=True) for name in idle)
    superseded = Timetable(paths, tuple(carriage.superseded))
    return Replan(derived, start, list(situation.found.warnings()), superseded)


def _reshape(situation: Situation, published: Timetable, troubles: Troubles) -> Rides:
    """Alters the calls of the trains that the changes name, and then their links and their loads to suit."""
    withdraw_trains(situation)
    divert_trains(situation, troubles)
    skip_stops(situation)
    turns = cut_trains(situation, {load.train for load in published.loads})
    problem = relinked(situation, turns)
    rides = Rides(situation, situation.problem, published.loads)
    situation.problem = problem.model_copy(update={"demands": tuple(rides.with_pins_moved(problem.demands))})
    return rides


def _superseded_paths(situation: Situation, published: Timetable) -> Iterator[Path]:
    """Each part of a train is compared with the whole."""
    for path in published.paths:
        if path.train in situation.reshaped:
            names = [trip.train.id for trip in situation.parts_of(path.train)] or [path.train]
            yield from (path._replace(train=name) for name in names)


def _weights(published: Weights, changes: Changes) -> Weights:
    update = {
        "makespan": 0.0,
        "travel_time": _TRAVEL_SHARE * changes.prices.shift * bool(changes.added_trains),
        "deviation": changes.prices.shift,
        "track_change": changes.prices.track_change,
        # With it, trains that nothing disturbs would move, and a long journey cost more than none.
        "passenger_time": 0.0,
    }
    # On the day, the sets are out and a buffer is there to be used.
    return published.without_operation().model_copy(update=update)


def _longer(horizon: Horizon, limits: Limits) -> Horizon:
    """A late train must still arrive."""
    end_s = min(horizon.end_s + DAY_S, horizon.start_s + limits.max_horizon_s, MAX_INT32 - DAY_S)
    return Horizon(start_s=horizon.start_s, end_s=end_s)


def _relocated(error: Finding, kept: dict[str, int]) -> Finding:
    """An error of the derived problem, at the change that caused it."""
    if (match := _LISTED.match(error.field)) and (index := int(match[2]) - kept[match[1]]) >= 0:
        return replace(error, field=f"changes.added_{match[1]}[{index}]{error.field[match.end() :]}")
    return replace(error, field="changes", message=f"In the derived {error.field}: {error.message}")
