"""Writing files safely, whatever their format."""

import gzip
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from railweave.errors import FileError
from railweave.formats.files import FilePath


def write_bytes(path: FilePath, data: bytes) -> None:
    """Replace the file in one step, so that it is never half written. A name ending in .gz is gzipped."""
    if os.fspath(path).endswith(".gz"):
        data = gzip.compress(data, mtime=0)
    with _destination(path) as (target, draft):
        if draft is None:
            target.write_bytes(data)
            return
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)


def ensure_writable(path: FilePath) -> None:
    """Raise now what `write_bytes` would raise later, and change nothing."""
    with _destination(path) as (_, draft):
        if draft is not None:
            draft.touch(exist_ok=False)


@contextmanager
def _destination(path: FilePath) -> Iterator[tuple[Path, Path | None]]:
    """The file that a path stands for, and a name beside it for the draft; none for a device or a pipe."""
    target = Path(path)
    try:
        if target.is_dir() or os.fspath(path).endswith(os.sep):
            raise FileError(path, "is a folder, not a file")
        if target.exists() and not os.access(target, os.W_OK):
            raise FileError(path, "cannot be written: it is read-only")
        if target.exists() and not target.is_file():
            yield target, None
            return
        target = Path(os.path.realpath(target))
        if not target.parent.is_dir():
            raise FileError(path, f"cannot be written: there is no folder {Path(path).parent}")
        draft = target.with_name(f".railweave-{secrets.token_hex(8)}.tmp")
        try:
            yield target, draft
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise FileError(path, f"cannot be written: {error.strerror}") from None
