"""A simulated figure that carries its own error through arithmetic."""

from dataclasses import dataclass, field

import numpy as np

from viager.arrays import Floats


@dataclass(frozen=True, eq=False)
class Estimate:
    """A figure, and each path's part in its error (the path's weight times its influence).

    Sums, differences and ratios of figures taken on the same paths follow the delta method, so
    their errors allow for the correlation between them.
    """

    value: float
    errors: Floats = field(repr=False)

    __array_ufunc__ = None  # a NumPy number on the left defers to the methods below

    @property
    def std_error(self) -> float:
        return float(np.sqrt(np.sum(np.square(self.errors))))

    def __add__(self, other: "Estimate | float") -> "Estimate":
        other = as_estimate(other)
        return Estimate(self.value + other.value, self.errors + other.errors)

    def __mul__(self, other: "Estimate | float") -> "Estimate":
        other = as_estimate(other)
        errors = self.errors * other.value + other.errors * self.value
        return Estimate(self.value * other.value, errors)

    def __truediv__(self, other: "Estimate | float") -> "Estimate":
        other = as_estimate(other)
        ratio = self.value / other.value
        return Estimate(ratio, (self.errors - ratio * other.errors) / other.value)

    def __neg__(self) -> "Estimate":
        return self * -1.0

    def __sub__(self, other: "Estimate | float") -> "Estimate":
        return self + -other

    def since(self, earlier: "Estimate") -> "Estimate":
        """The change from a run on the same random numbers, which may have more paths or fewer."""
        errors = np.zeros(max(len(self.errors), len(earlier.errors)))
        errors[: len(self.errors)] += self.errors
        errors[: len(earlier.errors)] -= earlier.errors
        return Estimate(self.value - earlier.value, errors)

    def __rsub__(self, other: float) -> "Estimate":
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__


def as_estimate(figure: Estimate | float) -> Estimate:
    return figure if isinstance(figure, Estimate) else Estimate(float(figure), np.zeros(1))
