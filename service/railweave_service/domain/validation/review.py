"""What the checks of a problem share: its routes, its ids and the collector of their findings."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from railweave_service.domain.detailed_calls import DetailedCalls, detailed_calls
from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.limits import MAX_PARALLEL_SECTIONS
from railweave_service.domain.network import Ends, Network
from railweave_service.domain.problem import (
    Connection,
    Problem,
    Running,
    RunningTime,
    Section,
    Train,
    Turnaround,
)
from railweave_service.domain.validation.collector import Collector, Ids
from railweave_service.domain.validation.suggestions import Suggester
from railweave_service.domain.wording import next_day_advice, quoted


class TrainRoute(NamedTuple):
    """A train along its own calls or an alternative's. `field` is that of whichever holds the calls."""

    field: str
    train_field: str
    train: Train
    detailed_calls: DetailedCalls
    alternative: str = ""

    @property
    def is_own(self) -> bool:
        return self.field == self.train_field


def _routes_of(field: str, train: Train) -> list[TrainRoute]:
    routes = [TrainRoute(field, field, train, detailed_calls(train))]
    for index, each in enumerate(train.alternatives):
        along = train.model_copy(update={"calls": each.calls, "alternatives": ()})
        routes.append(
            TrainRoute(f"{field}.alternatives[{index}]", field, along, detailed_calls(along), each.id)
        )
    return routes


class Review(Collector):
    def __init__(self, problem: Problem, field_errors: Sequence[Finding]) -> None:
        super().__init__(field_errors)
        self.problem = problem
        self.network = Network(problem)
        # For each train, in order. Its own calls come first.
        self.routes_by_train = [
            _routes_of(f"problem.trains[{i}]", each) for i, each in enumerate(problem.trains)
        ]
        self.routes = [route for routes in self.routes_by_train for route in routes]
        # Likewise, by the ids of the trains that have several.
        self.alternatives = {routes[0].train.id: routes for routes in self.routes_by_train if len(routes) > 1}
        # What links and pinned loads turn out to ask for: stops, by their route's field and the call, and the
        # calls that the two trains of a coupling share, after its field.
        self.needed_stops: set[tuple[str, int]] = set()
        self.shared_calls: list[tuple[str, tuple[TrainRoute, int], tuple[TrainRoute, int]]] = []
        self.sections = {section.id: section for section in problem.sections if section.id}
        self._section_suggester = Suggester(self.sections)
        self.stations = Ids.of_list(self, Code.UNKNOWN_STATION, "problem.stations", problem.stations)
        self.types = Ids.of_list(self, Code.UNKNOWN_TRAIN_TYPE, "problem.train_types", problem.train_types)
        self.trains = Ids.of_list(self, Code.UNKNOWN_TRAIN, "problem.trains", problem.trains)
        self._loose_ends = self.loose_ends(problem.sections)

    def has_doubtful_sections(self, ends: Ends) -> bool:
        """Whether an error in the sections at these stations may explain any other about the way between."""
        between = self.network.between.get(ends, ())
        if len(between) > MAX_PARALLEL_SECTIONS:
            return True
        names = {section.id for section in between if section.id}
        return (len(between) > 1 and len(names) < len(between)) or not self._loose_ends.isdisjoint(ends)

    def loose_ends(self, links: Iterable[Section | RunningTime]) -> set[str]:
        """Stations at a link whose other end is wrong. A link missing there is that same mistake."""
        pairs = ({link.from_station, link.to_station} for link in links)
        return {station for pair in pairs if len(pair & self.stations.known) < 2 for station in pair}

    def section_hint(self, name: str, between: Sequence[Section]) -> str:
        """Only one of the sections that could be meant is suggested."""
        hint = self._section_suggester.hint(name)
        return hint if any(quoted(section.id) in hint for section in between) else ""

    @cached_property
    def route_pairs(self) -> int:
        """What alternatives add to the ties and the rides that the solver must weigh up."""
        if not self.alternatives:
            return 0
        problem, counts = self.problem, {name: len(routes) for name, routes in self.alternatives.items()}
        links: tuple[Connection | Turnaround, ...] = (*problem.connections, *problem.turnarounds)
        pairs = sum(counts.get(each.from_train, 1) * counts.get(each.to_train, 1) - 1 for each in links)
        for series in problem.series:
            sizes = [counts.get(name, 1) for name in series.trains if name]
            pairs += (sum(sizes) ** 2 - sum(size**2 for size in sizes) - len(sizes) * (len(sizes) - 1)) // 2
        loads = (load for demand in problem.demands for load in demand.pinned_loads)
        return pairs + sum(counts.get(load.train, 1) - 1 for load in loads)

    def in_order(self, code: Code, field: str, item: object, low: str, high: str) -> None:
        least, most = getattr(item, low), getattr(item, high)
        if least is not None and most is not None and least > most:
            message = f"{high} is {most}, less than {low}. It must be at least {least}, or left out."
            if code is Code.REVERSED_WINDOW:
                message += next_day_advice(most, least)
            self.error(code, f"{field}.{high}", most, message)

    def running(self, field: str, running: Running) -> None:
        if not running.supplement_s:
            self.in_order(Code.REVERSED_RANGE, field, running, "min_s", "max_s")
        elif running.max_s is not None and running.max_s < running.planned_s:
            message = (
                f"max_s is {running.max_s}, less than min_s and supplement_s together. "
                f"It must be at least {running.planned_s}, or left out."
            )
            self.error(Code.REVERSED_RANGE, f"{field}.max_s", running.max_s, message)
