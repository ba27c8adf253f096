"""railweave plot"""

import click

from railweave._words import clock
from railweave.cli import terminal
from railweave.cli.outputs import picture_kind
from railweave.cli.picturing import Picture, picture_flags
from railweave.errors import FileError
from railweave.formats.times import parse_clock
from railweave.report.corridors import Corridor, Corridors
from railweave.report.diagram import Diagram
from railweave.report.marks import mark_of
from railweave.report.scene import Scene


def _time(context: click.Context, parameter: click.Parameter, text: str | None) -> int | None:
    if text is None:
        return None
    if (time_s := parse_clock(text.strip())) is None:
        raise click.BadParameter(f'expected a time such as 6:05 or 25:10, found "{text}"')
    return time_s


@click.command()
@click.option("--start", metavar="TIME", callback=_time, help="Such as 6:00. Default: the first train.")
@click.option("--end", metavar="TIME", callback=_time, help="Such as 25:30. Default: the last train.")
@picture_flags
def plot(picture: Picture, start: int | None, end: int | None) -> None:
    """Draw the time-distance diagram as SVG, PNG or PDF.

    Without --from and --to, it is that of the busiest corridor.

    The name after --out gives the format. PROBLEM and RESULT are as for check. If a rule is broken, it is
    marked, and the exit status is 1.
    """
    kind = picture_kind(picture.out)
    judged = picture.judge()
    # Matplotlib is slow to load, and `railweave --help` imports this module.
    from railweave.report.plot import render_plot

    scene = Scene(judged.problem, judged.timetable, judged.verdict)
    marks = [mark_of(scene, violation) for violation in judged.verdict.violations]
    diagram = Diagram(scene, _corridor(picture, scene), marks)
    picture.deliver(render_plot(diagram, kind, _period(diagram, start, end)), judged)


def _corridor(picture: Picture, scene: Scene) -> Corridor:
    corridors = Corridors(scene)
    if chosen := picture.route.corridor(corridors):
        return chosen
    if not (every := list(corridors.covering())):
        raise FileError(picture.problem_file, "has no sections, so there is nothing to draw")
    if len(every) > 1:
        ends = " to ".join(map(scene.name, (every[0][0], every[0][-1])))
        advice = "--from and --to choose another"
        terminal.note(f"The network has {len(every):,} corridors. This is the busiest, {ends}; {advice}.")
    return every[0]


def _period(diagram: Diagram, start_s: int | None, end_s: int | None) -> tuple[int, int]:
    first_s, last_s = diagram.scene.span([call for part in diagram.stretches for call in diagram.calls(part)])
    period = first_s if start_s is None else start_s, last_s if end_s is None else end_s
    if period[0] >= period[1]:
        start, end = (clock(time_s, seconds=False) for time_s in period)
        raise click.UsageError(f"The period's start, {start}, must be before its end, {end}.")
    return period
