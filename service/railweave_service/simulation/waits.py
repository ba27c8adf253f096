"""What each event of a timetable waits for, and with how much to spare.

Only least times are here. Greatest times, windows and series bind the planner, and hold up no train.
"""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

import rustworkx

from railweave_service.domain.days import days_of, service_days
from railweave_service.domain.journeys import Handling, changes_of_train
from railweave_service.domain.link_calls import arriving_calls, departing_calls
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Connection, DemandKind, Problem, Turnaround
from railweave_service.simulation.question import Question
from railweave_service.simulation.workings import Working, Workings
from railweave_service.timetabling.instance import FOREVER, WEEK, Resource, Span
from railweave_service.timetabling.plan.precedence import NO_WAY, Traffic, Use, successions

# Stands for an event that is always on time, and for the disturbance of a wait that has none.
NOTHING = -1


class DelayCause(IntEnum):
    """As in simulate.proto."""

    OWN = 0
    HEADWAY = 1
    CROSSING = 2
    TRACK = 3
    JUNCTION = 4
    CONNECTION = 5
    TURNAROUND = 6
    COUPLING = 7
    CLOSURE = 8


class Dependency(NamedTuple):
    """`event` is at least as late as `after`, plus a disturbance, less the spare time."""

    event: int
    after: int
    spare_s: int
    cause: DelayCause
    # The event for which the disturbance is drawn.
    drawn_at: int = NOTHING
    # If it would be later than this, it does not wait.
    limit_s: int = FOREVER
    # An event of the train that is to blame, if that is not the train of `after`.
    blamed: int = NOTHING


class TrainChange(NamedTuple):
    """A connection of the problem, or a change of trains that passengers or freight make."""

    arrival: int
    departure: int
    spare_s: int
    # None for a connection.
    kind: DemandKind | None
    amount: int


