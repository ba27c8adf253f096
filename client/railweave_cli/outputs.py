"""Writes a command's files, and names them. Saving an answer loses neither it nor an earlier timetable."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import Context
from pathlib import Path

from google.protobuf.message import Message

from railweave import write_json, write_problem
from railweave.errors import FileError
from railweave.formats.contents import content_of, has_answer
from railweave.formats.drafts import together
from railweave.formats.kinds import picture_kind
from railweave.formats.saving import is_stream, split_extension, write_bytes
from railweave.v1.problem_pb2 import Problem
from railweave_cli import terminal
from railweave_cli.claims import current_claims

Writer = Callable[[str], object]
# The problem that an answer is for, and the name to write it to.
Companion = tuple[Problem, str]


def write(path: str | None, writer: Writer) -> None:
    """Does nothing if the file was not asked for."""
    write_all((path, writer))


def write_all(*outputs: tuple[str | None, Writer]) -> None:
    """Files that belong together: all that were asked for, or none."""
    asked = [(path, writer) for path, writer in outputs if path is not None]
    with together():
        for path, writer in asked:
            writer(path)
    wrote(*(path for path, _ in asked))


def write_content(path: str, content: bytes) -> None:
    write_bytes(path, content)
    wrote(path)


def draw(path: str, render: Callable[[str], bytes]) -> None:
    """`render` is given the format that the name says."""
    write_content(path, render(picture_kind(path)))


def wrote(*names: str) -> None:
    for name in names:
        terminal.note(f"Wrote {name}", "dim")


def not_written(why: str, *paths: str | None) -> None:
    for path in filter(None, paths):
        terminal.note(f"{why}, so {path} was not written.")


def save_answer(path: str, answer: Message, companion: Companion | None = None) -> list[str]:
    """Writes both or neither, and returns their names.

    An answer without a timetable or a plan goes beside a file that has one, since it says why there is none.
    """
    is_plan = "train_formation" in answer.DESCRIPTOR.full_name
    beside = name_beside(path, "no-plan" if is_plan else "no-timetable")
    if not has_answer(answer) and holds_answer(path):
        current_claims().has_diverted = True
        is_read = current_claims().reads(problem_beside(path))
        path, companion = beside, (companion[0], problem_beside(path)) if companion and not is_read else None
    with keeping_spare(lambda spare: write_json(answer, spare), companion), together() as drafts:
        write_json(answer, path)
        if companion:
            write_problem(*companion)
        if path != beside and (stale := content_of(beside)).fits(type(answer)) and not stale.has_answer:
            drafts.remove(beside)
    return [path, companion[1]] if companion else [path]


def holds_answer(path: str) -> bool:
    return not is_stream(path) and content_of(path).has_answer


def name_beside(path: str, word: str) -> str:
    stem, extension = split_extension(path)
    return f"{stem}.{word}{extension}"


def problem_beside(path: str) -> str:
    """For the problem that has no timetable, while the earlier one stays with the result at `path`."""
    return f"{split_extension(path)[0]}.no-timetable-problem.json"


@contextmanager
def keeping_spare(write: Callable[[Path], None], companion: Companion | None = None) -> Iterator[None]:
    """A long search should not be lost because its folder went away or its disk filled up."""
    try:
        yield
    except FileError:
        # A new context is outside any `together` block, which this error will undo.
        Context().run(_save_spare, write, companion)
        raise


def _save_spare(write: Callable[[Path], None], companion: Companion | None) -> None:
    with suppress(OSError, FileError):
        folder = Path(tempfile.mkdtemp(prefix="railweave-"))
        try:
            write(folder / "answer.json")
        except FileError:
            folder.rmdir()
            raise
        terminal.note(f"The answer is kept in {folder / 'answer.json'}")
        if companion:
            write_json(companion[0], folder / "answer.problem.json")
