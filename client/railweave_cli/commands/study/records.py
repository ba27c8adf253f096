"""A flat record for each variation: a line of JSON, or a row of CSV."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, fields
from typing import Any

from railweave.formats.spelling import short_words
from railweave.formats.tables.pages import csv_bytes
from railweave.studies import Figures, Outcome
from railweave.v1.solve_pb2 import StopReason
from railweave.v1.timetable_pb2 import ObjectiveParts
from railweave.wording import printable

Record = dict[str, Any]

PARTS = [field.name for field in ObjectiveParts.DESCRIPTOR.fields]
_REASONS = 5
_KEYS = (
    *("number", "name", "axes", "status", "objective", "change", "bound", "gap"),
    *(f"objective_{part}" for part in PARTS),
    *(field.name for field in fields(Figures)),
    *("stop_reason", "elapsed_s", "conflict", "error", "notes"),
)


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
