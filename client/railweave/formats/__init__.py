"""From files to messages and back."""

from typing import TYPE_CHECKING

from railweave._lazy import lazy_names

if TYPE_CHECKING:
    from railweave.formats.json_text import to_json, write_json
    from railweave.formats.reading import read_problem, read_result, read_timetable
    from railweave.formats.writing import write_problem, write_timetable
else:
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "railweave.formats.json_text": ["to_json", "write_json"],
            "railweave.formats.reading": ["read_problem", "read_result", "read_timetable"],
            "railweave.formats.writing": ["write_problem", "write_timetable"],
        },
    )

__all__ = [
    "read_problem",
    "read_result",
    "read_timetable",
    "to_json",
    "write_json",
    "write_problem",
    "write_timetable",
]
