"""railweave import gtfs"""

import datetime
from collections.abc import Callable
from typing import Any

import click

from railweave._words import counted
from railweave.cli import terminal
from railweave.cli.commands.export import flags
from railweave.cli.flags import FILE, duration
from railweave.formats import write_json, write_problem
from railweave.formats.files import ensure_writable
from railweave.formats.gtfs import MODES, Defaults, Selection, import_feed
from railweave.formats.gtfs.defaults import USUAL_CROSSING_HEADWAY_S, USUAL_HEADWAY_S, USUAL_TRACK_HEADWAY_S
from railweave.formats.kinds import Kind, kind_to_write

_USUAL = Defaults()
_MOST_TRACKS = 20

_Option = Callable[[Callable[..., None]], Callable[..., None]]


def _duration(name: str, meaning: str, default: str) -> _Option:
    field = f"{name.replace('-', '_')}_s"
    text = f"{meaning} Default: {default}."
    return click.option(f"--{name}", field, metavar="DURATION", type=duration, help=text)


def _headway(name: str, meaning: str, usual_s: int) -> _Option:
    return _duration(name, meaning, f"{usual_s}s, or less where the feed shows it")


@click.command("gtfs")
@click.argument("feed", type=FILE)
@click.option("--date", "day", metavar="YYYY-MM-DD", type=flags.day, required=True, help="The service day.")
@click.option(
    "--out",
    metavar="PROBLEM",
    type=FILE,
    required=True,
    help="A .json, .yaml or .xlsx file, or a folder.",
)
@click.option(
    "--out-timetable", "timetable", metavar="FILE.json", type=FILE, help="Also write the published timetable."
)
@click.option(
    "--route-type",
    "route_types",
    metavar="TYPE",
    type=flags.route_types,
    multiple=True,
    help=f"A route_type's number, or {', '.join(MODES)}. Repeatable. Default: rail.",
)
@click.option("--route", "routes", metavar="ROUTE", multiple=True, help="Only this id or name. Repeatable.")
@click.option(
    "--agency", "agencies", metavar="AGENCY", multiple=True, help="Only this id or name. Repeatable."
)
@_headway("headway", "Between following trains.", USUAL_HEADWAY_S)
@_headway("track-headway", "Between trains on a station's track.", USUAL_TRACK_HEADWAY_S)
@_headway("crossing-headway", "Between opposing trains on single track.", USUAL_CROSSING_HEADWAY_S)
@click.option("--single-track", is_flag=True, help="Sections where no opposing trains meet are single track.")
@click.option(
    "--tracks",
    metavar="N",
    type=click.IntRange(1, _MOST_TRACKS),
    help="The fewest tracks of a station toward each neighbour; 2 allows overtaking everywhere. Default: 1.",
)
@_duration("max-early", "How early a train may depart.", f"{_USUAL.max_early_s}s")
@_duration("max-delay", "How late a train may be.", f"{_USUAL.max_delay_s // 60}min")
@click.option(
    "--recovery",
    metavar="SHARE",
    type=flags.share,
    help=f"How much of its running time a train can make up. Default: {_USUAL.recovery:.0%}.",
)
@click.option(
    "--cancel-penalty",
    metavar="COST",
    type=flags.amount,
    help=f"The price of leaving a train out. Default: {_USUAL.cancel_penalty}.",
)
@click.option("--must-run", is_flag=True, help="No train may be cancelled.")
@click.option(
    "--time-step",
    "time_step_s",
    metavar="DURATION",
    type=flags.step,
    help="Round times to this. Default: the longest step that rounds nothing, up to 1min.",
)
@click.option(
    "--merge-radius",
    "merge_radius_m",
    metavar="METRES",
    type=flags.amount,
    help=f"Stops of one name are one station within this; 0: never. Default: {_USUAL.merge_radius_m}.",
)
def import_gtfs(
    feed: str,
    day: datetime.date,
    out: str,
    timetable: str | None,
    route_types: tuple[frozenset[int], ...],
    routes: tuple[str, ...],
    agencies: tuple[str, ...],
    must_run: bool,
    **values: Any,
) -> None:
    """Make a problem of one day of a GTFS feed.

    FEED is a zip archive or a folder. The published times become the preferred ones. A feed has no headways
    or tracks, so the flags stand in for them, and every assumption is listed.
    Durations have a unit: 90s, 3min.
    """
    defaults = _defaults(values, must_run=must_run)
    selection = Selection(
        route_types=frozenset().union(*route_types) or MODES["rail"], routes=routes, agencies=agencies
    )
    _check_targets(feed, out, timetable)
    with terminal.waiting(f"Importing {feed}"):
        imported = import_feed(feed, day, selection=selection, defaults=defaults)
        write_problem(imported.problem, out)
        if timetable:
            write_json(imported.timetable(), timetable)
    for warning in imported.warnings:
        terminal.warn(warning)
    problem = imported.problem
    counts = {
        "train": len(problem.trains),
        "station": len(problem.stations),
        "section": len(problem.sections),
    }
    summary = f"Wrote {out}: {', '.join(counted(count, noun) for noun, count in counts.items())}."
    assumed = (terminal.plain(f"  - {assumption}") for assumption in imported.assumptions)
    terminal.show([terminal.plain(summary, "bold"), terminal.plain("Assumptions:"), *assumed])


def _defaults(values: dict[str, Any], *, must_run: bool) -> Defaults:
    given = {name: value for name, value in values.items() if value is not None}
    if must_run and "cancel_penalty" in given:
        raise click.UsageError("Give --must-run or --cancel-penalty, not both.")
    if "crossing_headway_s" in given and not given["single_track"]:
        raise click.UsageError("--crossing-headway needs --single-track.")
    if must_run:
        given["cancel_penalty"] = None
    return Defaults(**given)


def _check_targets(feed: str, out: str, timetable: str | None) -> None:
    flags.check_apart(out, [feed, timetable])
    if kind_to_write(out) is not Kind.TABLES:
        ensure_writable(out)
    if timetable:
        flags.check_apart(timetable, [feed])
        ensure_writable(timetable)
