"""Reading files safely, whatever their format."""

import gzip
import io
import os
import sys
import zlib
from contextlib import nullcontext

from railweave.errors import FileError
from railweave.formats.decoding import as_text, lines_before, why_not_text

FilePath = str | os.PathLike[str]

MAX_FILE_BYTES = 256 << 20
_GZIP_MAGIC = b"\x1f\x8b"
_CHUNK_BYTES = 1 << 20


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
