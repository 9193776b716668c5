import numpy as np
import pytest
from pytest import approx

import slow_book as slow
from viager.book.calendar import Calendar, yearly_values
from viager.book.policies import Expenses, Policies
from viager.book.profiles import Basis, Profiles, Stress
from viager.mortality.cells import force_of
from viager.rates.curve import YieldCurve
from viager.solvency.projection import Projection
from viager.solvency.regimes import REGIMES
from viager.solvency.stresses import CentralBook

REGIME, EXPENSES = REGIMES["eu-2026"], Expenses(40, 0.02)
STRESSES = {
    "mortality": lambda q: np.minimum(1.15 * q, 1),
    "longevity": lambda q: 0.8 * q,
    "catastrophe": lambda q: q + 0.0015 * (np.arange(len(q)) == 0),
}


def central(policies, expenses=EXPENSES, by_life=False, curve=slow.CURVE, force=None):
    cells, basis = policies.cells(), Basis(Calendar(curve, slow.YEARS), expenses)
    force = slow.table_force(cells) if force is None else force
    return CentralBook(policies, cells, force, basis, Profiles.of(policies, cells), by_life)


def test_the_longevity_stress_on_three_payments():
    policies = Policies.of(["a"], 0, 60, amount=1, term=3)
    force = force_of(np.array([[0.1, 0.1, 0.1, 1]]))
    book = central(policies, Expenses(), curve=YieldCurve.flat(0), force=force)
    rises = {name: one.rises[0] for name, one in book.revaluations(REGIME).items()}
    assert book.best_estimate == approx(2.439)
    assert rises == approx({"longevity": 0.106088, "mortality": 0, "catastrophe": 0})


def test_each_stress_equals_a_slow_revaluation_policy_by_policy():
    policies = slow.random_book(25, 5).but(revisable=np.arange(25) % 3 == 0)
    book, rows = central(policies), slow.rows_of(policies)

    def values(rows=rows, expenses=EXPENSES, **assumptions):
        return np.array([slow.best_estimate(row, expenses=expenses, **assumptions) for row in rows])

    base = values()
    for name, found in book.revaluations(REGIME).items():
        rises = values(stress=STRESSES[name]) - base
        assert rises.min() < 0 < rises.max()
        assert found.rises == approx(np.maximum(rises, 0), abs=1e-8)
    assert book.expense_charge(REGIME) == approx(np.sum(values(expenses=Expenses(44, 0.03)) - base))
    revised = policies.but(amount=policies.amount * np.where(policies.revisable, 1.03, 1))
    assert book.revision_charge(REGIME) == approx(np.sum(values(slow.rows_of(revised)) - base))


def test_policies_on_one_life_may_be_netted():
    policies = Policies.of(
        ["a", "b"], 0, 90, life_id="x", amount=[1000, 0], death_benefit=[0, 9000]
    )
    apart, netted = (central(policies, by_life=flag).revaluations(REGIME) for flag in (False, True))
    assert apart["mortality"].rises.sum() > 0 == netted["mortality"].rises.sum()
    assert 0 < netted["longevity"].rises.sum() < apart["longevity"].rises.sum()


def test_capital_at_risk_counts_what_a_death_would_set_off():
    columns = {"amount": 100, "guarantee": 2, "reversion": 0.5, "spouse_sex": 1, "spouse_age": 88}
    policies = Policies.of(["a", "b"], 0, 95, death_benefit=[50_000, 0], count=2, **columns)
    book = central(policies)
    widow = slow.rows_of(Policies.of(["w"], 1, 88, amount=50, deferral=2))[0]
    on_death = 50_000 + 100 * slow.CURVE.discount([1, 2]).sum() + slow.best_estimate(widow)
    assert book.capital_at_risk() == approx(2 * on_death - book.values[0])


@pytest.mark.parametrize("by_life", [False, True])
def test_the_projection_equals_a_revaluation_from_each_date(by_life):
    policies = slow.random_book(60, 6)
    policies = policies.but(life_id=(np.arange(60) // 2).astype(str), revisable=True)
    book = central(policies, by_life=by_life)
    found, years = Projection.of(book, REGIME), np.arange(slow.YEARS)
    for t in (0, 1, 4, 11):
        stresses = {
            "mortality": Stress(np.where(years >= t, 1.15, 1)),
            "longevity": Stress(np.where(years >= t, 0.8, 1)),
            "catastrophe": Stress(addition=0.0015 * (years == t)),
        }
        discount = slow.CURVE.discount(t)
        for name, stress in stresses.items():
            rises = book.profiles.values(book.force, book.basis, stress) - book.values
            expected = np.maximum(np.bincount(book.unit, rises), 0).sum() / discount
            assert found.charges[f"life.{name}"][t] == approx(expected, rel=1e-8, abs=1e-8)
        dearer = Expenses(44 * (1.02 / 1.03) ** t, 0.03)
        rise = yearly_values(book.flows_with(dearer) - book.flows)[t:].sum()
        assert found.charges["life.expense"][t] == approx(rise / discount)
    assert found.charges["life.revision"][0] == approx(book.revision_charge(REGIME))


def test_a_future_charge_is_that_of_the_survivors_at_their_new_age():
    flat = YieldCurve.flat(0.03)
    now, later = (
        central(Policies.of(["a"], 0, age, amount=1), Expenses(), curve=flat) for age in (88, 93)
    )
    found, alive = Projection.of(now, REGIME), np.prod(1 - slow.table_q(0, 88)[:5])
    charge = later.revaluations(REGIME)["longevity"].rises[0]
    assert found.charges["life.longevity"][5] == approx(alive * charge)
    assert found.best_estimate[5] == approx(alive * later.best_estimate)
