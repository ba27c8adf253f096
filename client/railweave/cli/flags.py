"""The flags that several groups of commands share. Whether their values make sense, the service decides."""

import functools
from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar

import click
from google.protobuf.descriptor import Descriptor

from railweave._words import DAY_S
from railweave.formats.scalars import BadValueError, Typed, scalar, shown
from railweave.formats.times import parse_duration
from railweave.v1.problem_pb2 import Weights

Command = Callable[..., None]
T = TypeVar("T")

FILE = click.Path(readable=False)
INT32_MAX = 2**31 - 1


def whole(text: str) -> int:
    if not text.strip().isdecimal() or len(text) > len(str(INT32_MAX)) or int(text) > INT32_MAX:
        raise click.BadParameter(f"{text!r} is not a whole number from 0 to {INT32_MAX}.")
    return int(text)


def duration(text: str) -> int:
    seconds = 0 if text == "0" else parse_duration(text.strip())
    if seconds is None:
        raise click.BadParameter(f"{text!r} is not a duration with a unit, such as 90s or 3min.")
    if seconds > DAY_S or seconds != int(seconds):
        raise click.BadParameter(f"{text!r} must be whole seconds, and at most 24h.")
    return int(seconds)


def like_field(message: Descriptor, name: str) -> Callable[[str], float]:
    """Reads a value as a file would for this field."""

    def value(text: str) -> float:
        try:
            number: float = scalar(message.fields_by_name[name], Typed(text))
        except BadValueError as error:
            raise click.BadParameter(str(error)) from None
        return number

    return value


def share(text: str) -> float:
    """A plain 0.5 could be a half or half a percent, so only 0 may go without the sign."""
    # Any field without a unit reads a plain number.
    number = like_field(Weights.DESCRIPTOR, "makespan")(text.strip().removesuffix("%"))
    if number and not text.strip().endswith("%"):
        raise click.BadParameter(f"{shown(text)} has no unit; write a percentage, such as 5%")
    return number / 100


def several(one: Callable[[str], T]) -> Callable[[str], list[T]]:
    def values(text: str) -> list[T]:
        return [one(part) for part in text.split(",")]

    return values


def together(*flags: Callable[[Command], Command]) -> Callable[[Command], Command]:
    return lambda command: functools.reduce(lambda function, flag: flag(function), reversed(flags), command)


def bundled(
    name: str, bundle: type[Any], *flags: Callable[[Command], Command]
) -> Callable[[Command], Command]:
    """Gives a command these flags as one argument."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_bundle(**arguments: Any) -> None:
            value = bundle(**{field.name: arguments.pop(field.name) for field in fields(bundle)})
            command(**{name: value}, **arguments)

        return together(*flags)(with_bundle)

    return decorate


search_flags = together(
    click.option("--time-limit", "time_limit_s", metavar="SECONDS", type=float, help="Default: 30."),
    click.option("--threads", metavar="N", type=whole, help="Default: the service's own default."),
    click.option("--seed", metavar="N", type=whole, help="Seeds the search's random choices."),
)
output_flags = together(
    click.option("--plot", metavar="FILE", type=FILE, help="Draw it, as .svg, .png or .pdf."),
    click.option("--json", "as_json", is_flag=True, help="Print the answer as JSON."),
)
