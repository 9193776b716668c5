"""The extrapolation of Delegated Regulation (EU) 2026/269, which applies from 30 January 2027."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from viager.errors import InputError
from viager.rates.curve import YEARS, YieldCurve

SPEED, KRONA_SPEED = 0.11, 0.40
_PHASE_IN_FROM = {SPEED: 0.20, KRONA_SPEED: 0.70}
_PHASE_IN_YEARS = (2027, 2032)


def phased_speed(speed: float, year: int) -> float:
    """The convergence speed in a calendar year, for an insurer allowed to phase it in."""
    if speed not in _PHASE_IN_FROM:
        raise InputError(f"only the speeds {SPEED} and {KRONA_SPEED} are phased in", value=speed)
    return round(float(np.interp(year, _PHASE_IN_YEARS, (_PHASE_IN_FROM[speed], speed))), 6)


@dataclass(frozen=True, eq=False)
class Extrapolation:
    """Market rates up to the first smoothing point, then forward rates that tend to the UFR.

    `weights` are those of the liquid terms, from the smoothing point on, in the last liquid forward
    rate. `previous` is the last liquid term before the smoothing point.
    """

    market: YieldCurve
    ufr: float
    smoothing_point: float
    previous: float
    weights: Mapping[float, float]
    speed: float = SPEED

    @property
    def last_liquid_forward(self) -> float:
        """The LLFR, continuously compounded."""
        point = self.smoothing_point
        spans = [
            (self.previous, point) if term == point else (point, term) for term in self.weights
        ]
        forwards = self.market.forward(*np.transpose(spans))
        return float(np.sum(forwards * list(self.weights.values())))

    def curve(self, volatility_adjustment: float = 0.0) -> YieldCurve:
        point, spread = self.smoothing_point, math.log1p(volatility_adjustment)
        terms = np.union1d(np.append(self.market.terms, point), YEARS)
        liquid = np.minimum(terms, point)
        beyond, ultimate = terms - liquid, math.log1p(self.ufr)
        start = self.last_liquid_forward + self.weights.get(point, 0) * spread
        growth = (
            ultimate * beyond - (start - ultimate) * np.expm1(-self.speed * beyond) / self.speed
        )
        discounts = self.market.discount(liquid) * np.exp(-spread * liquid - growth)
        return YieldCurve.of_discounts(terms, discounts)
