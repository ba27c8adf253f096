"""Chains a trainrun's sections, which the file lists in any order and either way round."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from railweave.formats.netzgrafik.drawing import (
    AGAINST,
    ALONG,
    Join,
    Leg,
    Node,
    Route,
    Section,
    Trainrun,
    distinct,
    starts_at,
)

Onward = Mapping[tuple[Node, Section], tuple[Section, bool]]
Chain = tuple[tuple[Leg, ...], tuple[bool, ...]]


def routes_of(
    sections: Iterable[Section], transitions: Iterable[Join], ports: Mapping[Node, Sequence[Section]]
) -> list[Route]:
    onward = {}
    for node, first, second, stops in transitions:
        onward[node, first], onward[node, second] = (second, stops), (first, stops)
    chains = {
        trainrun: [_from_left(chain, ports) for chain in _chains(own, onward)]
        for trainrun, own in sorted(_by_trainrun(sections).items(), key=lambda item: item[0].id)
    }
    names = distinct({trainrun.id: trainrun.name for trainrun in chains}, "trainrun")
    parts = [
        (names[trainrun.id] + f" part {number}" * (len(own) > 1), chain)
        for trainrun, own in chains.items()
        for number, chain in enumerate(own, start=1)
    ]
    ids = distinct({index: name for index, (name, _) in enumerate(parts)}, "")
    return [Route.along(ids[index], *chain) for index, (_, chain) in enumerate(parts)]


def implied_transitions(sections: Iterable[Section]) -> list[Join]:
    """In a file with no ports, the sections stand in order, and a train passes where it does not wait."""
    joins = []
    for own in _by_trainrun(sections).values():
        entered_at = None
        for first, second in pairwise(own):
            shared = (end for end in (first.target, first.source) if end in (second.source, second.target))
            if entered_at := next((node for node in shared if node is not entered_at), None):
                arrival_s = _leaving(entered_at, first).reversed().minutes.arrival_s
                stops = arrival_s != _leaving(entered_at, second).minutes.departure_s
                joins.append(Join(entered_at, first, second, stops))
    return joins


def _by_trainrun(sections: Iterable[Section]) -> dict[Trainrun, list[Section]]:
    found = defaultdict(list)
    for section in sections:
        found[section.trainrun].append(section)
    return found


def _leaving(node: Node, section: Section) -> Leg:
    return Leg(section, ALONG if section.source is node else AGAINST)


def _chains(sections: Sequence[Section], onward: Onward) -> Iterator[Chain]:
    seen: set[Section] = set()
    for section in (section for section in sections if section not in seen):
        # A ring has no end, and is opened at its first section.
        legs, _ = _followed(Leg(section, AGAINST), onward)
        is_ring = (legs[-1].end, legs[-1].section) in onward
        chain = _followed(Leg(section, ALONG) if is_ring else legs[-1].reversed(), onward)
        seen.update(leg.section for leg in chain[0])
        yield chain


def _followed(first: Leg, onward: Onward) -> Chain:
    legs, stops = [first], [True]
    while (step := onward.get((legs[-1].end, legs[-1].section))) and step[0] is not first.section:
        legs.append(_leaving(legs[-1].end, step[0]))
        stops.append(step[1])
    return tuple(legs), (*stops, True)


def _from_left(chain: Chain, ports: Mapping[Node, Sequence[Section]]) -> Chain:
    legs, stops = chain
    start, end = legs[0].start, legs[-1].end
    if start is end:
        ends = (legs[0].section, legs[-1].section)
        is_kept = next((section for section in ports[start] if section in ends), ends[0]) is ends[0]
    else:
        is_kept = starts_at((start.x, start.y), (end.x, end.y))
    return chain if is_kept else (tuple(leg.reversed() for leg in reversed(legs)), stops[::-1])
