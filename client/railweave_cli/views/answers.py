"""What a planner asks first of a timetable."""

from collections.abc import Iterator

from rich.text import Text

from railweave.wording.answers import Answers
from railweave_cli.terminal import plain
from railweave_cli.views.layout import heading, remark, table

_STYLES = {"good": "bold green", "warn": "bold yellow", "bad": "bold red", "": "bold"}


def answer_lines(answers: Answers) -> Iterator[Text]:
    yield from heading("In short")
    given = list(answers.all())
    rows = table((), [(each.question, plain(each.short, _STYLES[each.tone])) for each in given])
    for answer, row in zip(given, rows, strict=True):
        yield row
        # The first violation is in the list that follows.
        if answer.detail and answer.tone != "bad":
            yield remark(f"  {answer.detail}")
