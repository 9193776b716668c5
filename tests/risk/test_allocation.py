import numpy as np
import pytest
from scipy.stats import norm

from viager.risk.allocation import Tail, tail_sums
from viager.risk.measures import Sample

LOADINGS = np.array([[1.0, 0.0, 0.0], [0.8, 0.6, 0.0], [-0.3, 0.0, 2.0]])
LEVEL = 0.95


def normal_items(rng, paths, shift=0.0):
    """Correlated normal items; a shifted first factor gives the paths unequal weights."""
    factors = rng.standard_normal((paths, 3)) + np.array([shift, 0, 0])
    items = factors @ LOADINGS.T
    return items, Sample.of(items.sum(axis=1), np.exp(-shift * factors[:, 0]))


@pytest.mark.parametrize("shift", [0.0, 0.8])
def test_intervals_cover_the_normal_closed_form_95_times_in_100(shift):
    covariance = LOADINGS @ LOADINGS.T
    truth = covariance.sum(axis=1) / covariance.sum() ** 0.5 * norm.pdf(norm.ppf(LEVEL)) / 0.05
    rng, covered = np.random.default_rng(5), []
    for _ in range(500):
        items, total = normal_items(rng, 3000, shift)
        tail = Tail.of(total, LEVEL)
        value, error = tail.allocate(items[tail.paths])
        covered.append(np.abs(value - truth) < 1.96 * error)
    assert np.all(np.abs(np.mean(covered, axis=0) - 0.95) < 0.03)


def test_contributions_add_up_to_the_tvar_and_the_whole_has_its_error():
    items, total = normal_items(np.random.default_rng(1), 1234, 0.5)
    tail, tvar = Tail.of(total, LEVEL), total.tvar(LEVEL)
    assert tail.allocate(items[tail.paths])[0].sum() == pytest.approx(tvar.value, rel=1e-12)
    _, error = tail.allocate(total.values[tail.paths, None])
    assert error[0] == pytest.approx(tvar.std_error, rel=1e-3)


def test_sums_may_be_taken_a_few_paths_at_a_time():
    items, total = normal_items(np.random.default_rng(2), 400)
    tail = Tail.of(total, LEVEL)
    values = items[tail.paths]
    sums = tail_sums(tail.factors[:7], values[:7]) + tail_sums(tail.factors[7:], values[7:])
    np.testing.assert_allclose(tail.contributions(sums), tail.allocate(values), rtol=1e-10)
