"""Runs the kernel as plain Python, so that a break of it needs no compiling."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any
from unittest.mock import patch

import numpy as np

from railweave_service.timetabling.jit.arrays import Integers, array_types
from railweave_service.timetabling.search.kernel import commands
from railweave_service.timetabling.search.kernel.layout import World

# Many times quicker than numpy's own records, and over the same memory.
_ITEMS: dict[str, Any] = {
    name: np.ctypeslib.as_ctypes_type(dtype) for name, dtype in array_types(World).items()
}
# Compiled code takes the signed seed as unsigned, which numpy does only with its own integers.
_SEED = _ITEMS["state"].random
_ITEMS["state"].random = property(lambda state: np.int64(_SEED.__get__(state)), _SEED.__set__)


@lru_cache(maxsize=1)
def _world_at(addresses: tuple[int, ...]) -> World:
    arrays = zip(World._fields, addresses[::2], addresses[1::2], strict=True)
    return World(*((_ITEMS[name] * length).from_address(address) for name, address, length in arrays))


def run(addresses: Integers, command: int, subjects: Integers, work_limit: int, temperature: float) -> int:
    world = _world_at(tuple(addresses.tolist()))
    # The random numbers overflow on purpose.
    with np.errstate(over="ignore"):
        return commands.carry_out(world, command, subjects.tolist(), work_limit, temperature)


PATCH = patch.object(commands, "run", run)


def switch_on(make_break: Callable[[], object]) -> None:
    """For the rest of the process."""
    PATCH.start()
    make_break()
