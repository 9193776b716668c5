"""Today's yield curve."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from viager.arrays import Floats
from viager.errors import InputError

YEARS = np.arange(1.0, 151)  # the terms at which regulators publish a curve


@dataclass(frozen=True, eq=False)
class YieldCurve:
    """Annually compounded spot rates, as fractions, at increasing terms in years.

    Discount factors are log-linear between terms, and the last forward rate holds beyond them.
    """

    terms: Floats
    spot_rates: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "terms", np.asarray(self.terms, np.float64))
        object.__setattr__(self, "spot_rates", np.asarray(self.spot_rates, np.float64))
        if self.terms.shape != self.spot_rates.shape or self.terms.ndim != 1:
            raise InputError("a curve needs one rate for each term")
        if len(self.terms) == 0 or not np.all(np.diff(self.terms, prepend=0) > 0):
            raise InputError("a curve's terms must be positive and rising", "List each term once")
        for term, rate in zip(self.terms, self.spot_rates, strict=True):
            if not -1 < rate < np.inf:
                raise InputError(f"the {term:g}-year rate must be finite and above -1", value=rate)

    @classmethod
    def flat(cls, rate: float) -> "YieldCurve":
        return cls(np.array([1.0]), np.array([rate]))

    @classmethod
    def of_discounts(cls, terms: ArrayLike, discounts: ArrayLike) -> "YieldCurve":
        terms, discounts = np.asarray(terms, np.float64), np.asarray(discounts, np.float64)
        for term in terms[~(discounts > 0)][:1]:
            raise InputError(f"the curve's discount factor is not positive at {term:g} years")
        return cls(terms, np.expm1(-np.log(discounts) / terms))

    def discount(self, years: ArrayLike) -> Floats:
        """The value today of 1 due in `years`, P(t)."""
        years = np.asarray(years, np.float64)
        terms = np.append(0.0, self.terms)
        logs = -terms * np.log1p(np.append(0.0, self.spot_rates))
        last_forward = (logs[-2] - logs[-1]) / (terms[-1] - terms[-2])
        beyond = np.maximum(years - terms[-1], 0)
        return np.exp(np.interp(years, terms, logs) - last_forward * beyond)

    def spot(self, years: ArrayLike) -> Floats:
        """The annually compounded spot rate for positive terms, z(t)."""
        return np.expm1(-np.log(self.discount(years)) / np.asarray(years, np.float64))

    def forward(self, start: ArrayLike, end: ArrayLike) -> Floats:
        """The continuously compounded forward rate between two dates, F(s, t)."""
        return np.log(self.discount(start) / self.discount(end)) / np.subtract(end, start)

    def shifted(self, spread: float) -> "YieldCurve":
        """The curve with `spread` added to the spot rate of every term and whole year."""
        terms = np.union1d(self.terms, YEARS)
        return YieldCurve(terms, self.spot(terms) + spread)
