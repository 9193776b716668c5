"""Names for the array types that signatures use, and the search for repeated entries."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Keys = NDArray[np.uint64]
Texts = NDArray[np.object_]
Arrays = dict[str, NDArray[Any]]


def first_alike(values: NDArray[Any]) -> Ints:
    """For each entry, or each row, the position of the first that equals it."""
    axis = 0 if values.ndim > 1 else None
    _, firsts, which = np.unique(values, return_index=True, return_inverse=True, axis=axis)
    return firsts[which.ravel()]


def repeats(values: NDArray[Any]) -> Bools:
    """The entries, or rows, that equal an earlier one."""
    return first_alike(values) != np.arange(len(values))
