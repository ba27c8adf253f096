"""The movements that a route makes at its stations."""

from collections.abc import Iterator, Sequence

from railweave_service.domain.problem import Event, Movement


def ways_through(stations: Sequence[str]) -> Iterator[tuple[str, str | None, str | None]]:
    """Each station, with the one before it and the one after."""
    return zip(stations, (None, *stations), (*stations[1:], None), strict=False)


def makes(movement: Movement, previous: str | None, onward: str | None) -> bool:
    is_way = movement.from_station in (None, previous) and movement.to_station in (None, onward)
    return is_way and (previous if movement.event is Event.ARRIVAL else onward) is not None
