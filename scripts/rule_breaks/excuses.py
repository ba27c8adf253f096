"""The breaks that no test need catch. excuses.toml describes the form."""

from collections import Counter
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from rule_breaks.trials import CLAUSES, Break, Trial


class _Pattern(NamedTuple):
    readers: tuple[str, ...]
    subject: str
    # With none, any fault.
    faults: tuple[str, ...]

    def names(self, each: Break) -> bool:
        is_fault = not self.faults or each.fault in self.faults
        return each.reader in self.readers and is_fault and fnmatchcase(each.subject, self.subject)


class Excuses:
    def __init__(self, table: dict[str, Any]) -> None:
        self._spared: list[_Pattern] = []
        self._clauses = Counter[tuple[str, str]]()
        for excuse in table.get("excuse", ()):
            if not excuse.get("reason"):
                raise ValueError(f"This excuse has no reason: {excuse}")
            readers = tuple(excuse["readers"])
            for row in excuse.get("breaks", ()):
                subject, _, faults = row.partition(": ")
                each_fault = [(fault,) for fault in faults.split(", ")] if faults else [()]
                self._spared += (_Pattern(readers, subject, fault) for fault in each_fault)
            for subject, count in excuse.get("clauses", {}).items():
                self._clauses.update({(reader, subject): count for reader in readers})

    def naming_none_of(self, breaks: Sequence[Break]) -> list[str]:
        counted = (_Pattern((reader,), subject, (CLAUSES,)) for reader, subject in self._clauses)
        idle = (pattern for pattern in (*self._spared, *counted) if not any(map(pattern.names, breaks)))
        return [" ".join((pattern.subject, *pattern.faults)) for pattern in idle]

    def spare(self, each: Break) -> bool:
        """Such a break is not even tried."""
        return any(pattern.names(each) for pattern in self._spared)

    def unexcused(self, missed: Iterable[tuple[Break, Trial]]) -> list[str]:
        """What the code cannot even run without needs no excuse, as it gives no answer at all."""
        open_ = [(each, trial) for each, trial in missed if each.is_of_field or not trial.error]
        clauses = Counter((each.reader, each.subject) for each, _ in open_ if each.fault == CLAUSES)
        too_many = clauses - self._clauses
        return [
            f"{each}: {trial}"
            for each, trial in open_
            if each.fault != CLAUSES or (each.reader, each.subject) in too_many
        ]
