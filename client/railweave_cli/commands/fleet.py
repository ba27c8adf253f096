"""railweave fleet"""

from typing import Unpack

import click

from railweave import write_problem
from railweave._methods.timetabling import FleetKeywords
from railweave.fleet.duties import HEADINGS, duties_csv
from railweave.v1.fleet_pb2 import FleetResponse, StationTurnaround
from railweave.v1.problem_pb2 import Problem
from railweave.v1.timetable_pb2 import Timetable
from railweave.wording import counted
from railweave_cli import terminal
from railweave_cli.command import Command
from railweave_cli.corridor import corridors_of, station_id
from railweave_cli.delivery import Delivery, delivery_flags
from railweave_cli.failures import Exit
from railweave_cli.flags import (
    csv_flag,
    day_flag,
    duration_flag,
    force_flag,
    full_flag,
    out_problem_flag,
    phrase_flag,
    problem_argument,
    result_argument,
)
from railweave_cli.outputs import draw, not_written, write, write_content
from railweave_cli.session import Session, session_flags
from railweave_cli.views.fleet import fleet_lines


@click.command(cls=Command)
@problem_argument
@result_argument
@duration_flag("--min-turnaround", "The least time to turn, at every station. Default: each station's own.")
@phrase_flag("--turn-at", "STATION DURATION", "The least time to turn at one station.")
@click.option("--empty-runs", is_flag=True, help="Let sets run empty between stations.")
@duration_flag("--max-empty", "The longest empty run. Default: 24h.")
@click.option(
    "--repeat/--once",
    default=None,
    help="Whether the sets must end where the next duties begin. Default: yes if the problem has a period.",
)
@day_flag("Only this day's trains. Default: the whole week, where trains have days.")
@click.option(
    "--ignore-turnarounds", is_flag=True, help="Set the problem's turnarounds aside, and pair anew."
)
@out_problem_flag("Write the problem with the duties as turnarounds.")
@duration_flag("--max-stand", "Write no turnaround for a set that stands longer: it goes to the sidings.")
@csv_flag("Write the duties, train by train.", *HEADINGS[:3])
@force_flag
@delivery_flags(FleetResponse, "the duties")
@full_flag("every duty and station")
@session_flags
def fleet(
    problem_file: str,
    result_file: str,
    turn_at: tuple[tuple[str, int], ...],
    out_problem: str | None,
    csv_file: str | None,
    delivery: Delivery,
    full: bool,
    session: Session,
    **keywords: Unpack[FleetKeywords],
) -> Exit:
    """Find the fewest sets that can work a timetable.

    PROBLEM and RESULT are as for check. A set keeps its type and formation. The exit status is 1 if the
    timetable repeats and its sets cannot get back to where they are needed.
    """
    session.sources |= {"station_turnarounds": "--turn-at", "write_back": "--out-problem"}
    with session:
        problem, timetable = session.read(problem_file, result_file)
        keywords |= {"station_turnarounds": _turns(problem, turn_at), "write_back": bool(out_problem)}
        answer = session.client.fleet(problem, timetable, **keywords)
    linked = Problem()
    linked.CopyFrom(answer.problem)
    answer.ClearField("problem")
    lines = fleet_lines(problem, answer, full=full, runs_empty=bool(keywords.get("empty_runs")))
    delivery.deliver(answer, lines, session.sources, save=answer.HasField("sets"))
    if answer.violation_count:
        terminal.warn(f"the timetable has {counted(answer.violation_count, 'violation')}")
    if not answer.HasField("sets"):
        not_written("There is no fleet", delivery.out, out_problem, csv_file, delivery.plot)
        return Exit.REJECTED
    if out_problem:
        write(out_problem, lambda path: write_problem(linked, path))
        added = counted(answer.turnarounds_written, "turnaround")
        terminal.note(f"Added {added}. Solve it with --initial, so that each set keeps its track.", "dim")
    if csv_file:
        write_content(csv_file, duties_csv(answer))
    if not answer.sets:
        not_written("There is nothing to draw", delivery.plot)
    elif delivery.plot:
        from railweave.fleet.plots import render_duties

        draw(delivery.plot, lambda kind: render_duties(problem, answer, kind))
    return Exit.DONE


def _turns(problem: Problem, turn_at: tuple[tuple[str, int], ...]) -> list[StationTurnaround]:
    if not turn_at:
        return []
    corridors = corridors_of(problem, Timetable())
    return [
        StationTurnaround(station=station_id(corridors, name, "--turn-at"), min_turnaround_s=time_s)
        for name, time_s in turn_at
    ]
