"""Names each direction of each section."""

from collections.abc import Iterator

from railweave_service.domain.network import Network
from railweave_service.domain.problem import Section

# From and to, as station ids, and then the section's id if several join the two.
Way = tuple[str, ...]


def ways_of(network: Network) -> Iterator[tuple[Way, Section]]:
    for ends, sections in network.between.items():
        for section in sections:
            yield (*ends, section.id) if len(sections) > 1 else ends, section


def opposite(way: Way) -> Way:
    return way[1], way[0], *way[2:]


def section_of(network: Network, way: Way) -> Section:
    return next(each for each in network.between[way[0], way[1]] if way[2:] in ((), (each.id,)))
