"""Every kind of requirement. A new rule adds one function, and its name to the list."""

from collections.abc import Callable, Iterable

from railweave_service.timetabling.explaining.kinds import (
    infrastructure,
    lengths,
    linked_trains,
    loads,
    pins,
    running,
    windows,
)
from railweave_service.timetabling.explaining.parts import Part
from railweave_service.timetabling.explaining.requirements import Requirement

# Where there is a choice, a conflict keeps the earlier kinds, and a relaxation eases them.
KINDS: tuple[Callable[[Part], Iterable[Requirement]], ...] = (
    windows.train_windows,
    windows.demand_windows,
    windows.ready_and_due_times,
    linked_trains.turnarounds,
    linked_trains.couplings,
    linked_trains.connections,
    linked_trains.series,
    loads.consignments,
    running.orders,
    pins.tracks,
    pins.sections,
    pins.formations,
    pins.loads,
    pins.past,
    linked_trains.days,
    linked_trains.period,
    infrastructure.closures,
    infrastructure.wrong_line_crossings,
    infrastructure.wrong_line_losses,
    infrastructure.single_tracks,
    infrastructure.headways,
    infrastructure.route_conflicts,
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
    windows.horizon,
    running.running_times,
    running.stops,
    running.passes,
    running.shortest_stops,
    running.longest_stops,
    linked_trains.stops,
)


def requirements_of(part: Part) -> list[Requirement]:
    """All but its duties, which make it the part that it is."""
    return linked_trains.with_times_kept(part, [requirement for kind in KINDS for requirement in kind(part)])
