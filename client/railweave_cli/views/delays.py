"""What a simulation found."""

from collections.abc import Collection, Iterator, Sequence

from rich.text import Text

from railweave.formats.times import duration_text
from railweave.v1.problem_pb2 import Problem
from railweave.v1.simulate_pb2 import SimulateResponse
from railweave.wording import percent, station_names
from railweave.wording.delays import (
    assumptions,
    cause_text,
    change_text,
    figure_rows,
    improvement_text,
    minutes,
    working_name,
)
from railweave_cli.terminal import plain
from railweave_cli.views.layout import clock_for, heading, remark, rest, table

_MOST_ROWS = 8


def delay_lines(problem: Problem, answer: SimulateResponse, *, full: bool) -> Iterator[Text]:
    names = station_names(problem)
    is_drawn, clock = bool(answer.disturbances), clock_for(pair.time_s for pair in answer.pairs)

    def listing(
        title: str, header: Sequence[str], rows: Sequence[Sequence[str]], right: Collection[int]
    ) -> Iterator[Text]:
        if rows:
            most = None if full else _MOST_ROWS
            yield from heading(title)
            yield from table(header, rows[:most], right)
            yield from rest(len(rows), most)

    late = sorted((t for t in answer.trains if any(t.arrival_delays_s)), key=lambda t: -t.arrival_delay_s)
    yield from listing(
        "The latest trains" + ", on average" * is_drawn,
        ("Train", "Ends late by", "Knock-on", "Passes on", "Within 5 min"),
        [
            (
                working_name(each),
                *map(minutes, (each.arrival_delay_s, each.knock_on_s, each.passed_on_s)),
                percent(each.within_5_min) * is_drawn,
            )
            for each in late
        ],
        range(1, 5),
    )
    knock_on = "Knock-on" + " a day" * is_drawn
    yield from listing(
        "Where delay is passed on",
        ("Station", "Cause", knock_on),
        [(names[each.station], cause_text(each.cause), minutes(each.knock_on_s)) for each in answer.places],
        [2],
    )
    yield from listing(
        "Who passes it on",
        ("Train", "Holds up", knock_on, "Most at", "Time", "Cause", "To spare"),
        [
            (
                each.leader,
                each.follower,
                minutes(each.knock_on_s),
                names[each.station],
                clock(each.time_s),
                cause_text(each.cause),
                duration_text(each.spare_s),
            )
            for each in answer.pairs
        ],
        [2, 6],
    )
    yield from listing(
        "Missed connections",
        ("Station", "From", "To", "Of", "To spare", "Missed"),
        [
            (
                names[each.station],
                each.from_train,
                each.to_train,
                change_text(each),
                duration_text(each.spare_s),
                percent(each.missed) * is_drawn,
            )
            for each in answer.missed_changes
        ],
        [4, 5],
    )
    yield from heading("Punctuality")
    is_improved = answer.HasField("improvement")
    header = ("", "Before", "After" * is_improved, "95% interval") if is_improved or is_drawn else ()
    yield from table(header, list(figure_rows(answer)), right=(1, 2, 3))
    yield remark(assumptions(answer, names.__getitem__))
    if is_improved:
        yield Text()
        yield plain(improvement_text(answer), "bold")
