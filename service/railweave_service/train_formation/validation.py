"""Says everything that is wrong with a network, or too large in it."""

from typing import Any

from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.limits import DEFAULT_LIMITS
from railweave_service.domain.validation.collector import Collector, Ids
from railweave_service.domain.validation.sizes import list_size_errors, over_limit
from railweave_service.domain.wording import clock, other_places, quoted
from railweave_service.train_formation.network import Network, Role, possible_roles, with_roles
from railweave_service.train_formation.ways import YardWays

MOST_WAGONS = 10_000_000
# The bound keeps several numbers for each of these.
MOST_STATION_CHOICES = 5_000_000
MOST_FLOW_CHOICES = 2_000_000
# A plan's times add up several runs, and must fit in 32 bits.
MOST_RUNNING_DAYS = 1_000
_KINDS = "pickup_trains", "feeder_trains", "direct_trains"


def network_size_errors(network: Any) -> list[Finding]:
    """For a message, before anything in it is read."""
    return list(list_size_errors(Network, network, DEFAULT_LIMITS, "network."))


def search_size_errors(network: Any) -> list[Finding]:
    """For a message that is to be searched."""
    stations, yards, flows = len(network.stations), len(network.yards), len(network.flows)
    return network_size_errors(network) or [
        *over_limit("network.yards", stations * yards**2, MOST_STATION_CHOICES, "stations x yards x yards"),
        *over_limit("network.flows", flows * yards, MOST_FLOW_CHOICES, "flows x yards"),
    ]


def check_for_routing(found: Collector, network: Network) -> Ids:
    """For what no call accepts. Returns the stations."""
    stations = Ids.of_list(found, Code.UNKNOWN_STATION, "network.stations", network.stations)
    found.unique_ids("network.yards", network.yards, "station")
    for index, yard in enumerate(network.yards):
        stations.refer(f"network.yards[{index}].station", yard.station, defining=True)
    _check_lines(found, network, stations)
    for index, flow in enumerate(network.flows):
        stations.two_stations(f"network.flows[{index}]", flow, "origin", "destination", defining=True)
    found.within_limit("network.flows", sum(flow.wagons for flow in network.flows), MOST_WAGONS, "wagons")
    return stations


def check_for_planning(found: Collector, network: Network, *, whole: bool) -> None:
    """Also for what a plan needs. `whole`: the hierarchy must leave nothing to choose."""
    stations = check_for_routing(found, network)
    for name in ("yards", "flows"):
        if not getattr(network, name):
            found.error(
                Code.MISSING_FIELD, f"network.{name}", None, f"There are no {name}. A plan needs one or more."
            )
    _check_hierarchy(found, network, stations, whole=whole)
    if found.is_clean("network", "stations", "lines", "yards", "flows"):
        _check_connections(found, network)
    if found.is_clean("network", "wagon_sizes", *_KINDS):
        _check_wagon_sizes(found, network)
    frame = network.night_jump
    if found.is_clean("network", "night_jump") and frame.morning_cutoff_s > frame.evening_cutoff_s:
        message = (
            f"The morning's cut-off, {clock(frame.morning_cutoff_s)}, is later than the evening's, "
            f"{clock(frame.evening_cutoff_s)}. Give both as times of day."
        )
        found.error(
            Code.REVERSED_RANGE, "network.night_jump.morning_cutoff_s", frame.morning_cutoff_s, message
        )


def flow_warnings(network: Network) -> list[Finding]:
    """Those that also hold for a routing, which forms no trains."""
    warnings = []
    first_use: dict[object, int] = {}
    repeats = [
        (at, first)
        for at, flow in enumerate(network.flows)
        if (first := first_use.setdefault(flow, at)) != at
    ]
    if repeats:
        at, first = repeats[0]
        message = f"This flow is the same as flows[{first}]. Both are carried.{other_places(len(repeats))}"
        warnings.append(Finding.of(Code.DUPLICATE_FLOW, f"network.flows[{at}]", None, message))
    return warnings


