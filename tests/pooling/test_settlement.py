import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from viager.pooling.renewal import Membership, renew
from viager.pooling.settlement import Sharing, credits_in_cents


@given(st.lists(st.tuples(st.integers(0, 10**15), st.floats(1e-9, 1e9)), min_size=1, max_size=30))
def test_credits_add_up_to_the_cent_and_ignore_the_order(members):
    forfeited, claims = map(np.array, zip(*members, strict=True))
    precedence = np.arange(len(claims))
    credits = credits_in_cents(forfeited, claims, precedence)
    assert credits.sum() == forfeited.sum()
    assert credits == approx(forfeited.sum() * (claims / claims.sum()), abs=1, rel=1e-14)
    assert list(credits_in_cents(forfeited[::-1], claims[::-1], precedence[::-1])) == list(
        credits[::-1]
    )


def test_the_odd_cent_goes_to_the_largest_remainder_and_never_to_no_claim():
    credits = credits_in_cents(np.array([0, 0, 0, 100]), np.array([1.0, 2, 4, 0]), np.arange(4))
    assert list(credits) == [14, 29, 57, 0]


def test_stakes_are_returned_when_nobody_has_a_claim():
    assert list(credits_in_cents(np.array([5, 7]), np.zeros(2), np.arange(2))) == [5, 7]


@pytest.mark.parametrize("reinvest", [True, False])
@pytest.mark.parametrize("rule", ["proportional", "conditional-mean", "survivors"])
@given(st.integers(0, 2**32))
def test_a_renewed_pool_never_makes_or_loses_money(rule, reinvest, seed):
    random = np.random.default_rng(seed)
    entry = random.integers(0, 3, 6)
    stakes, exits = random.integers(1, 9, 6) * 10.0, entry + random.integers(1, 5, 6)
    members = Membership(stakes, entry, exits, random.random(6) / 5, reinvest)
    agreed, growth = random.uniform(0.05, 0.7, (6, 4)), random.uniform(0.8, 1.3, (3, 4))
    agreed[random.random((6, 4)) < 0.15] = random.integers(0, 2)  # which the deaths then belie
    count, since = random.integers(1, 4, 6), np.arange(5) - entry[:, None]
    lifetimes = np.where(np.arange(3) < count[:, None], random.integers(0, 4, (3, 6, 3)), -1)
    alive = 1.0 * (lifetimes[:, :, None] >= since[..., None]).sum(axis=3) * (since >= 0)
    fund = np.zeros(3)
    for period, year in enumerate(renew(members, Sharing(rule, step=5.0), agreed, alive, growth)):
        gains = year.survivors * year.credit + year.bequeathed - year.forfeited
        assert gains.sum(axis=1) == approx(0, abs=1e-10)
        fund = (fund + (count * stakes)[entry == period].sum()) * growth[:, period]
        fund -= (year.survivors * year.paid + year.bequeathed).sum(axis=1)
        assert (year.survivors * year.account).sum(axis=1) == approx(fund, abs=1e-9)
        assert min(year.paid.min(), year.account.min()) >= 0
        assert not year.account[:, members.exit <= period + 1].any()
