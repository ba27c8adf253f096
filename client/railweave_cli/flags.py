"""The arguments and flags that several commands share."""

import functools
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import click
from google.protobuf.message import Message

from railweave._requests import enum_words
from railweave.v1.solve_pb2 import Planning, Strategy
from railweave_cli import values
from railweave_cli.file_types import DERIVED_PROBLEM, INPUT, PICTURE, CsvOutput, JsonOutput, Output

Function = Callable[..., Any]
Flags = Callable[[Function], Function]

_USUAL_TIME_LIMIT_S = 30


def together(*flags: Flags) -> Flags:
    return lambda command: functools.reduce(lambda function, flag: flag(function), reversed(flags), command)


def bundled(name: str, bundle: type[Any], *flags: Flags) -> Flags:
    """Gives a command these flags as one argument, a dataclass."""

    def decorate(command: Function) -> Function:
        @functools.wraps(command)
        def with_bundle(**arguments: Any) -> Any:
            value = bundle(**{field.name: arguments.pop(field.name) for field in fields(bundle)})
            return command(**{name: value}, **arguments)

        return together(*flags)(with_bundle)

    return decorate


def file_argument(name: str, *, required: bool = True) -> Flags:
    """PROBLEM reaches the command as `problem_file`."""
    metavar = name if required else f"[{name}]"
    return click.argument(f"{name.lower()}_file", metavar=metavar, type=INPUT, required=required)


def repeated_flag(*names: str, help: str, default: str = "", **settings: Any) -> Flags:
    """`default` is only told, for the service or the library to apply."""
    text = f"{help} May be repeated." + f" Default: {default}." * bool(default)
    return click.option(*names, multiple=True, help=text, **settings)


def phrase_flag(flag: str, words: str, meaning: str) -> Flags:
    """A repeated flag with several values, such as TRAIN DURATION. Each is read as its word says."""
    types = {"DURATION": values.duration, "PERIOD": values.period}
    kinds = tuple(types.get(word, str) for word in words.split())
    return repeated_flag(flag, metavar=words, type=kinds, help=meaning)


def duration_flag(flag: str, meaning: str) -> Flags:
    """--max-delay reaches the command as `max_delay_s`."""
    name = f"{flag.removeprefix('--').replace('-', '_')}_s"
    return click.option(flag, name, metavar="DURATION", type=values.duration, help=meaning)


def day_flag(meaning: str) -> Flags:
    return click.option("--day", metavar="WEEKDAY", type=values.weekday, help=meaning)


def json_flag(what: str) -> Flags:
    return click.option("--json", "as_json", is_flag=True, help=f"Print {what} as a line of JSON.")


def out_flag(answer: type[Message]) -> Flags:
    return click.option(
        "--out", metavar="FILE.json", type=JsonOutput(answer), help=f"Write the {answer.__name__}."
    )


def csv_flag(meaning: str, *headings: str) -> Flags:
    """The file is known by these first headings."""
    return click.option("--csv", "csv_file", metavar="FILE.csv", type=CsvOutput(*headings), help=meaning)


def out_problem_flag(meaning: str) -> Flags:
    return click.option("--out-problem", metavar="PROBLEM", type=DERIVED_PROBLEM, help=meaning)


def plot_flag(what: str) -> Flags:
    return click.option("--plot", metavar="FILE", type=PICTURE, help=f"Draw {what}, as .svg, .png or .pdf.")


def full_flag(what: str) -> Flags:
    return click.option("--full", is_flag=True, help=f"Show {what}.")


def tables_flags(kind: Output) -> Flags:
    meaning = "Write tables, as NAME.xlsx, or FOLDER/ for CSV files."
    return together(click.option("--tables", metavar="FILE", type=kind, help=meaning), force_flag)


def search_flags(time_limit_s: float = _USUAL_TIME_LIMIT_S) -> Flags:
    return together(
        click.option(
            "--time-limit",
            "time_limit_s",
            metavar="SECONDS",
            type=values.seconds,
            help=f"How long to search, such as 10 or 2min. Default: {time_limit_s:g}.",
        ),
        click.option(
            "--threads", metavar="N", type=values.whole, help="How many to search on. Default: the service's."
        ),
        click.option(
            "--seed", metavar="N", type=values.whole, help="Seeds the search's random choices. Default: 0."
        ),
    )


def solve_flags(time_limit_s: float = _USUAL_TIME_LIMIT_S) -> Flags:
    """The fields of SolveOptions."""
    return together(
        search_flags(time_limit_s),
        gap_flag,
        work_limit_flag,
        click.option(
            "--strategy",
            type=click.Choice(enum_words(Strategy.DESCRIPTOR)),
            help="How to search; all but the first are for small problems. Default: automatic.",
        ),
        click.option(
            "--planning",
            type=click.Choice(enum_words(Planning.DESCRIPTOR)),
            help="Plan passengers and freight together, or fit freight in afterwards. Default: joint.",
        ),
    )


problem_argument = file_argument("PROBLEM")
result_argument = file_argument("RESULT")
network_argument = file_argument("NETWORK")
all_rows_flag = full_flag("every row of every table")
gap_flag = click.option(
    "--gap",
    "relative_gap",
    metavar="FRACTION",
    type=values.fraction,
    help="Stop once proved this close to the best, such as 0.01 or 1%. Default: 0.",
)
work_limit_flag = click.option(
    "--work-limit",
    metavar="UNITS",
    type=values.number,
    help="Search repeatably, on one thread, for this much work. A unit takes roughly a second. "
    "It lifts the default time limit.",
)
# `Command` acts on it, so no command's function gets it.
force_flag = click.option("--force", is_flag=True, help="Replace files that you may have edited.")
