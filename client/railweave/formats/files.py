"""Reading files safely, whatever their format.

Only Unicode is read. A file does not name its code page, and a wrong guess would garble names unnoticed.
"""

import gzip
import io
import json
import os
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import IO

from railweave.errors import FileError

FilePath = str | os.PathLike[str]
MAX_FILE_BYTES = 256 << 20
_GZIP_MAGIC = b"\x1f\x8b"
_CHUNK_BYTES = 1 << 20
MAX_MEMBERS = 10_000
# Tables pack 5 to 50 times. Deflate reaches 1,000 only on one thing repeated.
MAX_RATIO = 200
_ANY_RATIO_BYTES = 16 << 20
_ENCRYPTED = 0x1


def as_text(file: IO[bytes]) -> IO[str]:
    """UTF-8, -16 or -32, with the line ends as they are. Reading it may raise a UnicodeDecodeError."""
    start = file.read(4)
    file.seek(0)
    return io.TextIOWrapper(file, json.detect_encoding(start), newline="")


def lines_before(error: UnicodeDecodeError) -> list[str]:
    """The lines up to the fault, within the bytes that were being decoded. The last is the fault's own."""
    before = error.object[: error.start].decode(error.encoding)
    return io.StringIO(before, newline=None).read().split("\n")


def why_not_text(error: UnicodeDecodeError) -> str:
    advice = 'save the file as UTF-8, or from a spreadsheet as "CSV UTF-8"'
    if error.encoding != "utf-8" or b"\0" in error.object:
        return f"this is a binary file, or damaged text; {advice}"
    byte = error.object[error.start]
    return f"the byte 0x{byte:02x} is not UTF-8, and a file does not say which code page it is in; {advice}"


def read_text(path: FilePath) -> str:
    """The text of a file, or of standard input for `-`: UTF-8, -16 or -32, and possibly gzipped."""
    text = decoded(path, read_bytes(path))
    if "\0" in text:
        raise FileError(path, "is a binary file, not text")
    return text


def decoded(path: FilePath, data: bytes) -> str:
    try:
        return as_text(io.BytesIO(data)).read()
    except UnicodeDecodeError as error:
        lines = lines_before(error)
        place = f"line {len(lines)}, column {len(lines[-1]) + 1}"
        raise FileError(path, f"{place}: {why_not_text(error)}") from None


def read_bytes(path: FilePath) -> bytes:
    if path == "-" and sys.stdin is None:
        raise FileError(path, "is closed")
    try:
        with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
            data = _read_limited(file, path, "is larger than")  # type: ignore[arg-type]
        if data.startswith(_GZIP_MAGIC):
            return _read_limited(gzip.GzipFile(fileobj=io.BytesIO(data)), path, "unpacks to more than")
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise FileError(path, f"is a damaged gzip file: {error}") from None
    except IsADirectoryError:
        raise FileError(path, "is a folder, not a file") from None
    except OSError as error:
        raise FileError(path, f"cannot be read: {error.strerror}") from None
    return data


def _read_limited(file: io.BufferedIOBase, path: FilePath, excess: str) -> bytes:
    data = io.BytesIO()
    while chunk := file.read(_CHUNK_BYTES):
        if data.write(chunk) and data.tell() > MAX_FILE_BYTES:
            raise FileError(path, f"{excess} the limit of {MAX_FILE_BYTES >> 20} MiB")
    return data.getvalue()


@contextmanager
def open_archive(
    path: FilePath, data: bytes | None = None, *, max_bytes: int = MAX_FILE_BYTES
) -> Iterator[zipfile.ZipFile]:
    """The archive at `path`, or in `data` if it is read already. Damage met while reading is a FileError too.

    The sizes that it declares are checked before anything is unpacked. `zipfile` never returns more than
    those, provided that members are read in pieces or are deflated.
    """
    try:
        with zipfile.ZipFile(path if data is None else io.BytesIO(data)) as archive:
            _check_members(path, archive.infolist(), max_bytes)
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeDecodeError) as error:
        raise FileError(path, f"is not a zip archive, or a damaged one: {error}") from None
    except OSError as error:
        raise FileError(path, f"cannot be read: {error.strerror or error}") from None


def _check_members(path: FilePath, members: list[zipfile.ZipInfo], max_bytes: int) -> None:
    if len(members) > MAX_MEMBERS:
        raise FileError(path, f"holds more than the limit of {MAX_MEMBERS:,} files")
    size = sum(member.file_size for member in members)
    if size > max_bytes:
        raise FileError(path, f"unpacks to more than the limit of {max_bytes >> 20:,} MiB")
    if size > max(_ANY_RATIO_BYTES, MAX_RATIO * sum(member.compress_size for member in members)):
        raise FileError(path, f"unpacks to more than the limit of {MAX_RATIO} times its size")
    for member in members:
        if member.flag_bits & _ENCRYPTED:
            raise FileError(path, "is protected by a password; save it without one")
        # zipfile unpacks the other methods without a limit.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise FileError(path, "is packed by a method other than deflate; unpack it, or zip it again")
