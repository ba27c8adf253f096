"""R11 for one load: where and when it boards and alights."""

from collections.abc import Mapping

from railweave_service.checking.calls import missed_limit
from railweave_service.checking.paths import Paths
from railweave_service.checking.report import Report, StationId
from railweave_service.domain.days import WHOLE_WEEK, days_of, has_days, in_words, later, service_days
from railweave_service.domain.detailed_calls import DetailedCalls
from railweave_service.domain.problem import Demand, DemandKind, Problem
from railweave_service.domain.repetitions import has_times
from railweave_service.domain.timetable import Load

_RIDES = "{demand} rides on {train[0]}"


class RideRules:
    def __init__(self, problem: Problem, detailed: Mapping[str, DetailedCalls], now_s: float) -> None:
        self._now_s, self._period_s = now_s, problem.period_s or 0
        self._no_freight = {station.id for station in problem.stations if station.no_freight}
        self._days = {t.id: days for t in problem.trains if (days := days_of(t)) != WHOLE_WEEK}
        self._service_days, self._has_days = service_days(problem), has_days(problem)
        self._restricted = {
            name
            for name, calls in detailed.items()
            if not all(call.picks_up and call.sets_down for _, call in calls)
        }

    def check(
        self, paths: Paths, demand: Demand, load: Load, is_first: bool, is_last: bool, report: Report
    ) -> None:
        """Where the load changes trains, the station and the time are left to R21."""
        _, name, _, board, alight, _, periods = load
        train, path = paths.running[name]
        origin, _, departure_s, stops_to_board, _, _, _ = path.calls[board]
        destination, arrival_s, _, stops_to_alight, _, _, _ = path.calls[alight]
        if periods:
            later_s = periods * self._period_s
            departure_s, arrival_s = departure_s + later_s, arrival_s + later_s
            self._check_repetition(load, origin, departure_s, report)
        if self._has_days:
            self._check_days(demand, load, is_first, report)
        # Most rides are sound, and judging each of their ends would cost far more than this.
        if not (
            origin == demand.origin
            and destination == demand.destination
            and stops_to_board
            and stops_to_alight
            and (
                name not in self._restricted
                or (train.calls[board].picks_up and train.calls[alight].sets_down)
            )
            and not (origin in self._no_freight or destination in self._no_freight)
            and not missed_limit(demand.departure, departure_s)
            and not missed_limit(demand.arrival, arrival_s)
        ):
            self._check_end(paths, demand, load, report, boards=True, is_own=is_first)
            self._check_end(paths, demand, load, report, boards=False, is_own=is_last)

    def _check_repetition(self, load: Load, station: str, departure_s: int, report: Report) -> None:
        if not self._period_s:
            fault = ", but the timetable does not repeat."
        elif departure_s < 0:
            fault = ", which leaves {station[0]} before 00:00."
        else:
            return
        wording = _RIDES + " with a periods_later of {later}" + fault
        where = (load.train,), (station,)
        report.add("R11", wording, *where, demand=load.demand, later=load.periods_later or 0)

    def _check_days(self, demand: Demand, load: Load, is_first: bool, report: Report) -> None:
        periods = load.periods_later or 0
        if missing := later(days_of(demand, self._service_days), periods) - self._days.get(
            load.train, WHOLE_WEEK
        ):
            fault = f", which does not run on {in_words(missing)}."
        elif periods and is_first and not has_times(demand):
            fault = " of another day; with no times, it travels on its own days."
        else:
            return
        report.add("R11", _RIDES + fault, (load.train,), demand=demand.id)

    def _check_end(
        self, paths: Paths, demand: Demand, load: Load, report: Report, *, boards: bool, is_own: bool
    ) -> None:
        """`is_own`: this end of the load is also one of the demand's."""
        train, path = paths.running[load.train]
        index = load.board_call if boards else load.alight_call
        call, has_boarded = path.calls[index], path.calls[load.board_call].departure_s < self._now_s
        call = call.later((load.periods_later or 0) * self._period_s)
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
        report.add(
            "R11", wording, *where, abs(times_s[-1] - time_s), demand=demand.id, wanted=StationId(station)
        )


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
