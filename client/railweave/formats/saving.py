"""Writing files whole, and never over the only copy of what the new file lacks."""

import filecmp
import gzip
import os
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from pathlib import Path

from railweave.errors import FileError
from railweave.formats.contents import Holds, content_in, content_of
from railweave.formats.drafts import Drafts, failing_as, together, try_writing
from railweave.formats.files import FilePath

_DESCRIPTOR = re.compile(r"/dev/(?:stdout|stderr)|/(?:dev|proc/self)/fd/([0-9]+)")
_EXTENSION = re.compile(r"(?<=.)(\.[^./]+)?(\.gz)?$", re.IGNORECASE)


def write_bytes(path: FilePath, data: bytes) -> None:
    """Replace the file in one step, so that it is never half written. A name ending in .gz is gzipped."""
    packed = gzip.compress(data, mtime=0) if os.fspath(path).endswith(".gz") else data
    _check(path)
    if is_stream(path):
        _send(path, packed)
        return
    with together() as drafts:
        if loss := _loss(path, data):
            _back_up(drafts, path, loss)
        drafts.write(path, packed)


def write_files(folder: FilePath, files: Mapping[Path, bytes | None]) -> None:
    """Files of one folder, all or none. The first must be one that the others are not read without.

    None stands for a file that is out of date, which moves to a backup.
    """
    with together() as drafts:
        drafts.folder(folder)
        old = {file: data for file, data in files.items() if os.path.lexists(file)}
        for file in old:
            _check(file)
        losses = (
            (file, "is out of date" if data is None else _loss(file, data)) for file, data in old.items()
        )
        if lost := next((f"{file} {loss}" for file, loss in losses if loss), None):
            backup = next(name for name in _numbered(Path(folder), "backup", "") if not os.path.lexists(name))
            drafts.back_up(list(filter(Path.is_file, old)), backup, as_folder=True)
            drafts.warn(f"{lost}, so the earlier files are kept in {backup}")
        for file, data in files.items():
            drafts.remove(file) if data is None else drafts.write(file, data)


def retire(folder: FilePath, files: Sequence[Path]) -> None:
    """Move files that would pass for new ones to a backup."""
    if files:
        write_files(folder, dict.fromkeys(files))


def ensure_writable(path: FilePath) -> None:
    """Raise now what `write_bytes` would raise later, and change nothing."""
    _check(path)
    if not is_stream(path):
        try_writing(path)


def is_stream(path: FilePath) -> bool:
    """A device, a pipe, or a file that the shell opened and that has something in it, such as a log."""
    if os.path.isfile(path):
        return bool(_DESCRIPTOR.fullmatch(os.fspath(path))) and os.path.getsize(path) > 0
    return os.path.exists(path) and not os.path.isdir(path)


def split_extension(name: str) -> tuple[str, str]:
    """`plan` and `.json.gz`."""
    found = _EXTENSION.search(name)
    return (name[: found.start()], found[0]) if found else (name, "")


def _check(path: FilePath) -> None:
    if os.path.isdir(path) or os.fspath(path).endswith(os.sep):
        raise FileError(path, "is a folder, not a file")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise FileError(path, "cannot be written: it is read-only")


def _send(path: FilePath, data: bytes) -> None:
    target: FilePath | int = path
    if named := _DESCRIPTOR.fullmatch(os.fspath(path)):
        # Opened anew, a file would be written at another position than the process's own.
        target = int(named[1] or (1 if named[0].endswith("out") else 2))
    with failing_as(path):
        if sys.stdout:
            sys.stdout.flush()
        with open(target, "wb", closefd=not named) as stream:
            stream.write(data)


def _loss(path: FilePath, data: bytes) -> str:
    """What replacing the file would cost, if anything."""
    if (old := content_of(path)).holds is Holds.NOTHING and not old.handwork:
        return ""
    new = content_in(data, path)
    is_alike = old.holds is not Holds.OTHER_DATA or 2 * len(set(old.keys) & set(new.keys)) > len(old.keys)
    if old.holds is not new.holds or not is_alike:
        return f"held {old.holds}"
    if old.has_answer and not new.has_answer:
        return "held a timetable or a plan, and the new file has none"
    return "may have held notes or other work by hand" if old.handwork - new.handwork else ""


def _back_up(drafts: Drafts, path: FilePath, loss: str) -> None:
    file = Path(os.path.realpath(path) if os.path.islink(path) else path)
    stem, extension = split_extension(file.name)
    with failing_as(path):
        for backup in _numbered(file.parent, f"{stem}.backup", extension):
            if not os.path.lexists(backup):
                drafts.back_up([file], backup, as_folder=False)
            elif backup.is_symlink() or not filecmp.cmp(file, backup, shallow=False):
                continue
            drafts.warn(f"{os.fspath(path)} {loss}, so the earlier file is kept as {backup}")
            return


def _numbered(folder: Path, stem: str, extension: str) -> Iterator[Path]:
    yield folder / f"{stem}{extension}"
    yield from (folder / f"{stem}-{number}{extension}" for number in count(2))
