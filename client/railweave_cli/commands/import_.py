"""railweave import"""

import datetime
from typing import Any

import click

from railweave import write_json, write_problem
from railweave.formats.gtfs import MODES, Defaults, Selection, import_feed
from railweave.formats.gtfs import Imported as ImportedFeed
from railweave.formats.gtfs.defaults import USUAL_CROSSING_HEADWAY_S, USUAL_HEADWAY_S, USUAL_TRACK_HEADWAY_S
from railweave.formats.gtfs.routes import check_route_type
from railweave.formats.netzgrafik import Imported as ImportedDrawing
from railweave.formats.netzgrafik import Options, import_drawing
from railweave.wording import counted
from railweave_cli import terminal, values
from railweave_cli.command import Command, CommandGroup
from railweave_cli.file_types import DERIVED_PROBLEM, RESULT
from railweave_cli.flags import Flags, duration_flag, file_argument, force_flag, repeated_flag
from railweave_cli.outputs import write_all
from railweave_cli.views.verdict import problem_size

_USUAL = Defaults()
_MOST_TRACKS = 20
_LONGEST_STEP_S = 3600
_MOST_RECOVERY = 0.5


# No service sees these values, so their limits are held here.
def _step(text: str) -> int:
    if not 0 < (seconds := values.duration(text)) <= _LONGEST_STEP_S:
        raise click.BadParameter(f"{text!r} must be from 1s to 1h.")
    return seconds


def _amount(text: str) -> float:
    if (value := values.number(text)) < 0:
        raise click.BadParameter(f"{text!r} must be 0 or more.")
    return value


def _recovery(text: str) -> float:
    if not 0 <= (value := values.percent(text)) <= _MOST_RECOVERY:
        raise click.BadParameter(f"{text!r} must be from 0 to {_MOST_RECOVERY:.0%}.")
    return value


def _route_types(text: str) -> frozenset[int]:
    types: set[int] = set()
    for word in map(str.strip, text.lower().split(",")):
        if word not in MODES and not word.isdecimal():
            raise click.BadParameter(f"{word!r} is neither a number nor one of {', '.join(MODES)}.")
        try:
            types |= MODES.get(word) or {check_route_type(int(word))}
        except ValueError as error:
            raise click.BadParameter(f"{error}.") from None
    return frozenset(types)


def _headway_flag(flag: str, meaning: str, usual_s: int) -> Flags:
    return duration_flag(flag, f"{meaning} Default: {usual_s}s, or less where the feed shows it.")


@click.command(cls=Command)
@file_argument("FEED")
@click.option("--date", "day", metavar="YYYY-MM-DD", type=values.day, required=True, help="The service day.")
@click.option("--week", is_flag=True, help="Take the seven days from that one, and give each train its days.")
@repeated_flag(
    "--route-type",
    "route_types",
    metavar="MODE",
    type=_route_types,
    help=f"A route_type's number, or {', '.join(MODES)}.",
    default="rail",
)
@repeated_flag("--route", "routes", metavar="ROUTE", help="Only this id or name.")
@repeated_flag("--agency", "agencies", metavar="AGENCY", help="Only this id or name.")
@_headway_flag("--headway", "Between following trains.", USUAL_HEADWAY_S)
@_headway_flag("--track-headway", "Between trains on a station's track.", USUAL_TRACK_HEADWAY_S)
@_headway_flag("--crossing-headway", "Between opposing trains on single track.", USUAL_CROSSING_HEADWAY_S)
@click.option("--single-track", is_flag=True, help="Sections where no opposing trains meet are single track.")
@click.option(
    "--tracks",
    metavar="N",
    type=click.IntRange(1, _MOST_TRACKS),
    help="The fewest tracks of a station toward each neighbour; 2 allows overtaking everywhere. Default: 1.",
)
@duration_flag("--max-early", f"How early a train may depart. Default: {_USUAL.max_early_s}s.")
@duration_flag("--max-delay", f"How late a train may be. Default: {_USUAL.max_delay_s // 60}min.")
@click.option(
    "--recovery",
    metavar="PERCENT",
    type=_recovery,
    help=f"How much of its running time a train can make up. Default: {_USUAL.recovery:.0%}.",
)
@click.option(
    "--cancel-penalty",
    metavar="COST",
    type=_amount,
    help=f"The price of leaving a train out. Default: {_USUAL.cancel_penalty}.",
)
@click.option("--must-run", is_flag=True, help="No train may be cancelled.")
@click.option(
    "--time-step",
    "time_step_s",
    metavar="DURATION",
    type=_step,
    help="Round times to this. Default: the longest step that rounds nothing, up to 1min.",
)
@click.option(
    "--merge-radius",
    "merge_radius_m",
    metavar="METRES",
    type=_amount,
    help=f"Stops of one name are one station within this; 0: never. Default: {_USUAL.merge_radius_m}.",
)
@click.option(
    "--out",
    metavar="PROBLEM",
    type=DERIVED_PROBLEM,
    required=True,
    help="Write the problem, as .json, .yaml, .xlsx, or FOLDER/ for CSV files.",
)
@click.option("--out-timetable", metavar="FILE.json", type=RESULT, help="Write the published timetable.")
@force_flag
def gtfs(
    feed_file: str,
    day: datetime.date,
    week: bool,
    route_types: tuple[frozenset[int], ...],
    routes: tuple[str, ...],
    agencies: tuple[str, ...],
    must_run: bool,
    out: str,
    out_timetable: str | None,
    **flags: Any,
) -> None:
    """Make a problem of a day or a week of a GTFS feed.

    FEED is a zip archive or a folder. The published times become the preferred ones. A feed has no headways
    or tracks, so the flags stand in for them, and every assumption is listed.
    """
    defaults = _defaults(flags, must_run=must_run)
    selection = Selection(
        route_types=frozenset().union(*route_types) or MODES["rail"], routes=routes, agencies=agencies
    )
    with terminal.waiting(f"Importing {feed_file}"):
        imported = import_feed(feed_file, day, week=week, selection=selection, defaults=defaults)
    _deliver(imported, problem_size(imported.problem), out, out_timetable)


