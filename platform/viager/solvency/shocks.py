"""The interest-rate shocks of the standard formula. Their figures are in `regimes`."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from viager.arrays import Floats
from viager.rates.curve import YEARS, YieldCurve
from viager.rates.curves import Curves
from viager.rates.extrapolation import Extrapolation

Direction = Literal["up", "down"]
DIRECTIONS: tuple[Direction, ...] = ("up", "down")


@dataclass(frozen=True, eq=False)
class RelativeShocks:
    """Rates move in proportion. They rise by at least `least_rise`, and fall only if positive."""

    terms: Floats
    up: Floats
    down: Floats
    least_rise: float

    def rates(self, terms: Floats, rates: Floats, direction: Direction) -> Floats:
        if direction == "up":
            return rates + np.maximum(
                np.interp(terms, self.terms, self.up) * rates, self.least_rise
            )
        return rates - np.interp(terms, self.terms, self.down) * np.maximum(rates, 0)

    def curves(self, curves: Curves, direction: Direction) -> Curves:
        return _at_every_term(self, curves, direction)


@dataclass(frozen=True, eq=False)
class MixedShocks:
    """Rates move by a proportion and an addition, down to a floor. The UFR moves by `ufr_shift`."""

    terms: Floats
    up: Floats
    down: Floats
    addition_terms: Floats
    up_addition: Floats
    down_addition: Floats
    floor_terms: tuple[float, ...]
    floors: tuple[float, ...]
    ufr_shift: float

    def rates(self, terms: Floats, rates: Floats, direction: Direction) -> Floats:
        """The shocked rates, before the floor."""
        sign, factor, addition = (
            (1, self.up, self.up_addition)
            if direction == "up"
            else (-1, self.down, self.down_addition)
        )
        change = np.interp(terms, self.terms, factor) * rates
        return rates + sign * (change + np.interp(terms, self.addition_terms, addition))

    def curves(self, curves: Curves, direction: Direction) -> Curves:
        """Shock the market rates and extrapolate again. A curve without them is shocked whole."""
        if (method := curves.extrapolation) is None:
            shocked = _at_every_term(self, curves, direction)
        else:
            method = self.shocked_method(method, direction)
            shocked = Curves.extrapolated(method, curves.volatility_adjustment)
        if direction == "up":
            return shocked
        return Curves(self._floored(shocked.basic), self._floored(shocked.adjusted))

    def shocked_method(self, method: Extrapolation, direction: Direction) -> Extrapolation:
        terms = np.union1d(method.market.terms, YEARS[method.market.terms[-1] > YEARS])
        market = YieldCurve(terms, self.rates(terms, method.market.spot(terms), direction))
        shift = self.ufr_shift if direction == "up" else -self.ufr_shift
        return replace(method, market=market, ufr=method.ufr + shift)

    def _floored(self, curve: YieldCurve) -> YieldCurve:
        floors = np.interp(curve.terms, self.floor_terms, self.floors)
        return YieldCurve(curve.terms, np.maximum(curve.spot_rates, floors))


def _at_every_term(
    shocks: RelativeShocks | MixedShocks, curves: Curves, direction: Direction
) -> Curves:
    """The volatility adjustment's effect is not shocked, but added back."""
    terms = np.union1d(curves.basic.terms, YEARS)
    basic = curves.basic.spot(terms)
    shocked = shocks.rates(terms, basic, direction)
    gap = curves.adjusted.spot(terms) - basic
    return Curves(YieldCurve(terms, shocked), YieldCurve(terms, shocked + gap))
