"""The predictor that every model shares: a(x) + sum of b(x) k(t) + b0(x) g(t - x)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from viager.arrays import Floats, Ints

Link = Literal["log", "logit", "log-q"]
HIGHEST_LOG_Q = -1e-12


def rate_of(predictor: Floats, link: Link) -> Floats:
    """The force of mortality m, where the predictor is ln m, the logit of q, or ln q."""
    if link == "log":
        return np.exp(predictor)
    if link == "logit":
        return np.logaddexp(0.0, predictor)
    return -np.log1p(-np.exp(np.minimum(predictor, HIGHEST_LOG_Q)))


def bounded_rate_of(predictor: Floats, link: Link) -> Floats:
    """As `rate_of`, but positive and finite even for the wild parameters of a failed fit."""
    return rate_of(np.clip(predictor, -100, 100), link)


def predictor_of(rate: Floats, link: Link) -> Floats:
    """The inverse of `rate_of`. A rate of 0 gives minus infinity."""
    with np.errstate(divide="ignore"):
        if link == "log":
            return np.log(rate)
        log_q = np.log(-np.expm1(-rate))
    return log_q + rate if link == "logit" else log_q


def cohort_positions(ages: int, years: int) -> Ints:
    """The position of each cell's cohort, counted from the oldest, by age and year."""
    return np.arange(years) - np.arange(ages)[:, None] + ages - 1


@dataclass(frozen=True, eq=False)
class Parameters:
    """a is `level[age]`, b `loadings[term, age]`, k `indices[term, year]`, g `cohort_effect`.

    An index in a year without data, or the effect of a cohort without data, is NaN.
    """

    link: Link
    level: Floats
    loadings: Floats
    indices: Floats
    cohort_loading: Floats | None = None
    cohort_effect: Floats | None = None

    def predictor(self) -> Floats:
        predictor = self.level[:, None] + self.loadings.T @ self.indices
        if self.cohort_effect is not None and self.cohort_loading is not None:
            effects = self.cohort_effect[cohort_positions(*predictor.shape)]
            predictor += self.cohort_loading[:, None] * effects
        return predictor

    def rates(self) -> Floats:
        """The fitted m[age, year]."""
        with np.errstate(invalid="ignore"):
            return bounded_rate_of(self.predictor(), self.link)