def _defaults(flags: dict[str, Any], *, must_run: bool) -> Defaults:
    given = _given(flags)
    if must_run and "cancel_penalty" in given:
        raise click.UsageError("Give --must-run or --cancel-penalty, not both.")
    if "crossing_headway_s" in given and not given["single_track"]:
        raise click.UsageError("--crossing-headway needs --single-track.")
    if must_run:
        given["cancel_penalty"] = None
    return Defaults(**given)


@click.command(cls=Command)
@file_argument("DRAWING")
@duration_flag("--leeway", "How far each time that is not locked may move, either way. Default: 0.")
@repeated_flag(
    "--time-category", "time_categories", metavar="NAME", help="Only these trainruns, such as 7/24."
)
@duration_flag("--headway", "Between following trains. Default: that of the leader's category.")
@click.option("--double-track", is_flag=True, help="Add no parallel lines where trains are drawn too close.")
@repeated_flag(
    "--single-track-between",
    "single_track",
    metavar="NODE NODE",
    nargs=2,
    help="Two neighbours' short names.",
)
@duration_flag(
    "--crossing-headway",
    f"Between opposing trains on single track. Default: {Options().crossing_headway_s}s.",
)
@click.option(
    "--out", metavar="PROBLEM", type=DERIVED_PROBLEM, required=True, help="Write the problem, in any format."
)
@click.option("--out-timetable", metavar="FILE.json", type=RESULT, help="Write the drawn timetable.")
@force_flag
def netzgrafik(drawing_file: str, out: str, out_timetable: str | None, **flags: Any) -> None:
    """Make a repeating problem of a Netzgrafik.

    DRAWING is the JSON that Netzgrafik-Editor exports. Each trainrun becomes a line, with its times as they
    are drawn. A drawing has no tracks, so the flags stand in for them, and every assumption is listed.
    """
    given = _given(flags)
    if "crossing_headway_s" in given and not given["single_track"]:
        raise click.UsageError("--crossing-headway needs --single-track-between.")
    imported = import_drawing(drawing_file, Options(**given))
    sizes = (
        counted(len(getattr(imported.problem, f"{noun}s")), noun) for noun in ("line", "station", "section")
    )
    _deliver(imported, ", ".join(sizes), out, out_timetable)


def _given(flags: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}


def _deliver(
    imported: ImportedFeed | ImportedDrawing, size: str, out: str, out_timetable: str | None
) -> None:
    assumed = [terminal.plain(f"  - {assumption}") for assumption in imported.assumptions]
    terminal.show([terminal.plain(f"Imported {size}.", "bold"), terminal.plain("Assumptions:"), *assumed])
    for warning in imported.warnings:
        terminal.warn(warning)
    write_all(
        (out, lambda path: write_problem(imported.problem, path)),
        (out_timetable, lambda path: write_json(imported.timetable(), path)),
    )


@click.group("import", cls=CommandGroup, commands=[gtfs, netzgrafik])
def import_() -> None:
    """Make a problem from a GTFS feed or a Netzgrafik."""
