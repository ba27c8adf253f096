"""Has problems and answers show themselves in a notebook. What words them is loaded at the first showing."""

import pkgutil
from collections.abc import Iterator
from typing import Any

from google.protobuf.message_factory import GetMessageClass

from railweave._transport.status import METHODS

# The fields of a request or a response whose messages are too long to read.
_LONG = {"problem", "timetable", "network", "plan", "schedule", "solution", "result", "passengers"}


def show_in_notebooks(*kinds: type[Any]) -> None:
    """`print` and `repr` still give everything."""
    for kind in kinds:
        kind._repr_html_ = lambda shown: _summary(shown).html()
        kind._repr_pretty_ = lambda shown, printer, _: printer.text(_summary(shown).text())


def long_messages() -> Iterator[type]:
    """Protobuf's classes cannot be subclassed, so these are given their methods afterwards."""
    for method in METHODS:
        fields = *method.input_type.fields, *method.output_type.fields
        held = (field.message_type for field in fields if field.name in _LONG and field.message_type)
        yield from map(GetMessageClass, (method.input_type, method.output_type, *held))


def _summary(shown: object) -> Any:
    # Summaries are built on the rest of the library, so this module knows them only by name.
    return pkgutil.resolve_name("railweave.notebook.summaries:summary_of")(shown)
