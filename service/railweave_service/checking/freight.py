"""Freight: R12 a stop covers its handling, R20 ready and due times, and the price of lateness."""

from collections.abc import Iterable
from math import ceil, fsum
from typing import NamedTuple

from railweave_service.checking.exchanges import Exchange, Exchanges
from railweave_service.checking.report import Report
from railweave_service.domain.network import Network
from railweave_service.domain.problem import HANDLING_TOLERANCE_S, Demand
from railweave_service.domain.timetable import Load, Path

_MINUTE_S = 60


def check_handling(network: Network, path: Path, freight: Exchange, now_s: float, report: Report) -> None:
    for index in sorted({*freight.boarding, *freight.alighting}):
        call = path.calls[index]
        if call.departure_s < now_s:
            continue
        station = network.stations[call.station]
        loading_s = freight.boarding.get(index, 0) * station.load_s_per_unit
        unloading_s = freight.alighting.get(index, 0) * station.unload_s_per_unit
        needed_s = loading_s + unloading_s if station.sequential_handling else max(loading_s, unloading_s)
        if call.stops and needed_s > max(0, call.departure_s - call.arrival_s) + HANDLING_TOLERANCE_S:
            wording = (
                "{train[0]} stops at {station[0]} from {time[0]} to {time[1]}; "
                "handling its freight takes {needed_s}."
            )
            where = (path.train,), (call.station,), (call.arrival_s, call.departure_s)
            whole_s = ceil(needed_s - HANDLING_TOLERANCE_S)
            report.add("R12", wording, *where, call.arrival_s + whole_s - call.departure_s, needed_s=whole_s)


class Consignment(NamedTuple):
    """Freight on its whole way. On a direct ride the two loads are the same."""

    demand: Demand
    first: Load
    last: Load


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
            report.add("R20", wording, *where, demand.ready_s - start_s, demand=demand.id)
        if demand.due_s is None or end_s <= demand.due_s or alight.departure_s < now_s:
            continue
        if demand.late_penalty is not None:
            prices.append(last.amount * demand.late_penalty * (end_s - demand.due_s) / _MINUTE_S)
        elif not has_left:
            wording = "{train[0]} unloads at {station[0]} until {time[0]}, but {demand} is due by {time[1]}."
            where = (last.train,), (alight.station,), (end_s, demand.due_s)
            report.add("R20", wording, *where, end_s - demand.due_s, demand=demand.id)
    return fsum(prices)
