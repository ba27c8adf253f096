"""Timetables to and from messages. They are not validated: judging them is the checker's job."""

from itertools import repeat
from operator import attrgetter
from typing import Any

from railweave.v1 import timetable_pb2
from railweave_service.domain.timetable import Load, Path, TimedCall, Timetable

_CALL_FIELDS = attrgetter(*TimedCall._fields)
_LOAD_FIELDS = attrgetter(*Load._fields[:-1])
# Twice as fast as a NamedTuple's own constructors, which are written in Python.
_new: Any = tuple.__new__


def read_timetable(message: timetable_pb2.Timetable) -> Timetable:
    return Timetable(
        paths=tuple(map(_read_path, message.paths)),
        loads=tuple(map(_read_load, message.loads)),
    )


def _read_load(load: timetable_pb2.Load) -> Load:
    later = load.periods_later if load.HasField("periods_later") else None
    read: Load = _new(Load, (*_LOAD_FIELDS(load), later))
    return read


def _read_path(path: timetable_pb2.Path) -> Path:
    calls = tuple(map(_new, repeat(TimedCall), map(_CALL_FIELDS, path.calls[:])))
    return Path(path.train, path.cancelled, path.formation, calls, path.alternative)


def write_timetable(timetable: Timetable, message: timetable_pb2.Timetable) -> None:
    """Fills the message in place, which saves copying it into its parent."""
    message.SetInParent()
    for path in timetable.paths:
        add_call = message.paths.add(
            train=path.train, cancelled=path.cancelled, formation=path.formation, alternative=path.alternative
        ).calls.add
        for station, arrival_s, departure_s, stops, track, section, wrong_line in path.calls:
            call = add_call(
                station=station, arrival_s=arrival_s, departure_s=departure_s, stops=stops, track=track
            )
            if section or wrong_line:
                call.section, call.wrong_line = section, wrong_line
    for load in timetable.loads:
        message.loads.add(**load._asdict())
