"""The CPUs and memory that this process may use, which in a container are less than the machine's."""

import contextlib
import ctypes
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import psutil

_ROOT = Path("/")
_LIBC = ctypes.CDLL(None)
_IS_GLIBC = hasattr(_LIBC, "gnu_get_libc_version")
_M_MMAP_THRESHOLD = -3
_M_ARENA_MAX = -8


class Reading(NamedTuple):
    """In bytes. Only Linux tells the three apart."""

    resident: int = 0
    # Without the pages of libraries, which the kernel can drop when memory is short.
    anonymous: int = 0
    # What it has asked for, touched or not.
    allocated: int = 0


class ProcessMemory:
    """A process that has ended reads as empty."""

    def __init__(self, pid: int | None = None) -> None:
        self._process = None
        with contextlib.suppress(psutil.NoSuchProcess):
            self._process = psutil.Process(pid)

    def read(self) -> Reading:
        with contextlib.suppress(psutil.Error):
            if self._process:
                info = self._process.memory_info()
                return Reading(info.rss, info.rss - getattr(info, "shared", 0), getattr(info, "data", 0))
        return Reading()

    def shared_bytes(self) -> int:
        """How much of its anonymous memory is also another process's. Takes milliseconds for each GiB."""
        with contextlib.suppress(psutil.Error):
            if self._process:
                before = self.read().anonymous
                private = self._process.memory_full_info().uss
                return max(0, min(before, self.read().anonymous) - int(private))
        return 0

    def limit_allocations(self, most_bytes: int) -> None:
        if self._process and sys.platform == "linux":
            with contextlib.suppress(psutil.Error, OSError):
                _, hard = self._process.rlimit(psutil.RLIMIT_DATA)
                soft = most_bytes if hard == psutil.RLIM_INFINITY else min(most_bytes, hard)
                self._process.rlimit(psutil.RLIMIT_DATA, (soft, hard))


def available_cpus(root: Path = _ROOT) -> int:
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quota = cpu_quota(root)
    # Rounded down: a thread too many gets the whole container throttled, health checks included.
    return cpus if quota is None else max(1, min(cpus, math.floor(quota)))


def available_memory_bytes(root: Path = _ROOT) -> int:
    limits = [int(psutil.virtual_memory().total)]
    for folder in _cgroup_folders(root, "memory"):
        limits += _positive_numbers(folder / "memory.max", folder / "memory.limit_in_bytes")
    return min(limits)


def cpu_quota(root: Path = _ROOT) -> float | None:
    """The tightest CPU limit on this process's control group and its ancestors, in cores."""
    quotas = []
    for folder in _cgroup_folders(root, "cpu"):
        version_2 = _positive_numbers(folder / "cpu.max")
        numbers = version_2 or _positive_numbers(folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us")
        # With no limit the quota reads "max" or -1, which leaves only the period.
        if len(numbers) == 2:
            quotas.append(numbers[0] / numbers[1])
    return min(quotas, default=None)


def _cgroup_folders(root: Path, controller: str) -> Iterator[Path]:
    # A container often sees its own group at the mount's top, under a path that only the host has.
    for line in _text(root / "proc/self/cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if controllers and controller not in controllers.split(","):
            continue
        mount = root / "sys/fs/cgroup" / (controller if controllers else "")
        group = PurePosixPath(path.lstrip("/"))
        yield from (mount / part for part in (group, *group.parents))


def _positive_numbers(*files: Path) -> list[int]:
    return [int(word) for file in files for word in _text(file).split() if word.isdigit() and int(word)]


def _text(file: Path) -> str:
    try:
        return file.read_text()
    except OSError:
        return ""


def return_large_blocks() -> None:
    """Keeps the server small. By default glibc holds on to the memory of the largest burst of messages."""
    if _IS_GLIBC:
        _LIBC.mallopt(_M_MMAP_THRESHOLD, 128 * 1024)
        _LIBC.mallopt(_M_ARENA_MAX, 1)


def return_free_memory() -> None:
    if _IS_GLIBC:
        _LIBC.malloc_trim(0)
