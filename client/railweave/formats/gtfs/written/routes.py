"""agency.txt and routes.txt."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from railweave.formats.gtfs.publication import Publication
from railweave.formats.gtfs.routes import AGENCY_COLUMNS, ROUTE_COLUMNS, Route
from railweave.formats.gtfs.written.originals import Originals
from railweave.formats.gtfs.written.rows import Ids, Row, one_line
from railweave.v1.problem_pb2 import Train

_UNTYPED = "Train"


class Routes:
    """The trains' routes.

    Attributes:
        of_train: By the train's id.
        ids: The id in the feed of each.
        lent: Those that are the source's.
    """

    def __init__(self, trains: Iterable[Train], publication: Publication) -> None:
        self._publication, source = publication, publication.source
        lent = {train.id: (train, source.route_of(train.id)) for train in trains}
        named: dict[str, set[Route]] = defaultdict(set)
        for _, route in lent.values():
            if route and route.short_name:
                named[route.short_name].add(route)
        self.of_train = {key: self._route(train, route, named) for key, (train, route) in lent.items()}
        self.lent = {route for _, route in lent.values() if route} & set(self.of_train.values())
        # The source's come first, and so keep their ids.
        routes = sorted(dict.fromkeys(self.of_train.values()), key=lambda route: route not in self.lent)
        ids = Ids()
        self.ids = {route: ids.of(route, route.id) for route in routes}

    def _route(self, train: Train, own: Route | None, named: Mapping[str, set[Route]]) -> Route:
        """A train that is added, or has changed its type, joins the one route named as its line or type."""
        known_as = train.line or train.type
        if len(namesakes := named.get(known_as, ())) == 1 and not (own and own.train_type == train.type):
            return next(iter(namesakes))
        name = one_line(known_as) or _UNTYPED
        return own or Route(name, self._publication.route_type, "", name, "")

    def rows(self, originals: Originals) -> list[Row]:
        sources, rows = originals.by_key("routes.txt"), []
        for route, key in self.ids.items():
            written = route._replace(
                id=key,
                agency=self._publication.agency_of(route).id,
                short_name=route.short_name or ("" if route.long_name else route.id),
            )
            source = sources.get(route.id, {}) if route in self.lent else {}
            rows.append(source | dict(zip(ROUTE_COLUMNS, map(str, written), strict=True)))
        return rows

    def agency_ids(self) -> dict[str, list[str]]:
        """What each of the source's agencies is in the feed."""
        ids = {route: self._publication.agency_of(route).id for route in self.ids}
        return {source: [key] for route, key in ids.items() for source in (route.agency, key)}

    def agency_rows(self, originals: Originals) -> list[Row]:
        sources = {row.get("agency_id") or "agency": row for row in originals.rows("agency.txt")}
        agencies = dict.fromkeys(map(self._publication.agency_of, self.ids))
        return [sources.get(a.id, {}) | dict(zip(AGENCY_COLUMNS, a, strict=True)) for a in agencies]
