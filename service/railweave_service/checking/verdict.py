"""What the checker reports, as in check.proto."""

from dataclasses import dataclass

from railweave_service.domain.timetable import Circulation, ObjectiveParts

_MEANINGS = {
    "R1": "Each train has one path along its route, and is cancelled only if it may be.",
    "R2": "Each time lies on a time step, inside its window and inside the horizon.",
    "R3": "A train stops where it must, and passes where it must not stop.",
    "R4": "A stop lasts from its least to its longest dwell, and passing takes no time.",
    "R5": "A run takes no less than its running time, and no more than its longest.",
    "R6": "Trains in one direction keep a headway apart, and overtake only in stations.",
    "R7": "A train enters a single track only a headway after the other has left it.",
    "R8": "No train uses a section or a track while it is closed.",
    "R9": "A station's track holds one train at a time, and must suit that train's way.",
    "R10": "A train has a formation of its type, with room for all that it carries.",
    "R11": "Demand rides from its origin to its destination, within its times and its amount.",
    "R12": "A stop lasts as long as its freight takes to unload and load.",
    "R13": "Trains keep the order that the problem gives them.",
    "R14": "What has happened stays as it was, and all else is still to come.",
    "R15": "A pinned track, formation or load is kept.",
    "R16": "Both trains of a connection stop, and the wait between them keeps its limits.",
    "R17": "A set forms its next train on the same track, in the time that its turnaround allows.",
    "R18": "The trains of a series keep their interval.",
    "R19": "Coupled trains share their times, stops and tracks.",
    "R20": "Freight is loaded once it is ready, and unloaded by the time that it is due.",
    "R21": "Passengers and freight change trains only where they may, and with the time to do so.",
    "R22": "Of parallel lines, a train takes one that it may use.",
    "R23": "A train takes the wrong line only to pass a closure of its own.",
    "R24": "Movements that conflict at a junction keep a headway apart.",
    "R25": "A train stops only on a track that is long enough for it.",
}


@dataclass(frozen=True)
class Violation:
    rule: str
    message: str
    trains: tuple[str, ...] = ()
    stations: tuple[str, ...] = ()
    track: str = ""
    times_s: tuple[int, ...] = ()
    demand: str = ""
    section: str = ""
    time_s: int | None = None
    missing_s: int = 0
    missing_amount: int = 0
    unit: str = ""

    @property
    def meaning(self) -> str:
        return _MEANINGS[self.rule]


@dataclass(frozen=True)
class Verdict:
    parts: ObjectiveParts
    violations: tuple[Violation, ...]
    violation_count: int
    # Only where sets have a price.
    circulation: Circulation | None = None

    @property
    def is_valid(self) -> bool:
        return self.violation_count == 0
