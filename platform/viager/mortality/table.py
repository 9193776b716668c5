"""Life tables and improvement scales, read by attained age."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from viager.arrays import Floats, Ints
from viager.errors import InputError

MALE, FEMALE = 0, 1
SEXES = ("male", "female")


@dataclass(frozen=True, eq=False)
class ImprovementScale:
    """Yearly falls in q, by age, or by age and calendar year from `first_year`."""

    name: str
    first_age: int
    rates: Floats
    first_year: int | None = None

    def factors(self, ages: Ints, years: Ints, base_year: int) -> Floats:
        """q(age, year) over q(age, base_year). Past its last age or year the scale stays level."""
        if ages.min() < self.first_age:
            raise InputError(
                f"age {ages.min()} is below the first age of scale {self.name}, {self.first_age}",
                "Use a scale that covers every life",
            )
        rows = np.minimum(ages - self.first_age, len(self.rates) - 1)
        if self.first_year is None:
            return (1 - self.rates[rows]) ** (years - base_year)
        start = min(base_year, int(years.min()))
        if start + 1 < self.first_year:
            raise InputError(
                f"scale {self.name} starts in {self.first_year}, but is needed from {start + 1}",
                "Check base_year, or use a scale that reaches back to it",
            )
        span = np.arange(start + 1, max(base_year, int(years.max())) + 1)
        columns = np.minimum(span - self.first_year, self.rates.shape[1] - 1)
        level = np.ones((len(self.rates), len(span) + 1))
        level[:, 1:] = np.cumprod(1 - self.rates[:, columns], axis=1)
        return level[rows, years - start] / level[rows, base_year - start]


@dataclass(frozen=True, eq=False)
class LifeTable:
    """One-year death probabilities q, by age, or by age and a year from `first_year`.

    `by` says whether the columns are years of birth or calendar years. A cell that the table does
    not cover, such as the ages before a generation's column starts, is NaN.
    """

    name: str
    first_age: int
    q: Floats
    by: Literal["age", "birth_year", "calendar_year"] = "age"
    first_year: int = 0
    improvement: ImprovementScale | None = None
    base_year: int | None = None

    def __post_init__(self) -> None:
        impossible = np.argwhere((self.q < 0) | (self.q > 1))
        if len(impossible):
            raise InputError(
                f"q at age {self.first_age + impossible[0][0]} of {self.name} is not a probability",
                "Give q as a fraction between 0 and 1",
                value=float(self.q[tuple(impossible[0])]),
            )

    @property
    def last_age(self) -> int:
        return self.first_age + len(self.q) - 1

    @property
    def has_trend(self) -> bool:
        return self.by != "age" or self.improvement is not None

    def improved(self, scale: ImprovementScale, base_year: int) -> "LifeTable":
        return replace(self, improvement=scale, base_year=base_year)

    def cohort(self, age: int, year: int) -> Floats:
        """q in each remaining year of a life aged `age` in `year`. The last one, alone, is 1."""
        if not self.first_age <= age <= self.last_age:
            raise InputError(
                f"age {age} is outside table {self.name}, "
                f"which runs from {self.first_age} to {self.last_age}",
                "Correct the age, or use a table that covers it",
            )
        ages = np.arange(age, self.last_age + 1)
        years = year + ages - age
        q = self._along(ages, years)
        if self.improvement is not None and self.base_year is not None:
            improved = q * self.improvement.factors(ages, years, self.base_year)
            q = np.where(q == 1, 1, np.minimum(improved, 1))
        if len(q) > 1 or not np.isnan(q[0]):
            q[-1] = 1
        q = q[: int(np.argmax(q == 1)) + 1]
        if np.isnan(q).any():
            gap = int(np.argmax(np.isnan(q)))
            raise InputError(
                f"table {self.name} has no rate for age {ages[gap]} in {years[gap]}, "
                f"which a life aged {age} in {year} (born in {year - age}) needs",
                "Correct the age or the valuation date, or use a table that covers them",
            )
        return q

    def _along(self, ages: Ints, years: Ints) -> Floats:
        rows = ages - self.first_age
        if self.by == "age":
            return self.q[rows].astype(np.float64)
        columns = (years - ages if self.by == "birth_year" else years) - self.first_year
        covered = (columns >= 0) & (columns < self.q.shape[1])
        return np.where(covered, self.q[rows, np.where(covered, columns, 0)], np.nan)
