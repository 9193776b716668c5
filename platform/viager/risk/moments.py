"""Means with their errors from running sums, for figures too many to keep path by path."""

import numpy as np

from viager.arrays import Floats


def moments_of(values: Floats) -> Floats:
    """The sums over paths, the first axis, that `mean_and_error` needs."""
    return np.stack([values.sum(axis=0), (values**2).sum(axis=0)])


def mean_and_error(moments: Floats, paths: int) -> tuple[Floats, Floats]:
    """A variance that is only the rounding of its two sums counts as none."""
    mean, square = moments / paths
    variance = square - mean**2
    return mean, np.sqrt(np.where(variance > 1e-12 * square, variance, 0) / (paths - 1))
