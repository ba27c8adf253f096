"""Turns data in the shape of protobuf JSON into domain values, or says everything that is wrong with it."""

from collections.abc import Container, Mapping
from typing import Any, NamedTuple

from railweave_service.domain.findings import Finding
from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.limits import Limits
from railweave_service.domain.options import SolveOptions
from railweave_service.domain.problem import Problem
from railweave_service.domain.validation.alternatives import check_alternatives
from railweave_service.domain.validation.collector import Collector
from railweave_service.domain.validation.fields import read_fields
from railweave_service.domain.validation.infrastructure import (
    check_infrastructure,
    check_junctions,
    check_section_choices,
)
from railweave_service.domain.validation.lengths import check_lengths
from railweave_service.domain.validation.magnitudes import (
    LargestTerm,
    check_magnitudes,
    time_and_demand_terms,
)
from railweave_service.domain.validation.midnight import check_midnight
from railweave_service.domain.validation.operating_days import check_days
from railweave_service.domain.validation.period import check_period
from railweave_service.domain.validation.pins import check_pins
from railweave_service.domain.validation.review import Review
from railweave_service.domain.validation.sets_and_buffers import check_sets_and_buffers, set_and_buffer_terms
from railweave_service.domain.validation.sizes import problem_size_errors
from railweave_service.domain.validation.traffic import check_freight, check_traffic
from railweave_service.domain.validation.train_links import check_links
from railweave_service.domain.validation.warnings import find_warnings

__all__ = ["Examined", "examine_problem", "problem_errors", "read_options"]


class Examined(NamedTuple):
    """With errors, `problem` holds stand-ins for the bad values and must not be used."""

    problem: Problem
    errors: tuple[Finding, ...]
    warnings: tuple[Finding, ...]


def examine_problem(data: Mapping[str, Any], limits: Limits, loaded: Container[str] = ()) -> Examined:
    """Judges data whose size is within the limits and whose unset fields are left out.

    No train is sought for the `loaded` demands: a timetable has them on one, and the checker judges that.
    """
    with collector_paused():
        problem, field_errors = read_fields(Problem, data, "problem")
        review = Review(problem, field_errors)
        terms = _review(review, limits)
        errors = review.errors()
        return Examined(problem, errors, tuple(find_warnings(review, errors, terms, loaded)))


def problem_errors(problem: Problem, limits: Limits) -> tuple[Finding, ...]:
    """Of a problem that the service has put together from sound fields."""
    if too_large := problem_size_errors(problem, limits):
        return tuple(too_large)
    _review(review := Review(problem, ()), limits)
    return review.errors()


def _review(review: Review, limits: Limits) -> list[LargestTerm]:
    check_infrastructure(review)
    check_traffic(review)
    check_section_choices(review)
    check_junctions(review)
    check_alternatives(review)
    check_pins(review)
    check_freight(review)
    check_period(review)
    check_links(review)
    check_lengths(review)
    check_midnight(review)
    check_days(review)
    check_sets_and_buffers(review)
    terms = [*time_and_demand_terms(review), *set_and_buffer_terms(review)]
    check_magnitudes(review, terms, limits)
    return terms


def read_options(found: Collector, data: Mapping[str, Any], limits: Limits) -> SolveOptions:
    default_s = limits.max_time_limit_s
    # The clock would make a search with a work limit unrepeatable, so it is only a backstop there.
    if "work_limit" not in data:
        default_s = min(default_s, SolveOptions().time_limit_s)
    options = found.read(SolveOptions, {"time_limit_s": default_s, **data}, "options")
    if found.is_sound(field := "options.time_limit_s"):
        found.within_limit(field, options.time_limit_s, limits.max_time_limit_s, "seconds of search")
    return options
