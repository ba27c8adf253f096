"""What the capacity commands read."""

from railweave.formats.reading import load_problem, load_timetable
from railweave.v1.problem_pb2 import Problem
from railweave.v1.timetable_pb2 import Timetable
from railweave_cli.session import Session

_KIND_FLAGS = {
    "like_train": "--like",
    "train.type": "--type",
    "train.calls": "--type",
    "train.length_m": "--length",
}
# The fields of the requests that are not named as their parameters.
_FLAGS = {
    "timetable": "RESULT",
    **{f"{root}.{field}": flag for root in ("kind", "freight") for field, flag in _KIND_FLAGS.items()},
    **dict.fromkeys(("stations", "line_sections"), "--from, --via or --to"),
    "line_sections[0].sections": "--section",
}


def read_inputs(
    session: Session, problem_file: str | None, result_file: str | None
) -> tuple[Problem, Timetable]:
    """What is not given is empty."""
    problem, timetable = Problem(), Timetable()
    session.sources |= _FLAGS
    if problem_file is not None:
        problem, session.sources["problem"] = load_problem(problem_file)
    if result_file is not None:
        timetable, session.sources["timetable"] = load_timetable(result_file, problem)
    return problem, timetable
