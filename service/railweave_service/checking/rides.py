"""R11 for one load: where and when it boards and alights."""

from railweave_service.checking.calls import missed_limit
from railweave_service.checking.paths import Paths
from railweave_service.checking.report import Report, StationId
from railweave_service.domain.problem import Demand, DemandKind, Problem
from railweave_service.domain.timetable import Load

_RIDES = "{demand} rides on {train[0]}"


class RideRules:
    def __init__(self, problem: Problem, now_s: float) -> None:
        self._now_s = now_s
        self._no_freight = {station.id for station in problem.stations if station.no_freight}

    def check(
        self, paths: Paths, demand: Demand, load: Load, is_first: bool, is_last: bool, report: Report
    ) -> None:
        """Where the load changes trains, the station and the time are left to R21."""
        train, path = paths.running[load.train]
        board, alight = path.calls[load.board_call], path.calls[load.alight_call]
        first, last = train.calls[load.board_call], train.calls[load.alight_call]
        # Most rides are sound, and judging each of their ends would cost far more than this.
        if not (
            (board.station, alight.station) == (demand.origin, demand.destination)
            and board.stops
            and alight.stops
            and not (first.technical_stop or first.no_boarding or last.technical_stop or last.no_alighting)
            and not (board.station in self._no_freight or alight.station in self._no_freight)
            and not (demand.departure and missed_limit(demand.departure, board.departure_s))
            and not (demand.arrival and missed_limit(demand.arrival, alight.arrival_s))
        ):
            self._check_end(paths, demand, load, report, boards=True, is_own=is_first)
            self._check_end(paths, demand, load, report, boards=False, is_own=is_last)

    def _check_end(
        self, paths: Paths, demand: Demand, load: Load, report: Report, *, boards: bool, is_own: bool
    ) -> None:
        """`is_own`: this end of the load is also one of the demand's."""
        train, path = paths.running[load.train]
        index = load.board_call if boards else load.alight_call
        call, has_boarded = path.calls[index], path.calls[load.board_call].departure_s < self._now_s
        if boards:
            verb, station, time_s, window = "boards", demand.origin, call.departure_s, demand.departure
        else:
            verb, station, time_s, window = "leaves", demand.destination, call.arrival_s, demand.arrival
        times_s: tuple[int, ...] = (time_s,)
        if call.station != station and is_own:
            fault = "; it must do so at {wanted}."
        elif time_s < self._now_s:
            return
        elif not call.stops:
            fault = ", where the train does not stop."
        elif train.calls[index].technical_stop:
            fault = ", where the train stops only to cross or be overtaken."
        elif boards and train.calls[index].no_boarding:
            fault = ", where the train stops only to set down."
        elif not boards and train.calls[index].no_alighting:
            fault = ", where the train stops only to pick up."
        elif call.station in self._no_freight and demand.kind is DemandKind.FREIGHT:
            fault = ", where no freight is handled."
        elif window and is_own and not has_boarded and (missed := missed_limit(window, time_s)):
            fault, times_s = f"; the {missed[0]} allowed is {{time[1]}}.", (time_s, missed[1])
        else:
            return
        wording = "{demand} " + verb + " {train[0]} at {station[0]} at {time[0]}" + fault
        where = (train.id,), (call.station,), times_s
        report.add("R11", wording, *where, demand=demand.id, wanted=StationId(station))


def report_unreadable(load: Load, demand: Demand | None, paths: Paths, report: Report) -> None:
    if fault := _unreadable(load, demand, paths):
        report.add("R11", _RIDES + fault, (load.train,), demand=load.demand, amount=load.amount)


def _unreadable(load: Load, demand: Demand | None, paths: Paths) -> str | None:
    """What is wrong with a load that is no ride; None if R1 has said it."""
    if demand is None:
        return ", but the problem has no such demand."
    if load.amount <= 0:
        return " with an amount of {amount}; a load must be positive."
    if load.train in paths.unreadable:
        return None
    if load.train not in paths.running:
        return ", which is cancelled." if load.train in paths.cancelled else ", which is not in the problem."
    return (
        f" from call {load.board_call} to call {load.alight_call}; "
        f"it must board before it alights, within calls 0 to {len(paths.running[load.train][1].calls) - 1}."
    )
