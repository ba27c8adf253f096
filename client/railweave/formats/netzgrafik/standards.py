"""The values that the editor gives a new drawing, and an old one that lacks them."""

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
WEEK = range(1, 8)
# The categories that have a colour of their own, those that differ most first.
COLOURS = ("IC", "S", "RE", "G", "IR", "GEX", "EC")
# Minutes between trains, and the offset. The editor expects them under these ids, from 0.
FREQUENCIES = ((15, 0), (20, 0), (30, 0), (60, 0), (120, 0), (120, 60))


def headway_minutes(category: str) -> int:
    return 3 if category in ("G", "GEX") else 2
