"""Describes this machine and this version."""

import platform
import re
import subprocess
from contextlib import suppress
from datetime import date
from importlib.metadata import version
from pathlib import Path

import psutil
from pydantic import BaseModel

from benchmarks.problems import ROOT
from railweave_service.server.resources import available_cpus, available_memory_bytes

_PACKAGES = "railweave", "ortools", "numba", "grpcio"


class Setting(BaseModel, frozen=True):
    """Where and how something was measured."""

    command: str
    date: str
    commit: str
    hardware: str
    versions: str

    def statement(self) -> str:
        return f"Measured by `{self.command}` on {self.date}, at commit {self.commit}, on {self.hardware}."


def current_setting(command: str) -> Setting:
    memory_gib = min(available_memory_bytes(), psutil.virtual_memory().total) / 2**30
    hardware = f"{available_cpus()} cores of {_processor()}, {memory_gib:.0f} GiB, {platform.system()}"
    versions = [f"Python {platform.python_version()}", *(f"{name} {version(name)}" for name in _PACKAGES)]
    return Setting(
        command=command,
        date=date.today().isoformat(),
        commit=_commit(),
        hardware=hardware,
        versions=", ".join(versions),
    )


def _processor() -> str:
    with suppress(OSError):
        if match := re.search(r"^model name\s*: (.+)$", Path("/proc/cpuinfo").read_text(), re.MULTILINE):
            return match[1]
    return platform.processor() or platform.machine()


def _commit() -> str:
    with suppress(OSError, subprocess.CalledProcessError):
        command = ["git", "rev-parse", "--short", "HEAD"]
        return subprocess.check_output(command, cwd=ROOT, text=True, stderr=subprocess.DEVNULL).strip()
    return "unknown"
