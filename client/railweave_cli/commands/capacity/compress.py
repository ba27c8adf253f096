"""railweave capacity compress"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import Unpack

import click
from rich.text import Text

from railweave._methods.capacity import CompressKeywords
from railweave._requests import enum_words
from railweave.capacity import ChainLink, CompressResponse, LineKind, LineSection, Occupancy, Separation
from railweave.capacity.words import PlaceNames, fullest, minutes, period_text
from railweave.formats.spelling import short_words
from railweave.wording import counted, percent
from railweave_cli import terminal, values
from railweave_cli.command import Command
from railweave_cli.commands.capacity.inputs import periods_flag, read_inputs, sections_flag
from railweave_cli.corridor import CorridorFlags, corridors_of, route_flags
from railweave_cli.delivery import Delivery, delivery_flags
from railweave_cli.flags import day_flag, full_flag, problem_argument, result_argument
from railweave_cli.outputs import draw, not_written
from railweave_cli.session import Session, session_flags
from railweave_cli.terminal import plain
from railweave_cli.views.layout import Cell, heading, remark, rest, table

_MOST_ROWS, _MOST_LINKS = 80, 30


@click.command(cls=Command)
@problem_argument
@result_argument
@route_flags
@sections_flag("With a corridor: a parallel section to take.")
@periods_flag("--period", "periods", "When to measure, such as 6:00-9:00.", "each day and hour")
@click.option(
    "--line-kind", type=click.Choice(enum_words(LineKind.DESCRIPTOR)), help="Sets the limits. Default: mixed."
)
@click.option("--peak-limit", metavar="PERCENT", type=values.percent, help="For periods of up to four hours.")
@click.option("--daily-limit", metavar="PERCENT", type=values.percent, help="For longer ones, such as 60%.")
@day_flag("The day to measure, where trains have days.")
@delivery_flags(CompressResponse, "the bottleneck before and after")
@full_flag("every period, and the whole critical chain")
@session_flags
def compress(
    problem_file: str,
    result_file: str,
    route: CorridorFlags,
    sections: tuple[str, ...],
    delivery: Delivery,
    full: bool,
    session: Session,
    **keywords: Unpack[CompressKeywords],
) -> None:
    """Measure a timetable's occupancy, as in UIC 406.

    PROBLEM and RESULT are as for check. The network is divided wherever its traffic or their order changes;
    --from and --to compress one corridor as a whole instead.
    """
    if sections and route.first is None:
        raise click.UsageError("--section needs a corridor: give --from and --to.")
    with session:
        problem, timetable = read_inputs(session, problem_file, result_file)
        if route.first is not None:
            stations = route.corridor(corridors_of(problem, timetable))
            keywords["line_sections"] = [LineSection(stations=stations, sections=sections)]
        answer = session.client.compress(problem, timetable, **keywords)
    every_period = full or bool(keywords.get("periods"))
    delivery.deliver(answer, _lines(answer, PlaceNames(problem), every_period, full), session.sources)
    if answer.violation_count:
        violations = counted(answer.violation_count, "violation")
        terminal.warn(f"the timetable has {violations}; trains that are too close were pushed apart")
    if not answer.occupancies:
        not_written("There is nothing to draw", delivery.plot)
    elif delivery.plot:
        from railweave.capacity.plots import render_compression

        draw(delivery.plot, lambda kind: render_compression(problem, timetable, answer, kind))


def _lines(answer: CompressResponse, names: PlaceNames, every_period: bool, full: bool) -> Iterator[Text]:
    if not answer.occupancies:
        yield plain("No train runs there.")
        return
    shown = list(answer.occupancies) if every_period else fullest(answer.occupancies)
    if is_cut := len(shown) > _MOST_ROWS and not full:
        shown = sorted(shown, key=lambda each: -each.ratio / each.limit)[:_MOST_ROWS]
    yield plain(
        "Occupancy" if every_period else "Occupancy on the fullest day and in the fullest hour", "bold"
    )
    header = "Line section", "Period", "Trains", "Closed", "Occupied", "Share", "Limit", ""
    yield from table(header, [_row(each, names) for each in shown], right=(2, 3, 4, 5, 6))
    if is_cut:
        yield remark(f"These are the {_MOST_ROWS} fullest; --full shows all.")
    if any(each.wrong_line_runs for each in shown):
        yield remark(
            "Double track counts in both directions together, <>, when a train takes the wrong line."
        )
    if any(each.crossing_trains for each in shown):
        yield remark("After the + are the trains that only cross the line, by a conflicting movement.")
    worst = answer.occupancies[answer.bottleneck]
    yield from _chain(worst.critical_chain, names, full)
    yield Text()
    verdict = ("over", "bold red") if worst.exceeds_limit else ("within", "bold green")
    where = plain(f": {names.line(worst)}, {period_text(worst.period)}, at {percent(worst.ratio)}, ")
    yield Text.assemble(("Bottleneck", "bold"), where, verdict, f" its limit of {worst.limit * 100:g}%.")


def _row(occupancy: Occupancy, names: PlaceNames) -> Sequence[Cell]:
    return (
        names.line(occupancy),
        period_text(occupancy.period),
        f"{len(occupancy.paths):,}"
        + f" + {len(occupancy.crossing_trains):,}" * bool(occupancy.crossing_trains),
        minutes(occupancy.closed_s) if occupancy.closed_s else "",
        minutes(occupancy.occupied_s),
        percent(occupancy.ratio),
        f"{occupancy.limit * 100:g}%",
        plain("over", "bold red") if occupancy.exceeds_limit else "",
    )


def _chain(chain: Sequence[ChainLink], names: PlaceNames, full: bool) -> Iterator[Text]:
    """Neighbours that are held apart alike share a row."""
    if not chain:
        return
    yield from heading("Critical chain of the bottleneck")
    rows = []
    cause_of = attrgetter("separation", "station", "gap_s", "only_crosses")
    alike = groupby(enumerate(chain), lambda entry: entry[0] if full else cause_of(entry[1]))
    for _, entries in alike:
        first, *others = (link for _, link in entries)
        trains = (first.train or "closure") + (f" and {len(others):,} more" if others else "")
        trains += ", across the line" * first.only_crosses
        cause = short_words(Separation.DESCRIPTOR).get(first.separation, "").replace("_", " ")
        rows.append((trains, minutes(first.gap_s), cause, names.station(first.station)))
    most = None if full else _MOST_LINKS
    yield from table(("Train", "Next follows in", "Held by", "At"), rows[:most], right=(1,))
    yield from rest(len(rows), most)
