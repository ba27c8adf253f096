"""The kernel with no model to put it right: it inserts, serves, anneals a little and tidies."""

import math
from unittest.mock import patch

import pytest

from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.plan import empty_plan, score, to_timetable
from railweave_service.timetabling.search.construction import complete
from railweave_service.timetabling.search.context import Context
from railweave_service.timetabling.search.incumbent import Incumbent
from railweave_service.timetabling.search.kernel import commands
from railweave_service.timetabling.search.kernel.annealer import Urge
from tests.timetabling.solving import assert_only_leaves_out, checked_objective, prepared, work

ROUNDS = ((Urge.PRESS, 2), (Urge.SETTLE, 2), (Urge.SETTLE, 0.1))
# So few that the kernel can also make them uncompiled, as it does for scripts/break_rules.py.
MOVES_PER_ROUND = 16


def in_short_rounds(run):
    def run_briefly(addresses, command, subjects, work_limit, temperature):
        if command != commands.ANNEAL:
            return run(addresses, command, subjects, work_limit, temperature)
        return sum(run(addresses, command, subjects, 1, temperature) for _ in range(MOVES_PER_ROUND))

    return run_briefly


def states(context):
    """The annealer, after each stage."""
    annealer = context.annealer(0)
    annealer.adopt(empty_plan(context.instance))
    complete(context, annealer, work(1e-3))
    yield annealer
    for urge, temperature in ROUNDS:
        annealer.press(urge if annealer.score().is_complete else Urge.REPAIR)
        annealer.anneal(temperature, work())
        yield annealer
    plan = annealer.snapshot().plan()
    annealer.adopt(plan)
    assert annealer.snapshot().plan() == plan
    annealer.tidy(work())
    yield annealer


def best_of_kernel(problem):
    """Its best objective and timetable, or infinity and None. Each plan on the way must keep the rules."""
    instance, rides = prepared(problem)
    best, last = (math.inf, None), None
    with patch.object(commands, "run", in_short_rounds(commands.run)):
        for annealer in states(Context(instance, rides, Incumbent(Budget(1), 0), 1, 0)):
            plan, claimed = annealer.snapshot().plan(), annealer.score()
            assert tuple(claimed) == pytest.approx(tuple(score(instance, plan)), rel=1e-9, abs=1e-6)
            if plan == last:
                continue
            last = plan
            if not claimed.is_complete:
                assert_only_leaves_out(instance, plan)
                continue
            if (objective := checked_objective(instance, plan)) <= best[0]:
                best = objective, to_timetable(instance, plan)
    return best
