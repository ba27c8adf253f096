"""The changes that are priced. Each only adds room, so a valid timetable stays valid and costs no more."""

import json
from collections import ChainMap, Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count, pairwise
from typing import TypeVar, cast

from railweave_service.domain.alternatives import routes_of
from railweave_service.domain.explanation import Price, PriceKind
from railweave_service.domain.linked_trains import groups
from railweave_service.domain.network import Network
from railweave_service.domain.problem import DemandKind, Problem, Section, Station, Track, Value
from railweave_service.domain.wording import quoted

Item = TypeVar("Item", bound=Value)

_MINUTE_S = 60
_FOLLOWING, _CROSSING = ("departure_headway_s", "arrival_headway_s"), ("crossing_headway_s",)


@dataclass(frozen=True)
class PricedChange:
    """`price` has no saving yet. The changed problem is made on request, since there may be thousands."""

    price: Price
    changed: Callable[[], Problem]


def changes_of(problem: Problem) -> list[PricedChange]:
    """Those that some train could gain from. What concerns most trains comes first."""
    lister = _Lister(problem)
    found = [*lister.everywhere(), *lister.freight_space(), *lister.at_stations(), *lister.on_sections()]
    return [change for trains, change in sorted(found, key=lambda each: -each[0]) if trains]


@dataclass(frozen=True)
class _Shift:
    """Adds to some fields of a list's items, where they have as much as it adds or takes already."""

    fields: Sequence[str]
    by: int

    def applied(self, items: Sequence[Item]) -> tuple[Item, ...]:
        return tuple(
            item.model_copy(
                update={f: getattr(item, f) + self.by for f in self.fields if self._takes(item, f)}
            )
            for item in items
        )

    def edits(self, path: str, items: Sequence[Value], *, is_whole_list: bool = True) -> dict[str, object]:
        """The same in a study's terms. Empty if it changes nothing."""
        edits = {}
        for field in self.fields:
            if values := [getattr(item, field) for item in items if self._takes(item, field)]:
                some = f"[{field}={','.join(map(str, sorted(set(values))))}]"
                chosen = ".*" * is_whole_list if len(values) == len(items) else some
                edits[f"{path}{chosen}.{field}"] = self.by
        return {"shift": edits} if edits else {}

    def _takes(self, item: Value, field: str) -> bool:
        return (getattr(item, field) or 0) >= abs(self.by)


# A change, with the number of trains that it concerns.
_Found = Iterator[tuple[int, PricedChange]]


