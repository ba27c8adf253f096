"""Collects what is wrong with a request, of any capability: all of it, and each mistake once.

Pydantic judges each field alone, in `read`. Then checks of how the fields fit together report to `error`.
"""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, Self, TypeVar

from railweave_service.domain.findings import Code, Finding, refuse
from railweave_service.domain.problem import Value
from railweave_service.domain.validation.fields import read_fields
from railweave_service.domain.validation.sizes import over_limit
from railweave_service.domain.validation.suggestions import Suggester
from railweave_service.domain.wording import other_places, quoted

V = TypeVar("V", bound=Value)


class _Mistakes:
    """Findings with the same code and cause are one mistake: the first speaks for all."""

    def __init__(self) -> None:
        self.listed: list[Finding] = []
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


class Collector:
    """Fields are paths from the request, such as `problem.trains[0].id`."""

    def __init__(self, field_errors: Iterable[Finding] = ()) -> None:
        self._errors, self._warnings = _Mistakes(), _Mistakes()
        self._stand_ins: set[str] = set()
        self.reject(field_errors)

    def errors(self) -> tuple[Finding, ...]:
        return self._errors.counted()

    def warnings(self) -> tuple[Finding, ...]:
        return self._warnings.counted()

    @property
    def has_errors(self) -> bool:
        return bool(self._errors.listed)

    def refuse(self) -> None:
        """Raises InvalidRequestError if there are errors."""
        refuse(self.errors())

    def read(self, model: type[V], data: Any, field: str = "") -> V:
        """Bad fields get harmless stand-ins, so that the rest can still be judged."""
        value, errors = read_fields(model, data, field)
        self.reject(errors)
        return value

    def reject(self, errors: Iterable[Finding]) -> None:
        """Errors after which nothing more is said of their fields, or of what those hold."""
        new = [error for error in errors if self.is_sound(error.field)]
        self._errors.listed += new
        self._stand_ins.update(error.field for error in new)

    def add(self, errors: Iterable[Finding], warnings: Iterable[Finding] = ()) -> None:
        self._errors.listed += errors
        self._warnings.listed += warnings

    def error(self, code: Code, field: str, value: object, message: str, cause: Hashable = None) -> None:
        """Errors with the same code and cause are one mistake: the first speaks for all."""
        if self.is_sound(field):
            self._errors.add(code, field, value, message, cause)

    def warn(self, code: Code, field: str, value: object, message: str, cause: Hashable = None) -> None:
        self._warnings.add(code, field, value, message, cause)

    def is_sound(self, field: str) -> bool:
        """False if the field, or something that holds it, is a stand-in for a value that was rejected."""
        while field and self._stand_ins:
            if field in self._stand_ins:
                return False
            field = field[: max(field.rfind("."), field.rfind("["), 0)]
        return True

    def is_clean(self, holder: str, *names: str) -> bool:
        """Whether nothing is wrong inside these fields, so that what rests on them can be judged."""
        fields = tuple(f"{holder}.{name}" for name in names)
        return self.is_sound(holder) and not any(e.field.startswith(fields) for e in self._errors.listed)

    def within_limit(self, field: str, found: float, limit: float, unit: str) -> None:
        self.add(over_limit(field, found, limit, unit))

    def unique_ids(self, field: str, items: Iterable[object], key: str = "id") -> set[str]:
        first_use: dict[str, int] = {}
        for index, item in enumerate(items):
            if (name := getattr(item, key)) and (first := first_use.setdefault(name, index)) != index:
                advice = "Give each its own id." if key == "id" else "List each once."
                message = f"{quoted(name)} is already the {key} of {field}[{first}]. {advice}"
                self.error(Code.DUPLICATE_ID, f"{field}[{index}].{key}", name, message)
        return set(first_use)


class Ids:
    """The ids that a field may name. `absence` is the sentence about any other, with {} for the name."""

    def __init__(self, found: Collector, code: Code, known: Collection[str], absence: str) -> None:
        self.known = frozenset(known)
        self._found, self._code, self._absence = found, code, absence
        self._suggester = Suggester(known)
        self._advice, self._is_list_at_fault = "", False
        self._undefined: set[str] = set()

    @classmethod
    def of_list(cls, found: Collector, code: Code, field: str, items: Sequence[object]) -> Self:
        """Those of a list in the request, which are checked here."""
        ids = cls(found, code, found.unique_ids(field, items), f"{{}} is not in {field}.")
        ids._advice = " Add it there, or use an id that is."
        ids._is_list_at_fault = len(ids.known) < len(items) or not found.is_sound(field)
        return ids

    def refer(self, field: str, name: str, defining: bool = False) -> bool:
        """Whether the id exists; reports it if not.

        Where the fault is likely in the list (it has bad ids, or a `defining` reference shows that an entry
        is missing), an id is reported once. Otherwise each reference is a mistake of its own.
        """
        if name in self.known:
            return True
        if defining or self._is_list_at_fault:
            self._undefined.add(name)
        message = self._absence.format(quoted(name)) + (self._suggester.hint(name) or self._advice)
        self._found.error(self._code, field, name, message, name if name in self._undefined else None)
        return False

    def refer_to_each(self, field: str, names: Iterable[str]) -> None:
        for index, name in enumerate(names):
            self.refer(f"{field}[{index}]", name)

    def two_stations(self, field: str, item: object, first: str, second: str, defining: bool = False) -> bool:
        """Whether the item's fields `first` and `second` name two different ones that exist."""
        start, end = getattr(item, first), getattr(item, second)
        knows_start = self.refer(f"{field}.{first}", start, defining)
        if not self.refer(f"{field}.{second}", end, defining) or not knows_start:
            return False
        if start == end:
            message = f"{first} and {second} are both {quoted(end)}. They must be different stations."
            self._found.error(Code.SAME_STATION, f"{field}.{second}", end, message)
        return bool(start != end)
