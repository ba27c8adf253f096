"""A feed's agencies and routes, the route types that GTFS defines, and which routes are asked for."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from railweave._arguments import checked
from railweave.formats.gtfs.feed import Feed
from railweave.formats.gtfs.values import read_whole
from railweave.formats.scalars import did_you_mean, shown
from railweave.wording import examples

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
_KINDS = {
    101: "High speed",
    102: "Long distance",
    103: "Interregional",
    105: "Sleeper",
    106: "Regional",
    107: "Tourist",
    109: "Suburban",
}
AGENCY_COLUMNS = ("agency_id", "agency_name", "agency_url", "agency_timezone")
ROUTE_COLUMNS = ("route_id", "route_type", "agency_id", "route_short_name", "route_long_name")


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


@checked
@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which trips to import. Routes and agencies go by id or name; none means all."""

    route_types: Collection[int] = MODES["rail"]
    routes: Collection[str] = ()
    agencies: Collection[str] = ()

    def __post_init__(self) -> None:
        for route_type in self.route_types:
            check_route_type(route_type)


class Agency(NamedTuple):
    id: str
    name: str
    url: str
    timezone: str


class Route(NamedTuple):
    id: str
    type: int
    agency: str
    short_name: str
    long_name: str

    @property
    def mode(self) -> str:
        kind = defined_type(self.type)
        return next((mode for mode, types in MODES.items() if kind in types), str(kind))

    @property
    def train_type(self) -> str:
        # Feeds without short names tend to have a route for each pair of termini.
        return self.short_name or _KINDS.get(self.type) or self.long_name or self.id


def read_agencies(feed: Feed) -> dict[str, Agency]:
    if not feed.has("agency.txt"):
        return {}
    with feed.rows("agency.txt", ("agency_name",), ("agency_id", *AGENCY_COLUMNS[2:])) as rows:
        return {key: Agency(key, name, url, timezone) for name, key, url, timezone in rows}


def read_routes(feed: Feed, agencies: Mapping[str, Agency]) -> dict[str, Route]:
    only_agency = next(iter(agencies)) if len(agencies) == 1 else None
    with feed.rows("routes.txt", ROUTE_COLUMNS[:2], ROUTE_COLUMNS[2:]) as rows:
        return {
            key: Route(
                key, read_whole("route_type", kind), agency if only_agency is None else only_agency, *n
            )
            for key, kind, agency, *n in rows
        }


def select(
    feed: Feed, selection: Selection, routes: Mapping[str, Route], agencies: Mapping[str, Agency]
) -> set[str]:
    """The ids of the routes that pass the filters by route and agency."""
    route_names = {route.id: (route.short_name, route.long_name) for route in routes.values()}
    agency_names = {agency.id: (agency.name,) for agency in agencies.values()}
    by_route = _named(feed, "route", selection.routes, route_names)
    by_agency = _named(feed, "agency", selection.agencies, agency_names)
    return {key for key in by_route if not selection.agencies or routes[key].agency in by_agency}


def _named(feed: Feed, noun: str, asked: Collection[str], names: Mapping[str, Iterable[str]]) -> set[str]:
    if not asked:
        return set(names)
    found: set[str] = set()
    for word in asked:
        folded = word.strip().casefold()
        matches = [word] if word in names else [k for k in names if folded in map(str.casefold, names[k])]
        if not (folded and matches):
            known = list(dict.fromkeys(filter(None, (n for key in names for n in (*names[key], key)))))
            advice = did_you_mean(word, known) or f"it has {examples(known, 10) or 'none'}"
            raise feed.error(f"has no {noun} {shown(word)}; {advice}")
        found.update(matches)
    return found
