"""Lays an Instance out as the arrays of a World with no train placed."""

import statistics
from functools import cache
from itertools import accumulate
from typing import Any

import numpy as np

from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.problem import DAY_S
from railweave_service.timetabling.bounds.solo import least_deviation_cost, least_travel
from railweave_service.timetabling.instance import (
    EVERY_DAY,
    FOREVER,
    NO_CARS,
    NO_FORMATION,
    NO_TRACK,
    Instance,
    TrainSpec,
    shifts,
)
from railweave_service.timetabling.jit.arrays import Records, from_rows
from railweave_service.timetabling.plan import RideIndex
from railweave_service.timetabling.search.kernel import layout
from railweave_service.timetabling.search.kernel.layout import NEVER, NONE, NOTES_PER_LEG, WHOLE, World
from railweave_service.timetabling.search.kernel.leg_tables import LegTable
from railweave_service.timetabling.search.kernel.link_tables import LinkTables
from railweave_service.timetabling.search.kernel.network_tables import (
    LengthTables,
    LineTables,
    lane_tables,
)

# Of a train's preferred times: how many a typical delay in a re-plan is taken to miss.
_EVENTS_SHARE = 0.15


def unit_cost(instance: Instance) -> float:
    """What one typical headway of delay costs or, where time is free, a small share of the other costs."""
    headway_s = max(instance.typical_lag * instance.step_s, instance.step_s, 60)
    prices = [train.travel_price or train.deviation_price for train in instance.trains]
    if instance.problem.now_s is not None:
        prices = [_delay_price(train) for train in instance.trains]
    if any(prices) or instance.makespan_price:
        return headway_s * statistics.median(
            [price for price in prices if price] or [instance.makespan_price]
        )
    costs = [formation.cost for train in instance.trains for formation in train.formations]
    costs += [(train.routes or train).cancel_penalty or 0 for train in instance.trains]
    costs += [train.cost for train in instance.trains]
    costs += [demand.unserved_penalty or 0 for demand in instance.demands]
    return statistics.median([cost / 10 for cost in costs if cost] or [1.0])


def _delay_price(train: TrainSpec) -> float:
    """In a re-plan, a delay is paid for again at the events that follow it."""
    wishes = sum(call.preferred_arrival_s is not None for call in train.calls)
    return train.travel_price + train.deviation_price * wishes * _EVENTS_SHARE


def _greatest_cost(instance: Instance, train: TrainSpec) -> float:
    horizon = instance.problem.horizon
    wishes = (wish for wish in train.preferred_s if wish is not None)
    deviation_s = sum(max(wish - horizon.start_s, horizon.end_s - wish) + DAY_S for wish in wishes)
    return (
        train.travel_price * (horizon.end_s - horizon.start_s)
        + train.deviation_price * deviation_s
        + instance.makespan_price * horizon.end_s
        + instance.track_price * sum(call.preferred_track != NO_TRACK for call in train.calls)
        + instance.track_price * len(train.runs) * instance.has_preferred_lines
        + ((train.routes or train).cancel_penalty or 0)
        + train.cost
        + max((formation.cost for formation in train.formations), default=0)
    )


def price_above_any_gain(instance: Instance) -> float:
    trains = [_greatest_cost(instance, train) for train in instance.trains]
    demands = [demand.amount * (demand.unserved_penalty or 0) for demand in instance.demands]
    late_prices = [demand.amount * (demand.late_penalty or 0) / 60 for demand in instance.problem.demands]
    lateness = sum(late_prices) * (
        instance.problem.horizon.end_s + DAY_S + 2 * (instance.problem.period_s or 0)
    )
    return 16 * max(1.0, *trains, *demands, lateness, unit_cost(instance))


# For one path search. The annealer adds more if one needs them.
_FIRST_LABELS = 1 << 14
# Obstacles of the other trains of a series, for the run of its first.
_MOST_FORESEEN = 2000


@collector_paused()
def pack(instance: Instance, rides: RideIndex) -> World:
    return _Packer(instance, rides).world()


