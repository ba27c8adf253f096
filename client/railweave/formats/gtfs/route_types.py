"""The route types that GTFS defines, and the modes that they make."""

from collections.abc import Mapping

_BASIC = frozenset({*range(8), 11, 12})
# The last extended type of each hundred, by the TPEG list from which GTFS takes them.
_LAST_EXTENDED = (117, 209, 300, 405, 500, 600, 717, 800, 906, 1021, 1114, 1200, 1307, 1402, 1507, 1604, 1702)
_DEFINED = _BASIC.union(*(range(last // 100 * 100, last + 1) for last in _LAST_EXTENDED))

# 110 is a replacement service, which runs by road.
MODES: Mapping[str, frozenset[int]] = {
    "rail": _DEFINED & {2, *range(100, 200), 300} - {110},
    "metro": _DEFINED & {1, *range(400, 405), 500, 600},
    "tram": _DEFINED & {0, 5, *range(900, 1000)},
    "monorail": _DEFINED & {12, 405},
    "funicular": _DEFINED & {7, 1400},
    "bus": _DEFINED & {3, 11, 110, *range(200, 300), *range(700, 900)},
    "ferry": _DEFINED & {4, *range(1000, 1100), 1200},
}


def check_route_type(route_type: int) -> int:
    """Returns the type, or raises ValueError if GTFS does not define it."""
    if route_type not in _DEFINED:
        raise ValueError(
            f"GTFS defines no route_type {route_type!r}; it has 0 to 7, 11, 12, "
            "and extended types such as 100 to 117 for rail"
        )
    return route_type


def defined_type(route_type: int) -> int:
    """A feed's own extended type counts as the first of its hundred, which stands for the whole group."""
    return route_type if route_type in _DEFINED or route_type < 100 else route_type // 100 * 100
