import numpy as np
import pytest

import slow_book as slow
from viager.book.calendar import PAID, Calendar, present_value
from viager.book.policies import Expenses, Policies
from viager.book.profiles import Basis, Profiles, Stress
from viager.mortality.cells import force_of
from viager.rates.curve import YieldCurve

EXPENSES = Expenses(35, 0.025)


def valued(policies, theta=0.0, stress=None):
    cells = policies.cells()
    basis = Basis(Calendar(slow.CURVE, slow.YEARS), EXPENSES, theta)
    return Profiles.of(policies, cells).values(slow.table_force(cells), basis, stress)


@pytest.mark.parametrize("theta", [0.0, 3.0, -2.0])
def test_best_estimate_equals_the_sum_over_every_pair_of_deaths(theta):
    policies = slow.random_book(60, seed=int(theta) + 5)
    expected = [
        slow.best_estimate(p, expenses=EXPENSES, theta=theta) for p in slow.rows_of(policies)
    ]
    np.testing.assert_allclose(valued(policies, theta), expected, rtol=1e-10)


@pytest.mark.parametrize("factor, addition", [(0.8, 0), (2.5, 0), (1, 0.0015)])
def test_a_stress_acts_on_q_after_the_multiplier_and_spares_the_last_age(factor, addition):
    policies = slow.random_book(25, seed=3)
    first_year = addition * (np.arange(slow.YEARS) == 0)

    def stressed(q):
        return np.minimum(q * factor + first_year[: len(q)], 1)

    expected = [
        slow.best_estimate(p, expenses=EXPENSES, stress=stressed) for p in slow.rows_of(policies)
    ]
    found = valued(policies, stress=Stress(factor, first_year))
    np.testing.assert_allclose(found, expected, rtol=1e-10)


def test_groups_flows_add_up_to_their_policies_values_on_every_path():
    policies = slow.random_book(300, seed=1)
    cells, group = policies.cells(), (policies.segment == "south").astype(int)
    force = slow.table_force(cells) * np.array([0.7, 1, 1.4])[:, None, None]
    profiles = Profiles.of(policies, cells, group, 2)
    basis = Basis(Calendar(slow.CURVE, slow.YEARS), EXPENSES)
    flows, values = profiles.flows(force, basis), profiles.values(force, basis)
    for number in (0, 1):
        total = values[:, group == number].sum(axis=1)
        np.testing.assert_allclose(present_value(flows[:, number]), total, rtol=1e-12)
    assert np.array_equal(flows[1], profiles.flows(force[1], basis))


def toy(rate=0.0, age=100, **columns):
    """The value of 1 a year in advance on q = 0.2, 0.5 and 1 at ages 100 to 102."""
    policies = Policies.of(["a"], 0, age, amount=1, advance=True, **columns)
    cells = policies.cells()
    force = force_of(np.array([[0.2, 0.5, 1, 1, 1][a - 100 :][:3] for a in cells.age]))
    flows = Profiles.of(policies, cells).flows(force, Basis(Calendar(YieldCurve.flat(rate), 3)))
    assert rate or flows[0, PAID].sum() == pytest.approx(present_value(flows[0]))
    return present_value(flows[0])


def test_rates_are_found_by_age():
    assert (toy(), toy(age=101)) == pytest.approx((2.2, 1.5))


def test_a_last_survivor_is_paid_until_the_later_life_leaves_the_table():
    assert toy(reversion=1, spouse_sex=0, spouse_age=101) == pytest.approx(2.3)
    assert toy(age=101, reversion=1, spouse_sex=0, spouse_age=100) == pytest.approx(2.3)


def test_monthly_instalments_are_summed_one_by_one():
    assert toy(frequency=12) == pytest.approx(1.741667, abs=5e-7)
    assert toy(frequency=12, deferral=2) == pytest.approx(0.216667, abs=5e-7)
    assert toy(0.05, frequency=12) == pytest.approx(1.658627, abs=5e-7)
    temporary, deferred = toy(0.05, frequency=12, term=2), toy(0.05, frequency=12, deferral=2)
    assert temporary + deferred == pytest.approx(toy(0.05, frequency=12))
