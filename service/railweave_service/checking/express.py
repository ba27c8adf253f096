"""Express freight: R20 ready and due times, the price of lateness, and the change of trains in R21."""

from collections.abc import Iterable, Sequence
from math import fsum
from typing import NamedTuple

from railweave_service.checking.exchanges import Exchanges
from railweave_service.checking.report import Report, StationId
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Demand, DemandKind
from railweave_service.domain.timetable import Load

_MINUTE_S = 60


class Consignment(NamedTuple):
    """Freight on its whole way. On a direct ride the two loads are the same."""

    demand: Demand
    first: Load
    last: Load


def is_journey(name: str, loads: Sequence[Load], demand: Demand, report: Report) -> bool:
    """Whether the loads that share a `journey` are two of the same freight. `demand` is the first one's."""
    first, last = loads[0], loads[-1]
    if len(loads) != 2:
        fault = f"has {len(loads):,} load{'s' if len(loads) > 1 else ''}; a journey has two."
    elif first.demand != last.demand:
        fault = "also has a load of {other}; both must be of one demand."
    elif first.amount != last.amount:
        fault = f"has loads of {first.amount:,} and {last.amount:,}; both must have the same amount."
    elif demand.kind is not DemandKind.FREIGHT:
        fault = "has passengers change trains; only freight may."
    else:
        return True
    trains = tuple(dict.fromkeys((first.train, last.train)))
    wording = "Journey {journey} of {demand} " + fault
    report.add("R21", wording, trains, journey=name, demand=demand.id, other=last.demand)
    return False


def check_change(network: Network, exchanges: Exchanges, journey: Consignment, report: Report) -> None:
    demand, first, second = journey
    station, onward = exchanges.alighting_call(first).station, exchanges.boarding_call(second).station
    transfer_s = network.stations[station].transfer_s
    times_s: tuple[int, ...] = ()
    if station != onward:
        fault = ", but {train[1]} takes it on from {onward}."
    elif station in (demand.origin, demand.destination):
        fault = "; it must change between its origin and its destination."
    elif transfer_s is None:
        fault = ", which has no transfer_s; freight may not change trains there."
    else:
        times_s = exchanges.unloading_end_s(first), exchanges.loading_start_s(second)
        if times_s[0] + transfer_s <= times_s[1]:
            return
        fault = " by {time[0]}, and {train[1]} starts loading at {time[1]}; the change takes {transfer} s."
    wording = "{demand} is unloaded from {train[0]} at {station[0]}" + fault
    where = (first.train, second.train), (station,), times_s
    report.add("R21", wording, *where, demand=demand.id, onward=StationId(onward), transfer=transfer_s or 0)


def check_ready_and_due(
    exchanges: Exchanges, consignments: Iterable[Consignment], now_s: float, report: Report
) -> float:
    """The price of their lateness."""
    prices = []
    for demand, first, last in consignments:
        board, alight = exchanges.boarding_call(first), exchanges.alighting_call(last)
        has_left = board.departure_s < now_s
        start_s, end_s = exchanges.loading_start_s(first), exchanges.unloading_end_s(last)
        if demand.ready_s is not None and start_s < demand.ready_s and not has_left:
            wording = (
                "{train[0]} starts loading at {station[0]} at {time[0]}, but {demand} is not ready "
                "until {time[1]}."
            )
            where = (first.train,), (board.station,), (start_s, demand.ready_s)
            report.add("R20", wording, *where, demand=demand.id)
        if demand.due_s is None or end_s <= demand.due_s or alight.departure_s < now_s:
            continue
        if demand.late_penalty is not None:
            prices.append(last.amount * demand.late_penalty * (end_s - demand.due_s) / _MINUTE_S)
        elif not has_left:
            wording = "{train[0]} unloads at {station[0]} until {time[0]}, but {demand} is due by {time[1]}."
            where = (last.train,), (alight.station,), (end_s, demand.due_s)
            report.add("R20", wording, *where, demand=demand.id)
    return fsum(prices)
