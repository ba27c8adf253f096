"""What all the tables share: rows, ids, the record of what is left out, and the archive."""

import csv
import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain

from railweave.wording import examples

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")

# Cells by column.
Row = dict[str, str]


def one_line(text: str) -> str:
    """GTFS allows no tab or line break in a value, nor spaces around it."""
    return _CONTROL.sub(" ", text).strip()


def without(row: Row, *columns: str) -> Row:
    return row | {column: "" for column in columns if column in row}


def unique(rows: Iterable[Row]) -> list[Row]:
    return list({tuple(row.values()): row for row in rows}.values())


class UniqueIds:
    """Gives each thing the id that it wants, made fit for one line, and numbered if another has it."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._given: dict[object, str] = {}
        self._taken = set(taken)

    def of(self, thing: object, wish: str) -> str:
        if thing not in self._given:
            given = stem = one_line(wish) or "unnamed"
            number = 1
            while given in self._taken:
                number += 1
                given = f"{stem} ({number})"
            self._given[thing] = given
            self._taken.add(given)
        return self._given[thing]


class Notes:
    """One warning for each kind of thing that a feed leaves out or says differently, with examples."""

    def __init__(self) -> None:
        self._names: dict[str, dict[str, None]] = defaultdict(dict)

    def add(self, what: str, name: str) -> None:
        self._names[what][name] = None

    def __iter__(self) -> Iterator[str]:
        return (f"{what}: {examples(list(names))}." for what, names in self._names.items())


def archive(tables: Mapping[str, Sequence[Row]]) -> bytes:
    """A table has the columns of all its rows. One with no rows is left out."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as packed:
        for name, rows in tables.items():
            if not rows:
                continue
            text, columns = io.StringIO(), list(dict.fromkeys(chain.from_iterable(rows)))
            writer = csv.writer(text)
            writer.writerow(columns)
            writer.writerows([one_line(row.get(column, "")) for column in columns] for row in rows)
            # A member of its own has no time of writing, so equal feeds are equal files.
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            packed.writestr(member, text.getvalue(), zipfile.ZIP_DEFLATED)
    return data.getvalue()
