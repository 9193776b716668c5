import numpy as np
import pytest
from pytest import approx

from viager.errors import InputError
from viager.risk.estimate import as_estimate
from viager.transfer import indices
from viager.transfer.indexed import premium_discount, values_ahead
from viager.transfer.indices import Product
from viager.transfer.reference import log_linear_table

AGES = np.add.outer(np.arange(6), np.arange(6))  # by cohort and year; the table closes at 5
CENTRAL = np.where(AGES < 5, 0.1 * 1.5**AGES * 0.98 ** np.arange(6), np.inf)


def test_the_survival_index_starts_in_the_first_year_and_stands_still_at_the_close():
    index = indices.survival_index(
        -np.log([0.9, 0.8, 0.5]), np.array([-np.log(0.95), -np.log(0.7), np.inf])
    )
    assert list(index) == approx([1, 0.9 / 0.95, 0.72 / 0.665, 0.72 / 0.665])


def test_the_period_expectation_reads_one_calendar_year():
    first, second = np.exp(-CENTRAL[:2, 3])
    assert indices.period_life_expectancy(CENTRAL)[3] == approx(0.5 + first + first * second)


def test_the_cohort_expectation_projects_the_last_year_seen_and_never_reads_the_future():
    observed = CENTRAL * np.array([1.3, 0.9, 0.8, 5, 5, 5])
    found = indices.cohort_life_expectancy(observed, CENTRAL, 5)
    first, second = np.exp(-0.8 * CENTRAL[0, 3:5])
    assert found[3] == approx(0.5 + first + first * second)
    assert found[0] == indices.life_expectancy(CENTRAL[0])


def test_a_collar_clips_what_is_paid_and_not_what_is_carried():
    index = np.array([[2.0, 3.0, 2.1, 1.0]])
    assert list(Product("", normalise=True, floor=0.9, cap=1.1).income(index)[0]) == approx(
        [1, 1.1, 1.05, 0.9]
    )
    assert list(Product("", deferral=2).income(index)[0]) == approx([1, 1, 1, 1 / 2.1])
    assert list(index[0]) == [2, 3, 2.1, 1]


def test_a_value_at_t_has_only_the_instalments_after_t():
    values = values_ahead(np.array([[99.0, 10, 20]]), np.array([1, 0.9, 0.72]))
    assert list(values[0]) == approx([9 + 14.4, 16])


def test_dekimpes_five_year_discount():
    # Dekimpe (2009), section 6.2: 1000 lives, whose capitals sum to 238.87 and 206.76.
    saving = as_estimate(0.10 * (238.87 - 206.76))
    assert premium_discount(saving, as_estimate(4452), 0.9).value == approx(0.00065, abs=5e-6)


def test_the_log_linear_reference_extends_its_lines_and_closes_smoothly():
    ages, years = np.arange(60, 100), np.arange(1990, 2010)

    def q(age, year):
        return np.exp(-10.5 + 0.095 * age - (0.04 - 0.0003 * age) * (year - 1990))

    table = log_linear_table(ages, years, q(ages[:, None], years), 2100)
    assert table.cohort(70, 2030)[5] == approx(q(75, 2035))
    by_age = table.q[:, 2030 - 1990]
    assert by_age[30] - by_age[29] == approx(by_age[29] - by_age[28])
    assert np.all(np.diff(by_age) > 0) and (table.last_age, by_age[-1]) == (130, 1)
    with pytest.raises(InputError, match="single ages"):
        log_linear_table(ages[::5], years, q(ages[::5, None], years), 2100)
