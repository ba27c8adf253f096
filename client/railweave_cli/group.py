"""The list of commands, and how any of them ends on an error."""

import importlib
import keyword
import sys
from collections import UserDict
from typing import Any, NoReturn

import click

from railweave.errors import RailweaveError
from railweave_cli import terminal
from railweave_cli.command import CommandGroup
from railweave_cli.failures import Exit, report, report_misuse

# In the order of the work.
_COMMANDS = (
    "init",
    "import",
    "validate",
    "routes",
    "solve",
    "roll-out",
    "replan",
    "check",
    "fleet",
    "simulate",
    "study",
    "report",
    "plot",
    "paper",
    "export",
    "convert",
    "dispatch",
    "check-dispatch",
    "running-time",
    "capacity",
    "train-formation",
    "schema",
    "serve",
)
# The others have modules of their own names.
_MODULES = dict.fromkeys(("init", "convert", "schema"), "problem_files") | {"check-dispatch": "dispatch"}


class _LazyCommands(UserDict[str, Any]):
    """Each is the function of its name in a module that is loaded only when it is needed."""

    def __getitem__(self, key: str) -> Any:
        if key not in self:
            raise KeyError(key)
        name = key.replace("-", "_") + "_" * keyword.iskeyword(key)
        return getattr(importlib.import_module(f"railweave_cli.commands.{_MODULES.get(key, name)}"), name)


class _Root(CommandGroup):
    def main(self, *arguments: Any, **settings: Any) -> NoReturn:
        settings["standalone_mode"] = False
        try:
            status = super().main(*arguments, **settings)
        except click.UsageError as error:
            status = report_misuse(error)
        except RailweaveError as error:
            status = report(error)
        except click.Abort:
            terminal.note("Interrupted.")
            status = Exit.INTERRUPTED
        sys.exit(status)


@click.group(
    cls=_Root,
    commands=_LazyCommands(dict.fromkeys(_COMMANDS)),
    context_settings={"max_content_width": 100},
)
@click.version_option(package_name="railweave", message="%(prog)s %(version)s")
def railweave() -> None:
    """Plan railway timetables.

    A file to read may be - for standard input. Durations have a unit, such as 90s or 3min.

    \b
    Exit status:
        0  done
        1  infeasible, or violations found
        2  bad input or usage
        3  no timetable, schedule or plan within the limit
        4  the service failed, refused or was unreachable
      130  interrupted, outside a search
    """
