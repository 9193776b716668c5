"""A fitted jump model as the time series of a forecast's first index."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from viager.arrays import Floats
from viager.errors import InputError
from viager.mortality.jumps import JumpForecast
from viager.mortality.jumps_fit import JUMP_MODELS, JumpFit, fit_jumps, ranked
from viager.mortality.jumps_likelihood import exact_likelihood
from viager.mortality.recipe import Criterion, JumpChoice, Recipe
from viager.mortality.series import Series, random_walk


def with_jumps(
    first: int, index: Floats, recipe: Recipe, earlier: tuple[JumpFit, ...] = ()
) -> tuple[Series, tuple[JumpFit, ...]]:
    """The mean path and the diffusion as a series, and the jump models tried, best first.

    With an `earlier` fit, only its drift and its last jump are estimated again.
    """
    assert recipe.jumps is not None
    walk = random_walk(first, index)
    if np.isnan(walk.residuals[1:]).any():
        gap = walk.first + int(np.flatnonzero(np.isnan(index[walk.first - first :]))[0])
        raise InputError(
            f"a jump model needs every year, and {gap} has no data or no weight",
            "Fit years without a gap: jumps take the place of year_weights",
        )
    increments = np.diff(walk.values)
    if earlier:
        fits: tuple[JumpFit, ...] = (_refreshed(earlier[0], increments),)
    else:
        fits = _candidates(increments.tobytes(), recipe.jumps, recipe.criterion)
    model = fits[0].model
    # Years with a jump would swamp the correlation between the indices' ordinary shocks.
    errors = increments - model.quiet_drift
    errors[np.abs(errors) > 3 * model.volatility] = np.nan
    series = replace(
        walk,
        residuals=np.append(np.nan, errors),
        constant=model.drift,
        drift=model.drift,
        sigma=model.volatility,
        pending=(fits[0].forecast.offset,),
        log_likelihood=fits[0].log_likelihood,
    )
    return series, fits


# The populations of a Li-Lee model share their first index, and so one search.
@lru_cache(maxsize=4)
def _candidates(increments: bytes, choice: JumpChoice, criterion: Criterion) -> tuple[JumpFit, ...]:
    z = np.frombuffer(increments)
    if choice.effect and choice.size:
        return (fit_jumps(z, choice.effect, choice.size, choice.likelihood),)
    tried = [
        fit_jumps(z, effect, size)
        for effect, size in JUMP_MODELS
        if choice.effect in (None, effect) and choice.size in (None, size)
    ]
    return tuple(ranked(tried, criterion))


def _refreshed(fit: JumpFit, increments: Floats) -> JumpFit:
    """The drift moves as the hidden walk's mean step does."""
    last_jump = exact_likelihood(fit.model, increments)[1]
    before = (fit.total_change - fit.forecast.last_jump.mean) / fit.observations
    after = (increments.sum() - last_jump.mean) / len(increments)
    model = replace(fit.model, drift=float(fit.model.drift + after - before))
    return replace(
        fit,
        forecast=JumpForecast(model, last_jump),
        observations=len(increments),
        total_change=float(increments.sum()),
    )
