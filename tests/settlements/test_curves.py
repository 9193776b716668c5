import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import minimize

from tapes import base
from viager.settlements.curves import aged, padded, solve_multipliers, survival_curves
from viager.settlements.premiums import extended
from viager.settlements.tilt import contradiction, tilt


@given(st.integers(25, 118), st.floats(0.02, 0.999), st.sampled_from([1, 12]))
def test_a_multiplier_reaches_any_expectancy_inside_the_table(age, share, steps):
    rates, months = base(997, age), max(share * 12 * (121 - age), 1)
    multiplier = solve_multipliers(rates, [months], steps)[0]
    alive, lived = 1.0, 0.0
    for q in rates[0, :-1]:
        for _ in range(steps):
            alive *= (1 - min(multiplier * q, 1)) ** (1 / steps)
            lived += alive * 12 / steps
    assert lived == approx(months, rel=1e-8)


def test_no_multiplier_reaches_the_ends():
    found = solve_multipliers(base(997, 80, 80, 80, 80), [0, 12 * 41, 600, 100], 1)
    assert np.isnan(found).tolist() == [True, True, True, False]


def test_a_low_multiplier_does_not_reopen_a_table_and_a_high_one_is_capped():
    rates = padded([np.array([0.2, 0.5, 1.0])] * 2)
    curves = survival_curves(rates, [0.5, 3], 1)
    assert curves == approx(np.array([[1, 0.9, 0.675, 0, 0], [1, 0.4, 0, 0, 0]]))


def test_a_table_that_starts_without_deaths_can_be_solved():
    rates = padded([np.array([0, 0.25])])
    assert solve_multipliers(rates, [18], 1) == approx(2)


def test_ageing_conditions_on_survival():
    curves = np.array([[1, 0.8, 0.4, 0]] * 3)
    assert aged(curves, np.array([1, 3, 9])) == approx(np.array([[1, 0.5, 0, 0], [0] * 4, [0] * 4]))


@given(st.integers(60, 95), st.floats(0.3, 12), st.floats(0.93, 1.07), st.sampled_from([1, 12]))
def test_a_tilt_meets_its_constraints(age, multiplier, skew, steps):
    """The targets are near those of another curve, so that they can be met."""
    rates, levels = base(1003, age), np.array([0.25, 0.5, 0.85])
    other = survival_curves(rates, [multiplier], 12)[0]
    quantiles = np.array([np.argmax(other < 1 - level) for level in levels], float)
    mean = skew * (other[1:].sum() - 5.5 * (steps == 1))
    found = tilt(
        survival_curves(rates, [1.0], steps), np.array([mean]), quantiles[None], levels, steps
    )
    curve, months = found.curves[0], np.arange(found.curves.shape[1]) * 12 / steps
    if steps == 12 or quantiles[0] > 24:  # three quantiles within a year or two overfix its deaths
        assert found.met[0]
    if found.met[0]:
        assert curve[1:].sum() * 12 / steps == approx(mean, abs=1e-8)
        assert 1 - np.interp(quantiles + 1, months, curve) == approx(levels, abs=1e-8)


@pytest.mark.parametrize("mean", [0.5, 3, 400, 527])
def test_a_tilt_reaches_extreme_means(mean):
    curve = survival_curves(base(1003, 77), [1.0], 12)
    found = tilt(curve, np.array([mean], float), np.empty((1, 0)), np.empty(0), 12)
    assert found.curves[0, 1:].sum() == approx(mean, abs=1e-8)


def test_a_tilt_is_the_nearest_law():
    table, years = np.array([0.1, 0.15, 0.2, 0.25, 0.2, 0.1]), np.arange(6)
    curve = np.append(np.cumsum(table[::-1])[::-1], 0)[None]
    found = tilt(curve, np.array([24.0]), np.array([[23.0]]), np.array([0.5]), 1)
    direct = minimize(
        lambda law: np.sum(law * np.log(law / table)),
        table,
        bounds=[(1e-9, 1)] * 6,
        constraints={
            "type": "eq",
            "fun": lambda law: [law.sum() - 1, law @ years - 2, law[:2].sum() - 0.5],
        },
        tol=1e-14,
    )
    assert -np.diff(found.curves[0]) == approx(direct.x, abs=1e-6)
    assert found.divergence == approx(direct.fun)


@pytest.mark.parametrize(
    ("mean", "quantiles", "words"),
    [
        (20, [np.nan, 182], "strictly between 27.45 and 233.9 months"),
        (240, [np.nan, 182], "contradicts the 85% quantile of 182 months"),
        (129, [190, 182], "85% quantile of 182 months is not above the median of 190"),
        (np.nan, [600, np.nan], "median of 600 months is not before the table's end"),
        (600, [np.nan, np.nan], "contradicts the table's end"),
    ],
)
def test_contradictions_are_found_and_explained(mean, quantiles, words):
    curve, levels = survival_curves(base(1003, 77), [1.0], 12), np.array([0.5, 0.85])
    assert not tilt(curve, np.array([mean], float), np.array([quantiles], float), levels, 12).met[0]
    assert words in contradiction(curve[0], mean, np.array(quantiles, float), levels, 12)


def test_a_schedule_is_carried_on_by_its_last_year():
    monthly = np.zeros((2, 48))
    monthly[0, [0, 6, 12]], monthly[1, :3] = (5, 6, 7), 2
    carried = extended(monthly, np.array([18, 3]), np.array([0.1, 0]))
    assert np.flatnonzero(carried[0]).tolist() == list(range(0, 48, 6))
    assert carried[0, ::6] == approx([5, 6, 7, 6.6, 7.7, 7.26, 8.47, 7.986])
    assert carried[1] == approx(2)
