"""What every command does around its own work."""

import warnings
from collections.abc import Iterator
from typing import Any

import click

from railweave_cli import terminal
from railweave_cli.claims import Claims
from railweave_cli.failures import Exit, parameter_name
from railweave_cli.file_types import Folder, Input, Output
from railweave_cli.signals import terminate_as_interrupt


class _WithShortHelp(click.Command):
    def get_help_option_names(self, ctx: click.Context) -> list[str]:
        return ["-h", "--help"]


class Command(_WithShortHelp):
    """Its function returns the exit status, or nothing for 0."""

    def invoke(self, ctx: click.Context) -> Exit:
        warnings.showwarning = lambda message, *_, **__: terminal.warn(str(message))
        ctx.with_resource(terminate_as_interrupt())
        self._claim_files(ctx)
        ctx.call_on_close(ctx.obj.warn_of_kept)
        status: Exit = super().invoke(ctx) or Exit.DONE
        # With 0, a script would take the earlier answer for this one.
        if ctx.obj.has_diverted:
            status = status or Exit.BAD_INPUT
        return max(status, Exit.BAD_INPUT) if terminal.has_lost_output() else status

    def _claim_files(self, ctx: click.Context) -> None:
        inputs = ((path, kind) for path, kind, _ in self._files(ctx, Input))
        ctx.obj = Claims(inputs, force=ctx.params.pop("force", False))
        # A folder is made first, since another output may lie in it.
        for output in sorted(self._files(ctx, Output), key=lambda each: not isinstance(each[1], Folder)):
            ctx.obj.claim(*output)

    def _files(self, ctx: click.Context, kind: type[click.Path]) -> Iterator[tuple[str, Any, str]]:
        """Each name that was given, with its parameter's type and name."""
        for parameter in self.params:
            if isinstance(parameter.type, kind) and (value := ctx.params[str(parameter.name)]) is not None:
                for path in (value,) if isinstance(value, str) else value:
                    yield path, parameter.type, parameter_name(parameter)


class CommandGroup(_WithShortHelp, click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        """In the order in which they were given."""
        return list(self.commands)
