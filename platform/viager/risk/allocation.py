"""Euler allocation: each item's mean over the paths that make up the total's TVaR.

Items may be too many to hold on every path, so their values are reduced to a few sums, a block of
paths at a time. Only paths with a share in the tail add anything.
"""

from dataclasses import dataclass

import numpy as np

from viager.arrays import Floats, Ints
from viager.risk.measures import Sample


def tail_sums(factors: Floats, values: Floats) -> Floats:
    """The sums of some paths, by item. `factors` are their rows of `Tail.factors`."""
    linear = np.einsum("pi,pf->if", values, factors)
    return np.column_stack([linear, np.einsum("pi,pi,p->i", values, values, factors[:, 2])])


@dataclass(frozen=True, eq=False)
class Tail:
    """The paths beyond a level of some total, and each one's share in the TVaR."""

    paths: Ints
    shares: Floats
    weights: Floats
    excess: Floats
    squared_weight: float

    @classmethod
    def of(cls, total: Sample, level: float) -> "Tail":
        shares = total.tail_weights(level)
        paths = np.flatnonzero(shares)
        excess = total.values[paths] - total.quantile(level)
        squared_weight = float(np.sum(np.square(total.weights)))
        return cls(paths, shares[paths], total.weights[paths], excess, squared_weight)

    @property
    def factors(self) -> Floats:
        """What the items' values on each tail path are multiplied by, in `tail_sums`."""
        centred = self.excess - np.sum(self.shares * self.excess)
        return self.shares[:, None] * np.column_stack(
            [np.ones_like(centred), centred, self.shares, self.weights]
        )

    def allocate(self, values: Floats) -> tuple[Floats, Floats]:
        """Each item's contribution and its standard error, from values by tail path and item."""
        return self.contributions(tail_sums(self.factors, values))

    def contributions(self, sums: Floats) -> tuple[Floats, Floats]:
        """The same, from `tail_sums` added over all the tail paths."""
        mean, covariance, by_share, by_weight, squares = sums.T
        totals = self.factors.sum(axis=0)
        spread = float(np.sum(self.factors[:, 1] * self.excess))
        # The VaR's own error moves an item by its value at the VaR, found by regression.
        rise = covariance / spread * np.sum(self.shares * self.excess) if spread > 0 else 0 * mean
        edge = mean - rise
        variance = (
            squares
            - 2 * edge * by_share
            + edge**2 * totals[2]
            - 2 * rise * (by_weight - edge * totals[3])
            + rise**2 * self.squared_weight
        )
        return mean, np.sqrt(np.maximum(variance, 0))
