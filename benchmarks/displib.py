"""DISPLIB's instances, records and verifier. They are not ours to ship, so they are read where they lie."""

import csv
import gzip
import json
import runpy
from pathlib import Path
from typing import Any, NamedTuple


class Known(NamedTuple):
    competition_2025: int
    best_known: int
    bound: int


class Library:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        with (folder / "records.csv").open(encoding="utf-8", newline="") as file:
            self.known = {
                row["instance"]: Known(*(int(row[name]) for name in Known._fields))
                for row in csv.DictReader(file)
            }
        self._verifier = runpy.run_path(str(folder / "displib_verify.py"))

    def problem_file(self, name: str) -> Path:
        return self._folder / f"{name}.json.gz"

    def verdict(self, problem: Any, solution: Any) -> int | str:
        """The official verifier's objective for what two files hold, or its objection."""
        verifier = self._verifier
        try:
            parsed = verifier["parse_problem"](problem), verifier["parse_solution"](solution)
            return int(verifier["verify_solution"](*parsed))
        except verifier["SolutionValidationError"] as error:
            return str(error)


def unpacked(file: Path) -> Any:
    return json.loads(gzip.decompress(file.read_bytes()))
