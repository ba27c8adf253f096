"""The files that a command writes: checked before a service is started, and named once written."""

import os

import click

from railweave.cli import terminal
from railweave.cli.failures import file_name
from railweave.cli.overwriting import file_identity
from railweave.errors import FileError
from railweave.formats.files import ensure_writable, write_bytes
from railweave.formats.kinds import Kind, kind_to_write


def check_output(path: str, *sources: str | None) -> None:
    if identity := file_identity(path):
        for source in filter(None, sources):
            if identity == file_identity(source):
                raise FileError(path, f"writing here would overwrite {file_name(source)}")
    ensure_writable(path)


def check_problem_output(path: str, flag: str, result: str | None, *sources: str | None) -> None:
    """For a problem that is written beside a result."""
    if path in ("-", ""):
        raise click.UsageError(f"{flag} needs a file's name, such as problem.yaml.")
    if result is not None and os.path.realpath(result) == os.path.realpath(path):
        raise FileError(path, "both the result and the problem would be written here")
    if kind_to_write(path) is not Kind.TABLES or path.lower().endswith(".xlsx"):
        check_output(path, *sources)
    elif os.path.exists(path) and (not os.path.isdir(path) or os.listdir(path)):
        raise FileError(path, "is there already; a folder of tables needs a new or an empty one")


def wrote(name: str) -> None:
    terminal.note(f"Wrote {name}", "dim")


def deliver(path: str, content: bytes) -> None:
    write_bytes(path, content)
    wrote(path)
