"""The variations side by side: a flat record for each, as JSON, as CSV or on the terminal."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, fields
from typing import Any

from rich.text import Text

from railweave.formats.spelling import short_words
from railweave.formats.tables.page_writing import csv_bytes
from railweave.studies import Figures, Outcome
from railweave.v1.solve_pb2 import StopReason
from railweave.v1.timetable_pb2 import ObjectiveParts
from railweave.wording import counted, duration, gap, number, printable
from railweave_cli.terminal import plain
from railweave_cli.views.layout import Cell, clock_for, heading, table

Record = dict[str, Any]
PARTS = [field.name for field in ObjectiveParts.DESCRIPTOR.fields]
_REASONS = 5
_KEYS = (
    *("number", "name", "axes", "status", "objective", "change", "bound", "gap"),
    *(f"objective_{part}" for part in PARTS),
    *(field.name for field in fields(Figures)),
    *("stop_reason", "elapsed_s", "conflict", "error", "notes"),
)
_STYLES = {"optimal": "green", "feasible": "green", "valid": "green", "unknown": "yellow", "skipped": "dim"}
_COUNTS = {
    "trains_cancelled": "Cancelled",
    "passengers_unserved": "Passengers left",
    "freight_unserved": "Freight left",
}


def records(outcomes: Sequence[Outcome], notes: Mapping[int, str], valid: Collection[int]) -> list[Record]:
    """`change` is the objective's, from that of the first variation."""
    rows: list[Record] = [_record(outcome) | {"error": notes.get(outcome.number)} for outcome in outcomes]
    for row in rows:
        if row["objective"] is not None and rows[0]["objective"] is not None:
            row["change"] = round(row["objective"] - rows[0]["objective"], 6)
        if row["number"] in valid:
            row["status"] = "valid"
    return rows


def _record(outcome: Outcome) -> Record:
    record: Record = dict.fromkeys(_KEYS)
    record.update(
        number=outcome.number, name=outcome.name, axes=dict(outcome.variation.axes), status=outcome.status
    )
    if (result := outcome.result) is None:
        return record
    record["stop_reason"] = short_words(StopReason.DESCRIPTOR).get(result.stop_reason)
    record["elapsed_s"] = round(result.elapsed_s, 3)
    record["notes"] = " ".join(outcome.notes) or None
    record["bound"] = result.bound if result.HasField("bound") else None
    record["conflict"] = " ".join(each.message for each in result.conflict.requirements[:_REASONS]) or None
    if len(result.conflict.requirements) > _REASONS:
        record["conflict"] += f" And {len(result.conflict.requirements) - _REASONS:,} more."
    if outcome.figures is not None:
        record["objective"] = result.objective
        record["gap"] = max(0.0, 1 - result.bound / result.objective) if result.objective else 0.0
        record |= {f"objective_{part}": getattr(result.objective_parts, part) for part in PARTS}
        record |= asdict(outcome.figures)
    return record


def records_csv(rows: Sequence[Record], axes: Sequence[str]) -> bytes:
    """Each axis gets a column, whose prefix keeps its heading from clashing or acting as a formula."""
    before, after = _KEYS[: _KEYS.index("axes")], _KEYS[_KEYS.index("axes") + 1 :]
    header = [*before, *(f"axis_{printable(axis)}" for axis in axes), *after]
    cells = ([*map(row.get, before), *map(row["axes"].get, axes), *map(row.get, after)] for row in rows)
    return csv_bytes(header, ([_cell(value) for value in row] for row in cells))


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return int(value) if value.is_integer() else float(f"{value:.12g}")
    return printable(value) if isinstance(value, str) else "" if value is None else value


def _minutes(time_s: float) -> str:
    return f"{time_s / 60:,.1f} min"


_MEASURES: dict[str, tuple[str, Callable[[Any], str]]] = {
    "mean_journey_s": ("Journey", _minutes),
    "passenger_changes": ("Changes", number),
    "mean_train_time_s": ("Train time", _minutes),
    "sets": ("Sets", number),
    "empty_running_s": ("Empty", duration),
    "within_3_min": ("Within 3 min", "{:.1%}".format),
    "within_5_min": ("5 min", "{:.1%}".format),
    "peak_occupancy": ("Full at peak", "{:.0%}".format),
    "day_occupancy": ("All day", "{:.0%}".format),
    "freight_carried": ("Freight", number),
}


def comparison_lines(rows: Sequence[Record]) -> Iterator[Text]:
    """A column of counts or parts that are all 0 is left out."""

    def column(key: str, show: Callable[[Any], str] = number) -> list[Cell]:
        return ["" if row[key] is None else show(row[key]) for row in rows]

    def has(key: str) -> bool:
        return any(row[key] for row in rows)

    names = {"#": column("number", str), "Variation": column("name", str)}
    figures: dict[str, list[Cell]] = {
        "Status": [plain(row["status"], _STYLES.get(row["status"], "red")) for row in rows],
        "Objective": column("objective"),
        "Change": column("change", lambda change: "+" * (change > 0) + number(change) if change else ""),
        "Gap": [gap(row["objective"], row["bound"]) if row["status"] == "feasible" else "" for row in rows],
        "Last arrival": column("last_arrival_s", clock_for(row["last_arrival_s"] or 0 for row in rows)),
        "Trains": column("trains_run"),
        **{title: column(key) for key, title in _COUNTS.items() if has(key)},
    }
    yield from _table(names | figures, left=(1, 2))
    measures = {title: column(key, show) for key, (title, show) in _MEASURES.items() if has(key)}
    if measures:
        yield from heading("Measures")
        yield from _table(names | measures, left=(1,))
        yield from _shared(rows, "notes")
    parts = {part: f"objective_{part}" for part in PARTS if has(f"objective_{part}")}
    if len(parts) > 1:
        yield from heading("The objective's parts")
        columns = {part.replace("_", " ").capitalize(): column(key) for part, key in parts.items()}
        yield from _table(names | columns, left=(1,))
    if has("conflict"):
        yield from heading("What cannot hold together")
        yield from _shared(rows, "conflict")
    yield Text()
    yield from _summary(rows)


def _table(columns: dict[str, list[Cell]], left: Sequence[int]) -> Iterator[Text]:
    right = [index for index in range(len(columns)) if index not in left]
    return table(list(columns), list(zip(*columns.values(), strict=True)), right)


def _shared(rows: Sequence[Record], key: str) -> Iterator[Text]:
    """Each text once, with the variations that have it."""
    sharing: dict[str, list[str]] = {}
    for row in rows:
        if row[key]:
            sharing.setdefault(row[key], []).append(str(row["number"]))
    for text, numbers in sharing.items():
        yield plain(f"  In {', '.join(numbers)}: {text}")


def _summary(rows: Sequence[Record]) -> Iterator[Text]:
    tally = Counter(row["status"] for row in rows)
    counts = ", ".join(f"{count:,} {status}" for status, count in tally.items())
    yield plain(f"{counted(len(rows), 'variation')}: {counts}.", "bold")
    if tally["feasible"] and len(rows) > 1:
        yield plain("A change that is smaller than the gaps may come from the search alone.", "dim")
    if tally["unknown"]:
        yield plain("Unknown: no timetable was found within the limit, but one may exist.", "dim")
