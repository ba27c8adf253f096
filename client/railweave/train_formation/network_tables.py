"""A network from its sheets, and as sheets."""

from railweave.formats.files import FilePath
from railweave.formats.places import Origin
from railweave.formats.tables.books import Book, Tree, put_settings
from railweave.formats.tables.page_writing import write_pages
from railweave.formats.tables.pages import Page, page_of, written
from railweave.formats.tables.problem_layout import SETTINGS
from railweave.formats.tables.problem_writing import rows_of, value_of
from railweave.formats.tables.records import Faults, Ids, Places, resolve_ids
from railweave.formats.tree import to_message
from railweave.train_formation.answer_tables import ANSWER_TABLES
from railweave.train_formation.network_layout import FLOWS, LINES, LISTS, SETTING_NAMES, STATIONS
from railweave.train_formation.v1.network_pb2 import Network

_BOOK = Book("network", SETTING_NAMES, LISTS, needed=(STATIONS, LINES, FLOWS), answers=ANSWER_TABLES)


def load_network(path: FilePath) -> tuple[Network, Origin]:
    settings, records = _BOOK.read(path, Faults(path))
    tree: Tree = {}
    places = Places()
    put_settings(settings, tree, places)
    stations = Ids((row.values["id"], row.values.get("name", "")) for row in records[STATIONS])
    for table, rows in records.items():
        resolve_ids(rows, table, {"stations": stations})
        tree[table.list_name] = [row.values for row in rows]
        places.records |= {f"{table.list_name}[{index}]": row for index, row in enumerate(rows)}
    return to_message(tree, Network(), path, places), Origin(path, places)


def write_network(network: Network, path: FilePath) -> None:
    settings = [
        [column.heading, written(column, value_of(network, column)), column.help]
        for column in SETTING_NAMES.columns
    ]
    write_pages(
        path, [Page(SETTINGS, settings), *(page_of(table, rows_of(network, table)) for table in LISTS)]
    )
