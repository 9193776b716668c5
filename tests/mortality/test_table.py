import numpy as np
import pytest

from viager.errors import InputError
from viager.mortality.table import ImprovementScale, LifeTable

TOY = LifeTable("T", 100, np.array([0.2, 0.5, 1.0]))


@pytest.mark.parametrize(("age", "annuity_due"), [(100, 2.2), (101, 1.5), (102, 1)])
def test_rates_are_found_by_age_not_by_row(age, annuity_due):
    assert 1 + np.cumprod(1 - TOY.cohort(age, 2026)).sum() == pytest.approx(annuity_due)


@pytest.mark.parametrize("age", [99, 103])
def test_an_age_outside_the_table_never_wraps(age):
    with pytest.raises(InputError, match="runs from 100 to 102"):
        TOY.cohort(age, 2026)


def test_a_q_above_one_is_refused():
    with pytest.raises(InputError, match="age 101"):
        LifeTable("T", 100, np.array([0.2, 1.111]))


def test_a_scale_by_age_keeps_its_last_value_and_the_table_stays_closed():
    improved = TOY.improved(ImprovementScale("S", 100, np.array([0.1])), 2024)
    assert improved.cohort(100, 2026) == pytest.approx([0.2 * 0.9**2, 0.5 * 0.9**3, 1])


def test_a_scale_by_year_compounds_from_the_year_after_the_base():
    scale = ImprovementScale("S", 100, np.array([[0.5, 0.1, 0.2], [0.5, 0.3, 0.4]]), 2024)
    assert TOY.improved(scale, 2024).cohort(100, 2026) == pytest.approx(
        [0.2 * 0.9 * 0.8, 0.5 * 0.7 * 0.6 * 0.6, 1]
    )
    assert TOY.improved(scale, 2025).cohort(100, 2024) == pytest.approx([0.2 / 0.9, 0.5, 1])
