"""Market quotes, and the curve bootstrapped from them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from viager.arrays import Floats
from viager.errors import InputError
from viager.rates.curve import YieldCurve

ZERO_COUPON = 0
_FORWARDS = (-1.0, 5.0)  # the continuous forward rates between which a solution is sought


@dataclass(frozen=True, eq=False)
class Quotes:
    """Rates at rising terms: par yields with `coupons` a year, or else annual zero rates.

    Coupons are counted back from maturity. A broken first period earns simple interest, so a bill
    is a bond with one such period.
    """

    terms: Floats
    rates: Floats
    coupons: int = ZERO_COUPON

    def __post_init__(self) -> None:
        checked = YieldCurve(self.terms, self.rates)
        object.__setattr__(self, "terms", checked.terms)
        object.__setattr__(self, "rates", checked.spot_rates)

    def less(self, adjustment: float) -> "Quotes":
        """The quotes after a credit risk adjustment."""
        return replace(self, rates=self.rates - adjustment)

    def up_to(self, term: float) -> "Quotes":
        kept = self.terms <= term
        return replace(self, terms=self.terms[kept], rates=self.rates[kept])

    def instrument(self, position: int) -> tuple[Floats, Floats, float]:
        """The payment dates, the payments and the price of one quote."""
        term, rate = self.terms[position], self.rates[position]
        if self.coupons == ZERO_COUPON:
            return np.array([term]), np.ones(1), (1 + rate) ** -term
        periods = max(math.ceil(term * self.coupons - 1e-9), 1)
        dates = term - np.arange(periods)[::-1] / self.coupons
        payments = rate * np.diff(dates, prepend=0)
        payments[-1] += 1
        return dates, payments, 1.0

    def bootstrap(self) -> YieldCurve:
        """The curve that reprices every quote, with one forward rate between two terms."""
        if self.coupons == ZERO_COUPON:
            return YieldCurve(self.terms, self.rates)
        from scipy.optimize import brentq

        terms, logs = np.append(0.0, self.terms), np.zeros(len(self.terms) + 1)

        def mispricing(forward: float, n: int) -> float:
            dates, payments, price = self.instrument(n - 1)
            logs[n] = logs[n - 1] - forward * (terms[n] - terms[n - 1])
            discounts = np.exp(np.interp(dates, terms[: n + 1], logs[: n + 1]))
            return float(np.sum(payments * discounts) - price)

        for n in range(1, len(terms)):
            if not mispricing(_FORWARDS[0], n) > 0 > mispricing(_FORWARDS[1], n):
                raise InputError(
                    f"no discount factor reprices the {terms[n]:g}-year par yield",
                    "Check it against those of the shorter terms",
                    value=self.rates[n - 1],
                )
            mispricing(brentq(mispricing, *_FORWARDS, args=(n,), xtol=1e-16), n)
        return YieldCurve.of_discounts(self.terms, np.exp(logs[1:]))
