"""Running the commands, in this process or in one of their own."""

import subprocess
import sys
from pathlib import Path

from click.testing import CliRunner

from railweave import write_json
from railweave_cli.group import railweave
from tests.servers import server_environment

ROOT = Path(__file__).parents[2]
VALLEY_LINE = ROOT / "examples/valley-line.json"


def run(*arguments, **settings):
    return CliRunner().invoke(railweave, list(map(str, arguments)), catch_exceptions=False, **settings)


def start(*arguments, env=None, under=(), **settings):
    """`under` is a program that sets the process up. With a preexec_fn, gRPC's fork handlers would run."""
    command = [*under, sys.executable, "-m", "railweave_cli", *map(str, arguments)]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, env=server_environment(env), text=True, **(pipes | settings))


def saved(message, name="line.json"):
    write_json(message, name)
    return name
