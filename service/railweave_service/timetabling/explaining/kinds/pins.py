"""What has happened (R14), and pinned tracks, formations and loads (R15)."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from railweave_service.domain.problem import PinnedLoad, Problem, Train
from railweave_service.domain.wording import clock, quoted
from railweave_service.timetabling.explaining.edits import Edit, FieldPath
from railweave_service.timetabling.explaining.parts import Part
from railweave_service.timetabling.explaining.requirements import Requirement, Usage, waiver
from railweave_service.timetabling.explaining.words import named


def past(part: Part) -> Iterator[Requirement]:
    """Actual times cannot be taken out: without them, the rules would judge what they now excuse."""
    if part.problem.now_s is not None:
        removal = () if any(train.has_begun for _, train in part.present()) else ((("now_s",), None),)
        yield Requirement("now", (("now_s",),), f"it is {clock(part.problem.now_s)} already", removal)
    for index, train in part.trains:
        events = [
            (
                ("trains", index, "calls", position, name),
                f"{verb} {part.name(call.station)} at {clock(time_s)}",
            )
            for position, call in enumerate(train.calls)
            for name, verb in (("actual_arrival_s", "reached"), ("actual_departure_s", "left"))
            if (time_s := getattr(call, name)) is not None
        ]
        for field, words in events[-1:]:
            yield Requirement("past", (field,), f"{quoted(train.id)} {words}", (), trains=(train.id,))


def tracks(part: Part) -> Iterator[Requirement]:
    for index, train in part.trains:
        for position, call in enumerate(train.calls):
            if call.track and call.actual_arrival_s is None:
                field, who = ("trains", index, "calls", position, "track"), quoted(train.id)
                easing = replace(
                    waiver(field, f"let {who} take any track at {part.name(call.station)}"),
                    together=(field[:2], "tracks"),
                    used=partial(_is_off_its_track, train, position),
                )
                words = f"{who} must take track {quoted(call.track)} at {part.name(call.station)}"
                yield Requirement(
                    "pinned_track",
                    (field,),
                    words,
                    ((field, None),),
                    (easing,),
                    is_wish=True,
                    trains=(train.id,),
                )


def formations(part: Part) -> Iterator[Requirement]:
    for index, train in part.trains:
        if train.formation:
            field, who = ("trains", index, "formation"), quoted(train.id)
            # A train cannot change its cars on the way.
            easings = () if train.has_begun else (waiver(field, f"let {who} have any formation"),)
            words = f"{who} must have the formation {quoted(train.formation)}"
            yield Requirement(
                "pinned_formation",
                (field,),
                words,
                ((field, None),),
                easings,
                is_wish=True,
                trains=(train.id,),
            )


def loads(part: Part) -> Iterator[Requirement]:
    trains = {part.problem.trains[index].id: part.problem.trains[index] for index in part.must_run}
    for index, demand in part.demands:
        aboard: dict[FieldPath, PinnedLoad] = {}
        for position, load in enumerate(demand.pinned_loads):
            field, what = (
                ("demands", index, "pinned_loads", position),
                f"{load.amount:,} of {quoted(demand.id)}",
            )
            if load.train not in trains:
                continue
            if trains[load.train].calls[load.board_call].actual_departure_s is not None:
                aboard[field] = load
                continue
            yield Requirement(
                "pinned_load",
                (field,),
                f"{what} must ride on {quoted(load.train)}",
                ((field, None),),
                (waiver(field, f"free {what} from riding on {quoted(load.train)}"),),
                is_wish=True,
                trains=(load.train,),
                demands=(demand.id,),
            )
        if aboard:
            yield _aboard(part.problem, index, aboard)


def _aboard(problem: Problem, index: int, loads: dict[FieldPath, PinnedLoad]) -> Requirement:
    """These cannot board again, so they go from the demand's amount too."""
    demand, amount = problem.demands[index], sum(load.amount for load in loads.values())
    trains = tuple(dict.fromkeys(load.train for load in loads.values()))
    removal: list[Edit] = [(field, None) for field in loads]
    removal.append((("demands", index, "amount"), demand.amount - amount))
    words = f"{amount:,} of {quoted(demand.id)} have boarded {named(trains)}"
    return Requirement("aboard", tuple(loads), words, tuple(removal), trains=trains, demands=(demand.id,))


def _is_off_its_track(train: Train, call: int, usage: Usage) -> bool:
    path = usage.running.get(train.id)
    return path is not None and path.calls[call].track != train.calls[call].track
