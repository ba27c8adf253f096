"""The kinds of array that compiled code works on."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Records = NDArray[np.void]
Integers = NDArray[np.int64]
Reals = NDArray[np.float64]


def record(integers: str, reals: str = "", **vectors: int) -> np.dtype[np.void]:
    fields: list[tuple[Any, ...]] = [(name, np.int64) for name in integers.split()]
    fields += [(name, np.float64) for name in reals.split()]
    fields += [(name, np.int64, (size,)) for name, size in vectors.items()]
    return np.dtype(fields, align=True)
