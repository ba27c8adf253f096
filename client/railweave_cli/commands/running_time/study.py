"""railweave running-time study"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import Unpack

import click
from rich.text import Text

from railweave import to_json
from railweave._methods.running_time import StudyKeywords
from railweave.formats.tables.page_writing import csv_bytes
from railweave.formats.times import stopwatch_text
from railweave.running_time import StudyCase, StudyEfficiencyResponse
from railweave.running_time.files import PAPER_FILES
from railweave.wording import counted, printable
from railweave_cli import terminal
from railweave_cli.command import Command
from railweave_cli.commands.running_time.inputs import (
    CaseReader,
    freight_flag,
    mass_model_flag,
    reader_flags,
    seats_flag,
    speed,
)
from railweave_cli.file_types import INPUT
from railweave_cli.flags import csv_flag, json_flag, plot_flag
from railweave_cli.outputs import draw, write_content
from railweave_cli.session import Session, session_flags
from railweave_cli.values import percent, several, whole
from railweave_cli.views.layout import heading, remark, table

_MEASURES = (("Hours", "hours_per_10k_passenger_km", ".3f"), ("kWh", "kwh_per_10k_passenger_km", ",.0f"))
_ASSUMED = "The paper prints no forces and no gradients: those of its trains and routes are our assumptions."


@click.command(cls=Command)
@click.argument("train_file", metavar="[TRAIN", type=INPUT, required=False)
@click.argument("line_file", metavar="LINE]", type=INPUT, required=False)
@reader_flags
@click.option("--sets", metavar="N,...", type=several(whole), help="Couple this many sets. Default: 1,2.")
@seats_flag
@freight_flag
@mass_model_flag
@click.option(
    "--target-speeds",
    "target_speeds_kmh",
    metavar="KM/H,...",
    type=several(speed),
    help="Run no faster than these. Default: 40% to 100% of the top speed.",
)
@click.option(
    "--utilisations",
    metavar="PERCENT,...",
    type=several(percent),
    help="The shares of seats taken. Default: 20% to 100%.",
)
@csv_flag("Write a row for each case.", "study", "sets")
@plot_flag("the curves")
@json_flag("each StudyEfficiencyResponse")
@session_flags
def study(
    train_file: str | None,
    line_file: str | None,
    reader: CaseReader,
    seats: int | None,
    freight_t: float | None,
    csv_file: str | None,
    plot: str | None,
    as_json: bool,
    session: Session,
    **keywords: Unpack[StudyKeywords],
) -> None:
    """Compare hours and energy per passenger-km.

    They are given over target speed, seat utilisation and formation, after Feng, Jie, Liu and Xu. With no
    files, it studies both of the paper's trains.
    """
    if train_file is not None and line_file is None:
        raise click.UsageError("Give both TRAIN and LINE, or neither for the paper's trains.")
    studies, changes = [], {"seats": seats, "freight_t": freight_t}
    with session:
        for train, line in PAPER_FILES if train_file is None else [(train_file, line_file)]:
            case = reader.read(session, str(train), str(line), changes)
            studies.append((case.title, session.client.study_efficiency(case.stock, case.line, **keywords)))
    if as_json:
        terminal.write_line("\n".join(to_json(answer) for _, answer in studies))
    else:
        terminal.show([line for each in studies for line in _lines(*each)][1:])
    if train_file is None:
        terminal.note(_ASSUMED, "dim")
    if csv_file:
        write_content(csv_file, _cases_csv(studies))
    if plot:
        from railweave.running_time.plots import render_study

        draw(plot, lambda kind: render_study(studies, kind))


def _lines(title: str, study: StudyEfficiencyResponse) -> Iterator[Text]:
    for unit, measure, form in _MEASURES:
        yield from heading(f"{title}: {unit} per 10,000 passenger-km, by utilisation")
        yield from _grid(study.cases, measure, form)
    yield from heading(f"{title}: the paper's findings")
    for claim in study.claims:
        verdict = (
            terminal.plain("holds", "green") if claim.holds else terminal.plain("does not hold", "yellow")
        )
        yield Text.assemble("  ", terminal.plain(claim.statement), " It ", verdict, ".")
        yield remark(f"  {claim.evidence}")


def _grid(cases: Sequence[StudyCase], measure: str, form: str) -> Iterator[Text]:
    groups = [list(group) for _, group in groupby(cases, attrgetter("sets", "target_speed_kmh"))]
    rows = [
        (
            counted(group[0].sets, "set"),
            f"{group[0].target_speed_kmh:.4g}",
            *(format(getattr(case, measure), form) for case in group),
            stopwatch_text(group[-1].running_time_s),
        )
        for group in groups
    ]
    shares = [f"{100 * case.utilisation:.4g}%" for case in groups[0]]
    header = ("Formation", "km/h", *shares, f"Time at {shares[-1]}")
    return table(header, rows, range(1, len(header)))


def _cases_csv(studies: Sequence[tuple[str, StudyEfficiencyResponse]]) -> bytes:
    names = [field.name for field in StudyCase.DESCRIPTOR.fields]
    rows = (
        [printable(title), *(round(getattr(case, name), 6) for name in names)]
        for title, study in studies
        for case in study.cases
    )
    return csv_bytes(["study", *names], rows)
