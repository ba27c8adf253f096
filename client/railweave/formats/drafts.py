"""Files are written under hidden names, and take their own only when all that belong together are whole."""

import os
import re
import secrets
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from railweave.errors import FileError
from railweave.formats.files import FilePath

_HIDDEN = re.compile(r"\.railweave-[0-9a-f]{16}\..*")
# With the hidden prefix, this many characters stay within a name's 255 bytes.
_NAME_CHARACTERS = 50


class _Change(NamedTuple):
    # As the user spelt it, for errors.
    name: FilePath
    target: Path
    # None removes the target.
    draft: Path | None


class Drafts:
    """Nothing changes until the `together` block that gave them ends.

    Several files cannot be renamed in one step. So all the old ones step aside, the first of them first, and
    only then do the new ones come, the first of them last. A process that is killed in between leaves no mix
    of old and new, and leaves out the first file, without which the others must not pass for whole.
    """

    def __init__(self) -> None:
        self._changes: list[_Change] = []
        self._backups: list[_Change] = []
        self._new_folders: dict[Path, Path] = {}
        self._warnings: list[str] = []

    def folder(self, path: FilePath) -> None:
        """Make it, unless it is there. It appears with all its files in one step."""
        target = Path(os.path.realpath(path))
        if not target.is_dir():
            if target.exists():
                raise FileError(path, "cannot be used as a folder: it is a file")
            self._new_folders[target] = draft = self._draft(self._changes, path, target)
            with failing_as(path):
                draft.mkdir()

    def write(self, path: FilePath, data: bytes) -> None:
        target = Path(os.path.realpath(path))
        folder = self._new_folders.get(target.parent)
        draft = folder / target.name if folder else self._draft(self._changes, path, target)
        with failing_as(path), draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())

    def remove(self, path: FilePath) -> None:
        self._changes.append(_Change(path, Path(path), None))

    def back_up(self, files: list[Path], backup: Path, *, as_folder: bool) -> None:
        draft = self._draft(self._backups, backup, backup)
        with failing_as(backup):
            if as_folder:
                draft.mkdir()
            for file in files:
                shutil.copy2(file, draft / file.name if as_folder else draft)

    def warn(self, text: str) -> None:
        """Once it is true."""
        self._warnings.append(text)

    @staticmethod
    def _draft(changes: list[_Change], name: FilePath, target: Path) -> Path:
        if not target.parent.is_dir():
            raise FileError(name, f"cannot be written: there is no folder {Path(name).parent}")
        changes.append(_Change(name, target, draft := _hidden(target, "new")))
        return draft

    def _hand_to(self, outer: "Drafts") -> None:
        outer._changes += self._changes
        outer._backups += self._backups
        outer._warnings += self._warnings

    def _commit(self) -> None:
        changes = self._changes
        # One file alone is replaced in one step.
        is_alone = len(changes) == 1 and changes[0].draft is not None
        old = [] if is_alone else [change for change in changes if os.path.lexists(change.target)]
        aside = [(name, target, _hidden(target, "old")) for name, target, _ in old]
        backups, new = (
            [(name, draft, target) for name, target, draft in reversed(each) if draft]
            for each in (self._backups, changes)
        )
        _move_all([*backups, *aside, *new], undo_last=not is_alone)
        for _, _, hidden in aside:
            _delete(hidden)
        for text in self._warnings:
            warnings.warn(text, stacklevel=1)

    def _discard(self) -> None:
        for change in self._backups + self._changes:
            if change.draft:
                _delete(change.draft)


_open: ContextVar[Drafts | None] = ContextVar("drafts", default=None)


@contextmanager
def together() -> Iterator[Drafts]:
    """All that is written in the block appears at its end or, after an error, not at all. Blocks nest."""
    outer, drafts = _open.get(), Drafts()
    token = _open.set(drafts)
    try:
        yield drafts
        drafts._hand_to(outer) if outer else drafts._commit()
    except BaseException:
        drafts._discard()
        raise
    finally:
        _open.reset(token)


def try_writing(path: FilePath) -> None:
    """Raise what a draft of this file would, and change nothing."""
    drafts = Drafts()
    try:
        drafts.write(path, b"")
    finally:
        drafts._discard()


def is_draft(name: str) -> bool:
    """Only a process that was killed leaves one."""
    return bool(_HIDDEN.fullmatch(name))


@contextmanager
def failing_as(path: FilePath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FileError(path, f"cannot be written: {error.strerror}") from None


def _move_all(moves: list[tuple[FilePath, Path, Path]], *, undo_last: bool) -> None:
    begun = []
    try:
        for name, source, target in moves:
            begun.append((source, target))
            with failing_as(name):
                os.replace(source, target)
    except BaseException:
        # What was replaced in one step cannot be had back, so its backup must stay.
        if undo_last or os.path.lexists(moves[-1][1]):
            # Stopping at a failure leaves one of the states that the moves went through.
            with suppress(OSError):
                for source, target in reversed(begun):
                    if os.path.lexists(target) and not os.path.lexists(source):
                        os.replace(target, source)
        raise


def _hidden(target: Path, age: str) -> Path:
    return target.with_name(f".railweave-{secrets.token_hex(8)}.{target.name[-_NAME_CHARACTERS:]}.{age}")


def _delete(path: Path) -> None:
    with suppress(OSError):
        shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()
