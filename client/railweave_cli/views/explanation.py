"""Why there is no timetable and what would help, or why something is left out."""

from collections.abc import Iterator, Sequence

from rich.text import Text

from railweave.formats.places import Origin, describe_fields
from railweave.v1.solve_pb2 import SOLVE_STATUS_INFEASIBLE, Result
from railweave.wording import counted
from railweave_cli.terminal import plain
from railweave_cli.views.layout import heading, remark, rest, table

_MOST_ENTRIES = 20


def infeasibility_lines(
    result: Result, origin: Origin | None, *, full: bool, offer_relaxed: bool
) -> Iterator[Text]:
    if result.HasField("conflict"):
        conflict = result.conflict
        yield from heading(f"Why: {counted(len(conflict.requirements), 'requirement')} that cannot be kept")
        yield from _entries([(each.message, each.fields) for each in conflict.requirements], origin, full)
        if not conflict.minimal:
            yield remark("Time ran out before each was shown to matter; a longer limit may drop some.")
        yield Text()
        yield plain(conflict.message)
    if result.HasField("relaxation"):
        changes = result.relaxation.changes
        yield from heading(f"What would help: {counted(len(changes), 'change')}, verified by solving")
        yield from _entries([(each.message, [each.field]) for each in changes], origin, full)
        if offer_relaxed:
            yield remark("--write-relaxed FILE writes the problem with these changes.")
    if result.HasField("infrastructure_relaxation"):
        changes = result.infrastructure_relaxation.changes
        title = "What would help instead" if result.HasField("relaxation") else "What would help"
        yield from heading(f"{title}: {counted(len(changes), 'change')} to the railway, verified by solving")
        yield from _entries([(each.message, [each.field]) for each in changes], origin, full)
        if offer_relaxed:
            yield remark("--write-relaxed FILE --relax-infrastructure writes the problem with these changes.")
    if result.status == SOLVE_STATUS_INFEASIBLE and not result.HasField("conflict"):
        yield remark("No short reason was found in time. A longer --time-limit may find one.")


def omission_lines(result: Result, *, full: bool) -> Iterator[Text]:
    if result.omissions:
        yield from heading("What is left out, and why")
        shown = result.omissions[: None if full else _MOST_ENTRIES]
        rows = [
            (plain(o.train or o.demand, "bold"), f"{o.amount:,}" * bool(o.amount), o.message) for o in shown
        ]
        yield from table((), rows, right=(1,))
        yield from rest(len(result.omissions), len(shown))


def _entries(
    entries: Sequence[tuple[str, Sequence[str]]], origin: Origin | None, full: bool
) -> Iterator[Text]:
    most = None if full else _MOST_ENTRIES
    for message, fields in entries[:most]:
        yield plain(f"  {message}")
        yield remark(f"    {describe_fields(fields, origin)}")
    yield from rest(len(entries), most)
