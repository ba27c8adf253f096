"""One thing that a train is to do differently, and its words."""

from collections.abc import Mapping
from dataclasses import dataclass

from railweave.formats.times import clock_text

_WORDS = {
    "withdraw": "withdrawn: do not run",
    "cancel": "cancelled: do not run",
    "run": "run from {station} at {time} to {to_station}",
    "formation": "run as {formation}",
    "start": "start at {station} at {time}",
    "take_set": "take the set of {other_train} at {station}",
    "track": "use track {track} at {station}",
    "stop": "stop at {station}",
    "skip": "do not stop at {station}",
    "hold": "hold at {station} until {time}",
    "leave": "leave {station} early, at {time}",
    "cross": "cross {other_train} at {station}",
    "follow": "follow {other_train} from {station}",
    "lead": "run ahead of {other_train} from {station}",
    "section": "take {line} from {station} to {to_station}",
    "wrong_line": "take the wrong line from {station} to {to_station}",
    "right_line": "keep to the right line from {station} to {to_station}",
    "divert": "divert from {station} to {to_station} via {via}",
    "direct": "run direct from {station} to {to_station}",
    "reach": "reach {station} at {time}",
    "carry_on": "carry on as published",
    "end": "end at {station}",
    "turn": "end at {station} and form {other_train}",
}


@dataclass(frozen=True)
class Instruction:
    """One thing that a train is to do differently. Stations and trains are given by their ids.

    Attributes:
        action: Such as hold, cross or divert. docs/replanning.md lists them; more may be added.
        station: Where, or from where.
        to_station: To where, for what holds along the line.
        via: The stations of a diversion.
    """

    action: str
    station: str = ""
    to_station: str = ""
    time_s: int | None = None
    other_train: str = ""
    track: str = ""
    section: str = ""
    formation: str = ""
    via: tuple[str, ...] = ()

    def text(self, names: Mapping[str, str]) -> str:
        """In a dispatcher's words, which may change. `names` are the stations', by id."""
        is_named_line = "line" in self.section.lower().split()
        return _WORDS[self.action].format(
            station=names.get(self.station, self.station),
            to_station=names.get(self.to_station, self.to_station),
            time="" if self.time_s is None else clock_text(self.time_s),
            other_train=self.other_train,
            track=self.track,
            line=f"the {self.section}" + " line" * (not is_named_line),
            formation=self.formation,
            via=", ".join(names.get(station, station) for station in self.via),
        )
