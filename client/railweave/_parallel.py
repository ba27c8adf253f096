"""A section joins only two stations, while a planner thinks of the fast line all along a corridor."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from railweave._words import printable
from railweave.v1.problem_pb2 import Section

# As many as can be drawn in different ways.
MOST_NAMES = 4


class LineError(ValueError):
    """The corridor has no parallel line of the name that was asked for."""


class ParallelLines:
    """The lines of a corridor, by what tells parallel sections' ids apart, or else by their order.

    Attributes:
        of_section: The index of each parallel section's line, by its id.
    """

    def __init__(self, between: Iterable[Sequence[Section]]) -> None:
        groups = [[section.id for section in sections] for sections in between if sections[1:]]
        names = {
            section: name for ids in groups for section, name in zip(ids, _distinctions(ids), strict=True)
        }
        uses = Counter(names.values())
        if groups[1:] and (len(uses) > MOST_NAMES or max(uses.values()) == 1):
            names = {section: str(number) for ids in groups for number, section in enumerate(ids, start=1)}
        self.names = list(dict.fromkeys(names.values()))
        self.of_section = {section: self.names.index(name) for section, name in names.items()}

    def title(self, line: int) -> str:
        name = printable(self.names[line])
        if "line" in name.lower().split():
            return name
        return f"Line {name}" if name.isdigit() or len(name) == 1 else f"{name} line"

    def find(self, name: str) -> int:
        """By its name, its title or the id of one of its sections."""
        if name in self.of_section:
            return self.of_section[name]
        for line, own in enumerate(self.names):
            if name.strip().casefold() in (own.casefold(), self.title(line).casefold()):
                return line
        choice = f"its lines are {', '.join(self.names)}" if self.names else "it has no parallel lines"
        raise LineError(f'the corridor has no line "{name}"; {choice}')


def _distinctions(ids: Sequence[str]) -> Sequence[str]:
    """Of "A-B fast" and "A-B slow", these are "fast" and "slow"."""
    words = [re.findall(r"[^\W_]+", each) for each in ids]
    shared = Counter(words[0])
    for each in words[1:]:
        shared &= Counter(each)
    names = [" ".join((Counter(each) - shared).elements()) for each in words]
    return names if all(names) and len(set(names)) == len(names) else ids
