"""Errors in the stations' conflicting movements."""

from collections import Counter

from railweave_service.domain.findings import Code
from railweave_service.domain.limits import MAX_JUNCTION_COMPARISONS
from railweave_service.domain.validation.review import Review
from railweave_service.domain.wording import quoted

_MOST_NEIGHBOURS_SHOWN = 10


def check_junctions(review: Review) -> None:
    conflicts = {s.id: len(s.route_conflicts) for s in review.problem.stations if s.route_conflicts}
    if not conflicts:
        return
    neighbours: dict[str, list[str]] = {}
    for start, end in review.network.between:
        neighbours.setdefault(start, []).append(end)
    for index, station in enumerate(review.problem.stations):
        for position, conflict in enumerate(station.route_conflicts):
            for side, movement in (("first", conflict.first), ("second", conflict.second)):
                for name in ("from_station", "to_station"):
                    other = getattr(movement, name)
                    if other and (station.id, other) not in review.network.between:
                        field = f"problem.stations[{index}].route_conflicts[{position}].{side}.{name}"
                        _no_way(review, field, station.id, other, neighbours.get(station.id, []))
    _check_size(review, conflicts)


def _no_way(review: Review, field: str, station: str, other: str, neighbours: list[str]) -> None:
    if not review.stations.refer(field, other, defining=True):
        return
    if review.has_doubtful_sections((station, other)) or not review.is_sound("problem.sections"):
        return
    shown = ", ".join(map(quoted, neighbours[:_MOST_NEIGHBOURS_SHOWN]))
    shown += " and more" * (len(neighbours) > _MOST_NEIGHBOURS_SHOWN)
    fault = f"No section joins {quoted(station)} and {quoted(other)}, so no train makes this movement."
    if other == station:
        fault = f"{quoted(other)} is where the movement is made."
    advice = f"Name a neighbour: {shown}." if neighbours else "Add the station's sections."
    review.error(Code.IMPOSSIBLE_MOVEMENT, field, other, f"{fault} {advice}", cause=(station, other))


def _check_size(review: Review, conflicts: dict[str, int]) -> None:
    """Each two ways through a station are compared under each of its conflicts."""
    ways: set[tuple[str | None, ...]] = set()
    for names in {tuple(call.station for call in route.train.calls) for route in review.routes}:
        passages = zip(names, (None, *names), (*names[1:], None), strict=False)
        ways.update(passage for passage in passages if passage[0] in conflicts)
    counts = Counter(way[0] for way in ways)
    found = sum(counts[station] ** 2 * count for station, count in conflicts.items())
    unit = "route conflicts x pairs of ways that trains take through their stations"
    review.within_limit("problem.stations", found, MAX_JUNCTION_COMPARISONS, unit)
