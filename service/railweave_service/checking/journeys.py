"""R21: what the loads of one journey have in common, and how they change trains."""

from collections.abc import Sequence

from railweave_service.checking.exchanges import Exchanges
from railweave_service.checking.report import Report, StationId
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Demand, DemandKind, Station
from railweave_service.domain.timetable import Load


def is_journey(name: str, loads: Sequence[Load], demand: Demand, report: Report) -> bool:
    """Whether the loads that share a `journey` are of the same units. `demand` is the first one's."""
    first = loads[0]
    odd = next((load for load in loads if (load.demand, load.amount) != (first.demand, first.amount)), first)
    is_freight = demand.kind is DemandKind.FREIGHT
    if len(loads) < 2 or (is_freight and len(loads) > 2):
        needed = "two" if is_freight else "two or more"
        fault = f"has {len(loads):,} load{'s' if len(loads) > 1 else ''}; a journey has {needed}."
    elif first.demand != odd.demand:
        fault = "also has a load of {other}; both must be of one demand."
    elif first.amount != odd.amount:
        fault = f"has loads of {first.amount:,} and {odd.amount:,}; both must have the same amount."
    else:
        return True
    trains = tuple(dict.fromkeys((first.train, (loads[-1] if odd is first else odd).train)))
    wording = "Journey {journey} of {demand} " + fault
    report.add("R21", wording, trains, journey=name, demand=demand.id, other=odd.demand)
    return False


def transfer_s(station: Station, demand: Demand) -> int | None:
    return station.transfer_s if demand.kind is DemandKind.FREIGHT else station.passenger_transfer_s


def change_times_s(exchanges: Exchanges, demand: Demand, first: Load, second: Load) -> tuple[int, int]:
    """When it is off the one train, and by when it must be at the other."""
    if demand.kind is DemandKind.FREIGHT:
        return exchanges.unloading_end_s(first), exchanges.loading_start_s(second)
    return exchanges.alighting_call(first).arrival_s, exchanges.boarding_call(second).departure_s


def check_change(
    network: Network, exchanges: Exchanges, demand: Demand, first: Load, second: Load, report: Report
) -> None:
    station, onward = exchanges.alighting_call(first).station, exchanges.boarding_call(second).station
    needed_s, is_freight = transfer_s(network.stations[station], demand), demand.kind is DemandKind.FREIGHT
    times_s: tuple[int, ...] = ()
    missing_s = 0
    if station != onward:
        fault = ", but {train[1]} takes it on from {onward}."
    elif station in (demand.origin, demand.destination):
        fault = "; it must change between its origin and its destination."
    elif needed_s is None:
        field, who = ("transfer_s", "freight") if is_freight else ("passenger_transfer_s", "passengers")
        fault = f", which has no {field}; {who} may not change trains there."
    else:
        times_s = change_times_s(exchanges, demand, first, second)
        missing_s = times_s[0] + needed_s - times_s[1]
        if missing_s <= 0:
            return
        fault = (
            " by {time[0]}, and {train[1]} starts loading"
            if is_freight
            else " at {time[0]}, and {train[1]} departs"
        )
        fault += " at {time[1]}; the change takes {transfer_s}."
    wording = (
        "{demand} " + ("is unloaded from" if is_freight else "leaves") + " {train[0]} at {station[0]}" + fault
    )
    where = (first.train, second.train), (station,), times_s
    report.add(
        "R21",
        wording,
        *where,
        missing_s,
        demand=demand.id,
        onward=StationId(onward),
        transfer_s=needed_s or 0,
    )
