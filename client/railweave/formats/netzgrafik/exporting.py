"""A clock-face timetable as a drawing."""

from dataclasses import dataclass

from railweave._arguments import checked
from railweave.errors import FileError
from railweave.formats.contents import DRAWING_SEAL, seal_of_drawing
from railweave.formats.files import FilePath
from railweave.formats.json_text import dump_json
from railweave.formats.netzgrafik.drawing import Tree
from railweave.formats.netzgrafik.reading import read_drawing
from railweave.formats.netzgrafik.retiming import Retiming
from railweave.formats.netzgrafik.services import (
    NotDrawnError,
    Working,
    services_of,
    why_irregular,
    workings_of,
)
from railweave.formats.netzgrafik.sketching import Sketch
from railweave.formats.saving import write_bytes
from railweave.lines import expand
from railweave.v1.problem_pb2 import Problem
from railweave.v1.timetable_pb2 import Timetable
from railweave.wording import counted, examples


@dataclass(frozen=True)
class Exported:
    """How many trainruns the drawing has, and where it falls short of the timetable."""

    trainruns: int
    warnings: list[str]


@checked
def export_drawing(
    problem: Problem,
    timetable: Timetable,
    path: FilePath,
    *,
    original: FilePath | None = None,
    skip_irregular: bool = False,
) -> Exported:
    """Write a timetable as a file that Netzgrafik-Editor opens.

    Args:
        original: The drawing that the problem came from. Only its times are changed.
        skip_irregular: Whether to leave out the trains that are in no frequency, in place of failing.

    Raises:
        FileError: If the timetable is not clock-face, or does not belong to the problem or the original.
    """
    drawing, problem = None if original is None else read_drawing(original), expand(problem)
    try:
        workings = workings_of(problem, timetable)
        if drawing:
            tree, warnings = drawing.tree, Retiming(drawing, problem, workings).run()
            tree.pop(DRAWING_SEAL, None)
        else:
            tree, warnings = _anew(problem, workings, skip_irregular)
    except NotDrawnError as error:
        raise FileError(path, f"is not written: {error}") from None
    try:
        text = dump_json(tree, indent=2)
    except TypeError:
        raise FileError(original or path, "has a key twice in one object; keep one") from None
    # The editor may have cut a note in the middle of a character, and JSON has an escape for that half.
    write_bytes(path, f"{text}\n".encode(errors="backslashreplace"))
    return Exported(len(tree["trainruns"]), warnings)


def _anew(problem: Problem, workings: list[Working], skip_irregular: bool) -> tuple[Tree, list[str]]:
    if not workings:
        raise NotDrawnError("no train of the timetable runs")
    services, irregular = services_of(workings, problem.period_s)
    if irregular and not (skip_irregular and services):
        share = f"{len(irregular):,} of its {counted(len(workings), 'train')}"
        advice = "Give the trains a line or a series" + ", or leave these out with --skip-irregular" * bool(
            services
        )
        raise NotDrawnError(
            f"the timetable is not clock-face: no frequency has {share}. "
            f"{why_irregular(irregular[0], workings)}. {advice}."
        )
    tree, names = Sketch(problem, services).tree(), [working.train.id for working in irregular]
    tree[DRAWING_SEAL] = seal_of_drawing(tree)
    return tree, [f"These are in no frequency, and are not drawn: {examples(names, 10)}."] * bool(names)
