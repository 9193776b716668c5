"""Complete life expectancies, with the force of mortality constant within each year of age."""

import numpy as np

from viager.arrays import Floats


def life_expectancies(rates: Floats, years: int) -> tuple[Floats, Floats]:
    """By period and by cohort, at every age of `rates[age, ..., year]`, in its first `years`.

    The last age has an infinite rate. A cohort that outlives the last year of `rates` gets NaN.
    """
    q = -np.expm1(-rates)
    lived = np.divide(q, rates, out=np.ones_like(q), where=rates > 0)
    period, cohort = np.zeros((2, *rates.shape[:-1], years))
    ahead = np.zeros(rates.shape[1:])
    for age in range(len(rates) - 2, -1, -1):
        survival = 1 - q[age]
        period[age] = lived[age, ..., :years] + survival[..., :years] * period[age + 1]
        ahead[..., :-1] = lived[age, ..., :-1] + survival[..., :-1] * ahead[..., 1:]
        ahead[..., -1] = np.nan
        cohort[age] = ahead[..., :years]
    return period, cohort
