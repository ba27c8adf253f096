"""Finds what is wrong with the names of a command's files before any work, so that none is lost."""

import os
from collections.abc import Iterable
from pathlib import Path

import click

from railweave.errors import FileError
from railweave.formats.contents import Holds, content_of
from railweave.formats.drafts import is_draft
from railweave.formats.saving import is_stream
from railweave_cli import terminal
from railweave_cli.failures import file_name
from railweave_cli.file_types import Input, Output

_TAKEN = "is there already; choose another name, or replace it with --force"
_IN_PLACE = (
    "is also read; choose another name, or with --force have it written anew, "
    "without its comments, defaults, formulas and notes, which stay in a backup"
)
_MOST_NAMED = 3


class Claims:
    def __init__(self, inputs: Iterable[tuple[str, Input]], *, force: bool) -> None:
        inputs = list(inputs)
        if not all(path for path, _ in inputs):
            raise click.UsageError("The name of a file to read is empty.")
        if sum(path == "-" for path, _ in inputs) > 1:
            raise click.UsageError("Only one file can come from standard input.")
        self._inputs: dict[tuple[int, int] | None, list[tuple[str, Input]]] = {}
        for path, kind in inputs:
            if identity := file_identity(path):
                self._inputs.setdefault(identity, []).append((path, kind))
        self._outputs: set[str] = set()
        self._force = force
        # The outputs that hold a timetable or a plan at the start.
        self._earlier: dict[str, tuple[int, int] | None] = {}
        # Whether an answer went under another name, to spare one of them.
        self.has_diverted = False

    def claim(self, path: str, kind: Output, flag: str) -> None:
        """Raises unless the command may write there."""
        if path in ("-", ""):
            raise click.BadParameter("needs a name to write to; - is only for reading.", param_hint=flag)
        for file in kind.files(path):
            self._check_not_read(file, flag, is_named=file == path)
            if (real := os.path.realpath(file)) in self._outputs:
                raise FileError(file, "is named twice, and one would overwrite the other")
            self._outputs.add(real)
            if is_stream(file):
                continue
            self._check_kind(file, kind)
            if not self._force and _is_taken(file) and kind.needs_force(file):
                raise FileError(file, _IN_PLACE if self.reads(file) else _TAKEN)
        kind.prepare(path)

    def reads(self, file: str) -> bool:
        return file_identity(file) in self._inputs

    def warn_of_kept(self) -> None:
        """So that an earlier timetable does not pass for this run's."""
        kept = [file for file, identity in self._earlier.items() if file_identity(file) == identity]
        for file in kept[:_MOST_NAMED]:
            terminal.warn(f"{file} is unchanged: it holds an earlier answer, not this run's")
        if len(kept) > _MOST_NAMED:
            terminal.warn(f"and so do {len(kept) - _MOST_NAMED:,} more")

    def _check_kind(self, file: str, kind: Output) -> None:
        content = content_of(file)
        # The reader judges a file that is also read.
        if not (content.holds is Holds.NOTHING or self.reads(file) or kind.may_replace(file, content)):
            held = f"{content.holds} of another kind" if content.holds is kind.holds else content.holds
            cause = f"holds {held}, which this command does not replace"
            raise FileError(file, f"{cause}; choose another name, or remove it first")
        if content.has_answer:
            self._earlier[file] = file_identity(file)

    def _check_not_read(self, file: str, flag: str, *, is_named: bool) -> None:
        sources = self._inputs.get(file_identity(file), [])
        if is_named and file.lower().endswith(".csv") and os.path.exists(file):
            # It may be one of the tables in a folder that is read.
            sources = sources + self._inputs.get(file_identity(os.path.dirname(os.path.realpath(file))), [])
        for path, kind in sources:
            if kind.replaced_by != flag:
                raise FileError(file, f"writing here would overwrite {file_name(path)}")


def claim(path: str, kind: Output, flag: str) -> None:
    """For a file whose name the running command works out itself."""
    current_claims().claim(path, kind, flag)


def current_claims() -> Claims:
    claims: Claims = click.get_current_context().obj
    return claims


def file_identity(path: str) -> tuple[int, int] | None:
    """The same for all names of one file, and for standard input that is redirected from it."""
    try:
        status = os.stat(0 if path == "-" else path)
    except OSError:
        return None
    return status.st_dev, status.st_ino


def _is_taken(path: str) -> bool:
    try:
        if Path(path).is_dir():
            return not all(map(is_draft, os.listdir(path)))
        return Path(path).is_file() and Path(path).stat().st_size > 0
    except OSError as error:
        raise FileError(path, f"cannot be written: {error.strerror}") from None
