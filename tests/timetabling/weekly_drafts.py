"""The data of a random problem whose trains and demands have days. A day is only a few ticks long."""

import random

from railweave_service.domain.days import WEEKDAYS, later
from railweave_service.domain.findings import InvalidRequestError
from railweave_service.domain.problem import DAY_S
from tests.builders import parse_problem
from tests.timetabling.infrastructure_drafts import InfrastructureDraft
from tests.timetabling.linked_drafts import LinkedDraft
from tests.timetabling.repeating_drafts import RepeatingDraft

# Days are drawn after the links and the demands, and settle which repetition a turnaround takes.
_LEFT_TO_CHANCE = {"MISMATCHED_DAYS", "TURNAROUND_CIRCLE", "TIME_FALLS_BACK", "TRAIN_TOO_LONG"}
_LEFT_TO_CHANCE |= {"RUNNING_TIME_OFF_STEP", "OBJECTIVE_OVERFLOW", "OVERLAPPING_LINKS"}


class _Weekly:
    def __init__(self, rng, is_tiny):
        super().__init__(rng, is_tiny)
        self.period = rng.choice((3, 4, 5, 6, 8) if is_tiny else (8, 10, 12, 16, 20, 30))
        self.step = self.tick = DAY_S // self.period
        self.start = min(self.start, 3)
        # Few patterns, so that trains often share their days, or just miss each other's.
        first = {day for day in range(7) if self.chance(0.4)} or {6}
        self.patterns = [
            first,
            later(first, 1),
            set(range(7)) - first or first,
            {rng.randrange(7)},
            set(range(7)),
        ]

    def problem(self):
        data = super().problem()
        days = {train["id"]: self.rng.choice(self.patterns) for train in data["trains"]}
        for _ in days:
            for link in data["turnarounds"]:
                days[link["to_train"]] = later(days[link["from_train"]], link.get("periods_later") or 0)
            for link in data["couplings"]:
                days[link["host"]] = days[link["host"]] | days[link["unit"]]
        for train in data["trains"]:
            train["days"] = _named(days[train["id"]])
        for demand in data["demands"]:
            own = later(self.rng.choice(list(days.values())), self.rng.choice((0, 0, 0, -1, -2)))
            demand["days"] = self.maybe(
                0.85, _named(own if self.chance(0.7) else [self.rng.choice(sorted(own))])
            )
        return data


def _named(days):
    return [WEEKDAYS[day].value for day in sorted(days)]


_DRAFTS = [
    type(f"Weekly{family.__name__}", (_Weekly, family), {})
    for family in (LinkedDraft, RepeatingDraft, InfrastructureDraft)
]


def weekly_problem(seed, is_tiny=False):
    rng = random.Random(f"days {seed}")
    family = rng.choice(_DRAFTS)
    while True:
        draft = family(rng, is_tiny)
        data = draft.problem()
        if isinstance(draft, InfrastructureDraft):
            draft.build(data)
        try:
            return parse_problem(data)
        except InvalidRequestError as error:
            if not {finding.code for finding in error.errors} <= _LEFT_TO_CHANCE:
                raise
