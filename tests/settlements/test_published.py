"""Cabrillon (2014), Le marché des life settlements. A tolerance is one unit of the last digit."""

import numpy as np
import pytest
from pytest import approx

from tapes import base, portfolio, run
from viager.rates.curve import YieldCurve
from viager.settlements.assets import Assets
from viager.settlements.closed_fund import ClosedFund
from viager.settlements.curves import aged, life_expectancy, solve_multipliers, survival_curves
from viager.settlements.tilt import tilt
from viager.settlements.valuation import deterministic, outcomes, present_values

SIXTEEN = YieldCurve.flat(0.16)
PREMIUMS = [61_304, 63_717, 66_707, 68_785, 67_252]


def fitted(rates, months):
    multipliers = solve_multipliers(rates, months, 1)
    return multipliers, survival_curves(rates, multipliers, 1)


def test_tables_3_1_and_3_2():
    rates = base(997, 71)
    assert life_expectancy(survival_curves(rates, [1.0], 1), 1) / 12 == approx(18.9924, abs=1e-4)
    assert solve_multipliers(rates, [174], 1) == approx(2.083310, abs=1e-6)


@pytest.mark.parametrize(
    ("elapsed", "alive", "benefits"), [(5, 0.7924, 444_221), (4, 0.8622, 421_769)]
)
def test_table_3_3(elapsed, alive, benefits):
    multiplier, curve = fitted(base(997, 85), [108])
    assert multiplier == approx(0.938856, abs=1e-6)
    assert curve[0, elapsed] == approx(alive, abs=1e-4)
    policy = portfolio(aged(curve, np.array([elapsed])), face=1e6)
    assert present_values(policy, SIXTEEN)[0] == approx(benefits, abs=1)


def test_figure_3_1_and_table_3_4():
    curve = fitted(base(997, 85), [108])[1]
    premiums = np.resize(PREMIUMS, curve.shape[1] - 1)
    policy = portfolio(curve, face=1e6, premiums=premiums)
    assert deterministic(policy, SIXTEEN, np.array([60.0])) == approx(229_096, abs=1)
    benefit, paid = (part[0, 3] for part in outcomes(policy, SIXTEEN))
    assert (benefit, paid, benefit - paid) == approx((552_291, 209_874, 342_417), abs=1)


def test_the_report_of_figure_3_1_through_a_job():
    policy = {"sex": "F", "age": 89, "face": 1e6, "premium": None, "life_expectancy": 108}
    result = run(
        policy | {"report_date": "2010-02-10"},
        premiums={"id": "A", "year": range(5), "premium": PREMIUMS},
        valuation_date="2014-03-31",
        rates={"flat": 0.16},
        settlements={"premium_extension": "repeat"},
    )
    row = result.table("policies").iloc[0]
    assert row["multiplier"] == approx(0.938856, abs=1e-6)
    assert (row["pv_benefits"], row["deterministic"]) == approx((421_769, 229_096), abs=1)


def test_table_3_7():
    (his, he), (hers, she) = fitted(base(1003, 77, 73), [156, 156]), fitted(base(997, 73), [185])
    assert (his[0], hers[0]) == approx((0.9260, 1.3867), abs=1e-4)
    assert (he[0, 5], she[0, 5]) == approx((0.92041, 0.94821), abs=1e-5)
    policy = portfolio(aged(he[:1], np.array([5])), aged(she, np.array([5])), face=8e6)
    assert present_values(policy, SIXTEEN)[0] == approx(1_236_744, abs=1)


@pytest.mark.parametrize(
    ("quantile", "betas", "within", "divergence"),
    [
        (np.nan, (-1.867086, 0.073031, 0), 1e-6, 0.0820),
        # The thesis leaves its table unclosed, which moves the sixth decimal.
        (182, (-0.722452, 0.030192, -10.018729), 2e-5, 0.1075),
    ],
)
def test_tables_4_2_and_4_3(quantile, betas, within, divergence):
    curve = survival_curves(base(1003, 77), [1.0], 12)
    found = tilt(curve, np.array([129.0]), np.array([[quantile]]), np.array([0.85]), 12)
    assert found.betas[0] == approx(betas, abs=within)
    assert found.divergence == approx(divergence, abs=1e-4)


def test_the_policy_of_section_6_11():
    result = run({"price": 60_000})
    row = result.table("policies").iloc[0]
    assert row["multiplier"] == approx(1.814190, abs=1e-6)
    names = ["pv_benefits", "pv_premiums", "probabilistic", "deterministic", "std"]
    assert list(row[names]) == approx([141_407, 63_112, 78_295, 66_839, 101_225], abs=1)
    assert row["implied_rate"] == approx(0.11789, abs=1e-5)
    shocked = result.table("sensitivities").set_index(["shock", "size"])["value"]
    assert list(shocked["life_expectancy"][[0.1, -0.1]]) == approx([60_815, 97_980], abs=1)
    assert list(shocked["rate"][[0.09, 0.11]]) == approx([90_923, 67_465], abs=1)


def test_its_deterministic_value_is_the_higher_at_5_percent():
    row = run({}, rates={"flat": 0.05}).table("policies").iloc[0]
    assert (row["probabilistic"], row["deterministic"]) == approx((167_667, 169_385), abs=1)


def test_its_monthly_value():
    row = run({}, settlements={"step": "monthly"}).table("policies").iloc[0]
    assert row["multiplier"] == approx(1.965958, abs=1e-6)
    names = ["pv_benefits", "pv_premiums", "probabilistic"]
    assert list(row[names]) == approx([152_022, 58_444, 93_578], abs=1)


def test_one_path_of_a_closed_fund():
    benefits, premiums, value = np.array([[0, 90, 0], [4 + 6, 2 + 6, 6], [0, 0, 50.0]])[..., None]
    assets = Assets(benefits, premiums, value, 0 * value)
    fund = ClosedFund(100, 20, np.array([0, 0.05, 0.05]), management_fee=0.016)
    assert fund.run(assets).balances[:, 0] == approx([8.4, 83.8, 21.2])
    assert fund.bearable_coupons(assets, np.array([0, 1, 1.0])) == approx(0.156)
