"""A portfolio as a fund sees it: cash in, cash out, and what is left, step by step."""

from dataclasses import dataclass

import numpy as np

from viager.arrays import Floats
from viager.rates.curve import YieldCurve
from viager.settlements.portfolio import Portfolio
from viager.settlements.valuation import later_values


@dataclass(frozen=True, eq=False)
class Assets:
    """By step and path: the benefits received at the step's end and the premiums paid in it.

    `value` and `reserve` are at the step's end: what the policies in force and the benefits still
    awaited are worth, and the premiums that the fund wants to hold in cash.
    """

    benefits: Floats
    premiums: Floats
    value: Floats
    reserve: Floats

    @classmethod
    def of(
        cls,
        claims: Floats,
        premiums: Floats,
        in_force: Floats,
        reserve: Floats,
        delay: int,
        discount: Floats,
    ) -> "Assets":
        """`claims` are by step of maturity. `discount` is by date, to `delay` past the last."""
        steps = len(claims)
        received, value = np.zeros_like(claims), in_force.copy()
        received[delay:] = claims[: max(steps - delay, 0)]
        for waited in range(min(delay, steps)):
            ends = np.arange(waited, steps) + 1
            factor = discount[ends + delay - waited] / discount[ends]
            value[waited:] += claims[: steps - waited] * factor[:, None]
        return cls(received, premiums, value, reserve)


def holding_values(portfolio: Portfolio, curve: YieldCurve, steps: int) -> Floats:
    """`later_values`, a part at a time to bound the memory."""
    return np.concatenate([later_values(part, curve, steps) for part in portfolio.parts()])


def coming_premiums(portfolio: Portfolio, steps: int, ahead: int) -> Floats:
    """Laid out as `later_values`: the premiums of the next `ahead` steps, if nobody dies."""
    paid = np.pad(np.cumsum(portfolio.due, axis=1), ((0, 0), (1, 0)))
    dates = np.minimum(np.arange(steps + 1), portfolio.steps)
    coming = paid[:, np.minimum(dates + ahead, portfolio.steps)] - paid[:, dates]
    return np.repeat(coming[:, None], 6, axis=1)
