"""What a problem needs and a drawing does not say, and the values that the editor gives a new drawing."""

from collections.abc import Sequence
from dataclasses import dataclass

from railweave._arguments import checked

# The editor's own values. An old drawing that lacks one gets it too.
UNCATEGORIZED = "HaltezeitUncategorized"
DWELL_MINUTES = {
    "HaltezeitIPV": 3,
    "HaltezeitA": 2,
    "HaltezeitB": 2,
    "HaltezeitC": 1,
    "HaltezeitD": 1,
    UNCATEGORIZED: 0,
}
CONNECTION_MINUTES = 3
CHANGE_MINUTES = 5
TURNAROUND_MINUTES = 4
PLATFORMS = 5
# The categories that have a colour of their own, those that differ most first.
COLOURS = ("IC", "S", "RE", "G", "IR", "GEX", "EC")
# Minutes between trains, and the offset. The editor expects them under these ids, from 0.
FREQUENCIES = ((15, 0), (20, 0), (30, 0), (60, 0), (120, 0), (120, 60))


@checked
@dataclass(frozen=True, kw_only=True)
class Options:
    """
    Attributes:
        leeway_s: How far each time that is not locked may move, either way.
        headway_s: Between trains that follow each other. None: the leader's category's.
        double_track: Whether no parallel line is added where trains are drawn too close.
        single_track: Pairs of neighbouring stations with one track between them.
        crossing_headway_s: Between opposing trains on single track.
        time_categories: Only the trainruns of these, by their short names. None: all.
    """

    leeway_s: int = 0
    headway_s: int | None = None
    double_track: bool = False
    single_track: Sequence[Sequence[str]] = ()
    crossing_headway_s: int = 60
    time_categories: Sequence[str] = ()

    def __post_init__(self) -> None:
        for name in ("leeway_s", "headway_s", "crossing_headway_s"):
            if (value := getattr(self, name) or 0) < 0 or not isinstance(value, int):
                raise ValueError(f"{name}: expected whole seconds, 0 or more, found {value}")
        if any(len(pair) != 2 for pair in self.single_track):
            raise ValueError('single_track: expected pairs of stations, such as [("A", "B")]')


def headway_minutes(category: str) -> int:
    return 3 if category in ("G", "GEX") else 2
