"""A judged timetable to a file: the report, or the diagram alone."""

from collections.abc import Sequence

from railweave._arguments import checked
from railweave.formats.files import FilePath
from railweave.formats.kinds import needing_extra, picture_kind
from railweave.formats.saving import write_bytes
from railweave.replanning.differences import as_replanned, compare_timetables
from railweave.report.corridors import Corridor, CorridorError, Corridors
from railweave.report.diagram import Diagram, parallel_lines
from railweave.report.marks import marks_of
from railweave.report.scene import Scene
from railweave.v1.check_pb2 import CheckResponse
from railweave.v1.problem_pb2 import Problem
from railweave.v1.simulate_pb2 import SimulateResponse
from railweave.v1.solve_pb2 import Result
from railweave.v1.timetable_pb2 import Timetable
from railweave.week import day_named


@checked
def write_report(
    problem: Problem,
    timetable: Timetable | Result,
    verdict: CheckResponse,
    path: FilePath,
    *,
    corridor: Sequence[str] = (),
    before: Timetable | Result | None = None,
    simulation: SimulateResponse | None = None,
) -> None:
    """Write a timetable as one HTML file. With the Result that holds it, the report shows the search too.

    Args:
        verdict: What `Client.check` says of the timetable.
        corridor: The ids or names of the stations to open on: the first, any on the way, and the last.
        before: An earlier timetable, to show what has changed since.
        simulation: What `Client.simulate` says of the timetable, to show how delays spread.

    Raises:
        ValueError: If a Result has no timetable, or the stations make no corridor.
    """
    # Matplotlib is slow to load, and is not always installed.
    with needing_extra(path):
        from railweave.report.html import render_report

    scene = Scene(problem, _bare(timetable), verdict)
    result, differences = timetable if isinstance(timetable, Result) else None, None
    if before is not None:
        earlier = as_replanned(_bare(before), result or Result())
        differences = compare_timetables(earlier, _bare(timetable), scene.problem)
    corridors = Corridors(scene).offered(corridor)
    write_bytes(path, render_report(scene, corridors, result, differences, simulation).encode())


@checked
def write_plot(
    problem: Problem,
    timetable: Timetable | Result,
    verdict: CheckResponse,
    path: FilePath,
    *,
    corridor: Sequence[str] = (),
    start_s: int | None = None,
    end_s: int | None = None,
    line: str | None = None,
    day: str | None = None,
) -> list[Corridor]:
    """Draw the time-distance diagram, as the name says: .svg, .png or .pdf.

    `verdict` and `corridor` are as for `write_report`. By default it shows the busiest corridor, and all the
    time in which trains run on it. `line` shows one parallel line alone: its name, such as "fast", or the id
    of one of its sections. `day` is the service day to show, such as "Saturday"; where the days differ, the
    default is the one with the most violations, or else the most trains.

    Returns:
        The corridor that was drawn and then the network's others, each as its stations' ids.

    Raises:
        ValueError: If a Result has no timetable, there is no such corridor, line or day, or the period is
            empty.
    """
    kind, weekday = picture_kind(path), None if day is None else day_named(day)
    with needing_extra(path):
        from railweave.report.plot import render_plot

    scene = Scene(problem, _bare(timetable), verdict)
    if not (corridors := Corridors(scene).offered(corridor)):
        raise CorridorError("the problem has no sections, so there is nothing to draw")
    shown = None if line is None else parallel_lines(scene, corridors[0]).find(line)
    diagram = Diagram(scene, corridors[0], marks_of(scene), shown)
    write_bytes(path, render_plot(diagram, kind, diagram.period(start_s, end_s), weekday))
    return corridors


def _bare(timetable: Timetable | Result) -> Timetable:
    if isinstance(timetable, Timetable):
        return timetable
    if not timetable.HasField("timetable"):
        raise ValueError("the result has no timetable")
    return timetable.timetable
