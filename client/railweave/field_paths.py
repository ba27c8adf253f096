"""Paths that name a field, such as `problem.trains[3].calls[0].station`."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

# A field's name, or a position in a list.
Step = str | int

# As findings and relaxations name a problem's fields.
PROBLEM_PATH = re.compile(r"problem(?:\.[a-z][a-z0-9_]*(?:\[[0-9]+\])?)+")
# A study's paths hold ids, which go in double quotes if they have dots or brackets.
QUOTED = r'"(?:[^"\\]|\\.)*"'
_PART = re.compile(rf'\[((?:{QUOTED}|[^\]"])*)\]\s*|(?:^|\.)((?:{QUOTED}|[^.\[\]"])+)')
_POSITION = re.compile("[0-9]{1,18}")


class Part(NamedTuple):
    """What stands after a dot or in brackets. The next part's dot or bracket is at `end`."""

    text: str
    in_brackets: bool
    start: int
    end: int

    @property
    def step(self) -> Step:
        return int(self.text) if self.in_brackets and _POSITION.fullmatch(self.text) else self.text


def parts_of(path: str) -> Iterator[Part]:
    """As far as the path is well formed."""
    position = 0
    while match := _PART.match(path, position):
        in_brackets, position = match[1] is not None, match.end()
        group = 1 if in_brackets else 2
        yield Part(match[group], in_brackets, match.start(group), position)


def steps_of(path: str) -> list[Step]:
    """`["trains", 3, "id"]` for `trains[3].id`."""
    return [part.step for part in parts_of(path)]


def path_of(start: str, *steps: Step) -> str:
    """`trains[3].id` for `"trains", 3, "id"`. An empty start stands for the outermost message."""
    rest = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps)
    return start + rest if start else rest.removeprefix(".")


def value_at(message: Any, steps: Iterable[Step]) -> Any:
    """Raises AttributeError, IndexError or TypeError if the message has no such field."""
    for step in steps:
        message = message[step] if isinstance(step, int) else getattr(message, step)
    return message
