"""What a new timetable does differently."""

from collections.abc import Iterator, Mapping, Sequence

from rich.text import Text

from railweave.formats.times import clock_text
from railweave.replanning.differences import Differences, TrainChange, shift_text
from railweave.replanning.matching import are_alike, matched_calls
from railweave.v1.problem_pb2 import Problem
from railweave.v1.timetable_pb2 import TimedCall
from railweave.wording import counted, station_names
from railweave_cli.terminal import plain
from railweave_cli.views.layout import Cell, heading, remark, table

_MOST_ROWS = 60


def difference_lines(problem: Problem, differences: Differences, *, full: bool) -> Iterator[Text]:
    names = station_names(problem)
    most = None if full else _MOST_ROWS
    if trains := differences.trains:
        yield from heading(f"What changed: {counted(len(trains), 'train')}")
        header = "Train", "", "Dep.", "To", "Arr.", "Arrives", "At most", "First at"
        yield from table(header, [_train(change, names) for change in trains[:most]], right=(5, 6))
        if told := [row for change in trains[:most] for row in _instructions(change, names)]:
            yield from heading("What to do")
            yield from table((), told)
        if rows := [row for change in trains for row in _calls(change, names)] if full else ():
            yield from heading("Their calls")
            yield from table(("Train", "Station", "Was", "Is", "Track", "Comes by"), rows)
    if loads := differences.loads:
        yield from heading(f"Rides differently: {counted(len(loads), 'demand')}")
        moves = [(c.demand, c.taken_off, c.put_on, f"{c.left_behind:,}" * bool(c.left_behind)) for c in loads]
        yield from table(("Demand", "Off", "On", "Left behind"), moves[:most], right=(3,))
    if not full and (trains or loads):
        cut = f"These are the first {_MOST_ROWS}. " * (max(len(trains), len(loads)) > _MOST_ROWS)
        yield remark(f"{cut}--full shows every call that changed.")
    yield Text()
    yield plain(differences.summary(), "bold")


def _train(change: TrainChange, names: Mapping[str, str]) -> Sequence[Cell]:
    first, last = change.path.calls[0], change.path.calls[-1]
    return (
        plain(change.train, "bold"),
        plain("" if change.kind == "changed" else change.kind, "yellow"),
        plain(clock_text(first.departure_s), "cyan"),
        names.get(last.station, last.station),
        plain(clock_text(last.arrival_s), "cyan"),
        plain(shift_text(change.final_shift_s), "yellow"),
        shift_text(change.largest_shift_s),
        names.get(change.first_changed, change.first_changed),
    )


def _instructions(change: TrainChange, names: Mapping[str, str]) -> Iterator[Sequence[Cell]]:
    for index, instruction in enumerate(change.instructions):
        yield plain("" if index else change.train, "bold"), instruction.text(names)


def _calls(change: TrainChange, names: Mapping[str, str]) -> Iterator[Sequence[Cell]]:
    if change.after is None:
        return
    earlier = matched_calls(change.before, change.after) if change.before else {}
    name = change.train
    for index, after in enumerate(change.after.calls):
        before = change.before.calls[earlier[index]] if change.before and index in earlier else None
        if before is None or not are_alike(before, after):
            line = ", ".join(filter(None, (after.section, "wrong line" * after.wrong_line)))
            was, station = _times(before) if before else "", names.get(after.station, after.station)
            yield plain(name, "bold"), station, was, plain(_times(after), "cyan"), after.track, line
            name = ""


def _times(call: TimedCall) -> str:
    times = "-".join(map(clock_text, dict.fromkeys((call.arrival_s, call.departure_s))))
    return times if call.stops else f"{times} pass"
