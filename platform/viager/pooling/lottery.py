"""A loan repaid by cash prizes, life annuities and tontine classes.

The flows are those of Gallais-Hamonno and Zamfirescu (2002). Prizes are paid at once and all else
at the end of a year. Deaths fall at mid-year, and the heirs receive half of that year's income.
"""

from dataclasses import dataclass

import numpy as np

from viager.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Loan:
    """`prizes` and `annuities` hold an amount for each winning ticket, the largest first.

    Every other ticket has the tontine `income`, of which `reversion` passes to its class on the
    holder's death. By class, `survival` is the chance of living to each year's end from t = 0, and
    `lasting` that of the class's not being extinct.
    """

    price: float
    prizes: Floats
    annuities: Floats
    income: float
    reversion: float
    tickets: Ints
    survival: Floats
    lasting: Floats

    @property
    def proceeds(self) -> float:
        return float(self.price * self.tickets.sum() - self.prizes.sum())

    @property
    def tontine_tickets(self) -> int:
        return int(self.tickets.sum()) - len(self.prizes) - len(self.annuities)

    @property
    def mean_life(self) -> Floats:
        return self.survival[:, 1:].sum(axis=1) + 0.5

    @property
    def effective_lives(self) -> float:
        """The number of equal annuities that would be as concentrated as these."""
        return float(self.annuities.sum() ** 2 / (self.annuities**2).sum())

    def expected_annuity(self) -> Floats:
        """The expected payments [class, year] on a life annuity of 1."""
        return _mid_year(self.survival)

    def mean_life_annuity(self) -> Floats:
        """The payments [class, year] on a life annuity of 1 whose holder lives the mean life."""
        whole_years = np.floor(self.mean_life)[:, None]
        return _mid_year((np.arange(self.survival.shape[1]) <= whole_years).astype(np.float64))

    def tontine_ticket(self) -> Floats:
        """The expected payments [class, year] on one tontine ticket."""
        return self.tontine_payments(self.survival, self.lasting)

    def tontine_payments(self, alive: Floats, lasting: Floats) -> Floats:
        """The same, given the share of its class that is alive and whether the class lasts."""
        return self.income * _mid_year(self.reversion * lasting + (1 - self.reversion) * alive)

    def flows(self, payments: Floats) -> Floats:
        """The borrower's flows from t = 0, given its payments from t = 1 along the last axis."""
        proceeds = np.full((*payments.shape[:-1], 1), self.proceeds)
        return np.concatenate([proceeds, -payments], axis=-1)


def _mid_year(alive: Floats) -> Floats:
    return (alive[..., :-1] + alive[..., 1:]) / 2


def lasting_of(survival: Floats, subscribers: Ints | None = None) -> Floats:
    """The chance that a class has a member left. With no head count it lasts as its table does."""
    if subscribers is None:
        return (survival > 0).astype(np.float64)
    return 1 - (1 - survival) ** subscribers[:, None]


def over_classes(held: Floats, payments: Floats) -> Floats:
    """Add the classes' payments [class, year] on what they hold [..., class], in a fixed order."""
    total = np.zeros((*held.shape[:-1], payments.shape[1]))
    for group, yearly in enumerate(payments):
        total += held[..., group, None] * yearly
    return total


def payments_until(ending: Floats) -> Floats:
    """The payments on annuities, from the amounts whose holders die in each year (last axis)."""
    return np.cumsum(ending[..., ::-1], axis=-1)[..., ::-1] - ending / 2


def with_largest_ending(loan: Loan, annuities: Floats, largest: int, year: int) -> Floats:
    """Expected annuity payments, but with the `largest` few all ending in one year.

    `annuities` is the amount held by each class.
    """
    moved = loan.annuities[:largest].sum()
    ending = np.zeros(loan.survival.shape[1] - 1)
    ending[year] = moved
    rest = annuities * (1 - moved / annuities.sum())
    return over_classes(rest, loan.expected_annuity()) + payments_until(ending)
