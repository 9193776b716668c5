"""The survivors of a cohort of like lives, on any paths."""

import numpy as np

from viager.arrays import Floats, Ints, Keys
from viager.kernels.keys import generator
from viager.mortality.cells import survival_of


def survivors(lives: int, force: Floats, key: np.uint64 | Keys, paths: Ints) -> Floats:
    """How many are alive at t = 0, 1, ..., given each path's force by year, which must close.

    Each year's survivors are binomial on the last year's, so all the deaths are one multinomial.
    """
    dying = -np.diff(survival_of(force))
    alive = np.full((len(paths), force.shape[1] + 1), float(lives))
    for row, path in enumerate(paths):
        alive[row, 1:] -= np.cumsum(generator(key, path).multinomial(lives, dying[row]))
    return alive
