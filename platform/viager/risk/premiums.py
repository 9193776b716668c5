"""Premium principles: what a reinsurer adds to the mean of what it pays."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from viager.risk.estimate import Estimate
from viager.risk.measures import Sample

PrincipleName = Literal["expected-value", "standard-deviation", "wang", "cost-of-capital"]


@dataclass(frozen=True, slots=True)
class Principle:
    """`loading` is a share of the mean, a multiple of the standard deviation, Wang's lambda, or
    the charge on capital, which is the VaR at `level` less the mean."""

    name: PrincipleName | None = None
    loading: float = 0.0
    level: float = 0.995

    def premium(self, claims: Sample) -> Estimate:
        pure = claims.mean()
        match self.name:
            case "expected-value":
                return pure * (1 + self.loading)
            case "standard-deviation":
                return pure + self.loading * claims.std()
            case "wang":
                return wang_mean(claims, self.loading)
            case "cost-of-capital":
                capital = claims.var(self.level) - pure
                return pure + self.loading * capital if capital.value > 0 else pure
        return pure


def wang_mean(claims: Sample, shift: float) -> Estimate:
    """The mean when each chance S of exceeding a value becomes Phi(Phi^-1(S) + shift)."""
    order = claims.order
    steps = np.diff(claims.values[order])
    above = np.cumsum(claims.weights[order][:0:-1])[::-1]
    score = ndtri(np.clip(above, 1e-300, 1 - 1e-16))
    value = claims.values[order[0]] + np.sum(steps * ndtr(score + shift))
    # A path raises the chance of exceeding every step below it, by the distortion's slope there.
    influence = np.empty(len(order))
    influence[order] = np.cumsum(np.append(0, steps * np.exp(-shift * score - shift**2 / 2)))
    return Estimate(float(value), Sample(influence, claims.weights).mean().errors)
