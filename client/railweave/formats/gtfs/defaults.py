"""What a problem needs and a feed does not say."""

from dataclasses import dataclass

from railweave._arguments import checked

USUAL_HEADWAY_S = 120
USUAL_TRACK_HEADWAY_S = 60
USUAL_CROSSING_HEADWAY_S = 60


@checked
@dataclass(frozen=True, kw_only=True)
class Defaults:
    """The values that stand in. A headway that is given holds everywhere. One that is None takes its usual
    value, or less where the published times need it.

    Attributes:
        headway_s: Between trains that follow each other into a section, and out of it.
        track_headway_s: From one train's departure to the next one's arrival on a track.
        crossing_headway_s: Between opposing trains on single track.
        single_track: Whether sections on which no opposing trains meet are single track.
        tracks: The fewest tracks of a station toward each neighbour. Two allow overtaking everywhere.
        max_early_s: How long before its published time a train may depart.
        max_delay_s: How long after its published times a train may arrive and depart.
        recovery: The share of its published running time that a train can make up.
        cancel_penalty: The price of leaving a train out. None: every train must run.
        time_step_s: Times are rounded to it. None: the longest that rounds nothing, up to a minute.
        merge_radius_m: Stops of one name and no parent are one station within this. 0: never.
    """

    headway_s: int | None = None
    track_headway_s: int | None = None
    crossing_headway_s: int | None = None
    single_track: bool = False
    tracks: int = 1
    max_early_s: int = 0
    max_delay_s: int = 3600
    recovery: float = 0.05
    cancel_penalty: float | None = 1_000_000
    time_step_s: int | None = None
    merge_radius_m: float = 300
