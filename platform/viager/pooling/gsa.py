"""Group self-annuitisation (Piggott, Valdez and Detzel 2005; Dekimpe 2009, section 2.2.3).

Incomes are paid at the start of each year, and reset so that the fund equals the value of the
living members' incomes. Years count from the valuation date.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from viager.arrays import Floats, Ints


def annuities_due(q: Floats, growth: Floats | float) -> Floats:
    """The value [cohort, year] of 1 a year in advance, to a life alive at that year's start.

    `growth` is 1 plus each year's interest. The value is 0 once the table has no one left.
    """
    years = q.shape[1]
    discount = np.broadcast_to(1 / np.asarray(growth), years)
    due = np.zeros((len(q), years + 1))
    for year in reversed(range(years)):
        due[:, year] = 1 + (1 - q[:, year]) * discount[year] * due[:, year + 1]
    due[:, 1:][np.cumsum(q == 1, axis=1) > 0] = 0
    return due


@dataclass(frozen=True, eq=False)
class Basis:
    """The death probabilities [cohort, year] and the rate that the fund assumes from `year` on."""

    year: int
    q: Floats
    rate: float


@dataclass(frozen=True, eq=False)
class Terms:
    """What the bases make of each cohort and year, on every path alike.

    `due` is the annuity factor on the basis then in force, and `expected_due` the same on the basis
    of the year before. `rate` is the assumed rate of each year.
    """

    due: Floats
    expected_due: Floats
    rate: Floats

    @classmethod
    def of(cls, bases: Sequence[Basis]) -> "Terms":
        cohorts, years = bases[0].q.shape
        due, expected_due = np.zeros((2, cohorts, years + 1))
        rate = np.zeros(years)
        for basis in sorted(bases, key=lambda basis: basis.year):
            factors = annuities_due(basis.q, 1 + basis.rate)
            due[:, basis.year :] = factors[:, basis.year :]
            expected_due[:, basis.year + 1 :] = factors[:, basis.year + 1 :]
            rate[basis.year :] = basis.rate
        # A new table that has nobody left at a member's age pays out the account at once.
        return cls(np.where(expected_due > 0, np.maximum(due, 1), due), expected_due, rate)

    @property
    def change_factors(self) -> Floats:
        """What a change of basis multiplies each cohort's income by, in each year."""
        return self.expected_due / np.where(self.due > 0, self.due, 1)


@dataclass(frozen=True, eq=False)
class History:
    """A fund's life on each path [path, year]. `income` has the cohort in between.

    `income` is for a contribution of 1. `fund` is held at the year's start, after that year's
    `contributions` and before it pays `paid`. `estates` is what is left at the start of a year in
    which no member lives to claim it, and goes to the estates of those who died last.
    """

    income: Floats
    fund: Floats
    contributions: Floats
    paid: Floats
    estates: Floats
    mortality_adjustment: Floats
    interest_adjustment: Floats


def run_fund(terms: Terms, entry: Ints, capital: Floats, growth: Floats) -> History:
    """Run the fund, given 1 plus its return [path, year].

    `capital` [path, cohort, year] is the sum of the contributions that the living members made.
    """
    paths, cohorts, dates = capital.shape
    income = np.zeros((paths, cohorts, dates))
    fund, contributions, paid, estates = np.zeros((4, paths, dates))
    mortality, interest = np.ones((2, paths, dates))
    changes, current = terms.change_factors, np.zeros((paths, cohorts))
    for year in range(dates):
        living = np.ascontiguousarray(capital[:, :, year])
        if year > 0:
            held = (fund[:, year - 1] - paid[:, year - 1]) * growth[:, year - 1]
            interest[:, year] = growth[:, year - 1] / (1 + terms.rate[year - 1])
            needed = (living * current * terms.expected_due[:, year]).sum(axis=1)
            claimed = needed > 0
            adjustment = np.where(claimed, held / np.where(claimed, needed, 1), interest[:, year])
            mortality[:, year] = adjustment / interest[:, year]
            current = current * adjustment[:, None] * changes[:, year]
            fund[:, year], estates[:, year] = np.where(claimed, [held, 0 * held], [0 * held, held])
        joining = entry == year
        current[:, joining] = 1 / terms.due[joining, year]
        contributions[:, year] = (living * joining).sum(axis=1)
        fund[:, year] += contributions[:, year]
        # In the last year the two are equal, and rounding must not overdraw the fund.
        paid[:, year] = np.minimum((living * current).sum(axis=1), fund[:, year])
        income[:, :, year] = current
    return History(income, fund, contributions, paid, estates, mortality, interest)


def receipts(terms: Terms, history: History, capital: Floats) -> Floats:
    """What each cohort is paid [path, cohort, year]: its incomes, and its part of `estates`."""
    paid = capital * history.income
    accounts = (paid * np.maximum(terms.due - 1, 0))[..., :-1]
    whole = accounts.sum(axis=1, keepdims=True)
    paid[..., 1:] += history.estates[:, None, 1:] * accounts / np.where(whole > 0, whole, 1)
    return paid
