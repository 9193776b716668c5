"""Premium schedules: laid out by month, carried past their end, and gathered into steps."""

import numpy as np

from viager.arrays import Floats, Ints


def extended(monthly: Floats, known: Ints, growth: Floats) -> Floats:
    """Repeat the last twelve of each policy's `known` months, larger by `growth` each year.

    A schedule of less than a year is first filled up with its monthly mean.
    """
    months = np.arange(monthly.shape[1])
    short = (months >= known[:, None]) & (months < 12)
    mean = monthly[:, :12].sum(axis=1) / np.clip(known, 1, 12)
    monthly = np.where(short, mean[:, None], monthly)
    years = np.maximum((months - np.maximum(known, 12)[:, None]) // 12 + 1, 0)
    factors = (1 + growth[:, None]) ** np.arange(len(months) // 12 + 2)
    repeated = np.take_along_axis(monthly, months - 12 * years, axis=1)
    return repeated * np.take_along_axis(factors, years, axis=1)


def by_step(monthly: Floats, steps_per_year: int) -> Floats:
    """On annual steps, a year's premiums all fall at its start."""
    return monthly.reshape(len(monthly), -1, 12 // steps_per_year).sum(axis=2)
