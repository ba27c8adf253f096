"""A train in terms of its lateness, and what it must pay for being early or late."""

import math
from typing import NamedTuple

from railweave_service.timetabling.bounds.meetings.layout import UNREACHABLE
from railweave_service.timetabling.bounds.solo import least_costs, least_travel
from railweave_service.timetabling.instance import Instance, Span


class Slope(NamedTuple):
    """A price for each step beyond a lateness."""

    start: float
    price: float


class Runner:
    """Prices are per step."""

    def __init__(self, instance: Instance, index: int, least_cost: float) -> None:
        self.index = index
        self.spec = spec = instance.trains[index]
        step_s, first, arrivals = instance.step_s, spec.calls[0], least_travel(spec)
        stays = [0 if call.may_pass or call is first else call.dwell.low for call in spec.calls]
        # By event, from the first departure.
        self.offsets = [each for at, stay in zip(arrivals, stays, strict=True) for each in (at, at + stay)]
        self.price, self.deviation_price = spec.travel_price * step_s, spec.deviation_price * step_s
        # What the solo bound counts beyond its fastest run, and beyond that, what cancelling it costs.
        fixed = spec.cost + min((formation.cost for formation in spec.formations), default=0.0)
        self.allowance = least_cost - fixed - self.price * arrivals[-1]
        self.absence = math.inf if spec.cancel_penalty is None else spec.cancel_penalty - least_cost
        # To be early anywhere it must start early. To be late it must start late, or lose time.
        self.early, self.late = Slope(first.departure.low, 0.0), Slope(first.departure.high, self.price)
        if first.preferred_departure_s is not None and self.deviation_price:
            wish = first.preferred_departure_s / step_s
            self.early, self.late = (
                Slope(wish, self.deviation_price),
                Slope(wish, min(self.price, self.deviation_price)),
            )

    def window(self, event: int) -> Span:
        low, high = self.spec.window(event)
        return Span(low - self.offsets[event], high - self.offsets[event])

    def stay(self, call: int) -> int:
        return self.offsets[2 * call + 1] - self.offsets[2 * call]

    def travel(self, call: int, runs: int) -> int:
        return self.offsets[2 * (call + runs)] - self.offsets[2 * call + 1]

    def waiting_cost(self, call: int, steps: int) -> float:
        """Of standing at a call on the way for so many steps more than it must."""
        spec, before, after = self.spec.calls[call], self.spec.runs[call - 1], self.spec.runs[call]
        if not spec.may_stop:
            return UNREACHABLE
        if spec.may_pass:
            braking = min(row[True].low for row in before.durations) - before.duration.low
            accelerating = min(span.low for span in after.durations[True]) - after.duration.low
            steps = max(0, braking) + max(steps, spec.dwell.low) + max(0, accelerating)
        return max(0.0, self.price * steps - self.allowance)

    def range_within(self, loss: float) -> Span:
        """Its lateness lies in this at every event, unless it costs this much more than it does alone."""
        low, high = self.window(1).low, self.window(2 * len(self.spec.runs)).high
        if self.early.price:
            low = math.floor(max(low, self.early.start - (loss + self.allowance) / self.early.price))
        if self.late.price:
            high = math.ceil(min(high, self.late.start + (loss + self.allowance) / self.late.price))
        return Span(low, high)


def runners(instance: Instance) -> list[Runner]:
    """The trains that have one route, are not better cancelled, and are coupled to no other."""
    return [
        runner
        for index, (spec, least) in enumerate(zip(instance.trains, least_costs(instance), strict=False))
        if spec.can_run and not spec.routes and not any(call.mate for call in spec.calls)
        if (runner := Runner(instance, index, least)).absence > 0
    ]
