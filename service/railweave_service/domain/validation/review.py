"""Collects the errors in how a problem's fields fit together, each mistake once."""

from collections import Counter
from collections.abc import Container, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Protocol

from railweave_service.domain.detailed_calls import DetailedCalls, detailed_calls
from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.limits import MAX_PARALLEL_SECTIONS
from railweave_service.domain.network import Ends, Network
from railweave_service.domain.problem import Connection, Problem, Running, Section, Train, Turnaround
from railweave_service.domain.validation.sizes import over_limit
from railweave_service.domain.validation.suggestions import Suggester
from railweave_service.domain.wording import next_day_advice, other_places, quoted


class Identified(Protocol):
    @property
    def id(self) -> str: ...


def is_sound(field: str, stand_ins: Container[str]) -> bool:
    """False if the field, or something that holds it, is a stand-in for a value that was refused."""
    while field and stand_ins:
        if field in stand_ins:
            return False
        field = field[: max(field.rfind("."), field.rfind("["), 0)]
    return True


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


class _Findings:
    """Those with the same code and cause are one mistake: the first speaks for all."""

    def __init__(self, findings: Iterable[Finding] = ()) -> None:
        self.listed = list(findings)
        self._first_by_cause: dict[Hashable, int] = {}
        self._places: Counter[Hashable] = Counter()

    def add(self, code: Code, field: str, value: object, message: str, cause: Hashable) -> None:
        if cause is not None:
            self._places[code, cause] += 1
            if (code, cause) in self._first_by_cause:
                return
            self._first_by_cause[code, cause] = len(self.listed)
        self.listed.append(Finding.of(code, field, value, message))

    def counted(self) -> tuple[Finding, ...]:
        findings = list(self.listed)
        for cause, index in self._first_by_cause.items():
            message = findings[index].message + other_places(self._places[cause])
            findings[index] = replace(findings[index], message=message)
        return tuple(findings)


class Review:
    def __init__(self, problem: Problem, field_errors: Sequence[Finding]) -> None:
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
        self._errors, self._warnings = _Findings(field_errors), _Findings()
        self._stand_ins = {error.field for error in field_errors}
        self.sections = {section.id: section for section in problem.sections if section.id}
        self._section_suggester = Suggester(self.sections)
        self.stations = Ids(self, "stations", problem.stations, Code.UNKNOWN_STATION)
        self.types = Ids(self, "train_types", problem.train_types, Code.UNKNOWN_TRAIN_TYPE)
        self.trains = Ids(self, "trains", problem.trains, Code.UNKNOWN_TRAIN)

    def errors(self) -> tuple[Finding, ...]:
        return self._errors.counted()

    def warnings(self) -> tuple[Finding, ...]:
        return self._warnings.counted()

    def is_sound(self, field: str) -> bool:
        return is_sound(field, self._stand_ins)

    def error(self, code: Code, field: str, value: object, message: str, cause: Hashable = None) -> None:
        """Errors with the same code and cause are one mistake: the first speaks for all."""
        if self.is_sound(field):
            self._errors.add(code, field, value, message, cause)

    def warn(self, code: Code, field: str, value: object, message: str, cause: Hashable = None) -> None:
        self._warnings.add(code, field, value, message, cause)

    def has_doubtful_sections(self, ends: Ends) -> bool:
        """Whether an error in the sections at these stations may explain any other about the way between."""
        between = self.network.between.get(ends, ())
        if len(between) > MAX_PARALLEL_SECTIONS:
            return True
        names = {section.id for section in between if section.id}
        return (len(between) > 1 and len(names) < len(between)) or not self._loose_ends.isdisjoint(ends)

    @cached_property
    def _loose_ends(self) -> set[str]:
        pairs = ({section.from_station, section.to_station} for section in self.problem.sections)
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

    def within_limit(self, field: str, found: int, limit: int, unit: str) -> None:
        self._errors.listed += over_limit(field, found, limit, unit)

    def unique_ids(self, field: str, items: Iterable[Identified]) -> set[str]:
        first_use: dict[str, int] = {}
        for index, item in enumerate(items):
            if item.id and (first := first_use.setdefault(item.id, index)) != index:
                message = f"{quoted(item.id)} is already the id of {field}[{first}]. Give each its own id."
                self.error(Code.DUPLICATE_ID, f"{field}[{index}].id", item.id, message)
        return set(first_use)

    def two_stations(self, field: str, item: object, first: str, second: str, defining: bool = False) -> bool:
        """Whether the item's fields `first` and `second` name two different stations that exist."""
        start, end = getattr(item, first), getattr(item, second)
        knows_start = self.stations.refer(f"{field}.{first}", start, defining)
        if not self.stations.refer(f"{field}.{second}", end, defining) or not knows_start:
            return False
        if start == end:
            message = f"{first} and {second} are both {quoted(end)}. They must be different stations."
            self.error(Code.SAME_STATION, f"{field}.{second}", end, message)
        return bool(start != end)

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


class Ids:
    """The ids of one of the problem's lists, and the references to them."""

    def __init__(self, review: Review, name: str, items: Sequence[Identified], code: Code) -> None:
        self._review, self._field, self._code = review, f"problem.{name}", code
        self.known = review.unique_ids(self._field, items)
        self._suggester = Suggester(self.known)
        self._is_list_at_fault = len(self.known) < len(items) or not review.is_sound(self._field)
        self._undefined: set[str] = set()

    def refer(self, field: str, name: str, defining: bool = False) -> bool:
        """Whether the id exists; reports it if not.

        Where the fault is likely in the list (it has bad ids, or a `defining` reference shows that an entry
        is missing), an id is reported once. Otherwise each reference is a mistake of its own.
        """
        if name in self.known:
            return True
        if defining or self._is_list_at_fault:
            self._undefined.add(name)
        advice = self._suggester.hint(name) or " Add it there, or use an id that is."
        message = f"{quoted(name)} is not in {self._field}.{advice}"
        self._review.error(self._code, field, name, message, name if name in self._undefined else None)
        return False
