"""A timetable that repeats, written out as one that does not, for as long as a re-plan can reach."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple, TypeVar

from railweave_service.domain.days import WEEKDAYS, days_of, has_days, service_days
from railweave_service.domain.findings import Code, Finding, InvalidRequestError, refuse
from railweave_service.domain.journeys import journeys
from railweave_service.domain.limits import Limits
from railweave_service.domain.link_calls import arriving_calls
from railweave_service.domain.linked_trains import with_link_stops
from railweave_service.domain.network import Network
from railweave_service.domain.planning_rules import longest_headway_s
from railweave_service.domain.problem import (
    DAY_S,
    MAX_INT32,
    Call,
    Connection,
    Demand,
    DemandKind,
    Horizon,
    Order,
    Problem,
    Running,
    Section,
    Track,
    Train,
    Turnaround,
    Window,
)
from railweave_service.domain.repetitions import with_published_links, with_repetitions
from railweave_service.domain.subsets import with_trains
from railweave_service.domain.timetable import Load, Path, Timetable
from railweave_service.domain.validation.sizes import over_limit
from railweave_service.replanning.changes import Changes

Place = TypeVar("Place", Section, Track)
Wait = TypeVar("Wait", Connection, Turnaround)

# How long delays may last after the trains in question should have ended.
_RECOVERY_S = 6 * 3600
_FIELD = "problem.period_s"
_ENDLESS = "The timetable repeats without end, so a failure cannot last until it is over. Give a duration."


class Unrolled(NamedTuple):
    problem: Problem
    published: Timetable
    # Trains that are left out start after this, so all that may move must have ended by then.
    end_s: int | None = None
    # Those that set out before 0:00, where no time can be written. Their times until then read 0.
    earlier_trains: frozenset[str] = frozenset()
    # Those that do not run on the day.
    idle_trains: tuple[str, ...] = ()


def unrolled(
    problem: Problem, published: Timetable, changes: Changes, limits: Limits, periods: int = 0
) -> Unrolled:
    """Of a problem with a period, at least up to the repetition `periods`. Raises InvalidRequestError."""
    refuse(
        Finding.of(Code.MISSING_FIELD, f"changes.failures[{index}].duration_s", None, _ENDLESS)
        for index, failure in enumerate(changes.failures)
        if failure.duration_s is None
    )
    if changes.day is None and has_days(problem):
        message = "The trains or demands have days, and a re-plan concerns one. Say which."
        refuse([Finding.of(Code.MISSING_FIELD, "changes.day", None, message)])
    problem, published = with_published_links(problem, published), with_repetitions(problem, published)
    return _Unrolling(problem, published, changes, limits, periods).result()


def repetition_name(name: str, periods: int) -> str:
    return f"{name} ({periods:+})" if periods and name else name


def _order(order: Order, periods: int) -> Order:
    return Order(**{side: tuple(repetition_name(name, periods) for name in names) for side, names in order})


def _later(each: Load | Connection | Turnaround) -> int:
    return each.periods_later or 0


class _Unrolling:
    def __init__(
        self, problem: Problem, published: Timetable, changes: Changes, limits: Limits, periods: int
    ) -> None:
        assert problem.period_s
        self._problem, self._published, self._period_s = problem, published, problem.period_s
        self._network, self._limits = Network(problem), limits
        self._trains = {train.id: train for train in problem.trains}
        self._paths = {path.train: path for path in published.paths if not path.cancelled}
        self._day, self._service_days = WEEKDAYS.index(changes.day or WEEKDAYS[0]), service_days(problem)
        headway_s = longest_headway_s(problem)
        delays_s = [each.delay_s for each in changes.delays]
        delay_s = max([0, *delays_s, *(each.duration_s or 0 for each in changes.failures)])
        margin_s = delay_s + min(_RECOVERY_S, 6 * self._period_s)
        self._end_s = self._reach_s(changes, periods) + margin_s
        start_s, clear_s = max(0, (changes.now_s or 0) - margin_s - headway_s), self._end_s + headway_s
        spans = {
            name: range(
                -((path.calls[-1].departure_s - start_s) // self._period_s),
                (clear_s - path.calls[0].arrival_s) // self._period_s + 1,
            )
            for name, path in self._paths.items()
        }
        calls = sum(len(span) * len(self._paths[name].calls) for name, span in spans.items())
        self._refuse_over(calls, limits.max_train_calls, "calls")
        # Each train that is written out, and how many periods later.
        self._runs = {(name, periods) for name, span in spans.items() for periods in span}
        # A set holds its track between two trains, freight needs both its own, and passengers those ahead.
        pairs = {(each.from_train, each.to_train, _later(each)) for each in problem.turnarounds}
        self._spans, self._demands = spans, {demand.id: demand for demand in problem.demands}
        self._ways = [*((x,) for x in published.loads if not x.journey), *journeys(published.loads, problem)]
        onward = set[tuple[str, str, int]]()
        for legs in self._ways:
            own = pairs if self._demands[legs[0].demand].kind is DemandKind.FREIGHT else onward
            own.update((a.train, b.train, _later(b) - _later(a)) for a, b in combinations(legs, 2))
        for first, second, later in onward:
            self._runs.update((second, n + later) for n in spans[first] if n + later >= spans[second].start)
        for first, second, later in (pair for pair in pairs if spans.keys() >= set(pair[:2])):
            self._runs.update((second, periods + later) for periods in spans[first])
            self._runs.update((first, periods - later) for periods in spans[second])
        self._runs = {(name, n) for name, n in self._runs if self._is_on(self._trains[name], n)}
        self._numbers = sorted({0, *(periods for _, periods in self._runs)}, key=abs)
        # A demand has the number of the period in which it is written, whichever repetition it rides.
        ridden = {0, *map(_later, published.loads)}
        self._demand_numbers = sorted({n - later for n in self._numbers for later in ridden}, key=abs)
        others = len(problem.demands) + len(problem.connections) + len(problem.orders)
        self._refuse_over(
            len(self._demand_numbers) * others, limits.max_other_entries, "demands, links and orders"
        )

    def result(self) -> Unrolled:
        problem, numbers = self._problem, self._numbers
        linked = with_link_stops(problem)
        runs = [
            (t, n)
            for n in numbers
            for t in linked
            if (t.id, n) in self._runs or (not n and self._is_on(t, 0))
        ]
        idle = {train.id: None for train in linked if not self._is_on(train, 0)}
        repeated = [self._path(train.id, n) for train, n in runs if n]
        last_s = max([self._end_s, *(path.calls[-1].departure_s for path in repeated)])
        self._refuse_over(last_s, min(self._limits.max_horizon_s, MAX_INT32 - 2 * DAY_S), "seconds")
        rests: list[Demand] = []
        loads = [load for n in self._demand_numbers for load in self._loads(n, rests)]
        carried = {load.demand for load in loads}
        until_s = last_s + DAY_S
        update = {
            "period_s": None,
            "horizon": Horizon(end_s=last_s),
            "sections": tuple(self._closed(section, until_s) for section in problem.sections),
            "stations": tuple(
                station.model_copy(update={"tracks": tuple(self._closed(t, until_s) for t in station.tracks)})
                for station in problem.stations
            ),
            "demands": tuple(
                self._demand(d, n)
                for n in self._demand_numbers
                for d in problem.demands
                if (not n and self._is_on(d, 0)) or repetition_name(d.id, n) in carried
            )
            + tuple(rests),
            "orders": tuple(_order(each, n) for n in numbers for each in problem.orders),
            "connections": tuple(self._waits(problem.connections)),
            "turnarounds": tuple(self._waits(problem.turnarounds)),
            "couplings": tuple(
                each.model_copy(
                    update={"host": repetition_name(each.host, n), "unit": repetition_name(each.unit, n)}
                )
                for n in numbers
                for each in problem.couplings
            ),
        }
        trains = [(self._train(t, n) if n else t).model_copy(update={"days": ()}) for t, n in runs]
        if len({train.id for train in trains}) < len(trains):
            message = (
                "A re-plan calls a repetition of train T 'T (+1)', and a train has such an id. Rename it."
            )
            raise InvalidRequestError([Finding.of(Code.DUPLICATE_ID, "problem.trains", None, message)])
        return Unrolled(
            with_trains(problem.model_copy(update={**update, "trains": tuple(trains)}), trains),
            Timetable((*(p for p in self._published.paths if p.train not in idle), *repeated), tuple(loads)),
            self._end_s,
            frozenset(repetition_name(*run) for run in self._runs if self._sets_out_s(*run) < 0),
            tuple(idle),
        )

    def _sets_out_s(self, train: str, periods: int) -> int:
        return self._paths[train].calls[0].arrival_s + periods * self._period_s

    def _is_on(self, item: Train | Demand, periods: int) -> bool:
        """Whether it runs or travels so many days after the one that is re-planned."""
        days = days_of(item, self._service_days) if isinstance(item, Demand) else days_of(item)
        return (self._day + periods) % len(WEEKDAYS) in days

    def _reach_s(self, changes: Changes, least_periods: int) -> int:
        """Past the trains and loads as written, and past all that set out while the trouble lasts."""
        ends_s = [changes.now_s or 0, *(closure.end_s for closure in changes.closures)]
        ends_s += [closure.end_s for closure in changes.track_closures]
        ends_s += [self._problem.horizon.end_s] * bool(changes.added_trains)
        trouble_s = max(ends_s)
        for path in self._paths.values():
            periods = max(least_periods, (trouble_s - path.calls[0].arrival_s) // self._period_s)
            ends_s.append(path.calls[-1].departure_s + periods * self._period_s)
        for load in self._published.loads:
            if ridden := self._paths.get(load.train):
                ends_s.append(ridden.calls[-1].departure_s + (_later(load) + least_periods) * self._period_s)
        return max(ends_s)

    def _refuse_over(self, size: int, most: int, unit: str) -> None:
        refuse(over_limit(_FIELD, size, most, f"{unit}, once the repetitions are written out"))

    def _moved_s(self, time_s: int | None, periods: int) -> int | None:
        return None if time_s is None else min(max(0, time_s + periods * self._period_s), MAX_INT32)

    def _window(self, window: Window | None, periods: int) -> Window | None:
        return window and Window(**{name: self._moved_s(time_s, periods) for name, time_s in window})

    def _path(self, name: str, periods: int) -> Path:
        path, by_s = self._paths[name], periods * self._period_s
        calls = (
            c._replace(arrival_s=max(0, c.arrival_s + by_s), departure_s=max(0, c.departure_s + by_s))
            for c in path.calls
        )
        return path._replace(train=repetition_name(name, periods), calls=tuple(calls))

    def _train(self, train: Train, periods: int) -> Train:
        timed, by_s = self._paths[train.id].calls, periods * self._period_s
        calls = list(self._calls(train.calls, periods))
        for index, call in enumerate(calls):
            # What it did before 0:00 counts toward the stop or the run that it is in then.
            if timed[index].arrival_s + by_s < 0:
                calls[index] = call.model_copy(update={"min_dwell_s": 0})
            elif index and (left_s := timed[index - 1].departure_s + by_s) < 0:
                usable = self._network.usable(train, calls[index - 1], call)
                section = next(each for each in usable if timed[index].section in ("", each.id))
                own = self._network.running(train, calls[index - 1], call, section)
                assert own
                calls[index] = call.model_copy(update={"running": Running(min_s=max(0, own.min_s + left_s))})
        others = (
            each.model_copy(update={"calls": self._calls(each.calls, periods)}) for each in train.alternatives
        )
        update = {
            "id": repetition_name(train.id, periods),
            "calls": tuple(calls),
            "alternatives": tuple(others),
        }
        return train.model_copy(update=update)

    def _calls(self, calls: Iterable[Call], periods: int) -> tuple[Call, ...]:
        return tuple(
            call.model_copy(
                update={name: self._window(getattr(call, name), periods) for name in ("arrival", "departure")}
            )
            for call in calls
        )

    def _loads(self, periods: int, rests: list[Demand]) -> Iterator[Load]:
        """Passengers whose first trains are too long ago to be written out join `rests`."""
        travelling = {demand.id for demand in self._problem.demands if self._is_on(demand, periods)}
        names = Counter[str]()
        for legs in (legs for legs in self._ways if legs[0].demand in travelling):
            demand, name = self._demands[legs[0].demand], repetition_name(legs[0].demand, periods)
            missing = [at for at, x in enumerate(legs) if (x.train, periods + _later(x)) not in self._runs]
            if missing:
                last, legs = legs[missing[-1]], legs[missing[-1] + 1 :]
                is_over = periods + _later(last) < self._spans[last.train].start
                if not (legs and is_over and demand.kind is DemandKind.PASSENGER):
                    continue
                rests.append(self._rest(self._demand(demand, periods), last, periods, names))
                name = rests[-1].id
            for load in legs:
                journey = repetition_name(load.journey, periods) if len(legs) > 1 else ""
                train = repetition_name(load.train, periods + _later(load))
                yield load._replace(demand=name, train=train, journey=journey, periods_later=None)

    def _rest(self, demand: Demand, ridden: Load, periods: int, names: Counter[str]) -> Demand:
        """The passengers of a load, from where they left its train."""
        call = self._paths[ridden.train].calls[ridden.alight_call]
        ready_s = call.arrival_s + (self._network.stations[call.station].passenger_transfer_s or 0)
        names[name := f"{demand.id} (from {call.station}"] += 1
        update = {
            "id": f"{name}, {names[name]})" if names[name] > 1 else f"{name})",
            "origin": call.station,
            "amount": ridden.amount,
            "departure": Window(earliest_s=self._moved_s(ready_s, periods + _later(ridden))),
            "arrival": None,
            "pinned_loads": (),
        }
        return demand.model_copy(update=update)

    def _demand(self, demand: Demand, periods: int) -> Demand:
        pins = (
            pin.model_copy(update={"train": repetition_name(pin.train, periods)})
            for pin in demand.pinned_loads
        )
        update = {
            "id": repetition_name(demand.id, periods),
            "departure": self._window(demand.departure, periods),
            "arrival": self._window(demand.arrival, periods),
            "ready_s": self._moved_s(demand.ready_s, periods),
            "due_s": self._moved_s(demand.due_s, periods),
            "pinned_loads": tuple(pins),
            "days": (),
        }
        return demand.model_copy(update=update)

    def _waits(self, links: Iterable[Wait]) -> Iterator[Wait]:
        for link in links:
            arrival_s = self._arrival_s(link)
            for n in self._numbers:
                ends = {
                    "from_train": repetition_name(link.from_train, n),
                    "to_train": repetition_name(link.to_train, n + _later(link)),
                }
                # The part of the wait before 0:00 is over.
                wait_s = max(0, link.min_wait_s + min(0, arrival_s + n * self._period_s))
                yield link.model_copy(update={**ends, "periods_later": None, "min_wait_s": wait_s})

    def _arrival_s(self, link: Connection | Turnaround) -> int:
        if (path := self._paths.get(link.from_train)) is None:
            return 0
        call = arriving_calls(link, self._trains[link.from_train])[0] if isinstance(link, Connection) else -1
        return path.calls[call].arrival_s

    def _closed(self, place: Place, until_s: int) -> Place:
        period_s = self._period_s
        self._refuse_over(
            len(place.closures) * (until_s // period_s), self._limits.max_other_entries, "closures"
        )
        closures = (
            each.model_copy(update={"start_s": max(0, start_s), "end_s": min(end_s, MAX_INT32)})
            for each in place.closures
            for start_s in range(each.start_s % period_s - period_s, until_s, period_s)
            if (end_s := start_s + each.end_s - each.start_s) > 0
        )
        return place.model_copy(update={"closures": tuple(closures)})
