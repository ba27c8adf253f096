"""The duties as turnarounds of the problem, wherever one can say what the set does."""

from collections import defaultdict
from collections.abc import Mapping

from railweave_service.domain.alternatives import routes_of
from railweave_service.domain.days import WHOLE_WEEK, days_of, later
from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.link_calls import periods_later
from railweave_service.domain.linked_trains import coupled_calls
from railweave_service.domain.problem import Problem, Stop, Train, Turnaround
from railweave_service.domain.timetable import Path
from railweave_service.domain.wording import other_places, quoted
from railweave_service.fleet.question import FleetQuestion
from railweave_service.fleet.trips import NextTrip, Work


def as_turnarounds(
    problem: Problem, work: Work, links: Mapping[int, NextTrip], question: FleetQuestion
) -> tuple[list[Turnaround], list[Finding]]:
    """Those to add, and a warning for each reason why others cannot be."""
    turns: dict[str, list[tuple[int, NextTrip]]] = defaultdict(list)
    for index, link in sorted(links.items()):
        # A timetable with no period has no next day to name.
        is_overnight = not problem.period_s and _formed(work, index, link)[1]
        is_stabled = question.max_stand_s is not None and work.stand_s(index, link) > question.max_stand_s
        if not (index in work.fixed or is_overnight or is_stabled):
            turns[work.trips[index].path.train].append((index, link))
    writer = _Writer(problem, work, keeps_own=not question.ignore_turnarounds)
    written, left_out = [], defaultdict[str, list[str]](list)
    for name, own in turns.items():
        if isinstance(turn := writer.turnaround(own), Turnaround):
            written.append(turn)
        else:
            left_out[turn].append(name)
    return written, [
        Code.TURN_NOT_WRITTEN.at(
            "write_back", f"No turnaround follows {quoted(names[0])}: {reason}.{other_places(len(names))}"
        )
        for reason, names in left_out.items()
    ]


def _formed(work: Work, index: int, link: NextTrip) -> tuple[str, int]:
    """The next train, and how many periods later it runs than the one written with this trip's."""
    trip = work.trips[link.trip]
    periods = trip.periods_later - work.trips[index].periods_later
    return trip.path.train, periods + link.cycles * (work.cycle_s // work.period_s)


class _Writer:
    def __init__(self, problem: Problem, work: Work, *, keeps_own: bool) -> None:
        self._work, self._period_s = work, problem.period_s
        self._trains = {train.id: train for train in problem.trains}
        self._coupled = {place for calls in coupled_calls(problem) for pair in calls for place in pair}
        own = problem.turnarounds if keeps_own else ()
        self._ending, self._starting = {each.from_train for each in own}, {each.to_train for each in own}

    def turnaround(self, turns: list[tuple[int, NextTrip]]) -> Turnaround | str:
        """For what one train's set does on each of its days. Text is the reason why there is none."""
        work, (index, link) = self._work, turns[0]
        ending, starting = work.trips[index].path, work.trips[link.trip].path
        first, second = self._trains[ending.train], self._trains[starting.train]
        if any(each.empty_s for _, each in turns):
            return "its set runs on empty"
        formed = {_formed(work, *turn) for turn in turns}
        periods = min(formed)[1]
        if work.is_weekly and (
            len(formed) > 1
            or len(turns) < len(days_of(first))
            or later(days_of(first), periods) != days_of(second)
        ):
            return "its set does not form the same train on every day that either runs"
        return self._obstacle(first, second) or self._naming(ending, starting, periods)

    def _obstacle(self, first: Train, second: Train) -> str:
        ends = [route.calls[-1] for route in routes_of(first).values()]
        ends += (route.calls[0] for route in routes_of(second).values())
        if first is second:
            return "its set forms the same train again"
        if first.id in self._ending or second.id in self._starting:
            return "the problem has another turnaround for it or for the next train"
        if not self._coupled.isdisjoint([(first.id, len(first.calls) - 1), (second.id, 0)]):
            return "it ends coupled, or the next train starts so"
        if any(call.stop is Stop.NEVER for call in ends):
            return "it or the next train may not stop there"
        if len({call.station for call in ends}) > 1:
            return "it or the next train has a route to another station"
        return "the next train has already begun" if second.has_begun else ""

    def _naming(self, ending: Path, starting: Path, periods: int) -> Turnaround | str:
        least_s = self._work.turns_s[ending.calls[-1].station]
        turn = Turnaround(from_train=ending.train, to_train=starting.train, min_wait_s=least_s)
        if not self._period_s:
            return turn
        if periods >= 0:
            return turn.model_copy(update={"periods_later": periods})
        # No field names an earlier repetition, but the first that suits may be that one.
        is_daily = days_of(self._trains[ending.train]) == WHOLE_WEEK
        if is_daily and periods_later(turn, self._period_s, ending.calls[-1], starting.calls[0]) == periods:
            return turn
        return "its set forms a train of an earlier period"
