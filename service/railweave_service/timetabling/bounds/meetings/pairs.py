"""Trains in terms of their lateness: which of them meet, and the ways in which one can let the other by."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

from railweave_service.timetabling.bounds.meetings.layout import UNREACHABLE
from railweave_service.timetabling.bounds.solo import least_costs, least_travel
from railweave_service.timetabling.instance import FOREVER, Instance, RunSpec, RunUse, Span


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
            self.early = Slope(wish, self.deviation_price)
            self.late = Slope(wish, min(self.price, self.deviation_price))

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


class Meeting(NamedTuple):
    """As in `layout.MEETING`. A side that asks nothing is None."""

    call: int
    after: int | None
    high: int
    before: int | None
    low: int
    dwell: int
    passing_cost: float = UNREACHABLE
    brief_cost: float = UNREACHABLE


class Pair(NamedTuple):
    """Along runs that they share, the guest leads on the first, or follows on the last, or else goes by."""

    guest: Runner
    meetings: list[Meeting]

    @property
    def trouble(self) -> tuple[float, float]:
        """Between these latenesses of the host, the guest can neither lead nor follow for nothing."""
        entry, *_, leaving = self.meetings
        assert entry.before is not None and leaving.after is not None
        return self.guest.late.start - leaving.after, self.guest.early.start - entry.before


class _Line(NamedTuple):
    resource: int
    # The two of a section differ in their last bit.
    way: int


class Pairing:
    def __init__(self, instance: Instance, runners: Sequence[Runner]) -> None:
        self._instance, self._lags = instance, cache(self._lags_between)
        # Of the runs that have no choice of lines: each train's resources, and each resource's runs.
        self._lines = {runner: [_line(run) for run in runner.spec.runs] for runner in runners}
        self._users: dict[int, list[tuple[Runner, int]]] = defaultdict(list)
        for runner, lines in self._lines.items():
            for at, line in enumerate(lines):
                if line:
                    self._users[line.resource].append((runner, at))

    def rivals(self, host: Runner) -> int:
        """How many runs `pairs` looks at."""
        return sum(len(self._users[line.resource]) for line in self._lines[host] if line)

    def pairs(self, host: Runner, within: Span) -> Iterator[Pair]:
        """The guests that can trouble it at these latenesses: faster ones, and opposing ones no cheaper."""
        for start, line in enumerate(self._lines[host]):
            for guest, other in self._users[line.resource] if line else ():
                lead = host.offsets[2 * start + 1] - guest.offsets[2 * other + 1]
                early, late = guest.early.start - lead, guest.late.start - lead
                own, their = host.offsets[-1], guest.offsets[-1]
                if within.low - their < early and late < within.high + own + their and guest is not host:
                    pair = self._pair(host, start, guest, other)
                    if pair and pair.trouble[0] < within.high and within.low < pair.trouble[1]:
                        yield pair

    def _pair(self, host: Runner, start: int, guest: Runner, other: int) -> Pair | None:
        """None unless the runs that they share begin with these."""
        own, their = self._lines[host], self._lines[guest]
        direction = 1 if own[start] == their[other] else -1

        def is_shared(step: int) -> bool:
            at, their_at = start + step, other + direction * step
            line = own[at] if 0 <= at < len(own) and 0 <= their_at < len(their) else None
            return line is not None and their[their_at] == (line.resource, line.way ^ (direction < 0))

        if is_shared(-1) or guest.index in host.spec.partners or not host.spec.days & guest.spec.days:
            return None
        count = next(step for step in range(1, len(own) + 1) if not is_shared(step))
        if direction > 0:
            gain = host.travel(start, count) - guest.travel(other, count)
            is_guest = gain > self._instance.typical_lag
        else:
            is_guest = (host.price, host.index) < (guest.price, guest.index)
        calls = range(other + (direction < 0), other + (direction < 0) + direction * (count + 1), direction)
        meetings = self._meetings(host, start, guest, calls) if is_guest else []
        return Pair(guest, meetings) if meetings else None

    def _meetings(self, host: Runner, start: int, guest: Runner, calls: range) -> list[Meeting]:
        """At each of these calls of the guest. None if a run lacks a headway, as one may that has begun."""
        meetings, opposes = [], calls.step < 0
        behind: int | None = None
        for call, their in enumerate(calls, start):
            ahead, following = None, behind
            if their != calls[-1]:
                runs = host.spec.runs[call], guest.spec.runs[their - opposes]
                uses = (run.lines[0].uses[0] for run in runs)
                if not (lags := self._lags(*uses, 0 if opposes else runs[1].duration.low)):
                    return []
                ahead, behind = lags
            # The guest's events on the run before, which it takes second, and on the next one.
            second, first = 2 * their + opposes, 2 * their + 1 - opposes
            dwell = (following or 0) + (ahead or 0) + calls.step * guest.stay(their) - host.stay(call)
            meeting = Meeting(
                call=call,
                after=None
                if following is None
                else host.offsets[2 * call] + following - guest.offsets[second],
                high=guest.window(second).high,
                before=None if ahead is None else host.offsets[2 * call + 1] - ahead - guest.offsets[first],
                low=guest.window(first).low,
                dwell=max(0, dwell),
            )
            if following is not None and ahead is not None and (opposes or dwell <= 0):
                passing, brief = (guest.waiting_cost(their, n) if dwell > 0 else 0.0 for n in (dwell, 1))
                meeting = meeting._replace(passing_cost=passing, brief_cost=brief)
            meetings.append(meeting)
        return meetings

    def _lags_between(self, own: RunUse, their: RunUse, running: int) -> tuple[int, int] | None:
        """From the guest to the host's start if it leads, and from the host's end to it if it follows.

        `running` is what the guest takes between the event that is meant and the one that must clear.
        """
        separations, ahead, behind = self._instance.resources[own.resource].separations, FOREVER, FOREVER
        for host, guest in product(*({kind for row in use.kinds for kind in row} for use in (own, their))):
            leading, following = separations[guest][host], separations[host][guest]
            if not (leading and following):
                return None
            ahead = min(ahead, max(leading.starts, running + leading.clearing))
            behind = min(behind, max(following.ends, running + following.clearing))
        return (ahead, behind) if min(ahead, behind) >= 0 else None


def _line(run: RunSpec) -> _Line | None:
    line, *others = run.lines
    return None if others or len(line.uses) > 1 else _Line(line.uses[0].resource, line.way)


def stop_cost(host: Runner, pair: Pair) -> float:
    """Roughly what the host pays to let the guest by."""
    return host.price * max(1, *(meeting.dwell for meeting in pair.meetings))
