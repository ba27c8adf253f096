"""The folder that takes each variation's problem and result."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from railweave import write_json
from railweave.errors import FileError
from railweave.formats.contents import Holds, content_of
from railweave.formats.drafts import together
from railweave.formats.saving import retire
from railweave.studies import Study
from railweave.v1.problem_pb2 import Problem
from railweave.v1.solve_pb2 import Result
from railweave_cli.claims import claim, current_claims
from railweave_cli.file_types import RESULT, JsonOutput
from railweave_cli.outputs import holds_answer, problem_beside, save_answer

# In UTF-8 this stays well within a file name's 255 bytes.
_NAME_CHARACTERS = 50
_VARIATION_FILE = re.compile(r"[0-9]+(-[\w-]+)?\.(problem|result)\.json")


class StudyFolder:
    def __init__(self, path: str, study: Study, *, dry_run: bool) -> None:
        self._path = path
        self._stems = [
            os.path.join(path, f"{number:0{len(str(len(study.variations)))}}{_slug(variation.name)}")
            for number, variation in enumerate(study.variations, 1)
        ]
        for stem in self._stems:
            for file, kind in zip(_files(stem), (JsonOutput(Problem), RESULT), strict=True):
                if stem is self._stems[0] or os.path.lexists(file):
                    claim(file, kind, "--out-dir")
        self._earlier = [
            file for file in sorted(Path(path).iterdir()) if _VARIATION_FILE.fullmatch(file.name)
        ]
        if dry_run and any(holds_answer(str(file)) for file in self._earlier):
            raise FileError(path, "holds timetables, and a dry run makes none; choose another folder")
        self._has_saved = self._has_failed = False

    @contextmanager
    def filling(self) -> Iterator[None]:
        """A new folder fills as the variations end. An earlier study stays whole until this one is over."""
        if not self._earlier:
            yield
            return
        with together():
            yield
            if self._has_failed:
                raise FileError(
                    self._path, "keeps the earlier study, since not all of this one could be written"
                )
            if self._has_saved:
                retire(self._path, self._stale())

    def save(self, number: int, problem: Problem, result: Result | None) -> None:
        problem_file, result_file = _files(self._stems[number - 1])
        try:
            if result is not None:
                save_answer(result_file, result, (problem, problem_file))
            elif holds_answer(result_file):
                write_json(problem, problem_beside(result_file))
            else:
                with together() as drafts:
                    # An earlier result would pass for this problem's.
                    drafts.remove(result_file)
                    write_json(problem, problem_file)
        except FileError:
            self._has_failed = True
            raise
        self._has_saved = True

    def _stale(self) -> list[Path]:
        """The files of variations that this study does not have."""
        own = {Path(file) for stem in self._stems for file in _files(stem)}
        others = (file for file in self._earlier if file not in own and not current_claims().reads(str(file)))
        return [file for file in others if content_of(file).holds in (Holds.PROBLEM, Holds.RESULT)]


def _files(stem: str) -> tuple[str, str]:
    return f"{stem}.problem.json", f"{stem}.result.json"


def _slug(name: str) -> str:
    return re.sub(r"\W+", "-", f"-{name.lower()[:_NAME_CHARACTERS]}").rstrip("-")
