import numba
import numpy as np
import pytest

from viager.kernels.lanes import LANES
from viager.kernels.search import GROUP, count_above


@numba.njit
def counted(bounds, groups, values, out):
    return count_above(bounds, groups, values, 3, out)


@pytest.mark.parametrize("groups", [1, 2, 11, 16, 17, 40])
@pytest.mark.parametrize("highest", [30, 2**16])
def test_counts_and_ties_are_those_of_plain_comparisons(groups, highest):
    rng = np.random.default_rng(groups)
    bounds = np.append(-np.sort(-rng.integers(0, highest, GROUP * groups - 1)), 0).astype(np.uint16)
    values = rng.integers(0, highest, 3 + LANES).astype(np.uint16)
    values[-3:] = bounds[0], 0, highest - 1
    out = np.zeros_like(values)
    ties = int(counted(np.append(bounds, np.full(LANES, 7, np.uint16)), groups, values, out))
    assert np.array_equal(out[3:], (bounds > values[3:, None]).sum(axis=1))
    assert [bool(ties >> lane & 1) for lane in range(LANES)] == list(np.isin(values[3:], bounds))
