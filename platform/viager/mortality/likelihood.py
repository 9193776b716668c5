"""What a fit is scored on: Poisson or binomial deaths, or normal errors where only rates exist."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.special import expit, gammaln, xlog1py, xlogy

from viager.arrays import Bools, Floats
from viager.errors import InputError
from viager.mortality.experience import Experience
from viager.mortality.predictor import Link, Parameters, predictor_of

Distribution = Literal["poisson", "binomial", "normal"]


@dataclass(frozen=True, eq=False)
class Observations:
    """The cells as a likelihood sees them. A cell of weight 0 holds harmless filler.

    `response` is deaths, or for normal errors the rate on the scale of the link. `exposure` is
    central for Poisson deaths and initial for binomial ones.
    """

    distribution: Distribution
    link: Link
    response: Floats
    exposure: Floats
    weights: Floats

    @classmethod
    def of(cls, experience: Experience, weights: Floats, link: Link) -> "Observations":
        weights = np.where(experience.observed, weights, 0.0)
        used = weights > 0
        if experience.deaths is None or experience.exposures is None:
            response = np.where(used, linked_rates(experience, used, link), 0.0)
            return cls("normal", link, response, np.ones_like(response), weights)
        deaths = np.where(used, experience.deaths, 0.0)
        exposure = np.where(used, experience.exposures, 1.0)
        if link == "logit":
            return cls("binomial", link, deaths, np.maximum(exposure + deaths / 2, deaths), weights)
        return cls("poisson", "log", deaths, exposure, weights)

    @cached_property
    def used(self) -> Bools:
        return self.weights > 0

    def moments(self, predictor: Floats) -> tuple[Floats, Floats]:
        """The mean of each cell's response, and its derivative in the predictor."""
        if self.distribution == "normal":
            return predictor, self.exposure
        if self.distribution == "poisson":
            mean = self.exposure * np.exp(predictor)
            return mean, mean
        q = expit(predictor)
        return self.exposure * q, self.exposure * q * (1 - q)

    def expected(self, parameters: Parameters) -> Floats:
        """The mean response of each cell under a fit."""
        if parameters.link == self.link:
            predictor = parameters.predictor()
        else:
            predictor = predictor_of(parameters.rates(), self.link)
        # The limits keep the scores of a failed fit finite.
        return self.moments(np.clip(np.where(self.used, predictor, 0.0), -100, 30))[0]

    def cell_deviances(self, mean: Floats, response: Floats | None = None) -> Floats:
        response = self.response if response is None else response
        if self.distribution == "normal":
            return (response - mean) ** 2
        # Through the excess, so that large counts do not drown a small deviance in rounding.
        excess = response - mean
        deaths = _x_log_ratio(response, excess / mean)
        if self.distribution == "poisson":
            return 2 * (deaths - excess)
        survivors = self.exposure - response
        return 2 * (deaths + _x_log_ratio(survivors, -excess / (self.exposure - mean)))

    def deviance(self, mean: Floats) -> float:
        return float(np.sum(self.weights * self.cell_deviances(mean)))

    def log_likelihood(self, mean: Floats) -> float:
        deaths, exposure = self.response, self.exposure
        if self.distribution == "normal":
            cells = self.weights.sum()
            variance = max(self.deviance(mean) / cells, np.finfo(float).tiny)
            return float(-cells / 2 * (np.log(2 * np.pi * variance) + 1))
        if self.distribution == "poisson":
            terms = xlogy(deaths, mean) - mean - gammaln(deaths + 1)
        else:
            q, survivors = mean / exposure, exposure - deaths
            ways = gammaln(exposure + 1) - gammaln(deaths + 1) - gammaln(survivors + 1)
            terms = xlogy(deaths, q) + xlog1py(survivors, -q) + ways
        return float(np.sum(self.weights * terms))

    def residuals(self, mean: Floats) -> Floats:
        """Deviance residuals, not scaled by the dispersion. NaN where a cell has no weight."""
        size = np.sqrt(np.maximum(self.cell_deviances(mean), 0))
        return np.where(self.used, np.sign(self.response - mean) * size, np.nan)


def _x_log_ratio(count: Floats, relative_excess: Floats) -> Floats:
    """The floor keeps a wild trial, whose mean dwarfs the count, from scoring minus infinity."""
    return count * np.log1p(np.maximum(relative_excess, -1 + 2.0**-53))


def linked_rates(experience: Experience, needed: Bools, link: Link) -> Floats:
    """Observed rates on the scale of the link, for a method that needs every one of `needed`."""
    linked = predictor_of(experience.rates, link)
    faults = np.argwhere(needed & ~np.isfinite(linked))
    if len(faults):
        row, column = faults[0]
        what = "a death rate of 0" if experience.rates[row, column] == 0 else "no death rate"
        others = f" (and {len(faults) - 1} other cells like it)" if len(faults) > 1 else ""
        raise InputError(
            f"{experience.name} has {what} at age {experience.ages[row]} in "
            f"{experience.years[column]}{others}, and this method needs its logarithm",
            "Narrow the ages or years, or fit lee-carter to deaths and exposures, "
            "which accepts such cells",
        )
    return linked


@dataclass(frozen=True, eq=False)
class Fit:
    """A model fitted to one population. `failure` says why it did not converge, if it did not."""

    experience: Experience
    observations: Observations
    parameters: Parameters
    free_parameters: int
    method: str
    failure: str = ""

    @property
    def converged(self) -> bool:
        return not self.failure

    @property
    def by_likelihood(self) -> bool:
        """Whether the deaths were fitted, as against the logarithms of the rates."""
        return self.method.endswith("likelihood")

    @cached_property
    def expected(self) -> Floats:
        return self.observations.expected(self.parameters)

    @property
    def cells(self) -> int:
        return int(self.observations.used.sum())

    @property
    def deviance(self) -> float:
        return self.observations.deviance(self.expected)

    @cached_property
    def log_likelihood(self) -> float:
        return self.observations.log_likelihood(self.expected)

    @property
    def aic(self) -> float:
        return 2 * self.free_parameters - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return self.free_parameters * float(np.log(self.cells)) - 2 * self.log_likelihood

    def scaled_residuals(self) -> Floats:
        """Deviance residuals over the root of the dispersion, by age and year."""
        dispersion = self.deviance / max(self.cells - self.free_parameters, 1)
        return self.observations.residuals(self.expected) / np.sqrt(max(dispersion, 1e-300))
