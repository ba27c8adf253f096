"""The pieces that the messages of several rules begin with."""

from railweave_service.domain.problem import DemandKind

UNITS = {DemandKind.FREIGHT: "freight unit", DemandKind.PASSENGER: "passenger"}
ARRIVES = "{train[0]} arrives at {station[0]} at {time[0]}"
DEPARTS = "{train[0]} departs from {station[0]} at {time[0]}"
RUNS = "{train[0]} runs from {station[0]} at {time[0]} to {station[1]} at {time[1]}"
HOLDS = "{train[0]} holds track {track} of {station[0]} from {time[0]} to {time[1]}"


def on_line(section: str, is_wrong: bool = False) -> str:
    """Which line a run is on, where its stations do not say. The fault needs the detail `section`."""
    if is_wrong:
        return " on the wrong line of section {section}" if section else " on the wrong line"
    return " on section {section}" if section else ""
