"""Warnings about what the duties take for granted."""

from collections.abc import Container, Iterator, Mapping

from railweave_service.domain.findings import Code, Finding
from railweave_service.domain.network import Network
from railweave_service.domain.wording import other_places, quoted
from railweave_service.fleet.work import Link, Work

_ENDINGS = {
    Code.ZERO_TURNAROUND: ". That station has no time to turn, so a set may leave as it arrives.",
    Code.SHORT_TURNAROUND: ", less than the time to turn. The problem's own turnaround is kept.",
    Code.OVERLAPPING_STOPS: (
        ", less than the one's last stop and the other's first take together. If the set must unload "
        "and load in turn, give it longer."
    ),
    Code.TURN_WITHOUT_STOP: (
        ", but not both stop there. If the set goes on beyond the network, let that station's time to turn "
        "cover the trip."
    ),
}


def doubts(
    network: Network, work: Work, links: Mapping[int, Link], given: Container[str]
) -> Iterator[Finding]:
    """`given` has the stations whose time to turn is stated, so that 0 is meant."""
    found: dict[Code, dict[str, int]] = {}
    for index, link in sorted(links.items()):
        if code := _doubt(work, index, link, given):
            found.setdefault(code, {}).setdefault(work.trips[index].path.train, index)
    for code, turns in found.items():
        index = next(iter(turns.values()))
        ending, starting = work.trips[index], work.trips[links[index].trip]
        turn = (
            f"At {network.name_of(ending.end.station)}, {quoted(ending.path.train)} forms "
            f"{quoted(starting.path.train)} after {work.stand_s(index, links[index]):,} s"
        )
        yield code.at("min_turnaround_s", f"{turn}{_ENDINGS[code]}{other_places(len(turns))}")


def _doubt(work: Work, index: int, link: Link, given: Container[str]) -> Code | None:
    last, first = work.trips[index].path.calls[-1], work.trips[link.trip].path.calls[0]
    stand_s, least_s = work.stand_s(index, link), work.turns_s[last.station]
    if index in work.fixed:
        return Code.SHORT_TURNAROUND if stand_s < least_s else None
    if not (last.stops and first.stops):
        return Code.TURN_WITHOUT_STOP
    if stand_s - link.empty_s < last.departure_s - last.arrival_s + first.departure_s - first.arrival_s:
        return Code.OVERLAPPING_STOPS
    return None if last.station in given else Code.ZERO_TURNAROUND
