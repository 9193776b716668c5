"""Terrier's (2001) figures: tariff TPG93 against TGF05, in 2010 at 3%, for 1000 a year."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from capital_jobs import run_capital

AGES = (60, 80)


def run(data, ages=AGES, year=2010, j=0.03, columns=None, **keys):
    book = {"id": ages, "sex": "F", "age": ages, "amount": 1000, "segment": ages, **(columns or {})}
    tables = data / "french-tables"
    return run_capital(
        pd.DataFrame(book),
        valuation_date=f"{year}-01-01",
        paths=20,
        mortality={"table": {"female": str(tables / "TGF05.csv")}},
        rates={"flat": j},
        tariff={"female": str(tables / "TPG93.csv"), "rate": 0.03},
        **keys,
    )


def for_each(ages, **terms):
    return [
        {"name": f"{name} {age}", "segment": age, "bought": False, **keys}
        for name, keys in terms.items()
        for age in ages
    ]


def figure(result, treaty, measure, ages=AGES):
    rows = result.table("treaties").query("measure == @measure").set_index("treaty")["value"]
    return [rows[f"{treaty} {age}"] for age in ages]


TWO_WAY = {"type": "technical-stop-loss", "two_way": True}
DURATION = {"type": "excess-of-duration", "deductible": "life-expectancy"}


@pytest.fixture(scope="module")
def result(data):
    treaties = for_each(
        AGES,
        stop=TWO_WAY,
        dear=TWO_WAY | {"reinsurer_rate": 0.05},
        rising=TWO_WAY | {"revaluation": 0.02},
        capital=DURATION | {"form": "capital"},
        instalments=DURATION | {"form": "instalments"},
        share={"type": "quota-share", "share": 0.4, "terms": "tariff"},
    )
    return run(data, treaties=treaties)


def test_the_surcharge_and_its_equivalents(result):
    policies = result.table("policies")
    assert list(policies["tariff_value"]) == approx([18239.5, 8097.9], abs=0.05)
    assert list(policies["realistic_value"]) == approx([19597.3, 9551.8], abs=0.05)
    assert list(policies["surcharge"]) == approx([0.07444, 0.17954], abs=5e-6)
    assert list(policies["equivalent_rate"]) == approx([0.00521, 0.02414], abs=5e-6)
    assert list(policies["equivalent_multiplier"]) == approx([0.6700, 0.7059], abs=5e-5)
    book = result.table("tariff").iloc[0]
    assert book["surcharge"] == approx((19597.3 + 9551.8) / (18239.5 + 8097.9) - 1, abs=1e-5)


@pytest.mark.parametrize("age, first", [(60, [-12.714, -13.989]), (80, [-119.125, -123.686])])
def test_the_three_forms_of_the_technical_result_agree(data, age, first):
    def q_of(name):
        alive = pd.read_csv(data / f"french-tables/{name}.csv", index_col=0)[str(2010 - age)]
        alive = np.pad(alive[age:].to_numpy(float), (0, 3))
        return 1 - alive[1:] / np.maximum(alive[:-1], 1e-9)

    tariff, real = q_of("TPG93"), q_of("TGF05")
    annuity = np.zeros(len(tariff) + 1)
    for k in reversed(range(len(tariff))):
        annuity[k] = (1 - tariff[k]) * (1 + annuity[k + 1]) / 1.03
    alive = 1000 * np.append(1, np.cumprod(1 - real))
    forms = [
        alive[:-1] * annuity[:-1] * 1.03 - alive[1:] * (annuity[1:] + 1),
        alive[:-1] * ((1 - tariff) - (1 - real)) * (annuity[1:] + 1),
        alive[:-1] * (real - tariff) * (annuity[1:] + 1),
    ]
    years = run(data, (age,)).table("technical_result")
    assert list(years["expected"][:2]) == approx(first, abs=5e-4)
    for form in forms:
        np.testing.assert_allclose(years["expected"], np.trim_zeros(form, "b"), atol=1e-8)
    assert years["extra_yield"][0] == approx(-first[0] / (1000 * annuity[0]), rel=1e-4)


def test_the_stop_loss_on_the_technical_result(result):
    level, single = "best_estimate_level_rate", "best_estimate_single_rate"
    assert figure(result, "stop", level) == approx([0.005392, 0.024644], abs=5e-7)
    assert figure(result, "dear", level) == approx([0.004166, 0.023179], abs=5e-7)
    assert figure(result, "dear", single) == approx([0.04810, 0.15401], abs=5e-6)
    assert figure(result, "rising", level)[0] == approx(0.006975, abs=5e-7)
    surcharges = list(result.table("policies")["surcharge"])
    assert figure(result, "stop", single) == approx(surcharges, rel=1e-11)


def test_the_reinsurers_rate_may_be_the_jobs_curve(data):
    result = run(data, j=0.05, treaties=for_each(AGES, stop=TWO_WAY, instalments=DURATION))
    assert figure(result, "stop", "best_estimate_single_rate") == approx(
        [0.0481, 0.15401], abs=5e-6
    )
    # After the deductible Terrier keeps the tariff's rate, so only the first n years move.
    moved = [1925.61 * (1.03 / 1.05) ** 29, 2451.32 * (1.03 / 1.05) ** 10]
    assert figure(result, "instalments", "best_estimate_at_tariff_rate") == approx(moved, abs=0.005)


def test_a_reversion_to_a_spouse_of_the_same_age(data):
    spouse = {"reversion": 0.6, "spouse_sex": "F", "spouse_age": 60}
    result = run(data, (60,), columns=spouse, treaties=for_each((60,), stop=TWO_WAY))
    assert figure(result, "stop", "best_estimate_level_rate", (60,)) == approx([0.004454], abs=5e-7)
    assert figure(result, "stop", "best_estimate_single_rate", (60,)) == approx([0.06522], abs=5e-6)


def test_excess_of_duration(result):
    level = "best_estimate_level_premium"
    assert figure(result, "capital", "mean_deductible") == [29, 10]
    assert figure(result, "capital", "best_estimate") == approx([1565.05, 2018.62], abs=0.005)
    assert figure(result, "capital", level) == approx([85.14, 264.54], abs=0.005)
    assert figure(result, "instalments", "best_estimate") == approx([1925.61, 2451.32], abs=0.005)
    assert figure(result, "instalments", level) == approx([104.76, 321.25], abs=0.005)


def test_her_deductibles_for_the_year_2000(data):
    ages = (60, 70, 80, 90)
    result = run(data, ages, 2000, treaties=for_each(ages, cover=DURATION))
    assert figure(result, "cover", "mean_deductible", ages) == [27, 18, 10, 5]


def test_on_tariff_terms_the_reinsurer_expects_to_lose_its_share_of_the_surcharge(result):
    policies = result.table("policies")
    loss = np.subtract(figure(result, "share", "best_estimate"), figure(result, "share", "premium"))
    np.testing.assert_allclose(loss, 0.4 * policies["tariff_value"] * policies["surcharge"])


def test_wangs_lambda_and_the_natural_hedge_at_65(data):
    def at(price):
        market = {"sex": "F", "age": 65, "price": price, "lives": 20}
        return run(data, (65,), market=market, natural_hedge={"sex": "F", "age": 65})

    result = at(18.2760)
    wang = result.table("wang").iloc[0]
    assert (wang["best_estimate"], wang["value"]) == approx((17.4150, 0.2), abs=5e-5)
    assert at(1.05 * wang["best_estimate"]).table("wang")["value"][0] == approx(0.20235, abs=5e-6)
    hedge = result.table("natural_hedge").set_index("measure")["value"]
    # A falls from 0.46364 to 0.45296, and the level premium A / (1 + a) is paid for longer.
    gain = 0.46364 - 0.45296 + 0.46364 / 18.4150 * (17.7818 - 17.4150)
    assert hedge["loss"] == approx(1000 * (17.7818 - 17.4150), abs=0.1)
    assert hedge["gain_per_unit_insured"] == approx(gain, abs=1.3e-5)
    assert hedge["sum_insured"] == approx(hedge["loss"] / gain, rel=1e-3)
