"""Says everything that is wrong with a network, or too large in it."""

from collections.abc import Sequence
from typing import Any

from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.validation.sizes import over_limit
from railweave_service.domain.wording import clock, other_places, quoted
from railweave_service.train_formation.findings import TrainFormationCode
from railweave_service.train_formation.network import Network, Role
from railweave_service.train_formation.validation.hierarchy import review_hierarchy
from railweave_service.train_formation.validation.review import Review
from railweave_service.train_formation.ways import Ways

MOST_ENTRIES = {"stations": 5_000, "yards": 100, "lines": 20_000, "flows": 50_000, "hierarchy": 5_000}
MOST_WAGONS = 10_000_000
# The bound keeps several numbers for each of these.
MOST_STATION_CHOICES = 5_000_000
MOST_FLOW_CHOICES = 2_000_000
# A plan's times add up several runs, and must fit in 32 bits.
MOST_RUNNING_DAYS = 1_000
_KINDS = "pickup_trains", "feeder_trains", "direct_trains"


def network_size_errors(network: Any) -> list[Finding]:
    """For a message, before anything in it is read."""
    return [
        error
        for name, most in MOST_ENTRIES.items()
        for error in over_limit(f"network.{name}", len(getattr(network, name)), most, "entries")
    ]


def search_size_errors(network: Any) -> list[Finding]:
    """For a message that is to be searched."""
    stations, yards, flows = len(network.stations), len(network.yards), len(network.flows)
    return network_size_errors(network) or [
        *over_limit("network.yards", stations * yards**2, MOST_STATION_CHOICES, "stations x yards x yards"),
        *over_limit("network.flows", flows * yards, MOST_FLOW_CHOICES, "flows x yards"),
    ]


def network_errors(network: Network, field_errors: Sequence[Finding] = ()) -> list[Finding]:
    """What no call accepts. `field_errors` are those of `read_fields`, and are not repeated."""
    return _reviewed(network, field_errors).errors()


def planning_errors(network: Network, field_errors: Sequence[Finding], *, whole: bool) -> list[Finding]:
    """Those, and what a plan needs besides. `whole`: the hierarchy must leave nothing to choose."""
    review = _reviewed(network, field_errors)
    for name in ("yards", "flows"):
        if not getattr(network, name):
            review.error(Code.MISSING_FIELD, name, None, f"There are no {name}. A plan needs one or more.")
    review_hierarchy(review, whole=whole)
    if review.is_clean("stations", "lines", "yards", "flows"):
        _connections(review)
    if review.is_clean("wagon_sizes", *_KINDS):
        _wagon_sizes(review)
    frame = network.night_jump
    if review.is_clean("night_jump") and frame.morning_cutoff_s > frame.evening_cutoff_s:
        message = (
            f"The morning's cut-off, {clock(frame.morning_cutoff_s)}, is later than the evening's, "
            f"{clock(frame.evening_cutoff_s)}. Give both as times of day."
        )
        review.error(Code.REVERSED_RANGE, "night_jump.morning_cutoff_s", frame.morning_cutoff_s, message)
    return review.errors()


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
        warnings.append(Finding.of(TrainFormationCode.DUPLICATE_FLOW, f"network.flows[{at}]", None, message))
    return warnings


def network_warnings(network: Network) -> list[Finding]:
    warnings = flow_warnings(network)
    free = [
        name for name in _KINDS if not (getattr(network, name).run_cost or getattr(network, name).km_cost)
    ]
    if 0 < len(free) < len(_KINDS):
        message = "These trains cost nothing, though others do, so plans will favour them. Give them a cost."
        warnings += [
            Finding.of(TrainFormationCode.FREE_TRAINS, f"network.{name}", None, message) for name in free
        ]
    return warnings


def _reviewed(network: Network, field_errors: Sequence[Finding]) -> Review:
    review = Review(network, field_errors)
    review.unique("stations", "id", (station.id for station in network.stations))
    review.unique("yards", "station", (yard.station for yard in network.yards))
    for index, yard in enumerate(network.yards):
        review.station(f"yards[{index}].station", yard.station)
    _lines(review)
    for index, flow in enumerate(network.flows):
        review.two_stations(f"flows[{index}]", flow, "origin", "destination")
    for error in over_limit("flows", sum(flow.wagons for flow in network.flows), MOST_WAGONS, "wagons"):
        review.error(Code.LIMIT_EXCEEDED, error.field, error.value, error.message)
    return review


def _lines(review: Review) -> None:
    first_use: dict[tuple[str, str], int] = {}
    for index, line in enumerate(review.network.lines):
        if not review.two_stations(f"lines[{index}]", line, "from_station", "to_station"):
            continue
        for start, end in line.directions:
            if (first := first_use.setdefault((start, end), index)) != index:
                message = (
                    f"lines[{first}] already leads from {quoted(start)} to {quoted(end)}. Leave one out, or "
                    "make both one_way."
                )
                review.error(TrainFormationCode.DUPLICATE_LINE, f"lines[{index}]", None, message)
                break


def _connections(review: Review) -> None:
    """Wagons go both ways between a station and its yard, and between any two main yards."""
    network = review.network
    named = {yard.station for yard in network.yards}
    named |= {entry.station for entry in network.hierarchy if entry.parent or entry.role is Role.MAIN_YARD}
    named |= {end for flow in network.flows for end in (flow.origin, flow.destination)}
    ways = Ways(network)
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
            review.error(TrainFormationCode.NOT_CONNECTED, f"stations[{index}].id", station.id, message)
    if hub and review.is_clean("stations", *_KINDS):
        _running_times(review, ways, hub, named)


def _running_times(review: Review, ways: Ways, hub: str, named: set[str]) -> None:
    metres, far = max((max(ways.metres(hub, name), ways.metres(name, hub)), name) for name in named)
    speed_kmh, kind = min((getattr(review.network, kind).speed_kmh, kind) for kind in _KINDS)
    if (days := metres / 1000 / speed_kmh / 24) > MOST_RUNNING_DAYS:
        message = (
            f"At this speed, the {metres / 1000:,.0f} km between {quoted(hub)} and {quoted(far)} take "
            f"{days:,.0f} days. The most is {MOST_RUNNING_DAYS:,}. Check the speed and the lines' lengths."
        )
        review.error(Code.LIMIT_EXCEEDED, f"{kind}.speed_kmh", speed_kmh, message)


def _wagon_sizes(review: Review) -> None:
    network = review.network
    measures = (
        ("max_length_m", "m", network.wagon_sizes.length_of),
        ("max_weight_t", "t", network.wagon_sizes.weight_of),
    )
    for limit, unit, size_of in measures:
        most, kind = min((getattr(getattr(network, kind), limit), kind) for kind in _KINDS)
        for index, flow in enumerate(network.flows):
            if (size := size_of(flow)) > most:
                message = f"One wagon of {size:g} {unit} is more than {kind}.{limit}, which is {most:g}."
                review.error(TrainFormationCode.WAGON_TOO_LARGE, f"flows[{index}]", size, message, limit)
