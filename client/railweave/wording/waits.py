"""Why a train stands, in words."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from railweave.formats.times import duration_text
from railweave.v1 import check_pb2
from railweave.v1.check_pb2 import CheckResponse, Wait
from railweave.wording import printable

# Each follows a duration.
_CAUSES = {
    check_pb2.WAIT_CAUSE_NOTHING: "with nothing to hold it",
    check_pb2.WAIT_CAUSE_DWELL: "least dwell",
    check_pb2.WAIT_CAUSE_LOADING: "loading",
    check_pb2.WAIT_CAUSE_UNLOADING: "unloading",
    check_pb2.WAIT_CAUSE_HANDLING: "unloading and loading",
    check_pb2.WAIT_CAUSE_EARLIEST: "for its earliest time at {place}",
    check_pb2.WAIT_CAUSE_PREFERRED: "for its preferred time at {place}",
    check_pb2.WAIT_CAUSE_PAST: "already spent here",
    check_pb2.WAIT_CAUSE_DEMAND: "for the earliest time of {demand} at {place}",
    check_pb2.WAIT_CAUSE_TRANSFER: "for {demand} to change from {train}",
    check_pb2.WAIT_CAUSE_CONNECTION: "for the connection from {train}",
    check_pb2.WAIT_CAUSE_TURNAROUND: "turning after {train}",
    check_pb2.WAIT_CAUSE_COUPLING: "for {train}, with which it leaves coupled",
    check_pb2.WAIT_CAUSE_CLOSURE: "for a closure ({place})",
    check_pb2.WAIT_CAUSE_CROSSING: "to cross {train} ({place})",
    check_pb2.WAIT_CAUSE_OVERTAKING: "to be overtaken by {train}",
    check_pb2.WAIT_CAUSE_HEADWAY: "for the headway behind {train} ({place})",
    check_pb2.WAIT_CAUSE_TRACK: "for {train} to free the track at {place}",
    check_pb2.WAIT_CAUSE_JUNCTION: "for {train} to clear the junction at {place}",
    check_pb2.WAIT_CAUSE_ORDER: "for {train}, which is ordered to lead ({place})",
    check_pb2.WAIT_CAUSE_SERIES: "to keep its interval from {train}",
    check_pb2.WAIT_CAUSE_LONGEST_WAIT: "so as not to wait too long at {place}",
}


def waits_by_call(verdict: CheckResponse) -> dict[tuple[str, int], list[Wait]]:
    """The parts of each stop, by the train's id and the call's index."""
    parts = defaultdict(list)
    for wait in verdict.waits:
        parts[wait.train, wait.call].append(wait)
    return dict(parts)


def cause_text(wait: Wait, station_name: Callable[[str], str] = str) -> str:
    """Such as "to cross R2 (Holm - Millbrook)"."""
    words = _CAUSES.get(wait.cause, "for a cause that only a later release can name")
    if "{" not in words:
        return words
    place = " \N{EN DASH} ".join(map(station_name, wait.stations))
    return printable(words.format(train=wait.other_train, demand=wait.demand, place=place))


def waits_text(parts: Iterable[Wait], station_name: Callable[[str], str] = str) -> str:
    """Such as "2 min least dwell, then 5 min to be overtaken by G1"."""
    return ", then ".join(
        f"{duration_text(wait.end_s - wait.start_s)} {cause_text(wait, station_name)}" for wait in parts
    )
