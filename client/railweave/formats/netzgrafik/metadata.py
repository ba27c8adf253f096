"""The categories, frequencies and time categories of a new drawing."""

from collections.abc import Sequence
from itertools import chain, cycle

from railweave.formats.netzgrafik.drawing import Tree
from railweave.formats.netzgrafik.hours import HOUR_S
from railweave.formats.netzgrafik.minutes import as_minutes, frequency_id
from railweave.formats.netzgrafik.pairing import Trip
from railweave.formats.netzgrafik.standards import (
    CHANGE_MINUTES,
    COLOURS,
    DWELL_MINUTES,
    FREQUENCIES,
    TURNAROUND_MINUTES,
    WEEK,
)
from railweave.v1.problem_pb2 import Problem
from railweave.wording import DAY_S, clock

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


class Metadata:
    def __init__(self, problem: Problem, trips: Sequence[Trip]) -> None:
        types = list(dict.fromkeys(trip.services[0].first.train.type for trip in trips))
        colours = chain((each for each in COLOURS if each not in types), cycle(COLOURS))
        self.categories = {
            name: _category(problem, key, name, dwell_class, name if name in COLOURS else next(colours))
            for key, (name, dwell_class) in enumerate(zip(types, cycle(DWELL_MINUTES)))
        }
        penalty = as_minutes(problem.weights.change_s) or CHANGE_MINUTES
        self.tree: Tree = {
            "trainrunCategories": list(self.categories.values()),
            "trainrunFrequencies": [],
            "trainrunTimeCategories": [],
            "netzgrafikColors": [],
            "analyticsSettings": {"originDestinationSettings": {"connectionPenalty": penalty}},
        }
        for frequency in _frequencies(trips):
            frequency_id(self.tree, *frequency)
        self._time_category_id([], list(WEEK))

    def frequency_id(self, trip: Trip) -> int:
        return frequency_id(self.tree, trip.services[0].every_s, trip.offset_s)

    def time_category_id(self, trip: Trip) -> int:
        """Its hours hold the first departures of both directions."""
        stretches = zip(*(service.hours for service in trip.services), strict=True)
        hours = [(min(first for first, _ in both), max(last for _, last in both)) for both in stretches]
        # The file's minutes end at midnight, so a stretch that goes on past it is cut in two.
        within = [
            (max(first - day_s, 0) // 60, -(-min(last - day_s, DAY_S) // 60))
            for first, last in hours
            for day_s in range(first // DAY_S * DAY_S, last + 1, DAY_S)
        ]
        return self._time_category_id(sorted(within), sorted(set(trip.services[0].first.train.days) or WEEK))

    def _time_category_id(self, hours: Sequence[tuple[int, int]], days: list[int]) -> int:
        known: list[Tree] = self.tree["trainrunTimeCategories"]
        words = [" ".join(_DAYS[day - 1] for day in days if day in WEEK)] * (len(days) < len(WEEK))
        words += ("-".join(clock(minute * 60, seconds=False) for minute in each) for each in hours)
        name = ", ".join(words) or "7/24"
        if (key := next((each["id"] for each in known if each["shortName"] == name), None)) is not None:
            return int(key)
        # A line that runs through the day is drawn solid, though it rests at night.
        is_all_day = not hours or sum(last - first for first, last in hours) * 120 >= DAY_S
        known.append(
            {
                "id": len(known),
                "order": len(known),
                "name": name,
                "shortName": name,
                "dayTimeInterval": [{"from": first, "to": last} for first, last in hours],
                "weekday": days,
                "linePatternRef": "7/24" if is_all_day else "HVZ" if len(hours) > 1 else "ZEITWEISE",
            }
        )
        return len(known) - 1


def _frequencies(trips: Sequence[Trip]) -> list[tuple[int, int]]:
    """Older editors know only six ids, so an unusual frequency takes that of an unused one."""
    usual = [(minutes * 60, offset * 60) for minutes, offset in FREQUENCIES]
    needed = dict.fromkeys((trip.services[0].every_s, trip.offset_s) for trip in trips)
    unusual = (each for each in needed if each not in usual)
    first = [each if each in needed or each == (HOUR_S, 0) else next(unusual, each) for each in usual]
    return first + usual


def _category(problem: Problem, key: int, name: str, dwell_class: str, colour: str) -> Tree:
    """A category has one headway for the whole network, so it gets the shortest."""
    rules = (rule for station in problem.stations for rule in station.headway_rules)
    own = [rule.headway_s for rule in rules if rule.HasField("leader_type") and rule.leader_type == name]
    headway_s = min(own or [section.departure_headway_s for section in problem.sections], default=0)
    on_tracks = [each.track_headway_s for each in problem.stations if each.HasField("track_headway_s")]
    return {
        "id": key,
        "order": key,
        "name": name,
        "shortName": name,
        "fachCategory": dwell_class,
        "colorRef": colour,
        "minimalTurnaroundTime": TURNAROUND_MINUTES,
        "sectionHeadway": as_minutes(headway_s),
        **dict.fromkeys(
            ("nodeHeadwayStop", "nodeHeadwayNonStop"), as_minutes(min(on_tracks, default=headway_s))
        ),
    }
