"""Follows the ids by which the source's rows refer to each other."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product

from railweave.formats.gtfs.written.rows import Row

_ZONE_COLUMNS = ("origin_id", "destination_id", "contains_id")


class References:
    """For each kind of id, such as `stop_id`, what the source's ids have become. Most are one or none."""

    def __init__(self) -> None:
        self._kinds: dict[str, Mapping[str, Sequence[str]]] = {}

    def rename(self, kind: str, ids: Mapping[str, Sequence[str]]) -> None:
        self._kinds[kind] = ids

    def keep(self, kind: str, rows: Iterable[Row]) -> None:
        """Of this kind, the feed has the ids in these rows."""
        self._kinds[kind] = {row[kind]: [row[kind]] for row in rows if row.get(kind)}

    def of(self, column: str, value: str) -> Sequence[str]:
        kind = "zone_id" if column in _ZONE_COLUMNS else column.removeprefix("from_").removeprefix("to_")
        return self._kinds[kind].get(value, ()) if value and kind in self._kinds else [value]

    def follow(self, rows: Iterable[Row]) -> Iterator[Row]:
        """A row is left out if it names what the feed lacks, and repeated for each train of a trip."""
        for row in rows:
            for cells in product(*(self.of(column, value) for column, value in row.items())):
                yield dict(zip(row, cells, strict=True))
