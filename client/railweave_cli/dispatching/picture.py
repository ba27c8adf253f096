"""The picture of a schedule, and the flags that choose what it shows."""

from dataclasses import dataclass

import click

from railweave.dispatching import DispatchProblem, Schedule
from railweave_cli import values
from railweave_cli.failures import Exit
from railweave_cli.flags import bundled, plot_flag, repeated_flag
from railweave_cli.outputs import draw, not_written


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
