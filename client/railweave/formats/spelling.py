"""The ways in which a file may write a field's name or an enum's value."""

import re
from functools import cache

from google.protobuf.descriptor import EnumDescriptor

from railweave.formats.units import unit_of

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_OTHER_KEYS = {
    "from_station": "from",
    "to_station": "to",
    "from_train": "from",
    "to_train": "to",
    "calls": "route",
    "back_calls": "back_route",
}
_OTHER_WORDS = {
    "STOP_REQUIRED": ("yes",),
    "STOP_NEVER": ("no", "pass"),
    "DEMAND_KIND_PASSENGER": ("passengers",),
    "DIRECTION_UNSPECIFIED": ("both",),
    "DIRECTION_OUT": ("outward",),
    "DIRECTION_BACK": ("return",),
    **{f"WEEKDAY_{day.upper()}": (day[:2], day[:3]) for day in WEEKDAYS},
    "LAYOUT_KIND_FLAT_JUNCTION": ("flat junction", "flat-junction"),
    "LAYOUT_KIND_FLAT_CROSSING": ("flat crossing", "flat-crossing"),
    "LAYOUT_KIND_THROAT": ("terminus", "terminus throat"),
    "ROLE_BASE_STATION": ("base station", "base-station", "base"),
    "ROLE_MAIN_YARD": ("main yard", "main-yard", "main"),
    "TECHNOLOGY_CONTINUOUS": ("time-continuous",),
    "TECHNOLOGY_NIGHT_JUMP": ("night jump", "night-jump", "time-discrete"),
}


def short_key(name: str) -> str:
    """The key that people use for a field: `min_dwell` for `min_dwell_s`, `from` for `from_station`."""
    return _OTHER_KEYS.get(name) or (name.rpartition("_")[0] if names_unit(name) else name)


def names_unit(name: str) -> bool:
    """Whether a field's name ends in its unit. Under the short key, the value must then bring its own."""
    return name.endswith("_s") or unit_of(name) is not None


def camel_key(name: str) -> str:
    return re.sub("_(.)", lambda match: match[1].upper(), name)


def spellings(name: str) -> tuple[str, ...]:
    """All keys that stand for the field of this name."""
    return tuple(dict.fromkeys((name, short_key(name), camel_key(name))))


@cache
def short_words(enum: EnumDescriptor) -> dict[int, str]:
    """The word for each of an enum's numbers: `optional` for STOP_OPTIONAL."""
    prefix = enum.values[0].name.removesuffix("UNSPECIFIED")
    return {value.number: value.name.removeprefix(prefix).lower() for value in enum.values}


@cache
def known_words(enum: EnumDescriptor) -> dict[str, int]:
    """Every word for a value of the enum, in lower case."""
    return {
        word: value.number
        for value in enum.values
        for word in (short_words(enum)[value.number], value.name.lower(), *_OTHER_WORDS.get(value.name, ()))
    }
