"""The public reference table of Dekimpe (2009, 5.2.1): a straight line in ln q at every age."""

import numpy as np

from viager.arrays import Floats, Ints
from viager.errors import InputError
from viager.mortality.table import LifeTable

LAST_FITTED_AGE = 89
CLOSING_AGE = 130


def log_linear_table(ages: Ints, years: Ints, q: Floats, last_year: int) -> LifeTable:
    """q = exp(alpha + beta t) by least squares on the observed q[age, year], up to `last_year`.

    Above the last fitted age both terms shrink by ((omega - x) / (omega - 89))^zeta, where each
    year's zeta keeps the slope of q continuous. Cells without a positive rate get no weight.
    """
    q, ages = q[ages <= LAST_FITTED_AGE], ages[ages <= LAST_FITTED_AGE]
    usable = (q > 0) & (q < 1)
    if len(ages) < 2 or np.any(np.diff(ages) != 1) or np.any(usable.sum(axis=1) < 2):
        raise InputError(
            f"a log-linear reference needs single ages up to {LAST_FITTED_AGE}, "
            "each with rates in two years or more",
            "Widen the model's ages and years, or use another reference",
        )
    span = np.arange(years[0], last_year + 1) - years[0]
    lines = [
        np.polyfit(years[seen] - years[0], np.log(rates[seen]), 1)
        for rates, seen in zip(q, usable, strict=True)
    ]
    fitted = np.minimum([np.polyval(line, span) for line in lines], 0)
    top = int(ages[-1])
    following = 2 * np.exp(fitted[-1]) - np.exp(fitted[-2])
    rising = (fitted[-1] > fitted[-2]) & (following < 1)
    if not rising[span <= years[-1] - years[0]].any():
        raise InputError(
            f"the fitted q does not rise from age {top - 1} to {top}, so it cannot be closed",
            "Fit up to another age, or use another reference",
        )
    shrink = (CLOSING_AGE - np.arange(top + 1, CLOSING_AGE + 1)) / (CLOSING_AGE - top)
    zeta = np.log(np.log(following[rising]) / fitted[-1, rising]) / np.log(shrink[0])
    # Far ahead two ages' lines can cross, and no zeta fits: the nearest year's is kept.
    zeta = np.interp(span, span[rising], zeta)
    closure = fitted[-1] * shrink[:, None] ** zeta
    rates = np.exp(np.vstack([fitted, closure]))
    return LifeTable("log-linear reference", int(ages[0]), rates, "calendar_year", int(years[0]))
