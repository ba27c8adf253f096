"""Any answer as pandas tables: one for each of its lists, at any depth."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from google.protobuf.message import Message

from railweave._arguments import checked
from railweave._display import show_in_notebooks
from railweave.errors import RailweaveError
from railweave.notebook.columns import FieldColumn, columns_of, is_record
from railweave.replanning import Differences, Replan
from railweave.studies import Outcome

if TYPE_CHECKING:
    from pandas import DataFrame  # type: ignore[import-untyped]

# Each of these can hold a missing value.
_DTYPES = {str: "string", bool: "boolean", int: "Int64", float: "Float64"}


class Tables(Mapping[str, "DataFrame"]):
    """DataFrames by name. `tables["calls"]` is also `tables.calls`."""

    def __init__(self, frames: Mapping[str, "DataFrame"]) -> None:
        vars(self).update(frames)

    def __getitem__(self, name: str) -> "DataFrame":
        return vars(self)[name]

    def __iter__(self) -> Iterator[str]:
        return iter(vars(self))

    def __len__(self) -> int:
        return len(vars(self))

    def __getattr__(self, name: str) -> "DataFrame":
        raise AttributeError(f"there is no table {name!r}; there are {', '.join(self)}")

    def __repr__(self) -> str:
        return f"<Tables: {', '.join(self)}>"


show_in_notebooks(Tables)


@checked
def tables(answer: Message | Replan | Differences | Outcome | Iterable[Any]) -> Tables:
    """Any message or other answer as DataFrames. `timetable_tables` says more of a timetable.

    `summary` has its single values, in one row; for a list of answers, in a row for each. Each list in it is
    a table under the field's name. A list within a list has both names, such as `duties_legs`.

    Raises:
        ModuleNotFoundError: If pandas is not installed.
    """
    is_one = is_record(type(answer))
    answers: list[Any] = [answer] if is_one else list(answer)  # type: ignore[arg-type]
    # A batch has an error in the place of each problem that failed.
    errors = [str(each) if isinstance(each, RailweaveError) else None for each in answers]
    records = [None if isinstance(each, RailweaveError) else each for each in answers]
    kinds: set[type] = {type(each) for each in records if each is not None}
    if len(kinds) > 1 or not all(map(is_record, kinds)):
        found = " and ".join(sorted(kind.__name__ for kind in kinds))
        raise TypeError(f"answer: expected a list of answers of one kind, found {found} in it")
    columns = columns_of(kinds.pop()) if kinds else ()
    frames = dict(_frames("summary", columns, records, {}, is_keyed=not is_one))
    if any(errors):
        frames["summary"]["error"] = _series(errors, str)
    return Tables(frames)


def frame_of(kind: type, records: Iterable[object]) -> "DataFrame":
    """A row for each record. With none, it still has its columns."""
    return next(_frames("", columns_of(kind), list(records), {}))[1]


def _frames(
    name: str,
    columns: Sequence[FieldColumn],
    records: Sequence[Any],
    keys: dict[str, Any],
    is_keyed: bool = True,
) -> Iterator[tuple[str, "DataFrame"]]:
    """The records' own table, and then those of their lists. `keys` say whose entry each record is."""
    own = {}
    for column in (each for each in columns if not each.is_table):
        values = [None if record is None else column.read(record) for record in records]
        own[column.name] = _cells(values, column)
    yield name, _pandas().DataFrame(keys | own, index=range(len(records)))
    if is_keyed:
        keys = keys | {f"{name}_row": _series(range(len(records)), int)}
        # A message's first field is its name, such as a path's train.
        if columns and (first := columns[0].name) in own:
            keys[f"{name}_{first}"] = own[first]
    for column in (each for each in columns if each.is_table):
        lists = [() if record is None else column.read(record) or () for record in records]
        rows = [row for row, entries in enumerate(lists) for _ in entries]
        yield from _frames(
            f"{name}_{column.name}".removeprefix("summary_"),
            columns_of(column.kind),
            [entry for entries in lists for entry in entries],
            {key: cells.take(rows).reset_index(drop=True) for key, cells in keys.items()},
        )


def _cells(values: Sequence[Any], column: FieldColumn) -> Any:
    pandas = _pandas()
    if column.is_list:
        entry = (lambda seconds: pandas.Timedelta(seconds=seconds)) if column.is_seconds else lambda own: own
        return _series((None if entries is None else tuple(map(entry, entries)) for entries in values), tuple)
    if column.is_seconds:
        return pandas.to_timedelta(pandas.Series(values, dtype=float), unit="s").astype("timedelta64[us]")
    # Protobuf has no other way to leave text out.
    return _series((value or None for value in values) if column.kind is str else values, column.kind)


def _series(values: Iterable[Any], kind: type) -> Any:
    return _pandas().Series(list(values), dtype=_DTYPES.get(kind, object))


def _pandas() -> Any:
    try:
        import pandas
    except ModuleNotFoundError as error:
        advice = f"tables need the module {error.name}: pip install 'railweave[notebook]'"
        raise ModuleNotFoundError(advice, name=error.name) from None
    return pandas
