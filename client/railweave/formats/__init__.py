"""From files to messages and back."""

from railweave.formats.json_text import to_json, write_json
from railweave.formats.reading import read_problem, read_result, read_timetable
from railweave.formats.writing import write_problem, write_timetable

__all__ = [
    "read_problem",
    "read_result",
    "read_timetable",
    "to_json",
    "write_json",
    "write_problem",
    "write_timetable",
]
