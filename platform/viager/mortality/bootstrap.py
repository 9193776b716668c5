"""Parameter risk: the model fitted again to resampled data."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from viager.arrays import Arrays, Floats, Ints
from viager.errors import InputError
from viager.kernels import keys
from viager.mortality.calibration import Calibration
from viager.mortality.experience import Experience
from viager.mortality.likelihood import Fit, Observations
from viager.mortality.predictor import predictor_of, rate_of


@dataclass(frozen=True)
class Bootstrap:
    """A semiparametric bootstrap draws deaths `around` the observed or the fitted ones."""

    method: Literal["residual", "semiparametric"] = "residual"
    replicates: int = 200
    around: Literal["observed", "fitted"] = "observed"

    def check(self, experiences: Iterable[Experience]) -> None:
        if self.method == "semiparametric" and any(one.deaths is None for one in experiences):
            raise InputError(
                "a semiparametric bootstrap draws deaths, and the model has only rates",
                'Give deaths and exposures, or set method = "residual"',
            )

    def resampled(self, fit: Fit, random: np.random.Generator) -> Experience:
        cells, experience = fit.observations, fit.experience
        if self.method == "semiparametric":
            mean = cells.response if self.around == "observed" else fit.expected
            return with_deaths(fit, drawn_deaths(cells, mean, random))
        if fit.by_likelihood and cells.distribution != "normal":
            pool = cells.residuals(fit.expected)[cells.used]
            drawn = random.choice(pool, cells.used.shape)
            return with_deaths(fit, deaths_with_residuals(cells, fit.expected, drawn))
        link, fitted = fit.parameters.link, fit.parameters.predictor()
        pool = (predictor_of(experience.rates, link) - fitted)[cells.used]
        linked = np.where(cells.used, fitted + random.choice(pool, fitted.shape), -1.0)
        rates = np.where(cells.used, rate_of(linked, link), experience.rates)
        deaths = None if experience.exposures is None else rates * experience.exposures
        return replace(experience, rates=rates, deaths=deaths)

    def refits(self, calibration: Calibration, seed: int, replicates: Ints) -> Arrays:
        """The arrays of each replicate's projection, and whether it `converged`."""
        stream, refits = keys.streams(seed, "mortality/bootstrap"), []
        for replicate in replicates.tolist():
            random = keys.generator(stream, replicate)
            data = {
                member: self.resampled(forecast.fit, random)
                for member, forecast in calibration.forecasts.items()
            }
            refit = attempted(calibration, data)
            arrays = (refit or calibration).projection.arrays()
            refits.append(arrays | {"converged": np.array([refit is not None])})
        return {name: np.concatenate([one[name] for one in refits]) for name in refits[0]}


def attempted(calibration: Calibration, data: dict) -> Calibration | None:
    """The model refitted to simulated data, or None if they defeat it."""
    try:
        refit = calibration.refitted(data)
    except InputError:
        return None
    return None if refit.failures else refit


def drawn_deaths(cells: Observations, mean: Floats, random: np.random.Generator) -> Floats:
    if cells.distribution == "poisson":
        return random.poisson(mean).astype(np.float64)
    lives = np.maximum(np.rint(cells.exposure), 1)
    drawn = random.binomial(lives.astype(np.int64), np.minimum(mean / cells.exposure, 1))
    return drawn * cells.exposure / lives


def with_deaths(fit: Fit, deaths: Floats) -> Experience:
    """The fit's experience with other deaths in its cells. A binomial one keeps its lives."""
    cells, real = fit.observations, fit.experience
    assert real.deaths is not None and real.exposures is not None
    exposures = cells.exposure - deaths / 2 if cells.distribution == "binomial" else cells.exposure
    return Experience.of_counts(
        real.name,
        real.ages,
        real.years,
        np.where(cells.used, deaths, real.deaths),
        np.where(cells.used, exposures, real.exposures),
        real.widths,
    )


def deaths_with_residuals(cells: Observations, mean: Floats, residuals: Floats) -> Floats:
    """The deaths whose deviance residuals are these, or the nearest count that is possible.

    The residual rises with the deaths and is nearly linear in them, so Newton's method is quick.
    """
    binomial = cells.distribution == "binomial"
    most = cells.exposure if binomial else np.inf
    spread = np.sqrt(mean * (1 - mean / most))
    low, high = 1e-12 * mean, most * (1 - 1e-12)
    deaths = np.clip(mean + residuals * spread + residuals**2 / 6, mean / 100, (mean + high) / 2)
    with np.errstate(invalid="ignore", divide="ignore"):
        for _ in range(50):
            size = np.sqrt(np.maximum(cells.cell_deviances(mean, deaths), 0))
            found = np.sign(deaths - mean) * size
            slope = np.log(deaths / mean)
            if binomial:
                slope -= np.log((most - deaths) / (most - mean))
            # Next to the mean the deviance is lost in rounding, and the start is already right.
            step = np.where(size > 1e-3, (residuals - found) * found / slope, 0)
            moved = np.clip(deaths + step, low, high)
            settled, deaths = (np.abs(moved - deaths) <= 1e-5 * spread).all(), moved
            if settled:
                break
    return np.where(deaths <= low, 0, deaths)
