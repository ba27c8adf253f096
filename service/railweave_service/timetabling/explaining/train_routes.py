"""Each route of a train, with the fields that state it and the words that tell it from the others."""

from collections.abc import Iterator
from typing import NamedTuple

from railweave_service.domain.alternatives import routes_of
from railweave_service.domain.linked_trains import link_stops
from railweave_service.domain.problem import Call, Problem, Train
from railweave_service.domain.wording import quoted
from railweave_service.timetabling.explaining.edits import FieldPath


class StatedRoute(NamedTuple):
    # Of the train, or of its alternative.
    field: FieldPath
    # Along this route.
    train: Train
    alternative: str
    # Such as "'G1' on route 'by C'", or "'G1'" for a train that has no other.
    who: str

    def call_field(self, position: int, *inner: str) -> FieldPath:
        return *self.field, "calls", position, *inner

    def calls(self) -> Iterator[tuple[int, Call]]:
        return enumerate(self.train.calls)


def routes(index: int, train: Train) -> Iterator[StatedRoute]:
    """Its own calls come first."""
    if not train.alternatives:
        yield StatedRoute(("trains", index), train, "", quoted(train.id))
        return
    for number, (name, along) in enumerate(routes_of(train).items()):
        field = ("trains", index, "alternatives", number - 1) if name else ("trains", index)
        yield StatedRoute(field, along, name, f"{quoted(train.id)} on {route_name(name)}")


def route_name(alternative: str) -> str:
    return f"route {quoted(alternative)}" if alternative else "its own route"


def stops_for_links(problem: Problem) -> Iterator[tuple[FieldPath, StatedRoute, int]]:
    """Each link, route and call ahead where only the link makes the train stop."""
    for link, index, route, call in link_stops(problem):
        yield link, list(routes(index, problem.trains[index]))[route], call
