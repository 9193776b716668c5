"""Laws for the size Y of a jump in a mortality index, alone and blurred by normal noise."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from viager.arrays import Floats
from viager.errors import InputError


def normal_density(u: Floats, scale: float) -> Floats:
    """N(u; v), the density of a centred normal."""
    return np.exp(-0.5 * (u / scale) ** 2) / (scale * np.sqrt(2 * np.pi))


def _plus_exponential(u: Floats, noise: float, rate: float) -> Floats:
    """G(u; v, eta). Its two factors overflow and underflow together, hence the logarithm."""
    return rate * np.exp((rate * noise) ** 2 / 2 - rate * u + log_ndtr(u / noise - rate * noise))


@dataclass(frozen=True, slots=True)
class NormalSize:
    mean: float
    deviation: float

    def __post_init__(self) -> None:
        if not self.deviation > 0:
            raise InputError("a jump size's deviation must be positive", value=self.deviation)

    def mirrored(self) -> "NormalSize":
        """The law of -Y."""
        return replace(self, mean=-self.mean)

    def upward_moments(self) -> Floats:
        """The expectations of 1, Y and Y squared over Y > 0."""
        r, s = self.mean, self.deviation
        chance, edge = ndtr(r / s), s * s * normal_density(np.array(r), s)
        return np.array([chance, r * chance + edge, (r * r + s * s) * chance + r * edge])

    def upward_span(self) -> tuple[float, float]:
        """The positive sizes that are not negligible."""
        return max(self.mean - 7 * self.deviation, 0), max(self.mean + 7 * self.deviation, 0)

    def upward_density(self, size: Floats) -> Floats:
        return normal_density(size - self.mean, self.deviation)

    def quantile(self, chance: Floats) -> Floats:
        return self.mean + self.deviation * ndtri(chance)

    def blurred(self, u: Floats, noise: float) -> Floats:
        """The density of Y plus normal noise."""
        return normal_density(u - self.mean, np.hypot(noise, self.deviation))

    def blurred_upward(self, u: Floats, noise: float) -> Floats:
        """The part of `blurred` that comes from Y > 0."""
        r, s = self.mean, self.deviation
        standardised = (r * noise**2 + u * s**2) / (s * noise * np.hypot(noise, s))
        return self.blurred(u, noise) * ndtr(standardised)

    def blurred_less(self, other: "NormalSize", u: Floats, noise: float) -> Floats:
        """The density of Y, less an independent size, plus normal noise."""
        spread = np.sqrt(noise**2 + self.deviation**2 + other.deviation**2)
        return normal_density(u - self.mean + other.mean, spread)

    def given_upward(self) -> "NormalSize":
        """Y given Y > 0 in Cabrillon's approximation, which ignores the truncation."""
        return self


@dataclass(frozen=True, slots=True)
class ExponentialSize:
    """Upward with `upward_chance`, otherwise downward. A rate is one over the mean size."""

    upward_rate: float
    upward_chance: float = 1.0
    downward_rate: float = 1.0

    def __post_init__(self) -> None:
        if not (self.upward_rate > 0 and self.downward_rate > 0 and 0 <= self.upward_chance <= 1):
            raise InputError("a jump size needs positive rates and a chance between 0 and 1")

    def mirrored(self) -> "ExponentialSize":
        return ExponentialSize(self.downward_rate, 1 - self.upward_chance, self.upward_rate)

    def upward_moments(self) -> Floats:
        return self.upward_chance * np.array([1, 1 / self.upward_rate, 2 / self.upward_rate**2])

    def upward_span(self) -> tuple[float, float]:
        return 0.0, 25 / self.upward_rate if self.upward_chance else 0.0

    def upward_density(self, size: Floats) -> Floats:
        return self.upward_chance * self.upward_rate * np.exp(-self.upward_rate * size)

    def quantile(self, chance: Floats) -> Floats:
        downward = chance < 1 - self.upward_chance
        tail = np.where(downward, chance, 1 - chance)
        side = np.where(downward, 1 - self.upward_chance, self.upward_chance)
        return np.log(tail / side) / np.where(downward, self.downward_rate, -self.upward_rate)

    def blurred(self, u: Floats, noise: float) -> Floats:
        return self.blurred_upward(u, noise) + self.mirrored().blurred_upward(-u, noise)

    def blurred_upward(self, u: Floats, noise: float) -> Floats:
        return self.upward_chance * _plus_exponential(u, noise, self.upward_rate)

    def blurred_less(self, other: "ExponentialSize", u: Floats, noise: float) -> Floats:
        density = np.zeros_like(u)
        for chance, first in self._signed_rates():
            for other_chance, second in other.mirrored()._signed_rates():
                if abs(first - second) < 1e-6 * abs(first):  # the formula's limit, a gamma law
                    second = first * (1 + 1e-6)
                one, two = (
                    _plus_exponential(np.sign(rate) * u, noise, abs(rate))
                    for rate in (first, second)
                )
                density += chance * other_chance * (second * one - first * two) / (second - first)
        return density

    def given_upward(self) -> "ExponentialSize":
        return ExponentialSize(self.upward_rate)

    def _signed_rates(self) -> list[tuple[float, float]]:
        up = self.upward_chance
        sides = [(up, self.upward_rate), (1 - up, -self.downward_rate)]
        return [side for side in sides if side[0] > 0]


Size = NormalSize | ExponentialSize
