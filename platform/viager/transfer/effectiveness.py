"""How much of a liability's risk a hedge removes (Coughlan and others 2011)."""

import numpy as np

from viager.arrays import Floats
from viager.risk.estimate import Estimate
from viager.risk.measures import Sample

_ROUNDING = 1e-11


def capital(losses: Sample, level: float) -> Estimate:
    """The VaR less the mean, so that a hedge's cost does not count as risk."""
    return losses.var(level) - losses.mean()


def varies(values: Floats, scale: float = 0.0) -> bool:
    """Whether paths differ by more than the rounding in sums of their own size, or of `scale`."""
    return bool(np.ptp(values) > _ROUNDING * max(np.abs(values).max(), scale))


def hedged(liability: Sample, payoff: Floats) -> Sample:
    return Sample(liability.values - payoff, liability.weights)


def variance_removed(liability: Sample, payoff: Floats) -> Estimate:
    return 1 - hedged(liability, payoff).variance() / liability.variance()


def best_ratio(liability: Sample, payoff: Floats) -> tuple[Estimate, Estimate] | None:
    """The multiple of the payoff that leaves least variance, and the share that it removes.

    The multiple is fitted on the even paths and measured on the odd ones, since paths flatter a
    hedge that was fitted to them. None if either half has nothing to fit or to measure.
    """
    halves = [slice(start, None, 2) for start in (0, 1)]
    fitted, other = (Sample.of(liability.values[half], liability.weights[half]) for half in halves)
    scale = float(np.abs(liability.values).max())
    if not (varies(payoff[halves[0]], scale) and varies(other.values)):
        return None
    hedge = payoff[halves[0]] - Sample(payoff[halves[0]], fitted.weights).mean().value
    products = Sample(hedge * (fitted.values - fitted.mean().value), fitted.weights)
    ratio = products.mean() / Sample(hedge**2, fitted.weights).mean()
    removed = variance_removed(other, ratio.value * payoff[halves[1]])
    return _on_all(ratio, halves[0], len(payoff)), _on_all(removed, halves[1], len(payoff))


def _on_all(estimate: Estimate, half: slice, paths: int) -> Estimate:
    errors = np.zeros(paths)
    errors[half] = estimate.errors
    return Estimate(estimate.value, errors)
