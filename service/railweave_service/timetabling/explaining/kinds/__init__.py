"""Every kind of requirement. A new rule adds one function, and its name to the list."""

from collections.abc import Callable, Iterable

from railweave_service.timetabling.explaining.kinds import (
    days,
    infrastructure,
    junctions,
    lengths,
    limits,
    links,
    loads,
    pins,
    trains,
    wrong_lines,
)
from railweave_service.timetabling.explaining.parts import Part
from railweave_service.timetabling.explaining.requirements import Requirement

# Where there is a choice, a conflict keeps the earlier kinds, and a relaxation eases them.
KINDS: tuple[Callable[[Part], Iterable[Requirement]], ...] = (
    limits.train_windows,
    limits.demand_windows,
    limits.ready_and_due_times,
    links.turnarounds,
    links.couplings,
    links.connections,
    links.series,
    loads.consignments,
    trains.orders,
    pins.tracks,
    pins.sections,
    pins.formations,
    pins.loads,
    pins.past,
    days.days,
    links.period,
    infrastructure.closures,
    wrong_lines.crossings,
    wrong_lines.losses,
    infrastructure.single_tracks,
    infrastructure.headways,
    junctions.route_conflicts,
    infrastructure.station_tracks,
    infrastructure.approaches,
    lengths.tracks,
    lengths.trains,
    lengths.formations,
    loads.formations,
    loads.handling,
    loads.passenger_changes,
    loads.technical_stops,
    loads.one_way_stops,
    limits.horizon,
    trains.running_times,
    trains.stops,
    trains.passes,
    trains.shortest_stops,
    trains.longest_stops,
    links.stops,
)


def requirements_of(part: Part) -> list[Requirement]:
    """All but its duties, which make it the part that it is."""
    return days.with_times_kept(part, [requirement for kind in KINDS for requirement in kind(part)])
