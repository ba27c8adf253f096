"""railweave running-time study"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter

import click
from rich.text import Text

from railweave._words import counted, printable
from railweave.cli import terminal
from railweave.cli.commands.running_time import flags
from railweave.cli.commands.running_time.inputs import (
    Inputs,
    check_outputs,
    input_flags,
)
from railweave.cli.flags import FILE, several, share
from railweave.cli.outputs import deliver
from railweave.cli.views.layout import heading, remark, table
from railweave.formats import to_json
from railweave.formats.kinds import picture_kind
from railweave.formats.tables.pages import csv_bytes
from railweave.formats.times import stopwatch_text
from railweave.running_time import StudyCase, StudyEfficiencyResponse
from railweave.running_time.files import PAPER_FILES

_MEASURES = (("Hours", "hours_per_10k_passenger_km", ".3f"), ("kWh", "kwh_per_10k_passenger_km", ",.0f"))
_ASSUMED = "The paper prints no forces and no gradients: those of its trains and routes are our assumptions."


@click.command()
@click.argument("train_file", metavar="[TRAIN", type=FILE, required=False)
@click.argument("line_file", metavar="LINE]", type=FILE, required=False)
@click.option(
    "--target-speeds",
    metavar="KM/H,...",
    type=several(flags.speed),
    help="Default: 40% to 100% of the top speed.",
)
@click.option("--utilisations", metavar="P%,...", type=several(share), help="Default: 20% to 100%.")
@click.option("--sets", metavar="N,...", type=several(flags.count), help="Coupled sets. Default: 1,2.")
@click.option("--plot", metavar="FILE", type=FILE, help="Draw the curves as .svg, .png or .pdf.")
@click.option("--csv", "csv_file", metavar="FILE.csv", type=FILE, help="Write a row for each case.")
@click.option("--json", "as_json", is_flag=True, help="Print each StudyEfficiencyResponse on one line.")
@input_flags("seats", "freight_t")
def study(
    train_file: str | None,
    line_file: str | None,
    target_speeds: list[float] | None,
    utilisations: list[float] | None,
    sets: list[int] | None,
    plot: str | None,
    csv_file: str | None,
    as_json: bool,
    inputs: Inputs,
) -> None:
    """Compare hours and energy per passenger-km.

    They are given over target speed, seat utilisation and formation, after Feng, Jie, Liu and Xu. With no
    files, it studies both of the paper's trains.
    """
    if train_file is not None and line_file is None:
        raise click.UsageError("Give both TRAIN and LINE, or neither for the paper's trains.")
    check_outputs(plot, csv_file, train_file, line_file)
    studies = []
    with inputs.connection:
        files = PAPER_FILES if train_file is None else [(train_file, line_file)]
        cases = [inputs.load(str(train), str(line)) for train, line in files]
        client = inputs.connection.client()
        for case in cases:
            with case.refusals(
                target_speeds_kmh="--target-speeds", utilisations="--utilisations", sets="--sets"
            ):
                response = client.study_efficiency(
                    case.stock,
                    case.line,
                    mass_model=inputs.mass_model,
                    target_speeds_kmh=target_speeds,
                    utilisations=utilisations,
                    sets=sets,
                )
            studies.append((case.title, response))
    if as_json:
        terminal.write_line("\n".join(to_json(response) for _, response in studies))
    else:
        terminal.show([line for each in studies for line in _lines(*each)][1:])
    if train_file is None:
        terminal.note(_ASSUMED, "dim")
    if csv_file:
        deliver(csv_file, _cases_csv(studies))
    if plot:
        # Matplotlib is slow to load, and `railweave --help` imports this module.
        from railweave.running_time.plots import render_study

        deliver(plot, render_study(studies, picture_kind(plot)))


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
