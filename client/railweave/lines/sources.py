"""From the fields of an expanded problem back to those that were written."""

import re
from dataclasses import dataclass, field

from railweave.lines.slots import Leg, Slot
from railweave.lines.ways import RUN_FIELDS, Way

_ENTRY = re.compile(r"problem\.(trains|series|connections|turnarounds|couplings)(?:\[([0-9]+)\])?(.*)")
_CALL = re.compile(r"\.calls\[([0-9]+)\](?:\.(\w+))?(.*)")
_MIRRORED = {
    one: other
    for pair in (("arrival", "departure"), ("no_boarding", "no_alighting"), (".earliest_s", ".latest_s"))
    for one, other in (pair, pair[::-1])
}


@dataclass(frozen=True)
class TrainSource:
    leg: Leg
    slot: Slot
    way: Way

    @property
    def is_regular(self) -> bool:
        """Whether it has its line's calls, all of them."""
        if self.slot.exception is None:
            return True
        exception = self.leg.line.exceptions[self.slot.exception]
        return not (exception.calls or exception.from_station or exception.to_station)

    def as_written(self, rest: str) -> str:
        """`rest` is a path within the train, such as `.calls[2].stop`."""
        line, name = self.leg.line, re.split(r"[.\[]", f"{rest}.")[1]
        if call := _CALL.fullmatch(rest):
            return self._in_call(int(call[1]), call[2] or "", call[3])
        if name == "calls":
            return self.way.field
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

    def _in_call(self, index: int, name: str, rest: str) -> str:
        way, line = self.way, self.leg.line
        position = way.positions[index]
        if way.is_reversed:
            if name in ("arrival", "departure") and not line.HasField("symmetry_s"):
                is_given = line.HasField("back_departure") and position == len(line.calls) - 1
                return f"{self.leg.field}.back_departure{rest}" if is_given else f"{self.leg.field}.back"
            position += name in RUN_FIELDS and index > 0
            name, rest = _MIRRORED.get(name, name), _MIRRORED.get(rest, rest)
        return f"{way.field}[{position}]" + f".{name}{rest}" * bool(name)


@dataclass
class Sources:
    """The trains of lines, and the links, by their indices in the expanded problem."""

    trains: dict[int, TrainSource] = field(default_factory=dict)
    links: dict[tuple[str, int], str] = field(default_factory=dict)

    def as_written(self, path: str) -> str:
        """Such as `problem.lines[0].calls[2].stop` for `problem.trains[17].calls[2].stop`."""
        if not (match := _ENTRY.fullmatch(path)):
            return path
        among, index, rest = match.groups()
        if index is None:
            return "problem.lines" if among == "series" and (among, 0) in self.links else path
        if among == "trains":
            return source.as_written(rest) if (source := self.trains.get(int(index))) else path
        if (written := self.links.get((among, int(index)))) is None:
            return path
        if written.startswith("problem.lines") and rest not in (".min_wait_s", ".max_wait_s", ".tolerance_s"):
            return written + ".every_s" * (among == "series")
        return written + rest
