"""Random timetables: at each step of each stop, leaving breaks the rule that its wait names, or none."""

import os
import random
from collections import Counter
from itertools import pairwise

from railweave_service.checking import Checker
from railweave_service.domain.alternatives import as_routed, routes_taken
from railweave_service.domain.link_calls import coupled_stretches
from railweave_service.domain.repetitions import with_published_links, with_repetitions
from railweave_service.timetabling.plan import empty_plan, score, to_timetable
from railweave_service.timetabling.search.context import lone_annealer
from railweave_service.waiting import WaitCause, explain_waits
from tests.timetabling.generators import INFRASTRUCTURE_SEEDS, REPEATING_SEEDS, WEEKLY_SEEDS, small_problem
from tests.timetabling.solving import prepared, work

EACH = 40 * int(os.environ.get("RAILWEAVE_SEED_FACTOR", "1"))
FAMILIES = range(10**7), range(10**8, 2 * 10**8), REPEATING_SEEDS, INFRASTRUCTURE_SEEDS, WEEKLY_SEEDS
RULES = {
    WaitCause.DWELL: "R4",
    WaitCause.LOADING: "R12",
    WaitCause.UNLOADING: "R12",
    WaitCause.HANDLING: "R12",
    WaitCause.EARLIEST: "R2",
    WaitCause.PAST: "R14",
    WaitCause.DEMAND: "R11 R20",
    WaitCause.TRANSFER: "R21",
    WaitCause.CONNECTION: "R16",
    WaitCause.TURNAROUND: "R17",
    WaitCause.CLOSURE: "R8",
    WaitCause.CROSSING: "R7",
    WaitCause.OVERTAKING: "R6 R7",
    WaitCause.HEADWAY: "R6 R7",
    WaitCause.TRACK: "R9",
    WaitCause.JUNCTION: "R24",
    WaitCause.ORDER: "R13",
    WaitCause.SERIES: "R18",
    WaitCause.LONGEST_WAIT: "R4 R16 R17",
}


def with_calls(timetable, changed):
    paths = (path._replace(calls=tuple(changed.get(path.train, path.calls))) for path in timetable.paths)
    return timetable._replace(paths=tuple(paths))


def dawdling(problem, rng):
    """A valid timetable with longer stops than it needs, or None."""
    instance, _ = prepared(problem)
    annealer, checker = lone_annealer(instance), Checker(problem)
    annealer.adopt(empty_plan(instance))
    annealer.insert(range(len(instance.trains)), work())
    annealer.serve(range(len(instance.demands)), work())
    if not score(instance, plan := annealer.snapshot().plan()).is_complete:
        return None
    timetable = to_timetable(instance, plan)
    for _ in range(40):
        if calls := (path := rng.choice(timetable.paths)).calls:
            at, by_s = rng.randrange(len(calls)), problem.time_step_s * rng.choice((1, 2, 3, 5, 8, 13))
            held = calls[at]._replace(departure_s=calls[at].departure_s + by_s)
            later = [*calls[:at], held, *(call.later(by_s) for call in calls[at + 1 :])]
            if checker.check(tried := with_calls(timetable, {path.train: later}), 0).is_valid:
                timetable = tried
    return with_repetitions(problem, timetable)


