"""Collects the errors in how a network's fields fit together, each mistake once."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from enum import StrEnum

from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.validation.review import is_sound
from railweave_service.domain.validation.suggestions import Suggester
from railweave_service.domain.wording import other_places, quoted
from railweave_service.train_formation.network import Network


class Review:
    """Its fields are paths inside the network."""

    def __init__(self, network: Network, field_errors: Sequence[Finding]) -> None:
        self.network = network
        self._stand_ins = {error.field for error in field_errors}
        self._errors: dict[Hashable, Finding] = {}
        self._places: Counter[Hashable] = Counter()
        self._stations = {station.id for station in network.stations}
        self._suggester = Suggester(self._stations)

    def errors(self) -> list[Finding]:
        return [
            replace(error, message=error.message + other_places(self._places[cause]))
            for cause, error in self._errors.items()
        ]

    def is_clean(self, *lists: str) -> bool:
        """Whether nothing is wrong in those lists, so that what rests on them can be judged."""
        fields = [*self._stand_ins, *(error.field for error in self._errors.values())]
        return not any(field.startswith(tuple(f"network.{name}" for name in lists)) for field in fields)

    def error(self, code: StrEnum, field: str, value: object, message: str, cause: Hashable = None) -> None:
        """Errors with the same code and cause are one mistake: the first speaks for all."""
        if is_sound(f"network.{field}", self._stand_ins):
            key = code, field if cause is None else (cause,)
            self._places[key] += 1
            if key not in self._errors:
                self._errors[key] = Finding.of(code, f"network.{field}", value, message)

    def station(self, field: str, name: str) -> bool:
        """Whether the station exists; reports it if not."""
        if name and name in self._stations:
            return True
        advice = self._suggester.hint(name) or " Add it there, or use an id that is."
        self.error(
            Code.UNKNOWN_STATION, field, name, f"{quoted(name)} is not in network.stations.{advice}", name
        )
        return False

    def two_stations(self, field: str, item: object, first: str, second: str) -> bool:
        start, end = getattr(item, first), getattr(item, second)
        if not all([self.station(f"{field}.{first}", start), self.station(f"{field}.{second}", end)]):
            return False
        if start == end:
            message = f"{first} and {second} are both {quoted(end)}. They must be different stations."
            self.error(Code.SAME_STATION, f"{field}.{second}", end, message)
        return bool(start != end)

    def unique(self, field: str, key: str, names: Iterable[str]) -> None:
        first_use: dict[str, int] = {}
        for index, name in enumerate(names):
            if name and (first := first_use.setdefault(name, index)) != index:
                message = f"{quoted(name)} is already the {key} of {field}[{first}]. List each once."
                self.error(Code.DUPLICATE_ID, f"{field}[{index}].{key}", name, message)
