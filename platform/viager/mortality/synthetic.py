"""A made-up population, for examples and tests. It stands for no real country."""

import numpy as np
import pandas as pd

from viager.mortality.table import SEXES


def synthetic_population(
    seed: int = 1,
    ages: tuple[int, int] = (50, 100),
    years: tuple[int, int] = (1970, 2024),
    size: float = 200_000,
    level: float = 1.0,
    pandemic: int | None = None,
) -> pd.DataFrame:
    """Deaths and exposures by sex, age and year, from Lee-Carter with a favoured generation.

    `size` is the person-years at the first age. `level` multiplies every rate, and leaves the
    trend of that seed as it is, so a smaller, healthier group can be drawn from one population.
    """
    age, year = np.arange(ages[0], ages[1] + 1)[:, None], np.arange(years[0], years[1] + 1)
    # Each calendar year has its own shocks, whatever the years that are asked for.
    shocks = np.random.default_rng([seed, 0]).standard_normal((3, 400))
    random, frames = np.random.default_rng([seed, 1]), []
    for sex, word in enumerate(SEXES):
        walk = np.cumsum(-0.02 + 0.018 * (0.9 * shocks[2] + 0.44 * shocks[sex]))
        index = walk[year - 1800] - walk[200] + 0.15 * (year == pandemic)
        gompertz = np.exp((0.098 + 0.012 * sex) * (age - 80) - 2.55 - 0.4 * sex)
        usual = 0.001 + gompertz / (1 + 0.4 * gompertz)
        generation = -0.08 * np.exp(-(((year - age - 1932) / 7) ** 2))
        rates = level * usual * np.exp(np.clip((112 - age) / 45, 0, 1) * index + generation)
        exposure = np.round(size * np.exp(usual / 2 - np.cumsum(usual, axis=0)), 2) + 0 * year
        by_age, by_year = np.broadcast_arrays(age, year)
        columns = {
            "age": by_age,
            "year": by_year,
            "deaths": random.poisson(exposure * rates),
            "exposure": exposure,
        }
        frames.append(pd.DataFrame({"sex": word} | {k: v.ravel() for k, v in columns.items()}))
    return pd.concat(frames, ignore_index=True)
