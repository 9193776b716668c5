"""The longevity bond of Lin and Cox (2005), and the swap with the same payments."""

from dataclasses import dataclass

import numpy as np

from viager.arrays import Floats


@dataclass(frozen=True, eq=False)
class Bond:
    """Each year the insurer takes up to the whole `coupon`, R C, and the investors get the rest.

    `discount` runs from t = 1 to the bond's end.
    """

    coupon: float
    discount: Floats
    principal: float

    @classmethod
    def at_par(cls, coupon: float, discount: Floats) -> "Bond":
        """With the principal that the coupons would repay if the bond were riskless."""
        return cls(coupon, discount, coupon * discount.sum() / (1 - discount[-1]))

    @property
    def riskless_price(self) -> float:
        """W, which the insurer's premium and the investors' price add up to."""
        return float(self.principal * self.discount[-1] + self.coupon * self.discount.sum())


def binomial_layer(lives: int, survival: Floats, strikes: Floats, width: Floats | float) -> Floats:
    """The mean of min(max(l - strike, 0), width) in each year, for a binomial l, in lives."""
    from scipy.stats import binom  # here, as it would add a third of a second to every worker

    def excess(over: Floats) -> Floats:
        whole = np.floor(over)
        beyond = lives * survival * binom.sf(whole - 1, lives - 1, survival)
        return beyond - over * binom.sf(whole, lives, survival)

    return excess(strikes) - excess(strikes + width)
