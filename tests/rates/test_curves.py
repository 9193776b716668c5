import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from euro_curves import method_of_2027, swaps
from viager.errors import InputError
from viager.rates.curve import YEARS, YieldCurve
from viager.rates.extrapolation import phased_speed
from viager.rates.quotes import Quotes
from viager.rates.smith_wilson import SmithWilson, with_volatility_adjustment


def test_a_curve_is_extended_by_its_last_forward_rate_and_stays_positive():
    assert YieldCurve([1, 2, 3, 4], [0.05] * 4).discount(60) == approx(0.053536, abs=5e-7)
    rising = YieldCurve([1, 2], [0.01, 0.02])
    assert rising.forward(30, 31) == approx(np.log(1.02**2 / 1.01))


def test_annual_par_yields():
    curve = Quotes([1, 2, 3], [0.02, 0.025, 0.03], coupons=1).bootstrap()
    expected = [0.98039216, 0.96593841, 0.95169775, 0.91459932]
    assert curve.discount([1, 1.5, 2, 3]) == approx(expected, abs=5e-9)
    assert curve.spot([1, 2, 3]) == approx([0.02, 0.02506281, 0.03020355], abs=5e-9)


def test_semi_annual_par_yields():
    curve = Quotes([0.5, 1, 1.5, 2], [0.02, 0.022, 0.024, 0.026], coupons=2).bootstrap()
    expected = [0.99009901, 0.97834709, 0.96480103, 0.94952398]
    assert curve.discount(curve.terms) == approx(expected, abs=5e-9)
    assert curve.spot(2) == approx(0.02623550, abs=5e-9)
    assert Quotes([0.5, 7, 30], [0.04] * 3, 2).bootstrap().spot(YEARS) == approx(1.02**2 - 1)


def test_bootstrap_agrees_with_quantlib():
    today, quotes = ql.Date(15, 1, 2026), swaps(2025)
    ql.Settings.instance().evaluationDate = today
    days, helpers = ql.Thirty360(ql.Thirty360.BondBasis), []
    for term, rate in zip(quotes.terms, quotes.rates, strict=True):
        schedule = ql.Schedule([today + ql.Period(n, ql.Years) for n in range(int(term) + 1)])
        price = ql.QuoteHandle(ql.SimpleQuote(100))
        helpers.append(ql.FixedRateBondHelper(price, 0, 100, schedule, [rate], days, ql.Unadjusted))
    theirs = ql.PiecewiseLogLinearDiscount(today, helpers, days)
    terms = np.arange(0.5, 50, 0.5)
    assert quotes.bootstrap().discount(terms) == approx([*map(theirs.discount, terms)], rel=1e-9)


@given(
    st.sets(st.integers(1, 40), min_size=1, max_size=8),
    st.floats(-0.01, 0.08),
    st.floats(-0.005, 0.005),
    st.sampled_from([1, 2, 4]),
)
def test_every_par_yield_reprices_to_one(terms, level, slope, coupons):
    terms = np.array(sorted(terms), float)
    quotes = Quotes(terms, level + slope * terms / 40, coupons)
    for curve in (quotes.bootstrap(), SmithWilson.fit(quotes, 0.033, alpha=0.3).curve()):
        for term, rate in zip(terms, quotes.rates, strict=True):
            dates = np.arange(1, term * coupons + 1) / coupons
            price = rate / coupons * curve.discount(dates).sum() + curve.discount(term)
            assert price == approx(1, abs=1e-9)


def test_a_bill_earns_simple_interest():
    assert Quotes([0.25], [0.04], 2).bootstrap().discount(0.25) == approx(1 / 1.01)


def test_par_yields_that_no_curve_can_price_are_refused():
    with pytest.raises(InputError, match="30-year par yield"):
        Quotes([29, 30], [0.01, 0.3], 1).bootstrap()


# EIOPA's monthly workbooks: alpha without and with the adjustment, and the first and last rates.
@pytest.mark.parametrize(
    ("year", "ufr", "adjustment", "alphas", "ends"),
    [
        (2022, 0.0345, 0.0019, (0.120275, 0.117071), (0.03176, 0.03284)),
        (2025, 0.033, 0.0014, (0.073632, 0.087300), (0.02076, 0.03305)),
    ],
)
def test_smith_wilson_finds_eiopas_alpha(year, ufr, adjustment, alphas, ends):
    fit = SmithWilson.fit(swaps(year).up_to(20), ufr)
    assert (fit.alpha, with_volatility_adjustment(fit.curve(), adjustment, ufr, 20).alpha) == alphas
    assert fit.curve().spot([1, 150]) == approx(ends, abs=5e-6)
    assert abs(fit.curve().forward(59, 61) - np.log1p(ufr)) == approx(0.0001, rel=0.01)


def test_smith_wilson_refuses_a_negative_discount_factor():
    with pytest.raises(InputError, match="not positive"):
        SmithWilson.fit(Quotes([10, 20], [0.05, 0.15]), 0.033, alpha=0.05).curve()


@pytest.mark.parametrize(
    ("speed", "rates"),
    [
        (0.11, [2.0760, 3.2091, 3.2348, 3.2663, 3.2865]),
        (0.20, [2.0760, 3.2091, 3.2361, 3.2678, 3.2871]),
    ],
)
def test_the_extrapolation_of_2027(speed, rates):
    method = method_of_2027(speed)
    assert 100 * method.last_liquid_forward == approx(3.22488713, abs=5e-9)
    assert 100 * method.curve().spot([1, 20, 30, 60, 150]) == approx(rates, abs=5e-5)


def test_its_volatility_adjustment_moves_liquid_forwards_and_fades():
    method, spread = method_of_2027(), np.log(1.002)
    moved = method.curve(0.002).forward(YEARS - 1, YEARS) - method.curve().forward(YEARS - 1, YEARS)
    assert moved[:20] == approx(spread)
    assert moved[20] == approx(0.33 * spread * (1 - np.exp(-0.11)) / 0.11)
    assert abs(moved[-1]) < 1e-9


def test_the_phase_in():
    years = range(2027, 2034)
    assert [phased_speed(0.11, year) for year in years] == [
        0.2,
        0.182,
        0.164,
        0.146,
        0.128,
        0.11,
        0.11,
    ]
    assert [phased_speed(0.4, year) for year in years] == [0.7, 0.64, 0.58, 0.52, 0.46, 0.4, 0.4]
