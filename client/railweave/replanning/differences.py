"""What one timetable does differently from an earlier one."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from railweave._arguments import checked
from railweave.formats.times import duration_text
from railweave.lines import expand
from railweave.replanning.instructing import Instructor
from railweave.replanning.instructions import Instruction
from railweave.replanning.matching import are_alike, is_part_of, matched_calls, stations_of
from railweave.timetables.joins import journeys, running_paths
from railweave.v1.problem_pb2 import Problem
from railweave.v1.replan_pb2 import DeriveReplanResponse
from railweave.v1.solve_pb2 import Result
from railweave.v1.timetable_pb2 import Path, TimedCall, Timetable
from railweave.v1.validate_pb2 import Finding
from railweave.wording import counted


@dataclass(frozen=True)
class TrainChange:
    """A train whose path differs.

    Attributes:
        before: None if it did not run, and likewise `after`.
        is_withdrawn: The later timetable does not list it at all, not even as cancelled.
        instructions: What it is to do differently, in the order of its way.
    """

    train: str
    before: Path | None
    after: Path | None
    is_withdrawn: bool = False
    instructions: tuple[Instruction, ...] = ()

    @cached_property
    def calls(self) -> list[tuple[TimedCall, TimedCall]]:
        """Each call that both routes have, as it was and as it is; none unless it runs in both."""
        if self.before is None or self.after is None:
            return []
        pairs = matched_calls(self.before, self.after)
        return [(self.before.calls[was], self.after.calls[now]) for now, was in pairs.items()]

    @property
    def kind(self) -> str:
        """One of added, withdrawn, cancelled, changed, shortened and rerouted."""
        if self.before is None:
            return "added"
        if self.after is None:
            return "withdrawn" if self.is_withdrawn else "cancelled"
        if stations_of(self.before) == stations_of(self.after):
            return "changed"
        return "shortened" if is_part_of(self.after, self.before) else "rerouted"

    @property
    def path(self) -> Path:
        """The later one, if it runs."""
        path = self.after or self.before
        assert path is not None
        return path

    @property
    def final_shift_s(self) -> int:
        """How much later it reaches the last station that both routes have. Negative: earlier."""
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
        if self.before is None or self.after is None:
            return ""
        pairs = zip(self.before.calls, self.after.calls, strict=False)
        differing = (after.station for before, after in pairs if not are_alike(before, after))
        return next(differing, self.calls[-1][1].station if self.calls and self.kind != "changed" else "")

    def remarks(self, names: Mapping[str, str]) -> Iterator[str]:
        """How its formation, its stops and its tracks differ. `names` are the stations', by id."""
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

    def as_dict(self, names: Mapping[str, str]) -> dict[str, Any]:
        """For JSON. `names` are the stations', by id, for the instructions' texts."""
        trains = [
            {
                "train": change.train,
                "kind": change.kind,
                "final_shift_s": change.final_shift_s,
                "largest_shift_s": change.largest_shift_s,
                "instructions": [
                    {key: value for key, value in asdict(each).items() if value not in (None, "", ())}
                    | {"text": each.text(names)}
                    for each in change.instructions
                ],
            }
            for change in self.trains
        ]
        loads = [
            {
                "demand": c.demand,
                "before": dict(c.before),
                "after": dict(c.after),
                "left_behind": c.left_behind,
            }
            for c in self.loads
        ]
        return {"trains": trains, "unchanged": self.unchanged, "loads": loads}


@checked
def compare_timetables(before: Timetable, after: Timetable, problem: Problem | None = None) -> Differences:
    """Trains and demands are matched by their ids.

    Args:
        problem: The one that `after` answers. With it, the instructions also name crossings on single track
            and the trains that sets form, and leave out what has happened.
    """
    earlier, later = running_paths(before), running_paths(after)
    listed = {path.train for path in after.paths}
    instructor = Instructor(earlier, later, expand(problem or Problem()))
    changes = []
    for train in earlier | later:
        if not _is_same(earlier.get(train), later.get(train)):
            is_withdrawn = train not in listed
            instructions = instructor.instructions(train, is_withdrawn=is_withdrawn)
            changes.append(
                TrainChange(train, earlier.get(train), later.get(train), is_withdrawn, instructions)
            )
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


def as_derived(published: Timetable, derived: DeriveReplanResponse) -> Timetable:
    """With the repetitions and the legs of journeys that a re-plan starts from, which are no changes."""
    start, superseded = derived.initial_timetable, derived.superseded
    paths = {path.train: path for each in (start, superseded, published) for path in each.paths}
    # These do not run on the day.
    paths |= {path.train: path for path in superseded.paths if path.cancelled}
    return Timetable(paths=paths.values(), loads=[*start.loads, *superseded.loads])


def with_start(result: Result, published: Timetable, derived: Timetable) -> Result:
    """So that a later comparison knows what the day and the repetitions explain. See `as_derived`."""
    if not result.HasField("timetable") or running_paths(published).keys() == running_paths(derived).keys():
        return result
    noted = Result(replanned_from=derived)
    noted.MergeFrom(result)
    return noted


def as_replanned(before: Timetable, result: Result) -> Timetable:
    """What the result's re-plan made of an earlier timetable, if it started from that one."""
    start, earlier = {path.train: path for path in result.replanned_from.paths}, running_paths(before)
    has_all = all(
        train in start and (start[train].cancelled or _is_same(path, start[train]))
        for train, path in earlier.items()
    )
    # Repetitions and parts are named after their trains, as in "G1 (+1)".
    has_no_other = all(
        train in earlier or any(train[:at] in earlier for at, letter in enumerate(train) if letter == " ")
        for train in running_paths(result.replanned_from)
    )
    return result.replanned_from if start and has_all and has_no_other else before


def shift_text(shift_s: int) -> str:
    """`+20 min` or `-90 s`; empty for none."""
    return ("+" if shift_s > 0 else "-") + duration_text(abs(shift_s)) if shift_s else ""


def _is_same(before: Path | None, after: Path | None) -> bool:
    """A re-plan makes the published route the train's own, so the name of a route says nothing."""
    if before is None or after is None:
        return False
    return before == after or (
        (before.formation, len(before.calls)) == (after.formation, len(after.calls))
        and all(map(are_alike, before.calls, after.calls))
    )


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


@dataclass(frozen=True)
class Replan:
    """A new plan, and how it differs from the published one.

    Attributes:
        problem: The derived one, which the result answers and the next re-plan starts from.
        differences: From the published timetable. None if the result has no timetable.
        warnings: About the changes and the published timetable.
    """

    problem: Problem
    result: Result
    differences: Differences | None
    warnings: tuple[Finding, ...]


def replan_of(published: Timetable, derived: DeriveReplanResponse, result: Result) -> Replan:
    differences, start = None, as_derived(published, derived)
    if result.HasField("timetable"):
        differences = compare_timetables(start, result.timetable, derived.problem)
    return Replan(derived.problem, with_start(result, published, start), differences, tuple(derived.warnings))
