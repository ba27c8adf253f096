"""A train: a row of events, with a stay or a run from each to the next. Call n has 2n and 2n + 1."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from railweave_service.timetabling.instance.demands import NO_DEADLINES, Deadlines
from railweave_service.timetabling.instance.resources import NO_KIND, TO_COME
from railweave_service.timetabling.instance.times import EVERY_DAY, Span

# Of a tie: the other train brings this one's set, or the set goes on as the other train.
BEFORE, NO_TURN, AFTER = -1, 0, 1


class Tie(NamedTuple):
    """If both trains run, so many `events` of this one each lie `gap` after as many of another's.

    Call n has the events 2n, its arrival, and 2n + 1.
    """

    event: int
    other: int
    other_event: int
    events: int
    gap: Span
    # Whether the two are of one series, so that their paths look alike.
    is_series: bool = False
    # Whether any repetition of the other train will do. It then has one event.
    is_open: bool = False
    # An open tie of a turnaround holds with the repetition that the turnaround takes.
    turn: int = NO_TURN


class Turn(NamedTuple):
    """The train that a train's set comes from, or goes on as."""

    # Along its own calls. It stands for whichever of its routes runs.
    train: int
    # Added to that train's times: whole periods, and negative as a rule for the one before.
    # None: the times decide. The set forms the first repetition that is late enough for both its ties.
    shift: int | None
    least_wait: int


class Mate(NamedTuple):
    """The call of the train that this one is coupled to here."""

    train: int
    position: int
    is_host: bool
    # Whether they also share the run from here. They then take lines with the same `way` and `is_wrong`.
    runs_on: bool


NO_TRACK = -1
NO_FORMATION = -1


@dataclass(frozen=True, slots=True)
class CallSpec:
    station: int
    # Both are false where the train can do neither, such as a required stop with no suitable track.
    may_stop: bool
    may_pass: bool
    # Of a stop.
    dwell: Span
    # Narrowed by the horizon and by what the train can reach on its own.
    arrival: Span
    departure: Span
    # In seconds, since they need not lie on a step.
    preferred_arrival_s: int | None
    preferred_departure_s: int | None
    # The station's tracks that suit passing ([0]) and stopping ([1]). Empty where it lists none.
    # The preferred one comes first. A call that has arrived has only the one that it took.
    # One that the train is too long for with every formation does not suit stopping.
    tracks: tuple[tuple[int, ...], tuple[int, ...]]
    preferred_track: int = NO_TRACK
    # Of its use of the track.
    kind: int = TO_COME
    # Of pinned loads, as far as a rule still judges them. By kind: what is aboard on the run from here.
    aboard: tuple[int, int] = (0, 0)
    # The freight that is loaded and unloaded here. `dwell` covers it.
    handled: tuple[int, int] = (0, 0)
    deadlines: Deadlines = NO_DEADLINES
    picks_up: bool = True
    sets_down: bool = True
    has_left: bool = False
    mate: Mate | None = None
    # The kinds of use that its arrival and its departure make of the station's junction.
    movements: tuple[int, int] = (NO_KIND, NO_KIND)


# Indexed [stops at its start][stops at its end], supplements included. Some may be empty.
Durations = tuple[tuple[Span, Span], tuple[Span, Span]]


class RunUse(NamedTuple):
    resource: int
    # Indexed like `Durations`.
    kinds: tuple[tuple[int, int], tuple[int, int]]


@dataclass(frozen=True, slots=True)
class LineSpec:
    """One line that a run can take."""

    # It holds all of these from its departure to its arrival.
    uses: tuple[RunUse, ...]
    # Runs on one way follow each other, from the same station to the same.
    way: int
    durations: Durations
    # The run starts before the end of one of these, and ends after that one's start. Empty: at any time.
    during: tuple[Span, ...] = ()
    # Whether it costs the instance's `track_price`.
    is_change: bool = False
    # What the timetable says of it.
    section: str = ""
    is_wrong: bool = False


@dataclass(frozen=True, slots=True)
class RunSpec:
    # It takes one. Of those that cost the same, an earlier one is the better.
    lines: tuple[LineSpec, ...]
    # The shortest and longest over its lines.
    durations: Durations
    # The same, over the stops that its calls allow too.
    duration: Span


