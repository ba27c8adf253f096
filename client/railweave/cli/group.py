"""The list of commands, and how any of them ends on an error."""

import importlib
import keyword
import sys
import warnings
from typing import Any

import click

from railweave.cli import terminal
from railweave.cli.failures import Exit, report
from railweave.errors import RailweaveError

# Each is the function of that name in the module of that name, which is imported only when it is needed.
COMMANDS = (
    "init",
    "import",
    "solve",
    "replan",
    "check",
    "study",
    "report",
    "plot",
    "export",
    "convert",
    "running-time",
    "capacity",
    "train-formation",
    "schema",
    "serve",
)


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        name = cmd_name.replace("-", "_") + "_" * keyword.iskeyword(cmd_name)
        command: click.Command = getattr(importlib.import_module(f"railweave.cli.commands.{name}"), name)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except click.ClickException as error:
            # Click repeats some arguments as they are, and a shell may have taken them from files' names.
            error.message = terminal.plain(error.message).plain  # type: ignore[misc]
            raise
        except RailweaveError as error:
            sys.exit(report(error))
        except KeyboardInterrupt:
            terminal.note("Interrupted.")
            sys.exit(Exit.INTERRUPTED)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="railweave", message="%(prog)s %(version)s")
@click.pass_context
def railweave(context: click.Context) -> None:
    """Plan railway timetables.

    \b
    Exit status:
      0  done
      1  infeasible, or violations found
      2  bad input or usage
      3  no timetable within the limit
      4  the service failed, refused or was unreachable
    """
    if context.invoked_subcommand != "serve":
        warnings.showwarning = lambda message, *_, **__: terminal.warn(str(message))
