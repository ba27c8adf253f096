"""The diagram and the report, for a notebook's cell in place of a file."""

import html
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from railweave._arguments import checked
from railweave.errors import FileError
from railweave.report import write_plot, write_report
from railweave.v1.check_pb2 import CheckResponse
from railweave.v1.problem_pb2 import Problem
from railweave.v1.simulate_pb2 import SimulateResponse
from railweave.v1.solve_pb2 import Result
from railweave.v1.timetable_pb2 import Timetable


@dataclass(frozen=True)
class Diagram:
    """A time-distance diagram, which a notebook shows as a picture."""

    png: bytes = field(repr=False)

    def _repr_png_(self) -> bytes:
        return self.png


@dataclass(frozen=True)
class Report:
    """The report's page, which a notebook shows in a frame of this many pixels."""

    page: str = field(repr=False)
    height: int

    def _repr_html_(self) -> str:
        # Otherwise a link within the page would load the notebook's own address in the frame.
        page = self.page.replace("<head>", '<head><base href="about:srcdoc">', 1)
        # Without allow-same-origin, the page's script cannot reach the notebook or its kernel.
        return (
            f'<iframe title="Railweave report" sandbox="allow-scripts" width="100%" height="{self.height}" '
            f'style="border: 1px solid #8884" srcdoc="{html.escape(page)}"></iframe>'
        )


@checked
def diagram(
    problem: Problem,
    timetable: Timetable | Result,
    verdict: CheckResponse,
    *,
    corridor: Sequence[str] = (),
    start_s: int | None = None,
    end_s: int | None = None,
    line: str | None = None,
    day: str | None = None,
) -> Diagram:
    """The time-distance diagram. The arguments are those of `railweave.report.write_plot`."""
    choices = {"corridor": corridor, "start_s": start_s, "end_s": end_s, "line": line, "day": day}
    return Diagram(_written(write_plot, "diagram.png", problem, timetable, verdict, **choices))


@checked
def report(
    problem: Problem,
    timetable: Timetable | Result,
    verdict: CheckResponse,
    *,
    corridor: Sequence[str] = (),
    before: Timetable | Result | None = None,
    simulation: SimulateResponse | None = None,
    height: int = 800,
) -> Report:
    """The whole report. The arguments are those of `railweave.report.write_report`. `height` is in pixels."""
    choices = {"corridor": corridor, "before": before, "simulation": simulation}
    page = _written(write_report, "report.html", problem, timetable, verdict, **choices)
    return Report(page.decode(), int(height))


def _written(write: Callable[..., object], name: str, *arguments: Any, **keywords: Any) -> bytes:
    with TemporaryDirectory() as folder:
        try:
            write(*arguments, path := Path(folder, name), **keywords)
        except FileError as error:
            if isinstance(missing := error.__context__, ModuleNotFoundError):
                advice = f"pictures need the module {missing.name}: pip install 'railweave[notebook]'"
                raise ModuleNotFoundError(advice, name=missing.name) from None
            raise
        return path.read_bytes()
