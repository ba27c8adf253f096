"""Passengers who change trains (R21), and the price of all passengers' time."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

from ortools.sat.python import cp_model

from railweave_service.timetabling.instance import EVERY_DAY, SEATS, WEEK, Span, may_ride, shifts
from railweave_service.timetabling.instance.travel import Leg
from railweave_service.timetabling.model.builder import Hint, Literal, Number, Values, Variable
from railweave_service.timetabling.model.loads import LoadVariable
from railweave_service.timetabling.model.objective import Objective
from railweave_service.timetabling.model.scaling import simple_fraction
from railweave_service.timetabling.model.trains import Frame
from railweave_service.timetabling.plan import Journey, Ride
from railweave_service.timetabling.plan.journeys import timing
from railweave_service.timetabling.plan.possible_journeys import Ways

_NO_TURN = Span(0, 0)


class _Steps(NamedTuple):
    """A sum of variables, with its limits and its value in a plan."""

    value: cp_model.LinearExpr
    span: Span
    meaning: Callable[[Hint], int]

    @classmethod
    def of(
        cls, time: Variable, span: Span, period: int = 0, turn: Number = 0, reach: Span = _NO_TURN
    ) -> "_Steps":
        limits = Span(span.low + period * reach.low, span.high + period * reach.high)
        return cls(time + period * turn, limits, lambda hint: hint[time] + period * hint[turn])

    def since(self, start: "_Steps") -> "_Steps":
        limits = Span(self.span.low - start.span.high, self.span.high - start.span.low)
        return _Steps(self.value - start.value, limits, lambda hint: self.meaning(hint) - start.meaning(hint))


class JourneyRules:
    """Only for a model of the whole problem.

    Attributes:
        loads: For each journey, one for each leg. They share their amount.
    """

    def __init__(self, frame: Frame, journeys: Sequence[Journey]) -> None:
        self._builder, self._instance, _, self._trains = frame
        self.loads = {journey: self._loads(journey) for journey in journeys}
        # By journey: from its first departure to its last arrival.
        self._steps = {
            journey: self._keep_times(journey, loads[0].is_offered) for journey, loads in self.loads.items()
        }

    def journeys_in(self, values: Values) -> dict[Journey, int]:
        return {
            journey: values[load.amount] for journey, (load, *_) in self.loads.items() if values[load.amount]
        }

    def price_time(self, objective: Objective, direct: Sequence[LoadVariable]) -> None:
        instance, travel = self._instance, self._instance.travel
        price = simple_fraction(travel.price)
        for leg, amount in (each for each in travel.pinned if each[0].train in self._trains):
            ride = self._beyond(self._ride(leg), 0, self._trains[leg.train].runs)
            objective.add(price * instance.step_s * amount, ride)
        parties = [
            (load, [Leg(*load.ride.leg)], self._ride(Leg(*load.ride.leg)))
            for load in direct
            if load.kind == SEATS
        ]
        parties += ((loads[0], list(j.legs), self._steps[j]) for j, loads in self.loads.items())
        for load, legs, steps in parties:
            stations = (instance.trains[leg.train].calls[leg.board].station for leg in legs[1:])
            changing = sum(travel.transfers[station] for station in stations)
            least = int(sum(map(self._ways.least_steps, legs))) + changing
            objective.add(price * (least * instance.step_s + (len(legs) - 1) * travel.change_s), load.amount)
            objective.add(price * instance.step_s, self._all_beyond(load, steps, least))

    def _loads(self, journey: Journey) -> list[LoadVariable]:
        builder, demand = self._builder, self._instance.demands[journey.demand]
        seats = (max(f.room[SEATS] for f in self._trains[leg.train].spec.formations) for leg in journey.legs)
        most = min(demand.amount, *seats)
        is_taken = builder.boolean(lambda hint: journey in hint.plan.journeys)
        amount = builder.integer(Span(0, most), lambda hint: hint.plan.journeys.get(journey, 0))
        builder.require(amount <= most * is_taken)
        builder.require(amount >= (demand.amount if self._stays_together(journey.demand) else 1) * is_taken)
        for train, *ends in journey.legs:
            for position in ends:
                builder.require_any([self._trains[train].calls[position].stops], when=[is_taken])
        return [
            LoadVariable(Ride(journey.demand, *leg), SEATS, amount, most, is_taken) for leg in journey.legs
        ]

    def _keep_times(self, journey: Journey, is_taken: Literal) -> _Steps:
        builder, instance, trip = self._builder, self._instance, self._instance.travel.trips[journey.demand]
        period, week = instance.period, 1 + (WEEK - 1) * self._has_days
        # A later start is never quicker than one a week sooner that is late enough for both windows.
        ready = trip.departure.clip(0, max(trip.departure.low, trip.arrival.low) + week * period - 1)
        times: list[_Steps] = []
        for at, leg in enumerate(journey.legs):
            board, alight = (self._trains[leg.train].calls[position] for position in leg[1:])
            transfer = instance.travel.transfers[board.spec.station] if at else 0
            if at:
                off = times[-1].span
                ready = Span(
                    off.low + transfer, max(off.high + transfer, trip.arrival.low) + week * period - 1
                )
            window = board.spec.departure
            is_written = not period or (not at and self._rides_as_written(journey))
            turns = (
                range(1) if is_written else shifts(ready.low - window.high, ready.high - window.low, period)
            )
            turn, reach = self._turn(journey, at, turns, is_taken)
            for time, (low, high) in ((board.departure, window), (alight.arrival, alight.spec.arrival)):
                times.append(_Steps.of(time, Span(low, high), period, turn, reach))
            if at:
                builder.require(times[-3].value + transfer <= times[-2].value, [is_taken])
        if not (period and self._rides_as_written(journey)):
            builder.require_within(times[0].value, trip.departure, [is_taken])
            builder.require_within(times[-1].value, trip.arrival, [is_taken])
        return times[-1].since(times[0])

    def _rides_as_written(self, journey: Journey) -> bool:
        trip = self._instance.travel.trips[journey.demand]
        return trip.is_as_written or not (
            trip.has_limits or trip.departure.low or trip.arrival.low or self._has_days
        )

    @cached_property
    def _has_days(self) -> bool:
        return any(train.days != EVERY_DAY for train in self._instance.trains)

    def _turn(self, journey: Journey, at: int, among: range, is_taken: Literal) -> tuple[Number, Span]:
        """The periods by which a leg's repetition is later, with their limits."""
        instance, period = self._instance, self._instance.period
        days = instance.demands[journey.demand].days, instance.trains[journey.legs[at].train].days
        turns = [shift // max(1, period) for shift in among if may_ride(*days, shift, period)]
        if len(turns) < 2:
            self._builder.require(bool(turns), [is_taken])
            return (only := next(iter(turns), 0)), Span(only, only)

        def meaning(hint: Hint) -> int:
            timed = journey in hint.plan.journeys and timing(instance, hint.plan.paths, journey)
            base = timed.shifts[0] if timed and self._rides_as_written(journey) else 0
            return (timed.shifts[at] - base) // period if timed else turns[0]

        turn = self._builder.integer(Span(turns[0], turns[-1]), meaning)
        return turn.with_domain(cp_model.Domain.from_values(turns)), Span(turns[0], turns[-1])

    def _ride(self, leg: Leg) -> _Steps:
        board, alight = (self._trains[leg.train].calls[position] for position in leg[1:])
        return _Steps.of(alight.arrival, alight.spec.arrival).since(
            _Steps.of(board.departure, board.spec.departure)
        )

    def _beyond(self, steps: _Steps, least: int, when: Literal) -> Variable:
        extra = self._builder.integer(
            Span(0, max(0, steps.span.high - least)), lambda hint: hint[when] * (steps.meaning(hint) - least)
        )
        self._builder.require(extra >= steps.value - least, [when])
        return extra

    def _all_beyond(self, load: LoadVariable, steps: _Steps, least: int) -> Variable:
        """The steps that a load's passengers take beyond the least, added up."""
        builder, demand = self._builder, self._instance.demands[load.ride.demand]
        is_taken = builder.boolean(lambda hint: hint[load.amount] > 0)
        builder.require(load.amount <= load.most * is_taken)
        extra = self._beyond(steps, least, is_taken)
        total = builder.integer(
            Span(0, load.most * extra.domain.max()), lambda hint: hint[load.amount] * hint[extra]
        )
        if self._stays_together(load.ride.demand):
            builder.require(load.amount == demand.amount * is_taken)
            builder.require(total == demand.amount * extra)
        else:
            builder.require(load.amount >= is_taken)
            builder.model.add_multiplication_equality(total, [load.amount, extra])
        return total

    def _stays_together(self, demand: int) -> bool:
        return self._instance.demands[demand].is_indivisible or self._are_seats_ample

    @cached_property
    def _are_seats_ample(self) -> bool:
        """Then no demand gains by splitting. A quickest journey takes no run twice."""
        instance = self._instance
        passengers = sum(instance.problem.demands[demand].amount for demand in instance.travel.trips)
        seats = ([f.room[SEATS] for f in train.spec.formations] for train in self._trains.values())
        return all(min(each) >= passengers for each in seats if any(each))

    @cached_property
    def _ways(self) -> Ways:
        return Ways(self._instance)
