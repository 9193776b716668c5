"""One-factor models of the continuously compounded short rate, and their bond prices."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from viager.arrays import Floats
from viager.errors import InputError
from viager.rates.curve import YEARS, YieldCurve

# V(h) / (sigma^2 h^3) in powers of -a h, for where the closed form cancels.
_VARIANCE_SERIES = [(2 ** (n + 2) - 2) / math.factorial(n + 3) for n in range(12)]


@dataclass(frozen=True)
class ShortRateModel:
    """A rate that starts at `initial_rate` (r) and reverts to `long_term_rate` (b).

    `mean_reversion` is the speed a, and `volatility` is sigma.
    """

    mean_reversion: float
    volatility: float
    long_term_rate: float = 0.0
    initial_rate: float = 0.0

    def __post_init__(self) -> None:
        if not (self.mean_reversion >= 0 and self.volatility >= 0):
            raise InputError("a rate model's mean reversion and volatility cannot be negative")

    def affine(self, terms: ArrayLike) -> tuple[Floats, Floats]:
        """The A and B with which 1 due after each term is worth exp(A - B r)."""
        raise NotImplementedError

    def price(self, terms: ArrayLike, rate: ArrayLike | None = None) -> Floats:
        """The value of 1 due after each term when the short rate is `rate`, or else today."""
        level, loading = self.affine(terms)
        return np.exp(level - loading * np.asarray(self.initial_rate if rate is None else rate))

    def mean(self, time: ArrayLike) -> Floats:
        """The expected short rate."""
        fading = np.exp(-self.mean_reversion * np.asarray(time, np.float64))
        return self.long_term_rate + (self.initial_rate - self.long_term_rate) * fading

    def curve(self) -> YieldCurve:
        """The model's own curve today, at every month."""
        terms = np.arange(1, 12 * YEARS[-1] + 1) / 12
        return YieldCurve.of_discounts(terms, self.price(terms))


@dataclass(frozen=True)
class Vasicek(ShortRateModel):
    """dr = a (b - r) dt + sigma dW. Fitted to a curve, it is the Hull-White model."""

    def integral_variance(self, terms: ArrayLike) -> Floats:
        """The variance of the rate's integral over each term, V(h)."""
        terms, speed = np.asarray(terms, np.float64), self.mean_reversion
        shape = np.polynomial.polynomial.polyval(-speed * terms, _VARIANCE_SERIES)
        far = np.maximum(speed * terms, 0.1)
        closed = (far + 2 * np.expm1(-far) - np.expm1(-2 * far) / 2) / far**3
        return self.volatility**2 * terms**3 * np.where(speed * terms < 0.1, shape, closed)

    def affine(self, terms: ArrayLike) -> tuple[Floats, Floats]:
        loading = decay(self.mean_reversion, terms)
        drift = self.long_term_rate * (loading - np.asarray(terms))
        return drift + self.integral_variance(terms) / 2, loading

    def step_loadings(self) -> Floats:
        """The Cholesky factor of a year's shocks to the rate and to its integral."""
        unit = Vasicek(self.mean_reversion, 1.0)
        own = math.sqrt(decay(2 * self.mean_reversion, 1.0))
        shared = float(decay(self.mean_reversion, 1.0)) ** 2 / 2 / own
        rest = math.sqrt(unit.integral_variance(1.0) - shared**2)
        return self.volatility * np.array([[own, 0], [shared, rest]])


@dataclass(frozen=True)
class CoxIngersollRoss(ShortRateModel):
    """dr = a (b - r) dt + sigma sqrt(r) dW, which cannot be negative."""

    def __post_init__(self) -> None:
        if not min(self.mean_reversion, self.volatility, self.long_term_rate) > 0:
            raise InputError(
                "the CIR model needs a positive mean reversion, volatility and long-term rate",
                "Use vasicek or hull-white if one of them is not",
            )
        if self.initial_rate < 0:
            raise InputError(
                "the CIR model cannot start from a negative rate",
                "Use vasicek or hull-white, or give another initial_rate",
                value=self.initial_rate,
            )

    @property
    def degrees_of_freedom(self) -> float:
        """Of the rate's chi-square law. From 2 up (Feller's condition), it never touches zero."""
        return 4 * self.mean_reversion * self.long_term_rate / self.volatility**2

    def affine(self, terms: ArrayLike) -> tuple[Floats, Floats]:
        speed, variance = self.mean_reversion, self.volatility**2
        gamma = math.sqrt(speed**2 + 2 * variance)
        # The textbook form, divided through by exp(gamma t) so that nothing overflows or cancels.
        half_excess, span = variance / (gamma + speed), decay(gamma, terms)
        level = -half_excess * np.asarray(terms) - np.log1p(-half_excess * span)
        return level * self.degrees_of_freedom / 2, span / (1 - half_excess * span)


def decay(speed: float, terms: ArrayLike) -> Floats:
    """B(h) = (1 - exp(-a h)) / a, which is h without mean reversion."""
    terms = np.asarray(terms, np.float64)
    return -np.expm1(-speed * terms) / speed if speed > 1e-100 else terms
