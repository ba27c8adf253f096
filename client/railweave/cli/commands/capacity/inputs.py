"""The files and flags of one capacity command."""

from railweave.cli.connection import Connection
from railweave.cli.session import BaseSession
from railweave.formats.reading import load_problem, load_timetable
from railweave.v1.problem_pb2 import Problem
from railweave.v1.timetable_pb2 import Timetable

_KIND_FLAGS = {"like_train": "--like", "train.type": "--type", "train.calls": "--type"}
_OF_KINDS = {f"{root}.{field}": flag for root in ("kind", "freight") for field, flag in _KIND_FLAGS.items()}
_OF_ROUTES = dict.fromkeys(("stations", "line_sections"), "--from, --via or --to")


class Session(BaseSession):
    def __init__(
        self,
        connection: Connection,
        problem_file: str | None,
        result_file: str | None,
        plot: str | None,
        *outputs: str | None,
    ) -> None:
        super().__init__(connection, (problem_file, result_file), plot, *outputs)
        self.problem, self.timetable = Problem(), Timetable()
        self._problem_file, self._result_file = problem_file, result_file
        self.sources = {**_OF_KINDS, **self.sources, **_OF_ROUTES}

    def read(self) -> None:
        if self._problem_file is not None:
            self.problem, self.sources["problem"] = load_problem(self._problem_file)
        if self._result_file is not None:
            self.timetable, self.sources["timetable"] = load_timetable(self._result_file, self.problem)
