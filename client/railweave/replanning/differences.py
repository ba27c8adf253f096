"""What one timetable does differently from an earlier one."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from railweave._arguments import checked
from railweave._joins import journeys, running_paths
from railweave._words import counted
from railweave.formats.times import duration_text
from railweave.v1.timetable_pb2 import Path, TimedCall, Timetable


@dataclass(frozen=True)
class TrainChange:
    """A train whose path differs.

    Attributes:
        before: None if it did not run, and likewise `after`.
        is_withdrawn: The later timetable does not list it at all, not even as cancelled.
    """

    train: str
    before: Path | None
    after: Path | None
    is_withdrawn: bool = False

    @cached_property
    def calls(self) -> list[tuple[TimedCall, TimedCall]]:
        """Each call as it was and as it is; none unless it runs in both, on the same route."""
        if self.before is None or self.after is None or _route(self.before) != _route(self.after):
            return []
        return list(zip(self.before.calls, self.after.calls, strict=True))

    @property
    def kind(self) -> str:
        """One of added, withdrawn, cancelled, changed and rerouted."""
        if self.before is None:
            return "added"
        if self.after is None:
            return "withdrawn" if self.is_withdrawn else "cancelled"
        return "changed" if self.calls else "rerouted"

    @property
    def path(self) -> Path:
        """The later one, if it runs."""
        path = self.after or self.before
        assert path is not None
        return path

    @property
    def final_shift_s(self) -> int:
        """How much later it reaches its last station. Negative: earlier."""
        return self.calls[-1][1].arrival_s - self.calls[-1][0].arrival_s if self.calls else 0

    @property
    def largest_shift_s(self) -> int:
        """The greatest change of any of its times. Negative: earlier."""
        shifts_s = [(b.arrival_s - a.arrival_s, b.departure_s - a.departure_s) for a, b in self.calls]
        # Taking the first track and freeing the last are no part of the journey.
        return max([shift_s for pair in shifts_s for shift_s in pair][1:-1], key=abs, default=0)

    @property
    def first_changed(self) -> str:
        """The station of the first call that differs."""
        return next((after.station for before, after in self.calls if before != after), "")

    def remarks(self, names: Mapping[str, str]) -> Iterator[str]:
        """All that differs besides its times. `names` are the stations', by id."""
        if self.before and self.after and self.before.formation != self.after.formation:
            yield f"formation {self.after.formation}, was {self.before.formation}"
        for before, after in self.calls:
            station = names.get(after.station, after.station)
            if before.stops != after.stops:
                yield f"now {'stops at' if after.stops else 'passes'} {station}"
            if before.track != after.track:
                yield f"track {after.track} at {station}, was {before.track}"


@dataclass(frozen=True)
class LoadChange:
    """A demand that rides differently: its units by train, as they were and as they are."""

    demand: str
    before: Counter[str]
    after: Counter[str]
    # How many more units changed trains before, and so are counted on two.
    fewer_changing: int = 0

    @property
    def taken_off(self) -> str:
        """In words, the trains that carry less of it, and by how much."""
        return _rides(self.before - self.after)

    @property
    def put_on(self) -> str:
        """In words, the trains that carry more of it, and by how much."""
        return _rides(self.after - self.before)

    @property
    def left_behind(self) -> int:
        """How many fewer units are carried."""
        return max(0, self.before.total() - self.after.total() - self.fewer_changing)


@dataclass(frozen=True)
class Differences:
    """What one timetable does differently from an earlier one.

    Attributes:
        trains: Those that differ, by their first departure.
        unchanged: How many trains run exactly as before.
    """

    trains: tuple[TrainChange, ...]
    unchanged: int
    loads: tuple[LoadChange, ...]

    def summary(self) -> str:
        """All of it in a few sentences. The wording may change."""
        kinds = Counter(change.kind for change in self.trains)
        parts = [f"{count:,} {kind}" for kind, count in sorted(kinds.items())]
        text = f"Trains: {', '.join([*parts, f'{self.unchanged:,} as before'])}."
        if late_s := [change.final_shift_s for change in self.trains if change.final_shift_s > 0]:
            arrive = "arrives" if len(late_s) == 1 else "arrive"
            text += f" {len(late_s):,} {arrive} later, by {duration_text(sum(late_s))}"
            text += f" in all and {duration_text(max(late_s))} at most." if late_s[1:] else "."
        if left := sum(change.left_behind for change in self.loads):
            text += f" Left behind: {counted(left, 'more unit')}."
        return text


@checked
def compare_timetables(before: Timetable, after: Timetable) -> Differences:
    """Trains and demands are matched by their ids."""
    earlier, later = running_paths(before), running_paths(after)
    listed = {path.train for path in after.paths}
    changes = [
        TrainChange(train, earlier.get(train), later.get(train), train not in listed)
        for train in earlier | later
        if earlier.get(train) != later.get(train)
    ]
    changes.sort(key=lambda change: change.path.calls[0].departure_s)
    was, now = _carried(before), _carried(after)
    changing = _changing(before)
    changing.subtract(_changing(after))
    loads = (
        LoadChange(demand, was[demand], now[demand], changing[demand])
        for demand in was | now
        if was[demand] != now[demand]
    )
    return Differences(tuple(changes), len(earlier | later) - len(changes), tuple(loads))


def as_derived(published: Timetable, start: Timetable) -> Timetable:
    """With the repetitions and the legs of journeys that a re-plan starts from, which are no changes."""
    known, running = ({path.train for path in each.paths} for each in (published, start))
    lost = (load for load in published.loads if load.train not in running)
    return Timetable(
        paths=[*published.paths, *(path for path in start.paths if path.train not in known)],
        loads=[*start.loads, *lost],
    )


def shift_text(shift_s: int) -> str:
    """`+20 min` or `-90 s`; empty for none."""
    return ("+" if shift_s > 0 else "-") + duration_text(abs(shift_s)) if shift_s else ""


def _route(path: Path) -> list[str]:
    return [call.station for call in path.calls]


def _carried(timetable: Timetable) -> dict[str, Counter[str]]:
    amounts: dict[str, Counter[str]] = defaultdict(Counter)
    for load in timetable.loads:
        amounts[load.demand][load.train] += load.amount
    return amounts


def _changing(timetable: Timetable) -> Counter[str]:
    amounts = Counter[str]()
    for _, *onward in journeys(timetable.loads):
        for leg in onward:
            amounts[leg.demand] += leg.amount
    return amounts


def _rides(amounts: Counter[str]) -> str:
    return ", ".join(f"{train} ({amount:,})" for train, amount in amounts.items())
