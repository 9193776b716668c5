"""The indices of Dekimpe (2009, chapter 5) that an annuity's instalments can follow.

Each compares a reference fixed at issue with what a path observes, at t = 0, 1, ... A `surface`
is a force of mortality [..., cohort, year]: cohort 0 is the annuitants', and cohort c is c years
older, so one column is a calendar year's rates from the annuitants' age upwards.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from viager.arrays import Floats
from viager.errors import InputError
from viager.mortality.cells import survival_of

Longevity = Literal["survival", "life-expectancy", "cohort-life-expectancy"]


def survival_index(reference: Floats, observed: Floats) -> Floats:
    """The running product of p_ref / p_obs, from the cohort's forces. It grows by one date.

    It stands still in a year that closes either table, where the ratio has no meaning.
    """
    closed = np.isinf(reference) | np.isinf(observed)
    gap = np.where(closed, 0, observed) - np.where(closed, 0, reference)
    return survival_of(-gap)


def life_expectancy(force: Floats) -> Floats:
    """The complete expectation of life, with deaths spread evenly, from forces by rising age."""
    return survival_of(force)[..., 1:-1].sum(axis=-1) + 0.5


def period_life_expectancy(surface: Floats) -> Floats:
    """e at the cohort's attained age in each year, from that calendar year's rates alone."""
    return life_expectancy(np.ascontiguousarray(np.swapaxes(surface, -1, -2)))


def cohort_life_expectancy(surface: Floats, central: Floats, dates: int) -> Floats:
    """e at the cohort's attained age in each year, projected from what is known at its start.

    Each age starts from its rate in the year before and improves as the `central` surface does,
    which is how a random walk with a known drift forecasts. The path's own future is never read.
    """
    expectations = [np.broadcast_to(life_expectancy(central[0]), surface.shape[:-2])]
    for year in range(1, dates):
        then, cohorts = central[0, year:], slice(1, 1 + central.shape[1] - year)
        last = central[cohorts, year - 1]
        known = np.isfinite(last) & (last > 0)
        ratio = np.where(known, surface[..., cohorts, year - 1], 1) / np.where(known, last, 1)
        expectations.append(life_expectancy(then * ratio))
    return np.stack(expectations, axis=-1)


@dataclass(frozen=True, slots=True)
class Product:
    """An annuity whose instalment at t = k is its amount times `income(...)[k]`.

    With no index it is the plain annuity. `deferral` years are paid flat, after which the index
    restarts from 1. The collar clips what is paid, and never the index that is carried forward.
    """

    name: str
    longevity: Longevity | None = None
    rates: bool = False
    floor: float = 0.0
    cap: float = np.inf
    normalise: bool = False
    deferral: int = 0

    def __post_init__(self) -> None:
        if not 0 <= self.floor <= self.cap:
            raise InputError(
                f"the collar of {self.name!r} has its floor, {self.floor}, above its cap",
                "Give both as fractions of the amount, such as floor = 0.9 and cap = 1.1",
                value=self.cap,
            )

    def income(self, index: Floats) -> Floats:
        """The instalments for an amount of 1, from the product of the indices [path, date]."""
        if self.deferral:
            restart = min(self.deferral, index.shape[-1] - 1)
            index = index / index[..., restart, None]
            index[..., :restart] = 1
        elif self.normalise:
            index = index / index[..., :1]
        return np.clip(index, self.floor, self.cap)