class Leaving:
    """Has the checker judge a timetable in which one train leaves a stop earlier."""

    def __init__(self, problem, timetable):
        self.timetable, self.paths = timetable, {path.train: path.calls for path in timetable.paths}
        made = with_published_links(problem, timetable)
        connections = [
            given if given.max_wait_s is None and given.periods_later is None else named
            for given, named in zip(problem.connections, made.connections, strict=True)
        ]
        made = made.model_copy(update={"connections": tuple(connections)})
        self.checker, self.problem = Checker(made), as_routed(made, routes_taken(timetable))
        self.trains = {train.id: train for train in self.problem.trains}

    def together(self, name, at):
        yield name, at
        for link in self.problem.couplings:
            ends = [(link.host, link.host_call), (link.unit, link.unit_call)]
            ways = [(train, coupled_stretches(link, self.trains[train], call)[0]) for train, call in ends]
            for (one, own), (other, theirs) in (ways, ways[::-1]):
                if one == name and own.first <= at < own.last and self.paths[other]:
                    yield other, theirs.first + at - own.first

    def violations(self, name, at, time_s):
        changed = {train: self.calls(train, call, time_s) for train, call in self.together(name, at)}
        return self.checker.check(with_calls(self.timetable, changed)).violations

    def calls(self, name, at, time_s):
        calls = list(self.paths[name])
        by_s = time_s - calls[at].departure_s
        calls[at] = calls[at]._replace(departure_s=time_s)
        for turn in self.problem.turnarounds if at == 0 and not self.trains[name].has_begun else ():
            if turn.to_train == name:
                later_s = (turn.periods_later or 0) * (self.problem.period_s or 0)
                window = self.trains[name].calls[0].arrival
                limits_s = (window and window.earliest_s) or 0, self.problem.now_s or 0
                taken_s = max(self.paths[turn.from_train][-1].departure_s - later_s, *limits_s)
                calls[0] = calls[0]._replace(
                    arrival_s=min(time_s, taken_s + -taken_s % self.problem.time_step_s)
                )
        for index in range(at + 1, len(calls)):
            call = calls[index]
            calls[index] = call._replace(arrival_s=call.arrival_s + by_s) if call.stops else call.later(by_s)
            calls[index] = calls[index]._replace(wrong_line=False)
            if call.stops:
                break
        return calls

    def bears_out(self, wait, time_s):
        found, (cause, stations, other, demand) = self.violations(wait.train, wait.call, time_s), wait.reason
        if cause in (WaitCause.NOTHING, WaitCause.PREFERRED):
            # Back on its own line, it would also run faster.
            return all(each.rule == "R5" and self.has_wrong_line(each.stations) for each in found)
        if cause is WaitCause.COUPLING:
            return any(other in each.trains for each in found) or self.has_wrong_line(stations)
        if cause is WaitCause.CLOSURE and self.has_wrong_line(stations):
            return True
        if cause is WaitCause.SERIES:
            return any(each.rule == "R18" for each in found)
        return any(
            each.rule in RULES[cause].split()
            and {wait.train, other or wait.train} <= set(each.trains)
            and (set(stations) <= set(each.stations) and each.demand == demand)
            for each in found
        )

    def has_wrong_line(self, stations):
        diverting = (each for each in self.problem.sections if each.wrong_line_s is not None)
        return any(set(stations) <= {each.from_station, each.to_station} for each in diverting)

    def moves_its_own_set(self, wait):
        """A set that forms its own train again would also come earlier, which a wait leaves aside."""
        return any(turn.from_train == turn.to_train == wait.train for turn in self.problem.turnarounds)


def test_leaving_breaks_the_named_rule_with_the_named_train():
    seen, wrong = Counter(), []
    for seed in (seed for family in FAMILIES for seed in family[:EACH]):
        problem = small_problem(seed)
        if (timetable := dawdling(problem, random.Random(seed))) is None:
            continue
        leaving, waits = Leaving(problem, timetable), explain_waits(problem, timetable).waits
        for wait in (wait for wait in waits if not leaving.moves_its_own_set(wait)):
            seen[wait.reason.cause] += 1
            first_s = wait.start_s + -wait.start_s % problem.time_step_s
            times_s = range(first_s, wait.end_s, problem.time_step_s)
            tried = {*times_s[:2], *times_s[:: len(times_s) // 3 + 1], *times_s[-1:]}
            wrong += [(seed, time_s, wait) for time_s in tried if not leaving.bears_out(wait, time_s)][:1]
        assert_parts_fill_each_stop(leaving, waits)
    assert not wrong
    assert len(seen) > len(WaitCause) * 2 // 3, "the rarer causes have situations of their own"


def assert_parts_fill_each_stop(leaving, waits):
    for name, calls in leaving.paths.items():
        for at, call in enumerate(calls):
            parts = [wait for wait in waits if (wait.train, wait.call) == (name, at)]
            assert all(one.start_s < one.end_s == other.start_s for one, other in pairwise(parts))
            if parts:
                assert parts[0].start_s <= call.arrival_s
                assert parts[0].start_s < parts[-1].end_s == call.departure_s
            else:
                has_left = leaving.trains[name].calls[at].actual_departure_s is not None
                assert has_left or call.arrival_s == call.departure_s
