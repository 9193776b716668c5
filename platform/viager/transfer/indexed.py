"""The capital behind an annuity year by year, and the discount that saving it justifies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from viager.arrays import Floats
from viager.risk.estimate import Estimate, as_estimate
from viager.risk.measures import Sample
from viager.scenarios.rates import RateScenarios


def values_ahead(paid: Floats, discount: Floats) -> Floats:
    """The value at each t of what is paid after it. Both arguments run from t = 0 to the end."""
    later = np.cumsum((paid * discount)[:, :0:-1], axis=1)[:, ::-1]
    return later / discount[..., :-1]


def values_at_bond_prices(paid: Floats, rates: RateScenarios, state: Floats) -> Floats:
    """The same at each path's prices at t, as Dekimpe (2009, 6.8) has it."""
    dates = np.arange(paid.shape[1])
    values = [
        np.sum(paid[:, t + 1 :] * rates.price(t, dates[t + 1 :], state[:, t, None]), axis=1)
        for t in dates[:-1]
    ]
    return np.column_stack(values)


@dataclass(frozen=True, eq=False)
class Capital:
    """At each date, the mean value across all paths, and its VaR less that mean."""

    means: list[Estimate]
    capitals: list[Estimate]

    @classmethod
    def of(cls, values: Floats, level: float) -> "Capital":
        samples = map(Sample.of, values.T)
        pairs = [(mean := sample.mean(), sample.var(level) - mean) for sample in samples]
        # A quantile below the mean, as when nearly every path has nobody left, frees no money.
        return cls([mean for mean, _ in pairs], [held * (held.value > 0) for _, held in pairs])

    @cached_property
    def total(self) -> Estimate:
        """Dekimpe's surplus, which is not discounted."""
        return sum(self.capitals, as_estimate(0.0))


def premium_discount(saving: Estimate, premiums: Estimate, share: float) -> Estimate:
    """The annuitants' share of a saving in the cost of capital, over all their premiums."""
    return share * saving / premiums if premiums.value > 0 else as_estimate(0.0)
