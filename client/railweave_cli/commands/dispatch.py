"""railweave dispatch and check-dispatch"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Unpack

import click
from rich.text import Text

from railweave import to_json
from railweave._methods.dispatching import DispatchKeywords
from railweave._transport.merging import DISPATCH
from railweave.client import Stream
from railweave.dispatching import (
    CheckDispatchResponse,
    DispatchProblem,
    DispatchResponse,
    DispatchResult,
    DispatchSolution,
    Schedule,
    write_schedule,
)
from railweave.dispatching.files import load_dispatch_problem, load_schedule
from railweave.errors import ServiceError
from railweave.wording import number
from railweave_cli import terminal, values
from railweave_cli.command import Command
from railweave_cli.delivery import show_answer
from railweave_cli.failures import Exit, show_warnings, status_of
from railweave_cli.file_types import SCHEDULE, Input
from railweave_cli.flags import (
    bundled,
    file_argument,
    full_flag,
    gap_flag,
    json_flag,
    plot_flag,
    problem_argument,
    repeated_flag,
    search_flags,
    work_limit_flag,
)
from railweave_cli.outputs import draw, keeping_spare, not_written, wrote
from railweave_cli.session import Session, session_flags
from railweave_cli.signals import stop_on_signal
from railweave_cli.solving.live import LiveProgress
from railweave_cli.views.outcome import outcome_line
from railweave_cli.views.schedule import schedule_lines
from railweave_cli.views.verdict import violation_lines


@dataclass
class Picture:
    plot: str | None
    start: int | None
    end: int | None
    trains: tuple[int, ...]

    def __post_init__(self) -> None:
        if self.plot is None and (self.start is not None or self.end is not None or self.trains):
            raise click.UsageError("--start, --end and --train choose what --plot shows. Give --plot too.")
        if self.end is not None and self.end <= (self.start or 0):
            raise click.BadParameter("must be after the start.", param_hint="--end")

    def check_trains(self, problem: DispatchProblem) -> None:
        for train in self.trains:
            if not 0 <= train < len(problem.trains):
                cause = (
                    f"there is no train {train}; the problem has {len(problem.trains):,}, numbered from 0."
                )
                raise click.BadParameter(cause, param_hint="--train")

    def draw(self, problem: DispatchProblem, schedule: Schedule) -> Exit:
        if self.plot is None:
            return Exit.DONE
        # Matplotlib is slow to load.
        from railweave.dispatching.plots import NothingToDrawError, render_occupation

        try:
            draw(
                self.plot,
                lambda kind: render_occupation(
                    problem, schedule, kind, start_s=self.start, end_s=self.end, trains=self.trains
                ),
            )
        except NothingToDrawError as error:
            not_written(str(error).capitalize(), self.plot)
            return Exit.BAD_INPUT
        return Exit.DONE


picture_flags = bundled(
    "picture",
    Picture,
    plot_flag("the resources over time, with who waits for whom"),
    click.option(
        "--start", metavar="TIME", type=values.clock_time, help="Where it starts. Default: the first train."
    ),
    click.option(
        "--end", metavar="TIME", type=values.clock_time, help="Where it ends. Default: the last train."
    ),
    repeated_flag(
        "--train",
        "trains",
        metavar="TRAIN",
        type=values.whole,
        help="The number of a train whose way it shows.",
        default="all",
    ),
)


@click.command(cls=Command)
@problem_argument
@click.option(
    "--initial", metavar="SOLUTION", type=Input(replaced_by="--out"), help="Start from this, if it is valid."
)
@search_flags()
@gap_flag
@work_limit_flag
@click.option(
    "--out", metavar="SOLUTION.json", type=SCHEDULE, help="Write the solution, in DISPLIB's format."
)
@picture_flags
@json_flag("each DispatchResponse")
@full_flag("every late train and every wait")
@session_flags
def dispatch(
    problem_file: str,
    initial: str | None,
    out: str | None,
    picture: Picture,
    as_json: bool,
    full: bool,
    session: Session,
    **options: Unpack[DispatchKeywords],
) -> Exit:
    """Route and order trains for the least delay.

    PROBLEM is in DISPLIB's JSON, and may be gzipped. Ctrl-C stops the search and keeps the best so far.
    """
    start, failure = None, None
    with session:
        problem, session.sources["problem"] = load_dispatch_problem(problem_file)
        picture.check_trains(problem)
        if initial is not None:
            start, session.sources["initial_schedule"] = load_schedule(initial)
        stream = session.client.stream_dispatch(problem, initial_schedule=start, **options)
        # It lasts to the command's end, so that a late Ctrl-C does not cost the files.
        click.get_current_context().with_resource(stop_on_signal(stream.cancel))
        try:
            result = _follow(stream, options.get("time_limit_s"), as_json=as_json, is_saved=bool(out))
        except ServiceError as error:
            if error.best is None:
                raise
            result = DISPATCH.result_before(error)
            failure = session.report(error)
    has_schedule = result.HasField("schedule")
    try:
        if has_schedule and out is not None:
            with keeping_spare(lambda path: write_schedule(result, path)):
                write_schedule(result, out)
    finally:
        if as_json:
            terminal.write_line(to_json(DispatchResponse(result=result)))
        else:
            terminal.show(_result_lines(problem, result, full))
            show_warnings(result.warnings, session.sources)
    if not has_schedule:
        not_written("There is no schedule", out, picture.plot)
        return status_of(result, has_answer=False)
    wrote(*filter(None, [out]))
    drawn = picture.draw(problem, result.schedule)
    return failure or drawn


def _follow(
    stream: Stream[DispatchResponse, DispatchSolution],
    limit_s: float | None,
    *,
    as_json: bool,
    is_saved: bool,
) -> DispatchResult:
    hidden = as_json and terminal.stdout().is_terminal
    with stream, LiveProgress([Text()], limit_s, hidden=hidden, sought="schedule") as live:
        while not (response := next(stream)).HasField("result"):
            live.update(0, response)
            if as_json and not terminal.write_line(to_json(response)) and not is_saved:
                stream.cancel()
    return response.result


def _result_lines(problem: DispatchProblem, result: DispatchResult, full: bool) -> Iterator[Text]:
    if result.HasField("schedule"):
        yield from schedule_lines(problem, result.schedule, full=full)
        yield Text()
    yield outcome_line(result, "schedule")


@click.command("check-dispatch", cls=Command)
@problem_argument
@file_argument("SOLUTION")
@picture_flags
@json_flag("the CheckDispatchResponse")
@full_flag("every late train and every wait")
@session_flags
def check_dispatch(
    problem_file: str, solution_file: str, picture: Picture, as_json: bool, full: bool, session: Session
) -> Exit:
    """Judge a dispatching solution, and show it.

    Both files are in DISPLIB's JSON, and may be gzipped. The exit status is 1 if a rule is broken.
    """
    with session:
        problem, session.sources["problem"] = load_dispatch_problem(problem_file)
        picture.check_trains(problem)
        schedule, session.sources["schedule"] = load_schedule(solution_file)
        verdict = session.client.check_dispatch(problem, schedule)
    show_answer(verdict, _verdict_lines(problem, schedule, verdict, full), session.sources, as_json=as_json)
    if not verdict.valid:
        not_written("The schedule is invalid", picture.plot)
        return Exit.REJECTED
    schedule.objective_value = verdict.objective
    return picture.draw(problem, schedule)


def _verdict_lines(
    problem: DispatchProblem, schedule: Schedule, verdict: CheckDispatchResponse, full: bool
) -> Iterator[Text]:
    if not verdict.valid:
        yield from violation_lines(verdict)
        return
    yield from schedule_lines(problem, schedule, full=full)
    yield Text()
    cost = number(verdict.objective)
    yield Text.assemble(("Valid", "bold green"), f": the schedule keeps all the rules, and costs {cost}.")