class FormationSpec(NamedTuple):
    # Indexed by SEATS and FREIGHT.
    room: tuple[int, int]
    # Weighted.
    cost: float
    id: str = ""
    length: int = 0


# What a train has in place of a formation, if its type lists none.
NO_CARS = FormationSpec((0, 0), 0.0)


class Routes(NamedTuple):
    """The trains that stand for one of the problem's, each along a route. At most one runs."""

    # The one along its own calls comes first.
    trains: tuple[int, ...]
    # For running none. None: one must run.
    cancel_penalty: float | None


@dataclass(frozen=True, slots=True)
class TrainSpec:
    calls: tuple[CallSpec, ...]
    # Run i leads from call i to call i + 1.
    runs: tuple[RunSpec, ...]
    # Those of its type's that its pins leave.
    formations: tuple[FormationSpec, ...]
    # Per second, weight and importance included.
    travel_price: float
    deviation_price: float
    # None also where it has begun its journey, has a pinned load, or is needed by a train that must run.
    # 0 for one of several `routes`, which have the penalty together.
    cancel_penalty: float | None
    # False where its own windows, stops or tracks contradict each other. Its spans then mean nothing.
    can_run: bool
    # The orders that list it under `before` and under `after`.
    leads_in: frozenset[int]
    follows_in: frozenset[int]
    # Each tie is listed by both its trains.
    ties: tuple[Tie, ...] = ()
    turns_from: Turn | None = None
    turns_into: Turn | None = None
    # It runs only if these do, along any route: the train that brings its set, and its hosts.
    needs: tuple[int, ...] = ()
    # Unless its formation is longer. Coupled trains that both run need a track for their two lengths.
    length: int = 0
    # None where it has no alternatives. A train with a mate has none.
    routes: Routes | None = None
    alternative: str = ""
    # Of running along this route. Weighted.
    cost: float = 0.0
    days: int = EVERY_DAY

    def window(self, event: int) -> Span:
        call = self.calls[event // 2]
        return call.departure if event % 2 else call.arrival

    def gaps(self, stops: Sequence[bool], lines: Sequence[int] = ()) -> Iterator[Span]:
        """The lag from each event to the next, with these stops, on these lines or else on any."""
        for position, call in enumerate(self.calls):
            if position:
                run = self.runs[position - 1]
                durations = run.lines[lines[position - 1]].durations if lines else run.durations
                yield durations[stops[position - 1]][stops[position]]
            yield call.dwell if stops[position] else Span(0, 0)

    def formation(self, index: int) -> FormationSpec:
        return NO_CARS if index == NO_FORMATION else self.formations[index]

    def most_room(self, kind: int) -> int:
        return max((formation.room[kind] for formation in self.formations), default=0)

    def length_with(self, formation: int) -> int:
        return max(self.length, self.formation(formation).length)

    @property
    def longest(self) -> int:
        return max([self.length, *(formation.length for formation in self.formations)])

    @property
    def shortest(self) -> int:
        return max(self.length, min((formation.length for formation in self.formations), default=0))

    @property
    def preferred_s(self) -> list[int | None]:
        """By event."""
        return [
            each for call in self.calls for each in (call.preferred_arrival_s, call.preferred_departure_s)
        ]

    @property
    def rails(self) -> Iterator[int]:
        """The resource of each use that its runs could make."""
        return (use.resource for run in self.runs for line in run.lines for use in line.uses)

    @property
    def chooses_lines(self) -> bool:
        return any(len(run.lines) > 1 for run in self.runs)

    @property
    def partners(self) -> list[int]:
        """The trains with which it shares a track."""
        return [
            link.train for link in (self.turns_from, self.turns_into, *(c.mate for c in self.calls)) if link
        ]

    @property
    def is_settled(self) -> bool:
        """Whether it must run, and has only one path and formation."""
        return (
            self.can_run
            and self.cancel_penalty is None
            and len(self.formations) <= 1
            and not self.chooses_lines
            and all(
                call.arrival.low == call.arrival.high
                and call.departure.low == call.departure.high
                and call.may_stop != call.may_pass
                and len(call.tracks[call.may_stop]) <= 1
                for call in self.calls
            )
        )

    def must_lead(self, other: "TrainSpec") -> bool:
        return not self.leads_in.isdisjoint(other.follows_in) and bool(self.days & other.days)
