"""Why a train stands, in words."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby

from railweave.v1 import check_pb2
from railweave.v1.check_pb2 import CheckResponse, Wait
from railweave.wording import long_duration, printable

# The title under which it is summed, and the words that follow its duration.
_CAUSES = {
    check_pb2.WAIT_CAUSE_NOTHING: ("free to leave", "with nothing to hold it"),
    check_pb2.WAIT_CAUSE_DWELL: ("least dwell", "least dwell"),
    check_pb2.WAIT_CAUSE_LOADING: ("handling freight", "loading"),
    check_pb2.WAIT_CAUSE_UNLOADING: ("handling freight", "unloading"),
    check_pb2.WAIT_CAUSE_HANDLING: ("handling freight", "unloading and loading"),
    check_pb2.WAIT_CAUSE_EARLIEST: ("earliest times", "for its earliest time at {place}"),
    check_pb2.WAIT_CAUSE_PREFERRED: ("preferred times", "for its preferred time at {place}"),
    check_pb2.WAIT_CAUSE_PAST: ("already spent", "already spent here"),
    check_pb2.WAIT_CAUSE_DEMAND: ("times of demand", "for the earliest time of {demand} at {place}"),
    check_pb2.WAIT_CAUSE_TRANSFER: ("changes of train", "for {demand} to change from {train}"),
    check_pb2.WAIT_CAUSE_CONNECTION: ("connections", "for the connection from {train}"),
    check_pb2.WAIT_CAUSE_TURNAROUND: ("turning", "turning after {train}"),
    check_pb2.WAIT_CAUSE_COUPLING: ("coupling", "for {train}, with which it leaves coupled"),
    check_pb2.WAIT_CAUSE_CLOSURE: ("closures", "for a closure ({place})"),
    check_pb2.WAIT_CAUSE_CROSSING: ("crossing", "to cross {train} ({place})"),
    check_pb2.WAIT_CAUSE_OVERTAKING: ("being overtaken", "to be overtaken by {train}"),
    check_pb2.WAIT_CAUSE_HEADWAY: ("headways", "for the headway behind {train} ({place})"),
    check_pb2.WAIT_CAUSE_TRACK: ("occupied tracks", "for {train} to free the track at {place}"),
    check_pb2.WAIT_CAUSE_JUNCTION: ("junctions", "for {train} to clear the junction at {place}"),
    check_pb2.WAIT_CAUSE_ORDER: ("orders", "for {train} to lead, as ordered ({place})"),
    check_pb2.WAIT_CAUSE_SERIES: ("intervals", "to keep its interval from {train}"),
    check_pb2.WAIT_CAUSE_LONGEST_WAIT: ("longest waits", "so as not to wait too long at {place}"),
}
_HELD_LATER = "free to leave before a later wait", "with nothing to hold it (it is next held at {place})"
_UNKNOWN = "other causes", "for a cause that only a later release can name"


def waits_by_call(verdict: CheckResponse) -> dict[tuple[str, int], list[Wait]]:
    """The parts of each stop, by the train's id and the call's index."""
    parts = defaultdict(list)
    for wait in verdict.waits:
        parts[wait.train, wait.call].append(wait)
    return dict(parts)


def long_stops(verdict: CheckResponse) -> list[list[Wait]]:
    """The parts of each stop that takes more than its least dwell, the longest first."""
    stops = waits_by_call(verdict).values()
    longer = (parts for parts in stops if parts[1:] or parts[0].cause != check_pb2.WAIT_CAUSE_DWELL)
    return sorted(longer, key=lambda parts: parts[0].start_s - parts[-1].end_s)


def wait_totals(verdict: CheckResponse) -> list[tuple[str, int]]:
    """Each kind of cause with the seconds that trains stand for it, the most first."""
    totals_s = Counter[str]()
    for wait in verdict.waits:
        totals_s[_words(wait)[0]] += wait.end_s - wait.start_s
    return totals_s.most_common()


def cause_text(wait: Wait, station_name: Callable[[str], str] = str) -> str:
    """Such as "to be overtaken by G1"."""
    return _cause_text([wait], station_name)


def waits_text(parts: Iterable[Wait], station_name: Callable[[str], str] = str) -> str:
    """Such as "2 min least dwell, then 9 min to be overtaken by G1 and G3"."""
    groups = (
        list(alike) for _, alike in groupby(parts, lambda wait: (wait.cause, wait.stations, wait.demand))
    )
    return ", then ".join(
        f"{long_duration(alike[-1].end_s - alike[0].start_s)} {_cause_text(alike, station_name)}"
        for alike in groups
    )


def _words(wait: Wait) -> tuple[str, str]:
    if wait.cause == check_pb2.WAIT_CAUSE_NOTHING and wait.stations:
        return _HELD_LATER
    return _CAUSES.get(wait.cause, _UNKNOWN)


def _cause_text(alike: Sequence[Wait], station_name: Callable[[str], str]) -> str:
    words = _words(alike[0])[1]
    if "{" not in words:
        return words
    *others, last = dict.fromkeys(wait.other_train for wait in alike)
    trains = f"{', '.join(others)} and {last}" if others else last
    place = " \N{EN DASH} ".join(map(station_name, alike[0].stations))
    return printable(words.format(train=trains, demand=alike[0].demand, place=place))
