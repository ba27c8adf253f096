"""The shortest time after which items that follow each other can start again: a greatest cycle ratio."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railweave_service.capacity.compression.precedence import Edge


class Repetition(NamedTuple):
    length_s: int
    # The earliest that each item can begin, from 0.
    starts_s: list[int]
    # The cycle that allows no shorter length.
    chain: list[Edge]


class ContradictionError(Exception):
    """Each of these items would have to follow itself. A valid timetable has no such cycle."""

    def __init__(self, items: Sequence[int]) -> None:
        self.items = items


def shortest_repetition(entries_s: Sequence[int], edges: Sequence[Edge]) -> Repetition:
    """Tries a length. If some cycle does not fit, it tries the length which that cycle needs."""
    # In the timetable's order nearly every edge leads forward, so few sweeps are needed.
    ordered = sorted(edges, key=lambda edge: (entries_s[edge.follower], edge.follower))
    length_s, chain = 0, list[Edge]()
    while True:
        starts_s, cycles = _pushed_together(len(entries_s), ordered, length_s)
        if not cycles:
            return Repetition(length_s, starts_s, _from_its_beginning(chain, entries_s))
        chain = max(cycles, key=_needed_s)
        length_s = _needed_s(chain)


def _pushed_together(count: int, edges: Sequence[Edge], length_s: int) -> tuple[list[int], list[list[Edge]]]:
    """Bellman-Ford for longest paths. It ends early with the cycles that are too long."""
    starts_s = [0] * count
    held_by: list[Edge | None] = [None] * count
    steps = [(edge.leader, edge.follower, edge.gap_s - edge.wraps * length_s, edge) for edge in edges]
    while True:
        has_moved = False
        for leader, follower, gap_s, edge in steps:
            if starts_s[leader] + gap_s > starts_s[follower]:
                starts_s[follower], held_by[follower], has_moved = starts_s[leader] + gap_s, edge, True
        cycles = list(_cycles(held_by)) if has_moved else []
        if cycles or not has_moved:
            return starts_s, cycles


def _cycles(held_by: Sequence[Edge | None]) -> Iterator[list[Edge]]:
    walk_of = [-1] * len(held_by)
    for walk in range(len(held_by)):
        item, edges = walk, []
        while walk_of[item] < 0 and (edge := held_by[item]):
            walk_of[item] = walk
            edges.append(edge)
            item = edge.leader
        if walk_of[item] == walk:
            yield edges[[edge.follower for edge in edges].index(item) :][::-1]


def _needed_s(cycle: Sequence[Edge]) -> int:
    if not (wraps := sum(edge.wraps for edge in cycle)):
        raise ContradictionError([edge.leader for edge in cycle])
    return -(-sum(edge.gap_s for edge in cycle) // wraps)


def _from_its_beginning(chain: list[Edge], entries_s: Sequence[int]) -> list[Edge]:
    beginnings = (index for index in range(len(chain)) if chain[index - 1].wraps)
    first = min(beginnings, key=lambda index: entries_s[chain[index].leader], default=0)
    return chain[first:] + chain[:first]
