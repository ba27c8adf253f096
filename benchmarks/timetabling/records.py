"""What a measurement leaves behind: one JSON line, written as soon as it ends."""

from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import BaseModel, ValidationError

from benchmarks.attempts import Attempt
from benchmarks.setting import Setting

Part = Literal["compare", "short", "overhead", "scale", "check", "threads"]
PRODUCT, RELEASE = "railweave", "release"
# Each contender's name on the command line, and on the page.
SERVICES = {PRODUCT: "Railweave", RELEASE: "Release"}
BASELINES = {"cp-sat": "CP-SAT model", "highs": "MILP, HiGHS", "scip": "MILP, SCIP"}
CONTENDERS = SERVICES | BASELINES
# How soon Railweave is held against the release's final objective.
SHORT_S = 10


class Job(NamedTuple):
    part: Part
    case: str
    contender: str
    seed: int
    limit_s: float
    threads: int
    # The release's.
    commit: str = ""


class Record(BaseModel):
    job: Job
    attempt: Attempt
    setting: Setting

    def objective_at(self, seconds: float) -> float | None:
        """At the time limit itself, it is the final answer's."""
        if seconds == self.job.limit_s:
            return self.attempt.objective
        return min((objective for at_s, objective in self.attempt.trace if at_s <= seconds), default=None)


class Journal:
    """A file of records that only grows. A job's latest record is the one that counts."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / "results.jsonl"

    def add(self, record: Record) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        is_torn = self.path.exists() and self.path.read_bytes()[-1:] not in (b"", b"\n")
        with self.path.open("a", encoding="utf-8") as file:
            file.write("\n" * is_torn + record.model_dump_json() + "\n")

    def read(self) -> dict[Job, Record]:
        """Oldest first."""
        records: dict[Job, Record] = {}
        for line in self.path.read_bytes().splitlines() if self.path.exists() else ():
            try:
                record = Record.model_validate_json(line)
            except ValidationError as error:
                # A line that a crash cut off stands for a job that did not finish.
                if error.errors()[0]["type"] == "json_invalid":
                    continue
                raise
            records.pop(record.job, None)
            records[record.job] = record
        return records

    def current(self) -> list[Record]:
        """Of each contender on each case, only the records with the limit, threads and commit last used."""
        records = self.read()
        latest = {job[:3]: job[4:] for job in records}
        return [record for job, record in records.items() if latest[job[:3]] == job[4:]]
