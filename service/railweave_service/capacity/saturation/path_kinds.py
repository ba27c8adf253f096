"""The kind of path to add, and when it may depart."""

from collections.abc import Collection, Iterator, Sequence
from itertools import count, pairwise

from railweave_service.capacity.questions import Period
from railweave_service.capacity.saturation.existing import plain, with_length, without_windows
from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.network import Network
from railweave_service.domain.problem import (
    DAY_S,
    MAX_INT32,
    NO_WINDOW,
    Call,
    Problem,
    Train,
)
from railweave_service.domain.timetable import Timetable
from railweave_service.domain.validation.collector import Collector, Ids
from railweave_service.domain.wording import clock
from railweave_service.routing.reach import planned_s

DEFAULT_NAME = "extra"


def like(problem: Problem, name: str, field: str, timetable: Timetable | None = None) -> Train:
    """It is as long as that train is in the timetable. Raises InvalidRequestError."""
    trains = {train.id: train for train in problem.trains}
    found = Collector()
    Ids(found, Code.UNKNOWN_TRAIN, trains, "{} is not in problem.trains.").refer(field, name)
    found.refuse()
    used = next((path.formation for path in (timetable.paths if timetable else ()) if path.train == name), "")
    train = with_length(Network(problem), trains[name], used or trains[name].formation)
    # One that turns short is not the path that was asked for.
    whole = tuple(each for each in train.alternatives if _ends(each.calls) == _ends(train.calls))
    return without_windows(plain(train).model_copy(update={"id": DEFAULT_NAME, "alternatives": whole}))


def _ends(calls: Sequence[Call]) -> tuple[str, str]:
    return calls[0].station, calls[-1].station


def formation_of(problem: Problem, kind: Train) -> str:
    """The one that it is pinned to, or else the cheapest of those with which it is shortest."""
    formations = Network(problem).type_of(kind).formations
    best = min(formations, key=lambda each: (max(each.length_m, kind.length_m), each.cost), default=None)
    return kind.formation or (best.id if best else "")


def without_formation(problem: Problem, kind: Train) -> Train:
    """For a problem that has none. It keeps its length."""
    return with_length(Network(problem), kind, formation_of(problem, kind)).model_copy(
        update={"formation": ""}
    )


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
    network, horizon = Network(problem), problem.horizon
    journey_time_s = sum(planned_s(network, kind, *run) for run in pairwise(kind.calls))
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
            yield Code.PERIOD_CUT_SHORT.at(f"periods[{index}]" if given else "periods", message)
