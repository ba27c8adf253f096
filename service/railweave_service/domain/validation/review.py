"""Collects the errors in how a problem's fields fit together, each mistake once."""

from collections import Counter
from collections.abc import Container, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Protocol

from railweave_service.domain.detailed_calls import detailed_calls
from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.network import Network
from railweave_service.domain.problem import Problem, Running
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


class Review:
    def __init__(self, problem: Problem, field_errors: Sequence[Finding]) -> None:
        self.problem = problem
        self.network = Network(problem)
        # For each train, in order.
        self.detailed_calls = list(map(detailed_calls, problem.trains))
        self._errors = list(field_errors)
        self._stand_ins = {error.field for error in field_errors}
        self._first_by_cause: dict[Hashable, int] = {}
        self._places: Counter[Hashable] = Counter()
        self.stations = Ids(self, "stations", problem.stations, Code.UNKNOWN_STATION)
        self.types = Ids(self, "train_types", problem.train_types, Code.UNKNOWN_TRAIN_TYPE)
        self.trains = Ids(self, "trains", problem.trains, Code.UNKNOWN_TRAIN)

    def errors(self) -> tuple[Finding, ...]:
        errors = list(self._errors)
        for cause, index in self._first_by_cause.items():
            message = errors[index].message + other_places(self._places[cause])
            errors[index] = replace(errors[index], message=message)
        return tuple(errors)

    def is_sound(self, field: str) -> bool:
        return is_sound(field, self._stand_ins)

    def error(self, code: Code, field: str, value: object, message: str, cause: Hashable = None) -> None:
        """Errors with the same code and cause are one mistake: the first speaks for all."""
        if not self.is_sound(field):
            return
        if cause is not None:
            self._places[code, cause] += 1
            if (code, cause) in self._first_by_cause:
                return
            self._first_by_cause[code, cause] = len(self._errors)
        self._errors.append(Finding.of(code, field, value, message))

    def within_limit(self, field: str, found: int, limit: int, unit: str) -> None:
        self._errors += over_limit(field, found, limit, unit)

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
