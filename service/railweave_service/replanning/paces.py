"""The running times of a re-plan: without the supplements that a published train may spend, and slowed.

A call's own running time holds on every parallel section. A train whose new times differ by section therefore
gets a copy of its type, which has them.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, pairwise

from railweave_service.domain.network import Ends
from railweave_service.domain.planning_rules import running_on_each, with_rules_for_copies
from railweave_service.domain.problem import MAX_INT32, Call, Running, RunningTime, Station, Train, TrainType
from railweave_service.replanning.changes import Slowdown
from railweave_service.replanning.live_trains import LiveTrain
from railweave_service.replanning.situation import Situation

# By the call at which a slower run ends, and then by section.
Extras = dict[int, Counter[str]]
# By from_station, to_station and section.
_Times = dict[tuple[str, str, str], Running]
_NO_EXTRAS = Counter[str]()


class Slowdowns:
    """The changes that make trains take longer over a section."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._by_ends: dict[Ends, list[tuple[Slowdown, frozenset[str], list[str]]]] = defaultdict(list)
        added = {train.id for train in situation.changes.added_trains}
        for index, slowdown in enumerate(situation.changes.slowdowns):
            sections = situation.sections(f"slowdowns[{index}]", slowdown)
            for position, train in enumerate(slowdown.trains):
                if train not in added:
                    situation.trip(f"slowdowns[{index}].trains[{position}]", train)
            if sections:
                ends, names = (sections[0].from_station, sections[0].to_station), [s.id for s in sections]
                for way in (ends, ends[::-1]):
                    self._by_ends[way].append((slowdown, frozenset(slowdown.trains), names))

    def extras_s(self, train: str, calls: Sequence[Call], trip: LiveTrain | None) -> Extras:
        """A run that is spared is held to after the slowdown."""
        extras_s: Extras = defaultdict(Counter)
        names = {train, trip.source if trip else train}
        for index, (start, end) in enumerate(pairwise(calls) if self._by_ends else ()):
            for slowdown, trains, sections in self._by_ends.get((start.station, end.station), ()):
                if (trains and trains.isdisjoint(names)) or (trip and trip.has_left(index)):
                    continue
                event, end_s, now_s = 2 * index + 1, slowdown.end_s, self._situation.now_s
                if trip and end_s is not None and max(trip.published_s[event], now_s) >= end_s:
                    trip.wait_until(event, end_s)
                else:
                    extra_s = self._situation.in_steps(slowdown.extra_s)
                    extras_s[index + 1].update(dict.fromkeys(sections, extra_s))
        return extras_s


class Paces:
    def __init__(self, situation: Situation) -> None:
        self._network, self._step_s = situation.network, situation.problem.time_step_s
        self.types = dict(situation.network.types)
        # By a type's id, those of its new copies.
        self._copies: dict[str, list[str]] = defaultdict(list)
        self._copy_with: dict[object, str] = {}
        self._with_supplements_by_section = {
            name for name, each in self.types.items() if _has_supplements_by_section(each)
        }

    def paced(
        self, train: Train, routes: Sequence[tuple[Sequence[Call], Extras]], *, is_published: bool
    ) -> tuple[str, list[list[Call]]]:
        """Its type, and the calls of each route. The price of a shift keeps a punctual train at its pace."""
        is_copied = is_published and train.type in self._with_supplements_by_section
        by_section: _Times = {}
        paced = [list(calls) for calls, _ in routes]
        for calls, (_, extras_s) in zip(paced, routes, strict=True):
            for index, (start, end) in enumerate(pairwise(tuple(calls)), start=1):
                if index not in extras_s and not (is_published and self._has_supplement(train, start, end)):
                    continue
                given = self._given(train, start, end)
                spent = {name: self._spent(own) if is_published else own for name, own in given.items()}
                wanted = {
                    name: _slowed(own, extras_s.get(index, _NO_EXTRAS)[name]) for name, own in spent.items()
                }
                if wanted != (spent if is_copied and not end.running else given):
                    calls[index] = self._with_times(start, end, wanted, by_section)
        if not (is_copied or by_section):
            return train.type, paced
        if (key := (train.type, is_copied, frozenset(by_section.items()))) not in self._copy_with:
            self._copy_with[key] = self._copy(train, by_section, is_spent=is_copied)
        return self._copy_with[key], paced

    def stations(self, stations: Sequence[Station]) -> Iterator[Station]:
        return (with_rules_for_copies(each, self._copies) if self._copies else each for each in stations)

    def _has_supplement(self, train: Train, start: Call, end: Call) -> bool:
        """A type with one for a single section is copied whole."""
        own = end.running or self._network.running_times(train).get((start.station, end.station))
        return bool(own and own.supplement_s)

    def _given(self, train: Train, start: Call, end: Call) -> dict[str, Running]:
        """By section. An added train may have none, which validation then says."""
        return {name: _plain(own) for name, own in running_on_each(self._network, train, start, end).items()}

    def _spent(self, own: Running) -> Running:
        if not own.supplement_s:
            return own
        return Running(min_s=own.min_s, max_s=min(own.longest_s(self._step_s), MAX_INT32))

    def _with_times(self, start: Call, end: Call, wanted: Mapping[str, Running], by_section: _Times) -> Call:
        first, *others = wanted.values()
        is_uniform = all(other == first for other in others)
        for name, own in () if is_uniform else wanted.items():
            key = start.station, end.station, name
            by_section[key] = max(own, by_section.get(key, own), key=lambda each: each.min_s)
        # A time of its own must not open a section for which it had none.
        is_narrow = len(wanted) < len(self._network.between[start.station, end.station])
        sections = tuple(wanted) if is_narrow else end.sections
        return end.model_copy(update={"running": first if is_uniform else None, "sections": sections})

    def _copy(self, train: Train, by_section: _Times, *, is_spent: bool) -> str:
        base = self._network.type_of(train)
        times: _Times = {(t.from_station, t.to_station, t.section): _plain(t) for t in base.running_times}
        # The reverse would otherwise take a new time too.
        for start, end, name in by_section:
            back = self._given(train, Call(station=end), Call(station=start))
            times |= {(end, start, name): back[name]} if name in back else {}
        times = {key: self._spent(own) if is_spent else own for key, own in times.items()} | by_section
        listed = tuple(
            RunningTime(from_station=start, to_station=end, section=name, **dict(own))
            for (start, end, name), own in times.items()
        )
        names = (f"{base.id} (re-planned{f' {n}' * (n > 1)})".lstrip() for n in count(1))
        copies = (base.model_copy(update={"id": name, "running_times": listed}) for name in names)
        copy = next(each for each in copies if self.types.get(each.id, each) == each)
        if copy.id not in self.types:
            self.types[copy.id] = copy
            self._copies[base.id].append(copy.id)
        return copy.id


def _has_supplements_by_section(train_type: TrainType) -> bool:
    times = train_type.running_times
    parallel = {frozenset((each.from_station, each.to_station)) for each in times if each.section}
    return any(
        each.supplement_s and frozenset((each.from_station, each.to_station)) in parallel for each in times
    )


def _plain(own: Running) -> Running:
    return Running(min_s=own.min_s, max_s=own.max_s, supplement_s=own.supplement_s)


def _slowed(own: Running, extra_s: int) -> Running:
    max_s = None if own.max_s is None else min(own.max_s + extra_s, MAX_INT32)
    return Running(min_s=min(own.min_s + extra_s, MAX_INT32), max_s=max_s, supplement_s=own.supplement_s)
