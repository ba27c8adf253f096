"""The trains that one draw simulates. Those of a repeating timetable are written out."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from railweave_service.checking import check
from railweave_service.domain.alternatives import as_routed, routes_taken
from railweave_service.domain.days import has_days
from railweave_service.domain.findings import refuse
from railweave_service.domain.problem import DAY_S, Problem
from railweave_service.domain.repetitions import with_published_links, with_repetitions
from railweave_service.domain.timetable import Timetable
from railweave_service.domain.validation.sizes import over_limit
from railweave_service.simulation.question import Question, day_of_delays
from railweave_service.timetabling.compilation import compile_problem
from railweave_service.timetabling.instance import WEEK
from railweave_service.timetabling.search.salvage import salvage

MAX_EVENTS = 1_000_000
_USUAL_MOST_PERIODS = 96
# So that the first trains that count meet others that are already late.
_LEAD_IN_S = 3 * 3600
# A longer time step lengthens the default of `max_s`, on which a timetable may rely.
_LONGEST_HARMLESS_STEP_S = 300


class Working(NamedTuple):
    """One repetition of a train."""

    # In the instance.
    train: int
    repetition: int
    # Its first event, and its last arrival.
    first: int
    last: int
    # The others only surround those that count.
    counts: bool


class Workings:
    """Events are numbered through all the workings. The timetable must be valid.

    Attributes:
        instance: With the problem's very seconds, since real trains know no time step.
        problem: Along the routes taken, and with the repetition that each link takes.
        day: The repetition that the given delays are of.
        periods: How many of a repeating timetable's make a simulated day.
        days_per_draw: 7 where the week is written out, or else 1.
        times_s: Each event's, as planned.
        owners: Each event's working.
        written: Each event's number among those of the timetable as it is written.
    """

    def __init__(self, problem: Problem, timetable: Timetable, question: Question) -> None:
        exact = problem.model_copy(update={"time_step_s": 1})
        if problem.time_step_s > _LONGEST_HARMLESS_STEP_S and not check(exact, timetable).is_valid:
            exact = problem
        self.instance = instance = compile_problem(exact, timetable)
        self.problem = as_routed(with_published_links(exact, timetable), routes_taken(timetable))
        self.loads = with_repetitions(problem, timetable).loads
        self.paths = dict(sorted(salvage(instance, timetable._replace(loads=())).given.items()))
        assert len(self.paths) == sum(not path.cancelled for path in timetable.paths), (
            "valid paths can be read"
        )
        self.by_name = {instance.name_of(train): train for train in self.paths}
        self.period_s = problem.period_s or 0
        self._is_weekly = has_days(problem)
        self.day = day_of_delays(question, problem) * self._is_weekly
        self.days_per_draw = WEEK if self._is_weekly and question.drawn and not question.day else 1
        self.periods = self.period_s and (
            question.periods or min(-(-DAY_S // self.period_s), _USUAL_MOST_PERIODS)
        )
        own_s = {
            train: [time * instance.step_s for call in zip(*path[1:3], strict=True) for time in call]
            for train, path in self.paths.items()
        }
        ranges = dict(self._ranges(question, own_s))
        events = sum(len(written) * len(own_s[train]) for train, (written, _) in ranges.items())
        field = "periods" if self.period_s and not self._is_weekly else "timetable"
        refuse(over_limit(field, events, MAX_EVENTS, "arrivals and departures in a simulated day"))
        self.all: list[Working] = []
        times_s, written, start = list[int](), list[int](), 0
        for train, (repetitions, counted) in ranges.items():
            size = len(own_s[train])
            for repetition in repetitions:
                if instance.trains[train].days >> repetition % WEEK & 1:
                    first = len(times_s)
                    self.all.append(
                        Working(train, repetition, first, first + size - 2, repetition in counted)
                    )
                    times_s += (time_s + repetition * self.period_s for time_s in own_s[train])
                    written += range(start, start + size)
            start += size
        self.times_s, self.written = times_s, np.array(written, dtype=np.intp)
        sizes = np.array([each.last + 2 - each.first for each in self.all], dtype=np.intp)
        self.owners = np.repeat(np.arange(len(self.all)), sizes)
        self.firsts = {(each.train, each.repetition): each.first for each in self.all}
        self.counted = [each for each in self.all if each.counts]

    def name_at(self, event: int) -> str:
        return self.instance.name_of(self.all[self.owners[event]].train)

    def station_at(self, event: int) -> str:
        working = self.all[int(self.owners[event])]
        call = self.instance.trains[working.train].calls[(event - working.first) // 2]
        return self.problem.stations[call.station].id

    def _ranges(
        self, question: Question, times_s: Mapping[int, list[int]]
    ) -> Iterator[tuple[int, tuple[range, range]]]:
        """By train: the repetitions that are written out, and those that count."""
        period_s = self.period_s
        if not period_s or not times_s:
            yield from ((train, (range(1), range(1))) for train in times_s)
            return
        # A set's track counts as the arriving train's, until the set leaves again.
        ends_s = {train: own[-1] for train, own in times_s.items()}
        for link in self.problem.turnarounds:
            if link.to_train in self.by_name:
                leaves_s = times_s[self.by_name[link.to_train]][1] + (link.periods_later or 0) * period_s
                ends_s[self.by_name[link.from_train]] = leaves_s

        def between(train: int, start_s: int, end_s: int) -> range:
            return range(
                -((ends_s[train] - start_s) // period_s), (end_s - times_s[train][0]) // period_s + 1
            )

        late = [times_s[self.by_name[delay.train]] for delay in question.delays]
        if not question.drawn:
            start_s = min(each[0] for each in late) + self.day * period_s
            end_s = max(each[-1] for each in late) + max(delay.delay_s for delay in question.delays)
            end_s += (self.day + max(self.periods, 2)) * period_s
            yield from ((train, (reached := between(train, start_s, end_s), reached)) for train in times_s)
            return
        if self._is_weekly:
            days = range(WEEK) if self.days_per_draw > 1 else range(self.day, self.day + 1)
            counted = dict.fromkeys(times_s, days)
        else:
            turns = [each[1] // period_s for each in late] or [0]
            self.periods = max(self.periods, max(turns) - min(turns) + 1)
            firsts = {train: min(turns) - own[1] // period_s for train, own in times_s.items()}
            counted = {train: range(first, first + self.periods) for train, first in firsts.items()}
        lead_s = max(period_s, min(_LEAD_IN_S, self.periods * period_s))
        start_s = min(own[0] + counted[train][0] * period_s for train, own in times_s.items()) - lead_s
        end_s = max(own[-1] + counted[train][-1] * period_s for train, own in times_s.items())
        yield from ((train, (between(train, start_s, end_s), counted[train])) for train in times_s)
