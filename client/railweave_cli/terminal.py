"""Writing to the terminal. All text goes through `plain`, so users' names never act as markup or escapes."""

import io
import os
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any

import click
from rich.console import Console
from rich.status import Status
from rich.text import Text

from railweave.wording import printable

_HAS_LOST_OUTPUT = f"{__name__}.has_lost_output"


def plain(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


class _Console(Console):
    def __exit__(self, *exception: Any) -> None:
        """Rich writes here. A terminal that has closed must not end the work."""
        try:
            super().__exit__(*exception)
        except OSError:
            self.on_broken_pipe()

    def on_broken_pipe(self) -> None:
        self.quiet = True
        _discard(self.file.fileno())


@cache
def stdout() -> Console:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    return _Console(markup=False, highlight=False, emoji=False)


@cache
def stderr() -> Console:
    return _Console(stderr=True, markup=False, highlight=False, emoji=False)


def show(lines: Iterable[Text]) -> None:
    """Write to standard output, with styles if it is a terminal."""
    console = stdout()
    if not console.is_terminal:
        write_line("\n".join(line.plain.rstrip() for line in lines))
        return
    with console.capture() as captured:
        for line in lines:
            line.rstrip()
            console.print(line, soft_wrap=True)
    write_line(captured.get().removesuffix("\n"))


def write_line(line: str) -> bool:
    """Write to standard output at once, and tell whether anyone is still reading.

    A failure does not end the command, which may have files to write yet.
    """
    try:
        print(line, flush=True)
    except OSError as error:
        _discard(sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            complain(f"standard output: cannot be written: {error.strerror}")
            click.get_current_context().meta[_HAS_LOST_OUTPUT] = True
        return False
    return True


def has_lost_output() -> bool:
    return _HAS_LOST_OUTPUT in click.get_current_context().meta


def spinner_name() -> str:
    return "dots" if stderr().encoding.startswith("utf") else "line"


def waiting(text: str) -> AbstractContextManager[Status | None]:
    """Shows a spinner meanwhile, on a terminal."""
    if not stderr().is_interactive:
        return nullcontext()
    return stderr().status(plain(text), spinner=spinner_name(), spinner_style="cyan")


def note(text: str, style: str = "") -> None:
    stderr().print(plain(text, style), soft_wrap=True)


def warn(text: str) -> None:
    stderr().print(Text.assemble(plain("warning: ", "bold yellow"), plain(text)), soft_wrap=True)


def complain(text: str) -> None:
    stderr().print(Text.assemble(plain("error: ", "bold red"), plain(text)), soft_wrap=True)


def _discard(descriptor: int) -> None:
    """Otherwise Python would try to flush it again on exit, and print a traceback."""
    null = os.open(os.devnull, os.O_WRONLY)
    os.dup2(null, descriptor)
    os.close(null)
