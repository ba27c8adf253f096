"""R12: a stop covers its freight handling."""

from math import ceil

from railweave_service.checking.exchanges import Exchange
from railweave_service.checking.report import Report
from railweave_service.domain.network import Network
from railweave_service.domain.problem import HANDLING_TOLERANCE_S
from railweave_service.domain.timetable import Path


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
                "handling its freight takes {needed:.12g} s."
            )
            where = (path.train,), (call.station,), (call.arrival_s, call.departure_s)
            missing_s = ceil(needed_s - HANDLING_TOLERANCE_S) - (call.departure_s - call.arrival_s)
            report.add("R12", wording, *where, missing_s, needed=needed_s)