class _Lister:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._network = problem, Network(problem)
        # Less than a step may be rounded away.
        self._cut_s = max(_MINUTE_S, problem.time_step_s)
        self._cut = f"{self._cut_s} s" if self._cut_s % _MINUTE_S else f"{self._cut_s // _MINUTE_S} min"
        self._names = Counter[str]()
        self._at, self._between = Counter[str](), Counter[frozenset[str]]()
        for train in problem.trains:
            routes = [[call.station for call in route.calls] for route in routes_of(train).values()]
            self._at.update({station for route in routes for station in route})
            self._between.update({frozenset(ends) for route in routes for ends in pairwise(route)})

    def everywhere(self) -> _Found:
        """Trains that follow each other over several sections gain little from any one of them."""
        problem = self._problem
        for kind, words, shift in self._headways():
            if sum(bool(shift.edits("", [each])) for each in problem.sections if self._traffic(each)) > 1:
                edits = shift.edits("sections", problem.sections)
                price = self._price(kind, "problem.sections", f"{words} on every section", edits)
                changed = partial(problem.model_copy, update={"sections": shift.applied(problem.sections)})
                yield len(problem.trains), PricedChange(price, changed)

    def on_sections(self) -> _Found:
        sections = self._problem.sections
        names = Counter(name for section in sections for name in _names_of(section))
        for index, section in enumerate(sections):
            own = next((name for name in _names_of(section) if names[name] == 1), None)
            path = f"sections[{index}]" if own is None else _path("sections", own)
            ends = " and ".join(map(self._network.name_of, (section.from_station, section.to_station)))
            place = f"on {quoted(section.id)} " * bool(section.id) + f"between {ends}"
            for kind, words, shift in self._headways():
                if edits := shift.edits(path, [section], is_whole_list=False):
                    change = self._change(
                        kind, f"{words} {place}", edits, "sections", index, *shift.applied([section])
                    )
                    yield self._traffic(section), change

    def at_stations(self) -> _Found:
        shift = _Shift(["headway_s"], -self._cut_s)
        for index, station in enumerate(self._problem.stations):
            path, name = _path("stations", station.id), self._network.name_of(station.id)
            trains = self._at[station.id]
            # One that lists no tracks holds any number of trains.
            if station.tracks:
                track = _new_track(station)
                changed = station.model_copy(update={"tracks": (*station.tracks, track)})
                edits: Mapping[str, object] = {"add": {f"{path}.tracks": {"id": track.id}}}
                words = f"Another track at {name}"
                yield trains, self._change(PriceKind.TRACK, words, edits, "stations", index, changed)
            for kind, field, where in (
                (PriceKind.HEADWAY_RULES, "headway_rules", "in the headway rules of"),
                (PriceKind.JUNCTION_HEADWAY, "route_conflicts", "between conflicting movements at"),
            ):
                if edits := shift.edits(f"{path}.{field}", items := getattr(station, field)):
                    changed = station.model_copy(update={field: shift.applied(items)})
                    words = f"{self._cut} less {where} {name}"
                    yield trains, self._change(kind, words, edits, "stations", index, changed)

    def freight_space(self) -> _Found:
        problem, shift = self._problem, _Shift(["freight_units"], 1)
        has_freight = any(each.kind is DemandKind.FREIGHT and each.amount for each in problem.demands)
        used = {train.type for train in problem.trains if has_freight}
        types = {train.id: train.type for train in problem.trains}
        # The types of one set must go on listing the same formations.
        joined = groups((types[each.from_train], types[each.to_train]) for each in problem.turnarounds)
        for index, each in enumerate(problem.train_types):
            group = [kind for kind in problem.train_types if kind.id in joined.get(each.id, [each.id])]
            shifts = [shift.edits(f"{_path('train_types', k.id)}.formations", k.formations) for k in group]
            if shifts[0] and each is group[0] and each.id in used:
                words = (
                    f"Another unit of freight space on each {' and '.join(quoted(k.id) for k in group)} train"
                )
                edits = {"shift": dict(ChainMap(*(cast(dict[str, int], own["shift"]) for own in shifts)))}
                grown = {
                    k.id: k.model_copy(update={"formations": shift.applied(k.formations)}) for k in group
                }
                update = {"train_types": tuple(grown.get(kind.id, kind) for kind in problem.train_types)}
                price = self._price(PriceKind.FREIGHT_SPACE, f"problem.train_types[{index}]", words, edits)
                # Loads move between types, so it concerns every train.
                yield len(problem.trains), PricedChange(price, partial(problem.model_copy, update=update))

    def _headways(self) -> Iterator[tuple[PriceKind, str, _Shift]]:
        yield PriceKind.HEADWAY, f"{self._cut} less headway", _Shift(_FOLLOWING, -self._cut_s)
        yield (
            PriceKind.CROSSING_HEADWAY,
            f"{self._cut} less crossing headway",
            _Shift(_CROSSING, -self._cut_s),
        )

    def _traffic(self, section: Section) -> int:
        return self._between[frozenset((section.from_station, section.to_station))]

    def _change(
        self, kind: PriceKind, message: str, edits: Mapping[str, object], listed: str, index: int, item: Value
    ) -> PricedChange:
        """One that puts an item in place of another in one of the problem's lists."""
        problem, items = self._problem, getattr(self._problem, listed)
        return PricedChange(
            self._price(kind, f"problem.{listed}[{index}]", message, edits),
            lambda: problem.model_copy(update={listed: (*items[:index], item, *items[index + 1 :])}),
        )

    def _price(self, kind: PriceKind, field: str, message: str, edits: Mapping[str, object]) -> Price:
        # A study's names must differ, and two stations' need not.
        self._names[message] += 1
        name = message if self._names[message] == 1 else f"{message} ({self._names[message]})"
        return Price(kind, field, message, json.dumps({"name": name, **edits}, ensure_ascii=False))


def _names_of(section: Section) -> list[str]:
    """All that it answers to in a study."""
    ends = section.from_station, section.to_station
    return list(dict.fromkeys(filter(None, (section.id, "-".join(ends), "-".join(ends[::-1])))))


def _path(listed: str, name: str) -> str:
    """A plain word could be taken for a field of the list's items, but those begin with a small letter."""
    is_plain = name.isascii() and name.replace("-", "").isalnum() and not name[0].islower()
    return f"{listed}.{name}" if is_plain else f"{listed}[{json.dumps(name, ensure_ascii=False)}]"


def _new_track(station: Station) -> Track:
    """Of any length, for any train, and between any neighbours."""
    taken = {track.id for track in station.tracks}
    names = (f"new {number}" if number > 1 else "new" for number in count(1))
    return Track(id=next(name for name in names if name not in taken))
