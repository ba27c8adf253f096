"""Gathers the faults that the rules find, and puts them into words."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import NamedTuple

from railweave_service.checking.verdict import Violation
from railweave_service.domain.network import Network
from railweave_service.domain.problem import MAX_INT32
from railweave_service.domain.wording import clock, quoted


class StationId(str):
    """Marks a detail of a fault as a station, which its message then calls by name."""


class Fault(NamedTuple):
    """A violation before it is put into words."""

    rule: str
    # A template over train[i], station[i], time[i] and the details. Never a user's text.
    wording: str
    trains: tuple[str, ...]
    stations: tuple[str, ...]
    times_s: tuple[int, ...]
    details: Mapping[str, str | float] = {}


class Report:
    """Counts every violation, and words those up to the limit."""

    def __init__(self, max_violations: int, network: Network) -> None:
        self.violations: list[Violation] = []
        self.count = 0
        self._room, self._network = max(0, max_violations), network

    def add(
        self,
        rule: str,
        wording: str,
        trains: tuple[str, ...] = (),
        stations: tuple[str, ...] = (),
        times_s: tuple[int, ...] = (),
        **details: str | float,
    ) -> None:
        """Takes the fields of a `Fault`."""
        self.count += 1
        if len(self.violations) < self._room:
            self.violations.append(self._worded(Fault(rule, wording, trains, stations, times_s, details)))

    def add_many(self, count: int, faults: Iterable[Fault]) -> None:
        """Draws only as many from `faults` as are listed."""
        self.count += count
        self.violations += map(self._worded, islice(faults, min(count, self._room - len(self.violations))))

    def _worded(self, fault: Fault) -> Violation:
        message = fault.wording.format(
            train=[quoted(train) for train in fault.trains],
            station=[self._network.name_of(station) for station in fault.stations],
            time=[clock(time_s) for time_s in fault.times_s],
            **{name: self._shown(value) for name, value in fault.details.items()},
        )
        track, demand, section = (str(fault.details.get(name, "")) for name in ("track", "demand", "section"))
        # A time that is worked out, such as a repetition's, can pass the 32 bits that the API has for it.
        times_s = tuple(max(-MAX_INT32 - 1, min(time_s, MAX_INT32)) for time_s in fault.times_s)
        return Violation(fault.rule, message, fault.trains, fault.stations, track, times_s, demand, section)

    def _shown(self, detail: str | float) -> str | float:
        if isinstance(detail, StationId):
            return self._network.name_of(detail)
        return quoted(detail) if isinstance(detail, str) else detail
