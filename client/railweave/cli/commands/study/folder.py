"""The folder that takes each variation's problem and result."""

import os
import re
from contextlib import suppress

from railweave.cli.claims import claim
from railweave.cli.file_types import JSON
from railweave.cli.solving.job import Job
from railweave.formats import write_json
from railweave.studies import Study
from railweave.v1.problem_pb2 import Problem
from railweave.v1.solve_pb2 import Result

# In UTF-8 this stays well within a file name's 255 bytes.
_NAME_CHARACTERS = 50


class Folder:
    def __init__(self, path: str, study: Study) -> None:
        self._stems = [
            os.path.join(path, f"{number:0{len(str(len(study.variations)))}}{_slug(variation.name)}")
            for number, variation in enumerate(study.variations, 1)
        ]
        for stem in self._stems:
            for file in _files(stem):
                if stem is self._stems[0] or os.path.lexists(file):
                    claim(file, JSON, "--out-dir")

    def save(self, number: int, problem: Problem, result: Result | None) -> None:
        problem_file, result_file = _files(self._stems[number - 1])
        if result is None or not Job(problem_file, None, result_file).save(result):
            # An earlier result would pass for this problem's.
            with suppress(OSError):
                os.unlink(result_file)
        write_json(problem, problem_file)


def _files(stem: str) -> tuple[str, str]:
    return f"{stem}.problem.json", f"{stem}.result.json"


def _slug(name: str) -> str:
    return re.sub(r"\W+", "-", f"-{name.lower()[:_NAME_CHARACTERS]}").rstrip("-")