def network_warnings(network: Network) -> list[Finding]:
    warnings = flow_warnings(network)
    free = [
        name for name in _KINDS if not (getattr(network, name).run_cost or getattr(network, name).km_cost)
    ]
    if 0 < len(free) < len(_KINDS):
        message = "These trains cost nothing, though others do, so plans will favour them. Give them a cost."
        warnings += [Finding.of(Code.FREE_TRAINS, f"network.{name}", None, message) for name in free]
    return warnings


def _check_lines(found: Collector, network: Network, stations: Ids) -> None:
    first_use: dict[tuple[str, str], int] = {}
    for index, line in enumerate(network.lines):
        if not stations.two_stations(
            f"network.lines[{index}]", line, "from_station", "to_station", defining=True
        ):
            continue
        for start, end in line.directions:
            if (first := first_use.setdefault((start, end), index)) != index:
                message = (
                    f"lines[{first}] already leads from {quoted(start)} to {quoted(end)}. Leave one out, or "
                    "make both one_way."
                )
                found.error(Code.DUPLICATE_LINE, f"network.lines[{index}]", None, message)
                break


def _check_connections(found: Collector, network: Network) -> None:
    """Wagons go both ways between a station and its yard, and between any two main yards."""
    named = {yard.station for yard in network.yards}
    named |= {entry.station for entry in network.hierarchy if entry.parent or entry.role is Role.MAIN_YARD}
    named |= {end for flow in network.flows for end in (flow.origin, flow.destination)}
    # The hierarchy may name others, which is an error of its own.
    named &= {station.id for station in network.stations}
    ways = YardWays(network)
    # The yard in the largest connected part, so that the few who are cut off get the blame.
    hub, most = "", -1
    for yard in network.yards:
        if (linked := len(named & ways.linked_with(yard.station))) > most:
            hub, most = yard.station, linked
        if 2 * most > len(named):
            break
    linked_with_hub = ways.linked_with(hub)
    for index, station in enumerate(network.stations):
        if station.id in named and station.id not in linked_with_hub:
            start, end = (station.id, hub) if ways.leads(hub, station.id) else (hub, station.id)
            message = (
                f"No line leads from {quoted(start)} to {quoted(end)}. Every yard and every station with "
                "wagons must be linked both ways to every other."
            )
            found.error(Code.NOT_CONNECTED, f"network.stations[{index}].id", station.id, message)
    if hub and found.is_clean("network", "stations", *_KINDS):
        _check_running_times(found, network, ways, hub, named)


def _check_running_times(
    found: Collector, network: Network, ways: YardWays, hub: str, named: set[str]
) -> None:
    metres, far = max((max(ways.metres(hub, name), ways.metres(name, hub)), name) for name in named)
    speed_kmh, kind = min((getattr(network, kind).speed_kmh, kind) for kind in _KINDS)
    if (days := metres / 1000 / speed_kmh / 24) > MOST_RUNNING_DAYS:
        message = (
            f"At this speed, the {metres / 1000:,.0f} km between {quoted(hub)} and {quoted(far)} take "
            f"{days:,.0f} days. The most is {MOST_RUNNING_DAYS:,}. Check the speed and the lines' lengths."
        )
        found.error(Code.LIMIT_EXCEEDED, f"network.{kind}.speed_kmh", speed_kmh, message)


def _check_wagon_sizes(found: Collector, network: Network) -> None:
    measures = (
        ("max_length_m", "m", network.wagon_sizes.length_of),
        ("max_weight_t", "t", network.wagon_sizes.weight_of),
    )
    for limit, unit, size_of in measures:
        most, kind = min((getattr(getattr(network, kind), limit), kind) for kind in _KINDS)
        for index, flow in enumerate(network.flows):
            if (size := size_of(flow)) > most:
                message = f"One wagon of {size:g} {unit} is more than {kind}.{limit}, which is {most:g}."
                found.error(Code.WAGON_TOO_LARGE, f"network.flows[{index}]", size, message, limit)


