"""Reading files safely, whatever their format.

Only Unicode is read. A file does not name its code page, and a wrong guess would garble names unnoticed.
"""

import gzip
import io
import json
import os
import sys
import zlib
from contextlib import nullcontext
from typing import IO

from railweave.errors import FileError

FilePath = str | os.PathLike[str]
MAX_FILE_BYTES = 256 << 20
_GZIP_MAGIC = b"\x1f\x8b"
_CHUNK_BYTES = 1 << 20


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
