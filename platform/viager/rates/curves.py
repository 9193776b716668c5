"""The pair of curves that values an insurer's balance sheet."""

from dataclasses import dataclass

from viager.rates.curve import YieldCurve
from viager.rates.extrapolation import Extrapolation


@dataclass(frozen=True, eq=False)
class Curves:
    """`basic` is risk-free. `adjusted`, with the volatility adjustment, values liabilities.

    `extrapolation` is set where the 2027 method made the curves, which its shocks then rebuild.
    """

    basic: YieldCurve
    adjusted: YieldCurve
    volatility_adjustment: float = 0.0
    extrapolation: Extrapolation | None = None

    @classmethod
    def of(cls, basic: YieldCurve, volatility_adjustment: float = 0.0) -> "Curves":
        """With the adjustment added at every term."""
        adjusted = basic.shifted(volatility_adjustment) if volatility_adjustment else basic
        return cls(basic, adjusted, volatility_adjustment)

    @classmethod
    def extrapolated(cls, method: Extrapolation, volatility_adjustment: float = 0.0) -> "Curves":
        return cls(
            method.curve(), method.curve(volatility_adjustment), volatility_adjustment, method
        )