def _check_hierarchy(found: Collector, network: Network, stations: Ids, *, whole: bool) -> None:
    found.unique_ids("network.hierarchy", network.hierarchy, "station")
    for index, entry in enumerate(network.hierarchy):
        if entry.parent:
            stations.two_stations(f"network.hierarchy[{index}]", entry, "station", "parent", defining=True)
        else:
            stations.refer(f"network.hierarchy[{index}].station", entry.station, defining=True)
    if not found.is_clean("network", "hierarchy", "yards"):
        return
    if whole:
        network = network.model_copy(update={"hierarchy": with_roles(network.hierarchy)})
    _check_entries(found, network)
    if found.is_clean("network", "hierarchy"):
        _check_levels(found, network)
    if whole and found.is_clean("network", "stations", "flows"):
        _check_gaps(found, network)


def _check_entries(found: Collector, network: Network) -> None:
    yards = {yard.station: yard for yard in network.yards}
    for index, entry in enumerate(network.hierarchy):
        field, name = f"network.hierarchy[{index}]", quoted(entry.station)
        if entry.parent and entry.parent not in yards:
            message = f"{quoted(entry.parent)} is not in network.yards, so no station can belong to it."
            found.error(Code.NOT_A_YARD, f"{field}.parent", entry.parent, message, entry.parent)
        if entry.role in (Role.MAIN_YARD, Role.SATELLITE) and entry.station not in yards:
            message = (
                f"{name} is not in network.yards. Add it there, or make it a base station with a parent."
            )
            found.error(Code.NOT_A_YARD, f"{field}.station", entry.station, message)
        elif entry.role is Role.MAIN_YARD and yards[entry.station].satellite_only:
            message = f"{name} is to be a main yard, but its yard is satellite_only."
            found.error(Code.CONFLICTING_HIERARCHY, f"{field}.role", entry.role, message)
        elif entry.role is Role.MAIN_YARD and entry.parent:
            message = f"{name} is a main yard, which belongs to no other. Leave the parent out."
            found.error(Code.CONFLICTING_HIERARCHY, f"{field}.parent", entry.parent, message)


def _check_levels(found: Collector, network: Network) -> None:
    roles = possible_roles(network)
    bases = {entry.station for entry in network.hierarchy if entry.role is Role.BASE_STATION}
    parents = {entry.parent for entry in network.hierarchy}
    for index, entry in enumerate(network.hierarchy):
        if not entry.parent or roles[entry.parent]:
            continue
        name, parent = quoted(entry.station), quoted(entry.parent)
        if entry.parent in bases:
            message = f"{name} belongs to {parent}, which is fixed as a base station and so sorts nothing."
        elif entry.role is Role.SATELLITE or entry.station in parents:
            message = f"{name} is a satellite, so {parent} must be a main yard, which it may not be."
        else:
            continue
        found.error(
            Code.CONFLICTING_HIERARCHY,
            f"network.hierarchy[{index}].parent",
            entry.parent,
            message,
            parent,
        )
    if found.is_clean("network", "hierarchy") and not any(
        Role.MAIN_YARD in possible for possible in roles.values()
    ):
        message = (
            "No yard may be a main yard: each is satellite_only, or fixed in another role. A plan needs one."
        )
        found.error(Code.CONFLICTING_HIERARCHY, "network.yards", None, message)


def _check_gaps(found: Collector, network: Network) -> None:
    needed = {end for flow in network.flows for end in (flow.origin, flow.destination)}
    needed |= {entry.parent for entry in network.hierarchy if entry.parent}
    for index, entry in enumerate(network.hierarchy):
        needs_parent = entry.role is Role.SATELLITE or (
            entry.role is Role.BASE_STATION and entry.station in needed
        )
        if needs_parent and not entry.parent:
            message = f"{quoted(entry.station)} belongs to no yard. Give its parent, or let a search choose."
            found.error(Code.INCOMPLETE_HIERARCHY, f"network.hierarchy[{index}].parent", None, message)
    placed = {entry.station for entry in network.hierarchy}
    for station in network.stations:
        if station.id in needed and station.id not in placed:
            message = f"{quoted(station.id)} has no place in the hierarchy. Add it, or let a search choose."
            found.error(Code.INCOMPLETE_HIERARCHY, "network.hierarchy", station.id, message, "absent")
