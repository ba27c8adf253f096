"""From bytes to text, for every reader.

Only Unicode is read. A file does not name its code page, and a wrong guess would garble names unnoticed.
"""

import io
import json
from typing import IO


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
