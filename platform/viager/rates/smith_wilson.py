"""Smith-Wilson interpolation and extrapolation: EIOPA's method until 29 January 2027."""

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from viager.arrays import Floats
from viager.errors import InputError
from viager.rates.curve import YEARS, YieldCurve
from viager.rates.quotes import Quotes

_GRID = 1_000_000  # alpha has six decimals
_SLOWEST, _FASTEST, _STRIDE = 50_000, 3_000_000, 50_000
_TOLERANCE = 0.0001


@dataclass(frozen=True, eq=False)
class SmithWilson:
    """A fitted curve. `weights`, one for each payment date, are EIOPA's vector Qb."""

    ufr: float
    alpha: float
    dates: Floats
    weights: Floats

    @classmethod
    def fit(
        cls,
        quotes: Quotes,
        ufr: float,
        alpha: float | None = None,
        convergence_point: float | None = None,
    ) -> "SmithWilson":
        """The curve through the quotes, whose last term is the last liquid point.

        Without `alpha`, take the smallest from 0.05 that brings the forward rate within a basis
        point of the UFR at the convergence point: by default 40 years later, and at least 60.
        """
        instruments = [quotes.instrument(n) for n in range(len(quotes.terms))]
        dates = np.unique(np.concatenate([paid.round(9) for paid, _, _ in instruments]))
        flows = np.zeros((len(instruments), len(dates)))
        for row, (paid, payments, _) in zip(flows, instruments, strict=True):
            row[np.searchsorted(dates, paid.round(9))] = payments
        flows *= (1 + ufr) ** -dates
        excess = np.array([price for _, _, price in instruments]) - flows.sum(axis=1)
        # Long terms have tiny prices; scaling each equation keeps the system well conditioned.
        scale = np.abs(flows).sum(axis=1)
        flows, excess = flows / scale[:, None], excess / scale

        def fitted(speed: float) -> SmithWilson:
            system = np.einsum(
                "ik,jk->ij", np.einsum("ij,jk->ik", flows, _heart(dates, dates, speed)), flows
            )
            return cls(
                ufr, speed, dates, np.einsum("ij,i->j", flows, np.linalg.solve(system, excess))
            )

        if alpha is not None:
            return fitted(alpha)
        point = max(dates[-1] + 40, 60) if convergence_point is None else convergence_point

        def converges(step: int) -> bool:
            return fitted(step / _GRID).gap(point) <= _TOLERANCE

        for high in range(_SLOWEST, _FASTEST + 1, _STRIDE):
            if converges(high):
                steps = range(max(high - _STRIDE, _SLOWEST), high + 1)
                return fitted(steps[bisect_left(steps, True, key=converges)] / _GRID)
        raise InputError(
            f"no Smith-Wilson curve comes within a basis point of the UFR at {point:g} years",
            "Move the convergence point out, or give alpha",
        )

    def gap(self, term: float) -> float:
        """How far the instantaneous forward rate is from the UFR, at a term beyond the quotes."""
        fading = np.sum(_damped_sinh(self.dates, term, self.alpha) * self.weights)
        level = 1 + self.alpha * np.sum(self.dates * self.weights) - fading
        return float(self.alpha * abs(fading) / level) if level > 0 else math.inf

    def curve(self) -> YieldCurve:
        terms = np.union1d(self.dates, YEARS)
        bend = (_heart(terms, self.dates, self.alpha) * self.weights).sum(axis=1)
        return YieldCurve.of_discounts(terms, (1 + self.ufr) ** -terms * (1 + bend))


def with_volatility_adjustment(
    basic: YieldCurve,
    adjustment: float,
    ufr: float,
    last_liquid_point: float,
    alpha: float | None = None,
    convergence_point: float | None = None,
) -> SmithWilson:
    """Add the adjustment at each whole year of the liquid part, and extrapolate again."""
    terms = np.union1d(YEARS[last_liquid_point > YEARS], [last_liquid_point])
    quotes = Quotes(terms, basic.spot(terms) + adjustment)
    return SmithWilson.fit(quotes, ufr, alpha, convergence_point)


def _heart(terms: Floats, dates: Floats, alpha: float) -> Floats:
    """The Wilson function without its discounting, H(t, u)."""
    earlier, later = np.minimum.outer(terms, dates), np.maximum.outer(terms, dates)
    return alpha * earlier - _damped_sinh(earlier, later, alpha)


def _damped_sinh(earlier: Floats, later: Floats | float, alpha: float) -> Floats:
    """exp(-alpha later) sinh(alpha earlier), in a form that cannot overflow."""
    return -0.5 * np.exp(alpha * (earlier - later)) * np.expm1(-2 * alpha * earlier)
