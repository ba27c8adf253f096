"""From the fields of an expanded problem back to those that were written."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from railweave.field_paths import Step, path_of, steps_of
from railweave.lines.line_calls import RUN_FIELDS, Way
from railweave.lines.slots import LineLeg, Slot

_MIRRORED: dict[Step, Step] = {
    one: other
    for pair in (("arrival", "departure"), ("no_boarding", "no_alighting"), ("earliest_s", "latest_s"))
    for one, other in (pair, pair[::-1])
}


@dataclass(frozen=True)
class TrainSource:
    leg: LineLeg
    slot: Slot
    way: Way

    @property
    def is_regular(self) -> bool:
        """Whether it has its line's calls, all of them."""
        if self.slot.exception is None:
            return True
        exception = self.leg.line.exceptions[self.slot.exception]
        return not (exception.calls or exception.from_station or exception.to_station)

    def as_written(self, name: Step = "", *rest: Step) -> str:
        """For the steps of a path within the train, such as `"calls", 2, "stop"`."""
        line = self.leg.line
        if name == "calls":
            return self._in_call(int(rest[0]), rest[1:]) if rest else self.way.field
        if (at := self.slot.exception) is not None and any(
            f.name == name for f, _ in line.exceptions[at].ListFields()
        ):
            return f"{self.leg.field}.exceptions[{at}].{name}"
        if name == "id" and self.leg.is_back and line.HasField("back_number"):
            name = "back_number"
        elif name == "id" and line.HasField("number"):
            name = "number"
        elif name == "days" and not line.days and line.frequencies:
            name = "frequencies"
        return f"{self.leg.field}.{name}" if name in line.DESCRIPTOR.fields_by_name else self.leg.field

    def _in_call(self, index: int, steps: Sequence[Step]) -> str:
        way, line = self.way, self.leg.line
        position = way.positions[index]
        if way.is_reversed and steps:
            if steps[0] in ("arrival", "departure") and not line.HasField("symmetry_s"):
                if line.HasField("back_departure") and position == len(line.calls) - 1:
                    return path_of(self.leg.field, "back_departure", *steps[1:])
                return f"{self.leg.field}.back"
            position += steps[0] in RUN_FIELDS and index > 0
            steps = [_MIRRORED.get(step, step) for step in steps]
        return path_of(way.field, position, *steps)


@dataclass
class Sources:
    """The trains of lines, and the links, by their indices in the expanded problem."""

    trains: dict[int, TrainSource] = field(default_factory=dict)
    links: dict[tuple[str, int], str] = field(default_factory=dict)

    def as_written(self, path: str) -> str:
        """Such as `problem.lines[0].calls[2].stop` for `problem.trains[17].calls[2].stop`."""
        match steps_of(path):
            case ["problem", "series"] if ("series", 0) in self.links:
                return "problem.lines"
            case ["problem", "trains", int(index), *rest] if index in self.trains:
                return self.trains[index].as_written(*rest)
            case ["problem", str(among), int(index), *rest] if written := self.links.get((among, index)):
                is_in_line = rest in (["min_wait_s"], ["max_wait_s"], ["tolerance_s"])
                if written.startswith("problem.lines") and not is_in_line:
                    return written + ".every_s" * (among == "series")
                return path_of(written, *rest)
        return path
