"""Gathers the faults that the rules find, and puts them into words."""

from collections.abc import Iterable, Mapping
from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import NamedTuple

from railweave_service.checking.verdict import Violation
from railweave_service.domain.network import Network
from railweave_service.domain.problem import MAX_INT32, DemandKind
from railweave_service.domain.wording import clock, duration, quoted

_NO_AMOUNT = 0, ""
UNITS = {DemandKind.FREIGHT: "freight unit", DemandKind.PASSENGER: "passenger"}
# The pieces that the messages of several rules begin with.
ARRIVES = "{train[0]} arrives at {station[0]} at {time[0]}"
DEPARTS = "{train[0]} departs from {station[0]} at {time[0]}"
RUNS = "{train[0]} runs from {station[0]} at {time[0]} to {station[1]} at {time[1]}"
HOLDS = "{train[0]} holds track {track} of {station[0]} from {time[0]} to {time[1]}"


class StationId(str):
    """Marks a detail of a fault as a station, which its message then calls by name."""


class Fault(NamedTuple):
    """A violation before it is put into words."""

    rule: str
    # A template over train[i], station[i], time[i] and the details. Never a user's text.
    # A detail whose name ends in _s is a duration.
    wording: str
    trains: tuple[str, ...]
    stations: tuple[str, ...]
    times_s: tuple[int, ...]
    details: Mapping[str, str | float] = {}
    missing_s: int = 0
    # An amount, and its unit.
    missing: tuple[int, str] = _NO_AMOUNT
    time_s: int | None = None


class Report:
    """Counts every violation, and words the earliest, up to the limit."""

    def __init__(self, max_violations: int, network: Network) -> None:
        self.count = 0
        self._room, self._network = max_violations, network
        # A heap whose top is the latest fault, and of those the last that was found.
        self._kept: list[tuple[float, int, Fault]] = []
        self._ranks = count(step=-1)

    @property
    def violations(self) -> list[Violation]:
        return [self._worded(fault) for _, _, fault in sorted(self._kept, reverse=True)]

    def add(
        self,
        rule: str,
        wording: str,
        trains: tuple[str, ...] = (),
        stations: tuple[str, ...] = (),
        times_s: tuple[int, ...] = (),
        missing_s: int = 0,
        missing: tuple[int, str] = _NO_AMOUNT,
        **details: str | float,
    ) -> None:
        """Takes the fields of a `Fault`, which happens at the first of its times."""
        self.count += 1
        time_s = next(iter(times_s), None)
        self._keep(Fault(rule, wording, trains, stations, times_s, details, missing_s, missing, time_s))

    def add_many(self, total: int, faults: Iterable[Fault]) -> None:
        """`faults` come in order of time, and are drawn only while they are among the earliest."""
        self.count += total
        all(map(self._keep, faults))

    def _keep(self, fault: Fault) -> bool:
        entry = inf if fault.time_s is None else -fault.time_s, next(self._ranks), fault
        heappush(self._kept, entry)
        return len(self._kept) <= self._room or heappop(self._kept) is not entry

    def _worded(self, fault: Fault) -> Violation:
        message = fault.wording.format(
            train=[quoted(train) for train in fault.trains],
            station=[self._network.name_of(station) for station in fault.stations],
            time=[clock(time_s) for time_s in fault.times_s],
            **{name: self._shown(name, value) for name, value in fault.details.items()},
        )
        track, demand, section = (str(fault.details.get(name, "")) for name in ("track", "demand", "section"))
        where = fault.trains, fault.stations, track, tuple(map(in_32_bits, fault.times_s)), demand, section
        time_s = fault.time_s and in_32_bits(fault.time_s)
        amount, unit = fault.missing
        missing = in_32_bits(fault.missing_s), in_32_bits(amount), unit if amount else ""
        return Violation(fault.rule, message, *where, time_s, *missing)

    def _shown(self, name: str, detail: str | float) -> str | float:
        if name.endswith("_s"):
            return duration(int(detail))
        if isinstance(detail, StationId):
            return self._network.name_of(detail)
        return quoted(detail) if isinstance(detail, str) else detail


def in_32_bits(value: int) -> int:
    """A figure that is worked out, such as a repetition's time, can pass the API's 32 bits."""
    return max(-MAX_INT32 - 1, min(value, MAX_INT32))


def on_line(section: str, is_wrong: bool = False) -> str:
    """Which line a run is on, where its stations do not say. The fault needs the detail `section`."""
    if is_wrong:
        return " on the wrong line of section {section}" if section else " on the wrong line"
    return " on section {section}" if section else ""
