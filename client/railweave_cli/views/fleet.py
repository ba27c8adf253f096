"""A fleet on the terminal: the duties, and then how many sets and why no fewer."""

from collections.abc import Iterator, Sequence

from rich.text import Text

from railweave.fleet.duties import as_written, cycle_name, headline, is_pattern, kind_name, rotations
from railweave.v1.fleet_pb2 import FLEET_PROOF_COUNTING, Duty, DutyLeg, FleetResponse
from railweave.v1.problem_pb2 import Problem
from railweave.week import DAY_NAMES
from railweave.wording import DAY_S, counted, duration, station_names
from railweave_cli.terminal import plain
from railweave_cli.views.layout import clock_for, heading, remark, rest, table

_MOST_LEGS, _MOST_ROWS = 120, 30


def fleet_lines(problem: Problem, answer: FleetResponse, *, full: bool, runs_empty: bool) -> Iterator[Text]:
    view = _View(problem, answer, full)
    if not answer.HasField("sets"):
        return view.imbalances(runs_empty)
    return view.fleet() if answer.sets else iter([plain("No train runs, so no set is needed.", "bold")])


class _View:
    def __init__(self, problem: Problem, answer: FleetResponse, full: bool) -> None:
        self._answer, self._full = answer, full
        self._names = station_names(problem)
        legs = [leg for duty in answer.duties for leg in duty.legs]
        self._clock = clock_for(time_s for leg in legs for time_s in (leg.departure_s, leg.arrival_s))
        self._most_rows = None if full else _MOST_ROWS

    def imbalances(self, runs_empty: bool) -> Iterator[Text]:
        answer = self._answer
        yield plain("No number of sets is enough: they do not end where the next duties begin.", "bold red")
        rows = [
            (kind_name(each), self._names[each.station], f"{each.surplus:+,}") for each in answer.imbalances
        ]
        yield from table(
            ("Kind", "Station", f"Sets gained {cycle_name(answer)}"), rows[: self._most_rows], [2]
        )
        yield from rest(len(rows), self._most_rows)
        remedy = "No empty run that is allowed evens that out" if runs_empty else "Allow --empty-runs"
        yield remark(f"{remedy}. Or add the trains that take them back, or count the timetable --once.")

    def fleet(self) -> Iterator[Text]:
        answer = self._answer
        yield from self._duties()
        yield from heading("Sets")
        rows = [(kind_name(each), f"{each.sets:,}", f"{each.trains:,}") for each in answer.counts]
        yield from table(("Kind", "Sets", "Trains"), rows, [1, 2])
        is_counted = answer.proof == FLEET_PROOF_COUNTING
        yield from self._stocks("Why no fewer" if is_counted else "Where they start")
        yield Text()
        empties = f"{counted(answer.empty_runs, 'empty run')} of {duration(answer.empty_s)} in all"
        yield plain(headline(answer) + f", with {empties}" * bool(answer.empty_runs) + ".", "bold")
        proof = (
            "counting at each station" if is_counted else "a flow of least cost over all turns and empty runs"
        )
        kept = " with the problem's turnarounds" * bool(answer.turnarounds_kept)
        yield plain(f"No fewer will do{kept}: proved by {proof}.", "green")
        if kept:
            yield plain("--ignore-turnarounds pairs all trains anew, which may save sets.", "dim")
        if answer.empty_runs:
            yield plain("The empty runs are not fitted in among the trains.", "dim")

    def _duties(self) -> Iterator[Text]:
        answer, shown = self._answer, 0
        groups = list(rotations(answer)) if is_pattern(answer) else [[duty] for duty in answer.duties]
        for count, group in enumerate(groups):
            if shown >= _MOST_LEGS and not self._full:
                yield from heading(
                    f"{counted(answer.sets - group[0].number + 1, 'more set')}; --full shows all."
                )
                return
            if count:
                yield Text()
            yield plain(self._title(group), "bold")
            rows = [row for duty in group for row in self._rows(duty, duty.number - group[0].number)]
            header = "Day", "Train", "From", "Departs", "To", "Arrives", "Stands", "Coupled to"
            yield from table(header, rows, [6]) if rows else [remark("It starts no train.")]
            shown += len(rows) + 1

    def _title(self, group: Sequence[Duty]) -> str:
        first, last = group[0], group[-1]
        sets = f"Set {first.number}" if first is last else f"Sets {first.number} to {last.number}"
        if is_pattern(self._answer):
            round_s = duration(len(group) * self._answer.cycle_s)
            in_turn = f", {duration(self._answer.cycle_s)} apart" * (first is not last)
            return f"{sets}, {kind_name(first)}: round in {round_s}{in_turn}"
        then = "the same again" if first.next_duty == first.number else f"the duty of set {first.next_duty}"
        return f"{sets}, {kind_name(first)}" + f"; then {then}" * bool(first.next_duty)

    def _rows(self, duty: Duty, cycles: int) -> Iterator[Sequence[str]]:
        by_s = cycles * self._answer.cycle_s
        for leg, next_s in zip(duty.legs, self._next_departures_s(duty), strict=False):
            day, departure_s, arrival_s = as_written(self._answer, leg)
            yield (
                day,
                leg.train or "(empty)",
                self._names[leg.from_station],
                self._clock(departure_s + by_s),
                self._names[leg.to_station],
                self._clock(arrival_s + by_s),
                "" if next_s is None else duration(next_s - leg.arrival_s),
                ", ".join(leg.coupled_with),
            )

    def _next_departures_s(self, duty: Duty) -> Iterator[int | None]:
        yield from (leg.departure_s for leg in duty.legs[1:])
        later_s, legs = 0, list[DutyLeg]()
        while duty.next_duty and not legs:
            duty, later_s = self._answer.duties[duty.next_duty - 1], later_s + self._answer.cycle_s
            legs = duty.legs[:1]
        yield legs[0].departure_s + later_s if legs else None

    def _stocks(self, title: str) -> Iterator[Text]:
        answer = self._answer
        yield from heading(title)
        rows = [
            (
                kind_name(each),
                self._names[each.station],
                self._moment(each.time_s),
                *(f"{count:,}" for count in (each.departures, each.arrivals, each.sets)),
            )
            for each in answer.stocks
        ]
        if rows:
            header = "Kind", "Station", "By", "Trains gone", "Sets come and turned", "Sets needed"
            yield from table(header, rows[: self._most_rows], [3, 4, 5])
            yield from rest(len(rows), self._most_rows)
        if answer.under_way:
            busy = "Running, turning or in one of the problem's turnarounds"
            yield plain(f"  {busy} at {self._moment(answer.start_s)}: {counted(answer.under_way, 'set')}.")

    def _moment(self, time_s: int) -> str:
        if not self._answer.weekly:
            return self._clock(time_s)
        day, rest_s = divmod(time_s, DAY_S)
        return f"{DAY_NAMES[day % len(DAY_NAMES)][:3]} {self._clock(rest_s)}"
