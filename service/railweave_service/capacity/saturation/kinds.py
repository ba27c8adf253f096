"""The kind of path to add, and when it may depart."""

from collections.abc import Collection, Iterator, Sequence
from itertools import count, pairwise

from railweave_service.capacity.findings import CapacityCode
from railweave_service.capacity.questions import Period
from railweave_service.capacity.saturation.existing import plain, without_windows
from railweave_service.capacity.validation import Known
from railweave_service.domain.findings import Code, Finding, refuse
from railweave_service.domain.network import Network
from railweave_service.domain.problem import DAY_S, MAX_INT32, NO_WINDOW, Problem, Train
from railweave_service.domain.wording import clock

DEFAULT_NAME = "extra"


def like(problem: Problem, name: str, field: str) -> Train:
    """Raises InvalidRequestError."""
    trains = {train.id: train for train in problem.trains}
    refuse(Known(Code.UNKNOWN_TRAIN, trains, "problem.trains").errors(field, name))
    return without_windows(plain(trains[name]).model_copy(update={"id": DEFAULT_NAME}))


def formation_of(problem: Problem, kind: Train) -> str:
    """The one that it is pinned to, or else the cheapest."""
    formations = Network(problem).type_of(kind).formations
    return kind.formation or (min(formations, key=lambda each: each.cost).id if formations else "")


def free_names(stem: str, taken: Collection[str]) -> Iterator[str]:
    return (name for number in count(1) if (name := f"{stem}-{number}") not in taken)


def departure_periods(problem: Problem, kind: Train, given: Sequence[Period]) -> tuple[Period, ...]:
    if given:
        return tuple(given)
    start_s = max(problem.horizon.start_s, (kind.calls[0].departure or NO_WINDOW).earliest_s or 0)
    length_s = problem.period_s or DAY_S
    start_s = min(start_s, MAX_INT32 - length_s)
    return (Period(start_s=start_s, end_s=start_s + length_s),)


def period_warnings(problem: Problem, kind: Train, given: Sequence[Period]) -> Iterator[Finding]:
    """A period that the horizon does not hold, the default one too, would look fuller than it is."""
    times, horizon = Network(problem).running_times(kind), problem.horizon
    journey_time_s = sum(
        (b.running or times[a.station, b.station]).planned_s for a, b in pairwise(kind.calls)
    )
    for index, period in enumerate(departure_periods(problem, kind, given)):
        if (
            period.start_s < horizon.start_s
            or period.end_s - problem.time_step_s + journey_time_s > horizon.end_s
        ):
            advice = "Shorten the period" if given else "That is the default period: give a shorter one"
            message = (
                f"Not every path that departs from {clock(period.start_s)} up to {clock(period.end_s)} can "
                f"run in the horizon, {clock(horizon.start_s)} to {clock(horizon.end_s)}. {advice}, or widen "
                "the problem's horizon to count them all."
            )
            yield CapacityCode.PERIOD_CUT_SHORT.at(f"periods[{index}]" if given else "periods", message)
