"""Random problems that mix every rule and its corners. A seed names one problem for good."""

import os
import random

import pytest

from railweave_service.domain.findings import InvalidRequestError
from tests.builders import parse_problem
from tests.timetabling.drafts import Draft
from tests.timetabling.infrastructure_drafts import InfrastructureDraft
from tests.timetabling.linked_drafts import LinkedDraft
from tests.timetabling.pasts import add_past_and_pins, fit_past_to_links
from tests.timetabling.repeating_drafts import RepeatingDraft
from tests.timetabling.weekly_drafts import weekly_problem

_FIRST_LINKED_SEED = 10**8
REPEATING_SEEDS = range(2 * 10**8, 2 * 10**8 + 10**7)
INFRASTRUCTURE_SEEDS = range(3 * 10**8, 3 * 10**8 + 10**7)
WEEKLY_SEEDS = range(7 * 10**8, 7 * 10**8 + 10**7)
_SHARE_UNDER_WAY = 0.4
# Only the time step and the size of prices are left to chance, and how several links fit together.
_LEFT_TO_CHANCE = {"RUNNING_TIME_OFF_STEP", "OBJECTIVE_OVERFLOW", "OVERLAPPING_LINKS", "IMPOSSIBLE_PAST"}
# Wishes are drawn in any order, and a period may be a few steps.
# A due time that is drawn for a repetition can lie far from the demand's other times.
_LEFT_TO_CHANCE |= {"TIME_FALLS_BACK"}
# The lengths of trains and of tracks are drawn apart.
_LEFT_TO_CHANCE |= {"TRAIN_TOO_LONG"}


def for_seeds(count, linked=0, repeating=0, infrastructure=0):
    """The same seeds everywhere, with room between them for a test that moves on to the next problem.

    Hypothesis would draw on constants in the source, so any change could bring a problem too hard to prove.
    `linked` more seeds name problems with links, and `repeating` more those whose links and loads must find a
    repetition. `infrastructure` more have links too, and parallel sections, wrong lines, junctions, lengths
    and alternatives. RAILWEAVE_SEED_FACTOR multiplies all four, for a longer hunt.
    """
    spacing = 1000 * int(os.environ.get("RAILWEAVE_SEED_FACTOR", "1"))
    with_links = range(_FIRST_LINKED_SEED, _FIRST_LINKED_SEED + spacing * linked, 1000)
    with_period = REPEATING_SEEDS[: spacing * repeating : 1000]
    built_up = INFRASTRUCTURE_SEEDS[: spacing * infrastructure : 1000]
    plain = range(0, spacing * count, 1000)
    # As many have days of operation as must find a repetition.
    weekly = WEEKLY_SEEDS[: spacing * repeating : 1000]
    return pytest.mark.parametrize("seed", [*plain, *with_links, *with_period, *built_up, *weekly])


def small_problem(seed, with_links=False, may_have_past=True):
    """Up to 6 trains, which CP-SAT proves in moments.

    `with_links` names another family, which also has a period, links, express freight and station rules.
    """
    return _valid_problem(seed, is_tiny=False, with_links=with_links, may_have_past=may_have_past)


def tiny_problem(seed, with_links=False):
    """Up to 3 trains and a handful of time steps, so that every timetable can be tried."""
    return _valid_problem(seed, is_tiny=True, with_links=with_links)


def _valid_problem(seed, is_tiny, with_links, may_have_past=True):
    if seed in WEEKLY_SEEDS:
        return weekly_problem(seed, is_tiny)
    with_links = with_links or seed >= _FIRST_LINKED_SEED
    rng = random.Random(f"links {seed}" if with_links else seed)
    family = RepeatingDraft if seed in REPEATING_SEEDS else LinkedDraft if with_links else Draft
    if seed in INFRASTRUCTURE_SEEDS:
        family = InfrastructureDraft
    while True:
        try:
            draft = family(rng, is_tiny)
            data = draft.problem()
            # A generator of its own, so that the rest of a seed's problem does not depend on it.
            own = random.Random(f"past {seed}")
            if may_have_past and own.random() < _SHARE_UNDER_WAY and "period_s" not in data:
                add_past_and_pins(data, draft, own)
                if with_links:
                    fit_past_to_links(data, own)
            if seed in INFRASTRUCTURE_SEEDS:
                draft.build(data)
            return parse_problem(data)
        except InvalidRequestError as error:
            if not {finding.code for finding in error.errors} <= _LEFT_TO_CHANCE:
                raise
