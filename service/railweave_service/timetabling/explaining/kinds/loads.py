"""Room on trains, and where and how fast loads are handled (R10 to R12, R21)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from railweave_service.domain.problem import MAX_INT32, DemandKind, Formation, Problem
from railweave_service.domain.wording import quoted
from railweave_service.timetabling.explaining.edits import Edit
from railweave_service.timetabling.explaining.parts import Part
from railweave_service.timetabling.explaining.requirements import (
    Requirement,
    of_field,
    shortening,
    waiver,
    wish,
)
from railweave_service.timetabling.explaining.words import counted, length

ROOM = {DemandKind.PASSENGER: ("seats", "seat"), DemandKind.FREIGHT: ("freight_units", "freight unit")}


def alike_types(problem: Problem) -> list[list[int]]:
    """The types of one set must go on listing the same formations, so those that do are taken together."""
    alike: dict[object, list[int]] = defaultdict(list)
    for index, train_type in enumerate(problem.train_types):
        alike[train_type.formations if problem.turnarounds else index].append(index)
    return list(alike.values())


def types_in(part: Part) -> Iterator[tuple[list[int], list[int], str, tuple[Formation, ...]]]:
    """Of `alike_types` that the part uses: all, the used ones, their names, and the formations."""
    types, used = part.problem.train_types, {train.type for _, train in part.present()}
    for indices in alike_types(part.problem):
        if shown := [index for index in indices if types[index].id in used]:
            names = " or ".join(quoted(types[index].id) for index in shown)
            yield indices, shown, names, types[indices[0]].formations


def formations(part: Part) -> Iterator[Requirement]:
    for kind, (name, noun) in ROOM.items():
        ample = min(sum(demand.amount for _, demand in part.demands if demand.kind is kind), MAX_INT32)
        for indices, shown, names, listed in types_in(part):
            rooms = [getattr(formation, name) for formation in listed]
            # A type with no room at all is no carrier, rather than one that is too small.
            if any(rooms) and min(rooms) < ample:
                fields = tuple(("train_types", index, "formations") for index in shown)
                words = f"a train of type {names} has at most {counted(max(rooms), noun)}"
                yield Requirement(
                    "room", fields, words, with_room(indices, name, [max(r, ample) for r in rooms])
                )


def with_room(types: Iterable[int], name: str, rooms: Sequence[int]) -> tuple[Edit, ...]:
    """Gives each formation of these types its new seats, or freight units."""
    return tuple(
        (("train_types", index, "formations", at, name), room)
        for index in types
        for at, room in enumerate(rooms)
    )


def consignments(part: Part) -> Iterator[Requirement]:
    for index, demand in part.demands:
        if demand.indivisible:
            field, who = ("demands", index, "indivisible"), quoted(demand.id)
            easing = waiver(field, f"let {who} be split")
            whole = wish("indivisible", field, f"{who} may not be split", easing, demands=(demand.id,))
            yield replace(whole, removal=((field, False),))


def handling(part: Part) -> Iterator[Requirement]:
    freight = [demand for _, demand in part.demands if demand.kind is DemandKind.FREIGHT]
    places = {"load": {d.origin for d in freight}, "unload": {d.destination for d in freight}}
    for index, station in part.stations() if freight else ():
        field, name = ("stations", index), part.name(station.id)
        if station.no_freight:
            yield of_field("no_freight", (*field, "no_freight"), False, f"{name} handles no freight")
        if station.transfer_s:
            words = f"a change of trains at {name} takes {length(station.transfer_s)}"
            yield of_field("transfer", (*field, "transfer_s"), 0, words)
        for work, stations in places.items():
            rate = getattr(station, f"{work}_s_per_unit")
            if rate and (station.id in stations or station.transfer_s is not None):
                words = f"{work}ing at {name} takes {rate:g} s for each unit"
                yield of_field("handling", (*field, f"{work}_s_per_unit"), 0, words)


def passenger_changes(part: Part) -> Iterator[Requirement]:
    for index, station in part.passenger_hubs():
        if transfer_s := station.passenger_transfer_s:
            field, name = ("stations", index, "passenger_transfer_s"), part.name(station.id)
            words = f"passengers need {length(transfer_s)} to change trains at {name}"
            easing = shortening(field, transfer_s, f"passengers' time to change at {name}")
            yield of_field("transfer", field, 0, words, easing)


def one_way_stops(part: Part) -> Iterator[Requirement]:
    for route in part.routes if part.demands else ():
        for position, call in route.calls():
            for name, verb in (("no_boarding", "boards"), ("no_alighting", "leaves")):
                if getattr(call, name) and call.actual_departure_s is None:
                    field = route.call_field(position, name)
                    words = f"nothing {verb} {route.who} at {part.name(call.station)}"
                    yield of_field(name, field, False, words, trains=(route.train.id,))


def technical_stops(part: Part) -> Iterator[Requirement]:
    for route in part.routes if part.demands else ():
        for position, call in route.calls():
            if call.technical_stop and call.actual_departure_s is None:
                field = route.call_field(position, "technical_stop")
                removal: list[Edit] = [(field, False)]
                if call.min_dwell_s is None:
                    # Or else the station's shortest stop would come in.
                    removal.append(((*field[:-1], "min_dwell_s"), 0))
                words = f"nothing boards or leaves {route.who} at {part.name(call.station)}"
                yield Requirement("technical_stop", (field,), words, tuple(removal), trains=(route.train.id,))