class Waits:
    """Those of a valid timetable, whose trains keep their order everywhere.

    Attributes:
        all: They form no circle.
        closed: By event: the open ranges of delay with which it would run into a closure, in order.
        least_s: By event: the least time since its train's event before.
        changes: Those from a train that counts.
    """

    def __init__(
        self, given: Problem, workings: Workings, question: Question, delayed: Sequence[int]
    ) -> None:
        """`given` is the problem as it was asked, and `delayed` has each given delay's event in its train."""
        self._workings, self._instance, problem = workings, workings.instance, workings.problem
        self._times_s = workings.times_s
        self._now_s = -math.inf if problem.now_s is None else problem.now_s
        self._trains = {train.id: train for train in problem.trains}
        self._handling = Handling(problem, workings.loads)
        self._of_train: dict[int, list[Working]] = defaultdict(list)
        for working in workings.all:
            self._of_train[working.train].append(working)
        self.all: list[Dependency] = []
        self.closed: dict[int, list[Span]] = defaultdict(list)
        self.least_s = [0] * len(self._times_s)
        self.changes: list[TrainChange] = []
        network = Network(problem)
        for train in self._of_train:
            self._follow_train(train, network)
        for delay, event in zip(question.delays, delayed, strict=True):
            first = workings.firsts[workings.by_name[delay.train], workings.day]
            self.all.append(Dependency(first + event, NOTHING, -delay.delay_s, DelayCause.OWN))
        self._traffic = Traffic(self._instance, workings.paths)
        for index, uses in self._traffic.by_resource.items():
            self._keep_order(index, uses)
        self._turn_sets()
        self._connect(given, question)
        self._note_changes()
        self._open_circles()

    def _add(self, event: int, after: int, least_s: int, cause: DelayCause, **more: int) -> None:
        """What has happened stays as it was, and is on time."""
        times_s = self._times_s
        if times_s[event] >= max(self._now_s, times_s[after]):
            spare_s = max(0, times_s[event] - times_s[after] - least_s)
            self.all.append(Dependency(event, after, spare_s, cause, **more))

    def _least_gaps_s(self, train: int, network: Network) -> Iterator[int]:
        """A late train spends its supplements, and stops no longer than it must."""
        spec, path, step_s = self._instance.trains[train], self._workings.paths[train], self._instance.step_s
        own = self._trains[self._instance.name_of(train)]
        for event, gap in enumerate(spec.gaps(path.stops, path.lines)):
            at = event // 2
            if not event % 2:
                yield max(gap.low * step_s, self._handling.stop_s(own.id, at))
                continue
            start, end, named = own.calls[at], own.calls[at + 1], path.line(spec, at).section
            section = next(each for each in network.usable(own, start, end) if named in ("", each.id))
            running = network.running(own, start, end, section)
            yield gap.low * step_s - (running.supplement_s if running and not own.has_begun else 0)

    def _follow_train(self, train: int, network: Network) -> None:
        gaps_s, calls = list(self._least_gaps_s(train, network)), self._instance.trains[train].calls
        for _, repetition, first, last, _ in self._of_train[train]:
            self.least_s[first + 1 : last + 2] = gaps_s
            # Coupled trains are one train, so both suffer what is drawn for the host.
            drawn = list(range(first, last + 2))
            for at, call in enumerate(calls):
                mate = call.mate
                if mate and mate.runs_on and (mate.train, repetition) in self._workings.firsts:
                    theirs = self._workings.firsts[mate.train, repetition] + 2 * mate.position
                    for side in (1, 2):
                        self._add(first + 2 * at + side, theirs + side, 0, DelayCause.COUPLING)
                        if mate.is_host and (
                            side == 2 or drawn[2 * at] == theirs or at == mate.position == 0
                        ):
                            drawn[2 * at + side] = theirs + side
            for at, gap_s in enumerate(gaps_s, start=1):
                self._add(
                    first + at,
                    first + at - 1,
                    gap_s,
                    DelayCause.OWN,
                    drawn_at=drawn[at] if at > 1 else NOTHING,
                )
            if self._times_s[first + 1] >= self._now_s:
                self.all.append(Dependency(first + 1, NOTHING, 0, DelayCause.OWN, drawn[1]))

    def _events(self, use: Use) -> tuple[int, int]:
        firsts, period = self._workings.firsts, self._instance.period or 1
        start = firsts[use.train, use.shift // period] + use.event
        if onward := self._traffic.onward_from(use):
            return start, firsts.get((onward[0], (use.shift + onward[1]) // period), start) + 1
        return start, start + (use.way == NO_WAY)

    def _keep_order(self, index: int, written: list[Use]) -> None:
        resource, period, are_one = (
            self._instance.resources[index],
            self._instance.period,
            self._traffic.are_one,
        )
        uses = [
            use.shifted(each.repetition * period) for use in written for each in self._of_train[use.train]
        ]
        uses.sort(key=lambda use: (use.end, use.start))
        events = {use: self._events(use) for use in uses}
        for use in uses if resource.closures else ():
            self._keep_out(resource, use, *events[use])
        # Uses that are one keep no order, so whoever follows the one must follow the other too.
        beside: dict[Use, list[Use]] = defaultdict(list)
        for latest, follower, _, is_one in successions(resource, uses, are_one):
            if is_one:
                beside[follower].append(latest)
                continue
            leaders = [latest, *beside.get(latest, ())]
            for leader in (use for use in leaders if not are_one(use, follower)):
                separation = resource.separations[leader.kind][follower.kind]
                cause = self._cause(leader, follower)
                for side, theirs, lag in separation.lags() if separation else ():
                    self._add(
                        events[follower][theirs], events[leader][side], lag * self._instance.step_s, cause
                    )

    def _cause(self, leader: Use, follower: Use) -> DelayCause:
        if follower.way != NO_WAY:
            return DelayCause.JUNCTION
        if not follower.event % 2:
            return DelayCause.TRACK
        ahead, behind = (self._instance.trains[use.train].calls[use.event // 2] for use in (leader, follower))
        return DelayCause.HEADWAY if ahead.station == behind.station else DelayCause.CROSSING

    def _keep_out(self, resource: Resource, use: Use, start: int, end: int) -> None:
        """A train that can no longer be through before a closure waits until that is over."""
        step_s, period = self._instance.step_s, self._instance.period
        least_s = self.least_s[start + 1]
        if self._traffic.onward_from(use):
            least_s = max(least_s + self.least_s[end], self._turning_s(use))
        least_s = min(least_s, self._times_s[end] - self._times_s[start])
        spans, begins = resource.closed_to(use.kind), use.start - use.shift
        if self._times_s[start] >= self._now_s:
            for low, high in spans[bisect_left(spans, (use.end - use.shift,)) :]:
                if period and low > begins + period:
                    break
                if high > begins:
                    self.closed[start].append(
                        Span((low - begins) * step_s - least_s, (high - begins) * step_s)
                    )

    def _turning_s(self, use: Use) -> int:
        turn = self._instance.trains[use.train].turns_into
        return turn.least_wait * self._instance.step_s if turn else 0

    def _pairs(self, link: Connection | Turnaround) -> Iterator[tuple[Working, int, int]]:
        """Each working of the first train, with its arrival and the other's departure."""
        by_name, firsts = self._workings.by_name, self._workings.firsts
        if link.from_train not in by_name or link.to_train not in by_name:
            return
        arriving, departing = len(self._trains[link.from_train].calls) - 1, 0
        if isinstance(link, Connection):
            (arriving,) = arriving_calls(link, self._trains[link.from_train])
            (departing,) = departing_calls(link, self._trains[link.to_train])
        for working in self._of_train[by_name[link.from_train]]:
            onward = firsts.get((by_name[link.to_train], working.repetition + (link.periods_later or 0)))
            if onward is not None:
                yield working, working.first + 2 * arriving, onward + 2 * departing + 1

    def _turn_sets(self) -> None:
        for link in self._workings.problem.turnarounds:
            for _, arrival, departure in self._pairs(link):
                self._add(departure, arrival, link.min_wait_s, DelayCause.TURNAROUND)
                self._add(departure - 1, arrival + 1, 0, DelayCause.TURNAROUND)

    def _connect(self, given: Problem, question: Question) -> None:
        limit_s = FOREVER if question.longest_hold_s is None else question.longest_hold_s
        for asked, link in zip(given.connections, self._workings.problem.connections, strict=True):
            # If any repetition will do, no train need wait.
            is_held = not given.period_s or (asked.periods_later, asked.max_wait_s) != (None, None)
            for working, arrival, departure in self._pairs(link):
                if is_held:
                    self._add(departure, arrival, link.min_wait_s, DelayCause.CONNECTION, limit_s=limit_s)
                if working.counts:
                    self._note(arrival, departure, link.min_wait_s, None, 1)

    def _note_changes(self) -> None:
        problem, amounts = self._workings.problem, Counter[tuple[int, int, int, DemandKind]]()
        demands, usual_days = {demand.id: demand for demand in problem.demands}, service_days(problem)
        for inbound, outbound in changes_of_train(self._workings.loads, problem):
            demand, link = demands[inbound.demand], self._handling.change(inbound, outbound)
            for working, arrival, departure in self._pairs(link):
                day = (working.repetition - (inbound.periods_later or 0)) % WEEK
                if working.counts and day in days_of(demand, usual_days):
                    amounts[arrival, departure, link.min_wait_s, demand.kind] += inbound.amount
        for change, amount in amounts.items():
            self._note(*change, amount)

    def _note(self, arrival: int, departure: int, least_s: int, kind: DemandKind | None, amount: int) -> None:
        if self._times_s[departure] >= self._now_s:
            spare_s = max(0, self._times_s[departure] - self._times_s[arrival] - least_s)
            self.changes.append(TrainChange(arrival, departure, spare_s, kind, amount))

    def _open_circles(self) -> None:
        """Events that wait for each other happen together, so each waits for whatever any of them does."""
        graph = rustworkx.PyDiGraph()
        graph.extend_from_edge_list(
            [
                (wait.after, wait.event)
                for wait in self.all
                if wait.after != NOTHING and self._times_s[wait.after] == self._times_s[wait.event]
            ]
        )
        circles = (sorted(each) for each in rustworkx.strongly_connected_components(graph) if len(each) > 1)
        together = {event: circle for circle in circles for event in circle}
        given, owners, self.all = self.all, self._workings.owners, []
        for wait in given:
            if (circle := together.get(wait.event)) is None:
                self.all += [wait] * (wait.after != wait.event)
                continue
            outer = wait._replace(after=NOTHING) if together.get(wait.after) is circle else wait
            if outer.after == NOTHING and outer.cause is not DelayCause.OWN:
                continue
            for event in circle:
                if owners[event] == owners[wait.event] or wait.cause is not DelayCause.OWN:
                    self.all.append(outer._replace(event=event))
                else:
                    cause = DelayCause.COUPLING if self._is_coupled(event) else DelayCause.HEADWAY
                    self.all.append(outer._replace(event=event, cause=cause, blamed=wait.event))
        closed = {
            event: [span for each in together.get(event, [event]) for span in self.closed.get(each, ())]
            for start in self.closed
            for event in together.get(start, [start])
        }
        self.closed = {event: sorted(spans) for event, spans in closed.items()}

    def _is_coupled(self, event: int) -> bool:
        working = self._workings.all[self._workings.owners[event]]
        return self._instance.trains[working.train].calls[(event - working.first) // 2].mate is not None
