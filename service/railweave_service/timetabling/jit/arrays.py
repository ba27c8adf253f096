"""The kinds of array that compiled code works on, and ways to fill them.

A kernel's arrays are the fields of its World, a named tuple. One of records is `Annotated` with their type.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, get_type_hints

import numpy as np
from numpy.typing import ArrayLike, NDArray

Records = NDArray[np.void]
Integers = NDArray[np.int64]
Reals = NDArray[np.float64]


def record(integers: str, reals: str = "", **vectors: int) -> np.dtype[np.void]:
    fields: list[tuple[Any, ...]] = [(name, np.int64) for name in integers.split()]
    fields += [(name, np.float64) for name in reals.split()]
    fields += [(name, np.int64, (size,)) for name, size in vectors.items()]
    return np.dtype(fields, align=True)


@cache
def array_types(world: type) -> Mapping[str, np.dtype[Any]]:
    """By the name of each of a World's arrays."""
    numbers = {Integers: np.int64, Reals: np.float64}
    hints = get_type_hints(world, include_extras=True)
    return {name: np.dtype(numbers.get(hint) or hint.__metadata__[0]) for name, hint in hints.items()}


def from_columns(kind: np.dtype[np.void], size: int, /, **columns: Any) -> Records:
    """A field that is not given is 0."""
    table = np.zeros(size, kind)
    for name, column in columns.items():
        table[name] = column
    return table


def from_rows(kind: np.dtype[np.void], rows: Sequence[Mapping[str, Any]]) -> Records:
    """All rows must give the same fields."""
    names = rows[0] if rows else ()
    return from_columns(kind, len(rows), **{name: [row[name] for row in rows] for name in names})


def ranges_of(sizes: ArrayLike) -> tuple[Integers, Integers]:
    """The firsts and the ends of ranges that follow each other."""
    ends = np.cumsum(sizes, dtype=np.int64)
    return ends - np.asarray(sizes, np.int64), ends
