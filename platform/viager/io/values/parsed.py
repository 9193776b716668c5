"""A column's values, with what is wrong or doubtful in them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from viager.arrays import Bools

Fault = tuple[Bools, str, str]


@dataclass(frozen=True, eq=False)
class Parsed:
    """`faults` stop the job and `doubts` are warnings: the rows, the message and the cure."""

    values: NDArray[Any]
    filled: Bools
    faults: list[Fault] = field(default_factory=list)
    doubts: list[Fault] = field(default_factory=list)


def first(mask: Bools) -> Bools:
    """The first of these rows, for a fault of the whole column."""
    return mask & (np.cumsum(mask) == 1)