class _Packer:
    def __init__(self, instance: Instance, rides: RideIndex) -> None:
        self.instance = instance
        self.rides = rides
        self.numbers: list[int] = []
        self.track_range = cache(lambda tracks: self._store(list(tracks)))
        self.first_call = [0, *accumulate(len(train.calls) for train in instance.trains)]
        self.links = LinkTables(instance, self._store)
        self.lines, self.lengths = LineTables(instance), LengthTables(instance)
        self.dues: list[tuple[float, float]] = []
        self.unplaced_price = price_above_any_gain(instance)

    def world(self) -> World:
        instance = self.instance
        trains, formations = self._trains()
        calls = from_rows(layout.CALL, [row for index in range(len(trains)) for row in self._calls(index)])
        calls["old_line"] = calls["line"]
        lines, uses, spans = self.lines.tables()
        lanes, entries, separations = lane_tables(instance)
        demands, legs = self._demands()
        state = np.zeros(1, layout.STATE)
        state["step_s"], state["minute"] = instance.step_s, max(1, 60 // instance.step_s)
        state["makespan_price"] = instance.makespan_price * instance.step_s
        state["unit"], state["unplaced_price"] = unit_cost(instance), self.unplaced_price
        # In a re-plan, most trains run as they should and are best left alone.
        state["focus"] = 0 if instance.problem.now_s is None else len(trains)
        state["absent_trains"] = trains["is_open"].sum()
        state["short_demands"] = np.count_nonzero(demands["unserved"])
        events = 2 * max((len(train.calls) for train in instance.trains), default=1)
        state["period"], state["has_days"] = instance.period, (trains["days"] != EVERY_DAY).any()
        state["listing_size"] = _listing_size(instance, lines, lanes, len(entries))
        state["has_timed_freight"], state["has_changes"] = instance.has_timed_freight, instance.has_changes
        state["has_lateness"] = bool(self.dues) or demands["late_price"].any()
        obstacles = int(state["listing_size"][0]) + _MOST_FORESEEN * bool(instance.problem.series)
        return World(
            state=state,
            trains=trains,
            calls=calls,
            lines=lines,
            uses=uses,
            spans=spans,
            lanes=lanes,
            entries=entries,
            separations=separations,
            formations=formations,
            demands=demands,
            legs=legs,
            loads=np.zeros(0, layout.LOAD),
            ties=np.array(self.links.ties, layout.TIE),
            dues=np.array(self.dues, layout.DUE),
            numbers=np.array(self.numbers, np.int64),
            touched=np.empty(len(trains), np.int64),
            pending=np.empty(len(trains), np.int64),
            queued=np.empty(len(demands), np.int64),
            changes=np.zeros(0, layout.LOAD_CHANGE),
            events=np.empty(events, layout.EVENT),
            obstacles=np.empty(obstacles, layout.OBSTACLE),
            labels=np.empty(_FIRST_LABELS, layout.LABEL),
            notes=np.empty(NOTES_PER_LEG * len(legs)),
        )

    def _store(self, values: list[int]) -> tuple[int, int]:
        self.numbers += values
        return len(self.numbers) - len(values), len(self.numbers)

    def _trains(self) -> tuple[Records, Records]:
        step_s = self.instance.step_s
        rows: list[dict[str, Any]] = []
        formations: list[dict[str, Any]] = []
        most_room = max((sum(f.room) for train in self.instance.trains for f in train.formations), default=0)
        has_tolls = self.instance.has_preferred_lines
        for index, train in enumerate(self.instance.trains):
            choices = self.links.formations(index) or [(NO_FORMATION, NO_CARS)]
            choices.sort(key=lambda choice: (choice[1].cost, choice[1].length, -sum(choice[1].room)))
            formations += [
                {"index": i, "cost": f.cost + train.cost, "room": f.room, "length": f.length}
                for i, f in choices
            ]
            penalty, wish = self.instance.cancel_penalty(index), _wished_start(train, step_s)
            limited = self.lengths.limited
            changes = sum(all(line.is_change for line in run.lines) for run in train.runs) if has_tolls else 0
            rows.append(
                {
                    "first_call": self.first_call[index],
                    "end_call": self.first_call[index + 1],
                    "first_formation": len(formations) - len(choices),
                    "end_formation": len(formations),
                    "must_run": penalty is None,
                    "chooses_lines": train.chooses_lines,
                    "days": train.days,
                    "has_lengths": bool(limited) and not limited.isdisjoint(self.links.members(index)),
                    "length": train.length,
                    "longest": train.longest,
                    "stop_limit": NEVER,
                    "path_limit": NEVER,
                    "first_lead": self._store(sorted(train.leads_in))[0],
                    "first_follow": self._store(sorted(train.follows_in))[0],
                    "end_follow": len(self.numbers),
                    "first_load": NONE,
                    "has_wish": wish is not None,
                    "wished_start": train.calls[0].departure.low if wish is None else wish,
                    "travel_price": train.travel_price * step_s,
                    "deviation_price": train.deviation_price * step_s,
                    "least_deviation": least_deviation_cost(train, step_s)
                    + self.instance.track_price * changes,
                    "absence_price": self.unplaced_price * (1 + most_room) if penalty is None else penalty,
                    **self.links.row(index),
                }
            )
        return from_rows(layout.TRAIN, rows), from_rows(layout.FORMATION, formations)

    def _calls(self, index: int) -> list[dict[str, Any]]:
        train, step_s, rows = self.instance.trains[index], self.instance.step_s, []
        for call, run in zip(train.calls, (*train.runs, None), strict=True):
            station = self.instance.stations[call.station]
            first_track, end_track = zip(*map(self.track_range, call.tracks), strict=True)
            arrival_s, departure_s = call.preferred_arrival_s, call.preferred_departure_s
            mate, (ready, due, prices) = call.mate, call.deadlines
            self.dues += [(due_s / step_s, price * step_s) for due_s, price in prices]
            has_wish = call.preferred_track != NO_TRACK
            rows.append(
                {
                    "train": index,
                    "mate": self.first_call[mate.train] + mate.position if mate else NONE,
                    "runs_coupled": bool(mate and mate.runs_on),
                    "has_left": call.has_left,
                    "ready": ready or -NEVER,
                    "due": due if due < FOREVER else NEVER,
                    "first_due": len(self.dues) - len(prices),
                    "end_due": len(self.dues),
                    "may_stop": call.may_stop,
                    "may_pass": call.may_pass,
                    "dwell_low": call.dwell.low,
                    "dwell_high": call.dwell.high,
                    "arrival_low": call.arrival.low,
                    "arrival_high": call.arrival.high,
                    "departure_low": call.departure.low,
                    "departure_high": call.departure.high,
                    "junction": NONE if station.junction is None else station.junction,
                    "movements": call.movements,
                    "stop_limit": self.lengths.stop_limit(call),
                    "kind": call.kind,
                    "sequential_handling": station.sequential_handling,
                    "preferred_track": call.preferred_track,
                    "track_price": self.instance.track_price * has_wish,
                    "aboard": call.aboard,
                    "loaded": call.handled[0],
                    "unloaded": call.handled[1],
                    "preferred_arrival": NONE if arrival_s is None else arrival_s / step_s,
                    "preferred_departure": NONE if departure_s is None else departure_s / step_s,
                    "load_s": station.load_s_per_unit,
                    "unload_s": station.unload_s_per_unit,
                    "first_track": first_track,
                    "end_track": end_track,
                    **self.lines.row(run),
                }
            )
        return rows

    def _demands(self) -> tuple[Records, Records]:
        table, rows = LegTable(self.instance, self.rides, self.first_call), []
        step_s = self.instance.step_s
        for index, demand in enumerate(self.instance.demands):
            earliest, first, end = table.range_of(demand)
            stage, (ready, due, prices) = demand.stage, demand.deadlines
            penalty = self.instance.demands[self.instance.whole_of(index)].unserved_penalty
            ((due_s, late_price),) = prices or ((0, 0.0),)
            rows.append(
                {
                    "kind": demand.kind,
                    "amount": demand.amount,
                    "unserved": 0 if stage else demand.amount,
                    "required": penalty is None,
                    "price": self.unplaced_price if penalty is None else penalty,
                    "is_indivisible": demand.is_indivisible,
                    "period": demand.period,
                    "days": demand.days,
                    "ready": ready if ready or demand.has_ready_time else -NEVER,
                    "due": due if due < FOREVER else NEVER,
                    "late_from": due_s / step_s,
                    "late_price": late_price * step_s,
                    "whole": stage.whole if stage else index,
                    "side": stage.side if stage else WHOLE,
                    "transfer": stage.transfer if stage else 0,
                    "first_stage": demand.changes[0] if demand.changes else 0,
                    "end_stage": demand.changes[-1] + 2 if demand.changes else 0,
                    "departure_low": demand.departure.low,
                    "departure_high": demand.departure.high,
                    "arrival_low": demand.arrival.low,
                    "arrival_high": demand.arrival.high,
                    "earliest_leg": earliest,
                    "first_leg": first,
                    "end_leg": end,
                    "first_load": NONE,
                }
            )
        return from_rows(layout.DEMAND, rows), np.array(table.legs, layout.LEG)


def _listing_size(instance: Instance, lines: Records, lanes: Records, entries: int) -> int:
    """The most obstacles of a run or a stop: three lanes' worth a use, in each repetition within reach."""
    horizon = instance.problem.horizon
    reach = int(lanes["reach"].max(initial=0))
    span = (horizon.end_s - horizon.start_s) // instance.step_s + 2 * instance.period + reach
    # Closures are listed with their repetitions already.
    copies = np.where(lanes["period"], len(shifts(-2 * span, 2 * span, instance.period)), 1)
    uses = int((lines["end_use"] - lines["first_use"]).max(initial=1))
    return 3 * uses * int((np.diff(lanes["first_entry"], append=entries) * copies).max(initial=0)) + 1


def _wished_start(train: TrainSpec, step_s: int) -> int | None:
    """When it would start to meet its first preferred time."""
    for call, offset in zip(train.calls, least_travel(train), strict=True):
        for preferred_s in (call.preferred_departure_s, call.preferred_arrival_s):
            if preferred_s is not None:
                return preferred_s // step_s - offset
    return None
