import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from viager.errors import InputError
from viager.rates.irr import all_internal_rates, internal_rate, internal_rates


@given(st.floats(-0.5, 3), st.integers(1, 60), st.sampled_from([1, 12]))
def test_a_bond_bought_at_par_returns_its_coupon(rate, steps, steps_per_year):
    flows = np.full(steps + 1, (1 + rate) ** (1 / steps_per_year) - 1)
    flows[0] = -1
    flows[-1] += 1
    assert internal_rate(flows, steps_per_year) == pytest.approx(rate, abs=1e-10)
    assert internal_rates([flows], steps_per_year).rate[0] == pytest.approx(rate, abs=1e-10)


def test_several_rates_are_all_named():
    flows = [-100, 230, -132]  # -(1.1 v - 1)(1.2 v - 1) times 100
    assert all_internal_rates(flows) == pytest.approx((0.1, 0.2))
    with pytest.raises(InputError, match=r"several rates of return \(10.00%, 20.00%\)"):
        internal_rate(flows)


@pytest.mark.parametrize(
    ("flows", "cause"),
    [([-1, -2], "nothing is received"), ([0, 2], "nothing is paid"), ([-1, 1, -1], "negative")],
)
def test_no_rate_names_its_cause(flows, cause):
    with pytest.raises(InputError, match=f"no rate of return.*{cause}"):
        internal_rate(flows)


def test_rows_without_one_rate_are_marked():
    found = internal_rates([[-100, 230, -132], [-1, 0, 0], [1, 1, 1], [0, 0, 0], [0, -1, 1.5]])
    assert found.roots.tolist() == [2, 0, 0, 0, 1]
    np.testing.assert_allclose(found.rate, [0.2, -1, np.inf, np.nan, 0.5])


def test_a_long_or_late_flow_neither_overflows_nor_vanishes():
    assert internal_rate([-1] + [0.05] * 999 + [1.05]) == pytest.approx(0.05)
    assert internal_rate([0] * 100 + [1, -1.05]) == pytest.approx(0.05)


def test_rows_agree_with_polynomial_roots_whatever_their_batch():
    flows = np.random.default_rng(1).uniform(0, 1, (1500, 12))
    flows[:, 0] = -6
    flows.setflags(write=False)
    whole = internal_rates(flows).rate
    parts = np.concatenate([internal_rates(part).rate for part in np.split(flows, [1, 8, 700])])
    assert whole.tobytes() == parts.tobytes()
    for row, rate in zip(flows[:20], whole, strict=False):
        assert np.abs(np.roots(row) - (1 + rate)).min() < 1e-11
