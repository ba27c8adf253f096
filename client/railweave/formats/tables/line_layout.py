"""The sheets of a problem's lines."""

from dataclasses import replace
from functools import partial

from railweave.formats.tables.columns import Column
from railweave.formats.tables.list_tables import OWNER, ListTable, column_of
from railweave.formats.tables.train_layout import CALLS, ROUTE, SHORTHAND, STOP_BETWEEN
from railweave.v1.problem_pb2 import Frequency, Line, LineException

_table = partial(ListTable, has_everyday_name=True)
_of_line = partial(column_of, Line)
_of_frequency = partial(column_of, Frequency)
_of_exception = partial(column_of, LineException)
_DIRECTION = "Out or back. Blank: both."
_FROM_SLOT = "Times count from the train's slot: 0:05 is five past."


def _turnaround(name: str, where: str) -> list[Column]:
    heading = name.replace("_", " ")
    helps = {
        "min": f"The least time for a set to turn {where}. Blank: sets are not planned there.",
        "max": "The longest. Blank: no limit.",
        "usual": "The time allowed for in choosing which train it forms. Blank: the least.",
    }
    return [_of_line(f"{kind} {heading}", f"{name}.{kind}_wait_s", help) for kind, help in helps.items()]


# Lines have routes and calls in the same columns as trains.
_CALL = CALLS.columns[1:]
_SHORTHAND = (
    replace(ROUTE, help="Its stops in order, with commas. Blank: its rows in Line calls."),
    *(replace(each, help=f"{each.help} {_FROM_SLOT}") for each in SHORTHAND[1:-1]),
    STOP_BETWEEN,
)

LINES = _table(
    "Train lines",
    "Trains that run again and again along one route. Give each a route here, or rows in Line calls.",
    (
        _of_line("line", "id", "Its name, such as RE1.", also=("line id",), required=True),
        _of_line("type", "type", "As in Train types.", also=("train type",), refers_to="train_types"),
        *_SHORTHAND,
        _of_line("every", "every_s", "From one train's slot to the next, such as 1 h.", required=True),
        _of_line("first", "first_s", "The first slot, such as 6:00."),
        _of_line("last", "last_s", "The last slot. Blank: the line fills the period."),
        _of_line("back", "back", "Yes: it runs back too."),
        _of_line("back first", "back_first_s", "The return's first slot. Blank: as outward."),
        _of_line("back last", "back_last_s", "The return's last slot. Blank: as outward."),
        *(
            _of_line(f"{limit} back departure", f"back_departure.{limit}_s", f"Of the return. {_FROM_SLOT}")
            for limit in ("earliest", "preferred", "latest")
        ),
        _of_line("symmetry", "symmetry_s", "The return mirrors the outward times about this, such as 0:00."),
        _of_line("number", "number", "The first train's. Blank: ids such as RE1-0600."),
        _of_line("back number", "back_number", "The first return train's. Blank: one more."),
        _of_line("number step", "number_step", "From one train's number to the next. Blank: 2."),
        *_turnaround("turnaround", "at the far end"),
        *_turnaround("back_turnaround", "where the return ends"),
        _of_line("tolerance", "tolerance_s", "How far the minutes of its trains may differ."),
        _of_line("leeway", "leeway_s", "How far its trains may be outside their times."),
        _of_line("days", "days", "Such as Mon-Fri. Blank: every day."),
        _of_line("importance", "importance", "Multiplies travel time and deviation. Blank: 1."),
        _of_line("cancel penalty", "cancel_penalty", "The price of leaving a train out. Blank: all run."),
        _of_line("formation", "formation", "The formation that they must have. Blank: any."),
        _of_line("length (m)", "length_m", "They stop only on tracks that are as long."),
    ),
    "lines",
    shorthand=_SHORTHAND,
)
_LINE = replace(
    LINES.columns[0], key=f"{OWNER}id", help="As in Train lines.", inherits=True, refers_to="lines"
)

_FREQUENCIES = _table(
    "Line frequencies",
    "How often a line runs in a part of the day. A later row replaces the earlier while it lasts.",
    (
        _LINE,
        _of_frequency("every", "every_s", "Such as 30 min. 0: no trains."),
        _of_frequency("first", "first_s", "Its first slot."),
        _of_frequency("last", "last_s", "Its last slot."),
        _of_frequency("direction", "direction", _DIRECTION),
        _of_frequency("days", "days", "Such as Mon-Fri. Blank: the line's."),
        _of_frequency("tolerance", "tolerance_s", "How far extra trains may be off the line's minutes."),
    ),
    "frequencies",
    LINES,
)

_SLOT = _of_exception("slot", "slot_s", "The train's slot, such as 22:00.", required=True)
_WAY = _of_exception("direction", "direction", _DIRECTION)
_EXCEPTIONS = _table(
    "Line exceptions",
    "Single trains of a line that are added, dropped or changed.",
    (
        _LINE,
        _SLOT,
        _WAY,
        _of_exception("add", "add", "Yes: one more train."),
        _of_exception("drop", "drop", "Yes: it does not run."),
        _of_exception("train", "id", "Its own number or name."),
        _of_exception("from", "from_station", "It starts here.", refers_to="stations"),
        _of_exception("to", "to_station", "It ends here.", refers_to="stations"),
        _of_exception("type", "type", "Its own type.", refers_to="train_types"),
        _of_exception("formation", "formation", "Its own formation."),
        _of_exception("days", "days", "Its own days."),
        _of_exception("cancel penalty", "cancel_penalty", "Its own price of being left out."),
    ),
    "exceptions",
    LINES,
)
_EXCEPTION = (
    replace(_LINE, key=f"{OWNER}{OWNER}id"),
    *(replace(each, key=OWNER + each.key, help="As in Line exceptions.") for each in (_SLOT, _WAY)),
)
EXCEPTION_CALLS = _table(
    "Line exception calls", "A single train's own route.", (*_EXCEPTION, *_CALL), "calls", _EXCEPTIONS
)

LINE_CALLS = _table(
    "Line calls", f"Each line's stations, as in Calls. {_FROM_SLOT}", (_LINE, *_CALL), "calls", LINES
)
_BACK_CALLS = _table(
    "Line back calls", "A return that is not the reverse.", (_LINE, *_CALL), "back_calls", LINES
)

LINE_TABLES = (LINES, LINE_CALLS, _BACK_CALLS, _FREQUENCIES, _EXCEPTIONS, EXCEPTION_CALLS)
