"""Writes times into the sections of a file."""

from collections.abc import Sequence

from railweave.formats.netzgrafik.drawing import AGAINST, ALONG, Keys, Tree
from railweave.formats.netzgrafik.hours import HOUR_S, Placed

_SYMMETRIES = {
    "sourceSymmetry": (ALONG.departure, AGAINST.arrival),
    "targetSymmetry": (ALONG.arrival, AGAINST.departure),
}


def as_minutes(time_s: int) -> float:
    return round(time_s / 60, 6) if time_s % 60 else time_s // 60


def frequency_id(metadata: Tree, every_s: int, offset_s: int) -> int:
    """Adds the frequency if the file lacks it."""
    known, minutes, offset = metadata["trainrunFrequencies"], as_minutes(every_s), as_minutes(offset_s)
    for each in known:
        if (each["frequency"], each.get("offset") or 0) == (minutes, offset):
            return int(each["id"])
    added = max((int(each["id"]) for each in known), default=-1) + 1
    known.append(
        {
            "id": added,
            "order": added,
            "frequency": minutes,
            "offset": offset,
            "shortName": f"{minutes:g}" + "+" * (offset_s // HOUR_S),
            "name": f"every {minutes:g} minutes" + f", from {offset_s // HOUR_S}:00" * (every_s > HOUR_S),
            "linePatternRef": str(min((15, 20, 30, 60, 120), key=lambda usual: abs(usual - minutes))),
        }
    )
    return added


def set_times(sections: Sequence[tuple[Tree, Keys]], out: Placed, back: Placed) -> None:
    """`sections` are in the order of `out`, each with the keys of that direction."""
    for index, (section, keys) in enumerate(sections):
        if was_alike := not section.get(AGAINST.travel):
            section[AGAINST.travel] = dict(section[ALONG.travel])
        _set_run(section, keys, out, index)
        _set_run(section, AGAINST if keys is ALONG else ALONG, back, len(sections) - 1 - index)
        uneven = [
            flag
            for flag, pair in _SYMMETRIES.items()
            if round(sum(section[key]["time"] for key in pair) * 60) % HOUR_S
        ]
        if section[ALONG.travel]["time"] != section[AGAINST.travel]["time"]:
            uneven = uneven or list(_SYMMETRIES)
        for flag in _SYMMETRIES if uneven else ():
            section[flag] = flag not in uneven and section.get(flag, True)
        if was_alike and not uneven:
            del section[AGAINST.travel]


def _set_run(section: Tree, keys: Keys, placed: Placed, index: int) -> None:
    start_s, end_s = placed.times[2 * index : 2 * index + 2]
    for key, time_s in zip(keys, (start_s % HOUR_S, end_s % HOUR_S, end_s - start_s), strict=True):
        if section[key].get("time") != as_minutes(time_s):
            section[key].update(time=as_minutes(time_s), warning=None)
    for key, time_s in zip(keys, (start_s, end_s), strict=False):
        section[key]["consecutiveTime"] = as_minutes(placed.hour_s + time_s)
