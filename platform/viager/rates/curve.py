"""Today's yield curve."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from viager.arrays import Floats
from viager.errors import InputError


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
        if len(self.terms) == 0 or not np.all(np.diff(self.terms, prepend=0) > 0):
            raise InputError("a curve's terms must be positive and rising", "List each term once")
        for term, rate in zip(self.terms, self.spot_rates, strict=True):
            if not -1 < rate < np.inf:
                raise InputError(f"the {term:g}-year rate must be finite and above -1", value=rate)

    @classmethod
    def flat(cls, rate: float) -> "YieldCurve":
        return cls(np.array([1.0]), np.array([rate]))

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
