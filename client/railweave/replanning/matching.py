"""Which calls of two paths of one train stand for each other."""

from difflib import SequenceMatcher

from railweave.v1.timetable_pb2 import Path, TimedCall


def stations_of(path: Path) -> list[str]:
    return [call.station for call in path.calls]


def matched_calls(before: Path, after: Path) -> dict[int, int]:
    """For each later call that the earlier route has too, its index there. Both are in order."""
    was, now = stations_of(before), stations_of(after)
    if was == now:
        return {index: index for index in range(len(now))}
    blocks = SequenceMatcher(None, was, now, autojunk=False).get_matching_blocks()
    return {start + step: earlier + step for earlier, start, size in blocks for step in range(size)}


def is_part_of(part: Path, whole: Path) -> bool:
    indices = list(matched_calls(whole, part).values())
    return len(indices) == len(part.calls) == indices[-1] - indices[0] + 1 if indices else False


def are_alike(before: TimedCall, after: TimedCall) -> bool:
    return before == after or (_essence(before) == _essence(after) and not changes_section(before, after))


def changes_section(before: TimedCall, after: TimedCall) -> bool:
    """A timetable need not name the section where a train has no choice."""
    return bool(before.section and after.section and before.section != after.section)


def _essence(call: TimedCall) -> tuple[object, ...]:
    return call.station, call.arrival_s, call.departure_s, call.stops, call.track, call.wrong_line
