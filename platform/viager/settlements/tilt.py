"""The law of death with a given mean and quantiles that is nearest a table's (Kullback-Leibler).

The mean counts whole steps lived. A quantile of Q months at level p says that death comes in months
0 to Q inclusive with chance p; on annual steps the year that holds month Q counts in proportion.
"""

from dataclasses import dataclass

import numpy as np

from viager.arrays import Bools, Floats

TOLERANCE = 1e-9  # on the mean in months, and on each quantile's chance
_ITERATIONS, _HALVINGS, _CHUNK = 100, 50, 256


@dataclass(frozen=True, eq=False)
class Tilt:
    """Tilted curves, and how far each is from the table and from its constraints.

    `betas` are Cabrillon's, by life: beta0, the mean's, then each quantile's.
    """

    curves: Floats
    betas: Floats
    divergence: Floats
    error: Floats

    @property
    def met(self) -> Bools:
        return self.error <= TOLERANCE


def tilt(
    curves: Floats, mean: Floats, quantiles: Floats, levels: Floats, steps_per_year: int
) -> Tilt:
    """`quantiles` are by life and level. All are in months, or NaN for no constraint."""
    parts = [
        _tilt(curves[rows], mean[rows], quantiles[rows], levels, 12 // steps_per_year)
        for rows in (slice(start, start + _CHUNK) for start in range(0, len(curves), _CHUNK))
    ]
    return Tilt(*map(np.concatenate, zip(*parts, strict=True)))


def contradiction(
    curve: Floats, mean: float, quantiles: Floats, levels: Floats, steps_per_year: int
) -> str:
    """Why no tilt of one curve meets these constraints."""
    step = 12 // steps_per_year
    last = step * int(np.flatnonzero(curve)[-1])
    given = ~np.isnan(quantiles)
    months, chances = np.floor(quantiles[given]), levels[given]
    names = [
        f"{'median' if level == 0.5 else f'{100 * level:g}% quantile'} of {month:g} months"
        for level, month in zip(chances, quantiles[given], strict=True)
    ]
    if len(falls := np.flatnonzero(np.diff(months) <= 0)):
        return f"the {names[falls[0] + 1]} is not above the {names[falls[0]]}"
    if len(months) and months[-1] >= last:
        return f"the {names[-1]} is not before the table's end, after {last} months"
    shares = np.diff(chances, prepend=0, append=1)
    low = np.sum(shares * (np.append(0, months + 1) // step * step))
    high = np.sum(shares * (np.append(months, last) // step * step))
    if not np.isnan(mean) and not low < mean < high:
        cause = f"the {' and the '.join(names)}" if names else "the table's end"
        return (
            f"the life expectancy of {mean:g} months contradicts {cause}: "
            f"it would have to lie strictly between {low:g} and {high:g} months"
        )
    return "the life expectancy and quantiles ask for deaths where the table has next to none"


def _tilt(
    curves: Floats, mean: Floats, quantiles: Floats, levels: Floats, step: int
) -> tuple[Floats, Floats, Floats, Floats]:
    """Damped Newton steps on the convex dual, ln E exp(-beta . gap), for all lives at once."""
    with np.errstate(divide="ignore"):
        log_base = np.log(curves[:, :-1] - curves[:, 1:])
    starts = step * np.arange(log_base.shape[1], dtype=np.float64)
    inside = np.clip((np.floor(quantiles)[:, :, None] + 1 - starts) / step, 0, 1)
    gaps = np.concatenate([(starts - mean[:, None])[:, None], inside - levels[:, None]], axis=1)
    gaps = np.nan_to_num(gaps)
    betas = np.zeros(gaps.shape[:2])
    deaths, dual = _law(log_base, gaps, betas)
    open_ = np.arange(len(curves))
    for _ in range(_ITERATIONS):
        missed = np.einsum("lkt,lt->lk", gaps[open_], deaths[open_])
        unmet = np.abs(missed).max(axis=1) > TOLERANCE / 100
        if not unmet.any():
            break
        open_, missed = open_[unmet], missed[unmet]
        move = _newton_step(gaps[open_] - missed[:, :, None], deaths[open_], missed)
        trying = open_
        for _ in range(_HALVINGS):
            law, value = _law(log_base[trying], gaps[trying], betas[trying] + move)
            better = value <= dual[trying] + 1e-13  # near the root the gain is below rounding
            taken = trying[better]
            betas[taken] += move[better]
            deaths[taken], dual[taken] = law[better], value[better]
            trying, move = trying[~better], move[~better] / 2
            if not len(trying):
                break
        # The dual of constraints that can be met stays above the logarithm of the least chance.
        open_ = np.setdiff1d(open_[dual[open_] > -745], trying)
    tilted = np.zeros_like(curves)
    tilted[:, :-1] = np.cumsum(deaths[:, ::-1], axis=1)[:, ::-1]
    targets = np.column_stack([np.nan_to_num(mean), np.broadcast_to(levels, quantiles.shape)])
    first = dual - (betas * targets).sum(axis=1) - 1
    error = np.abs(np.einsum("lkt,lt->lk", gaps, deaths)).max(axis=1)
    return tilted / tilted[:, :1], np.column_stack([first, 12 * betas]), -dual, error


def _law(log_base: Floats, gaps: Floats, betas: Floats) -> tuple[Floats, Floats]:
    logs = log_base - np.einsum("lk,lkt->lt", betas, gaps)
    top = logs.max(axis=1)
    weights = np.exp(logs - top[:, None])
    total = weights.sum(axis=1)
    return weights / total[:, None], top + np.log(total)


def _newton_step(centred: Floats, deaths: Floats, missed: Floats) -> Floats:
    covariance = np.einsum("lkt,ljt->lkj", centred * deaths[:, None], centred)
    # The ridge serves constraints that a life does not have, and those that repeat another.
    ridge = 1e-13 * np.einsum("lkk->lk", covariance) + 1e-30
    covariance += ridge[:, :, None] * np.eye(missed.shape[1])
    move = np.linalg.solve(covariance, missed[:, :, None])[:, :, 0]
    # A full step from far away can put all the weight on one month, where the Hessian is 0.
    reach = np.abs(np.einsum("lk,lkt->lt", move, centred) * (deaths > 1e-12)).max(axis=1)
    return move * (20 / np.maximum(reach, 20))[:, None]
