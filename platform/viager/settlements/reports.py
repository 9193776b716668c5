"""Underwriters' reports: each fitted at its own date, aged to the valuation date, and blended."""

from dataclasses import dataclass, replace

import numpy as np

from viager.arrays import Bools, Floats, Ints
from viager.errors import Problem
from viager.settlements.curves import (
    aged,
    life_expectancy,
    longest_expectancy,
    solve_multipliers,
    survival_curves,
)
from viager.settlements.tilt import contradiction, tilt


@dataclass(frozen=True, eq=False)
class Reports:
    """What each report says, with NaN for what it leaves out. Times are in months.

    `insured` is 0 or 1 within the `policy`. `base` is the table's q from the report's date, which
    was `elapsed` steps ago. `quantiles` are by report and level. A `tilted` report meets its
    mean and quantiles; any other meets its mean by a multiplier, or else uses its own `multiplier`.
    """

    policy: Ints
    insured: Ints
    weight: Floats
    base: Floats
    elapsed: Ints
    mean: Floats
    multiplier: Floats
    quantiles: Floats
    levels: Floats
    tilted: Bools
    steps_per_year: int

    def __len__(self) -> int:
        return len(self.policy)

    @property
    def shares(self) -> Floats:
        """Each report's weight among those on its life."""
        life = 2 * self.policy + self.insured
        return self.weight / np.bincount(life, self.weight)[life]

    def blend(self, values: Floats, policies: int) -> Floats:
        """The weighted mean of a figure or a curve, by insured and policy; 0 for no life."""
        blended = np.zeros((2, policies, *values.shape[1:]))
        np.add.at(blended, (self.insured, self.policy), (self.shares * values.T).T)
        return blended

    def shocked(self, fitted: "Fitted", change: float) -> "Reports":
        """Every reported time longer by `change`. A bare multiplier reports what it implies."""
        mean = np.where(self.tilted, self.mean, fitted.expectancy)
        return replace(self, mean=mean * (1 + change), quantiles=self.quantiles * (1 + change))


@dataclass(frozen=True, eq=False)
class Fitted:
    """By report: its curve from the valuation date, and what was found at the report's date.

    `faults` are the reports that cannot be fitted, each with the field at fault as its `column`.
    """

    curves: Floats
    expectancy: Floats
    multiplier: Floats
    divergence: Floats
    error: Floats
    faults: dict[int, Problem]


def fit(reports: Reports) -> Fitted:
    steps, tilted = reports.steps_per_year, reports.tilted
    multiplier = np.where(tilted, np.nan, reports.multiplier)
    solved = ~tilted & ~np.isnan(reports.mean)
    if solved.any():
        multiplier[solved] = solve_multipliers(reports.base[solved], reports.mean[solved], steps)
    faults = {
        int(report): _unreachable(reports, int(report))
        for report in np.flatnonzero(solved & np.isnan(multiplier))
    }
    curves = survival_curves(reports.base, np.nan_to_num(multiplier, nan=1), steps)
    divergence, error = np.full((2, len(reports)), np.nan)
    if tilted.any():
        found = tilt(
            curves[tilted], reports.mean[tilted], reports.quantiles[tilted], reports.levels, steps
        )
        for report in np.flatnonzero(tilted)[~found.met]:
            cause = contradiction(
                curves[report],
                reports.mean[report],
                reports.quantiles[report],
                reports.levels,
                steps,
            )
            cure = "Correct the report, or leave one of its figures empty"
            faults[int(report)] = Problem(cause, cure, column="life_expectancy")
        curves[tilted], divergence[tilted] = found.curves, np.maximum(found.divergence, 0)
        error[tilted] = found.error
    expectancy = life_expectancy(curves, steps)
    error[solved] = np.abs(expectancy - reports.mean)[solved]
    curves = aged(curves, reports.elapsed)
    for report in np.flatnonzero(curves[:, 0] == 0):
        outlived = Problem(
            "by this report the insured cannot still be alive at the valuation date",
            "Check its date and figures, or give a later report",
            column="report_date",
        )
        faults.setdefault(int(report), outlived)
    return Fitted(curves, expectancy, multiplier, divergence, error, faults)


def assumed_lifetime(reports: Reports, fitted: Fitted) -> Floats:
    """The months to death of the deterministic method.

    It is the life expectancy less the time since the report, or once that has been outlived the
    expectancy that remains on the aged curve.
    """
    steps = reports.steps_per_year
    stated = np.where(np.isnan(reports.mean), fitted.expectancy, reports.mean)
    left = stated - reports.elapsed * (12 / steps)
    return np.where(left > 0, left, life_expectancy(fitted.curves, steps))


def _unreachable(reports: Reports, report: int) -> Problem:
    mean, longest = reports.mean[report], longest_expectancy(reports.base[report, None])[0]
    cause = (
        f"the table ends {longest:g} months after the report"
        if mean >= longest * (1 - 1e-9)
        else "it is too short for the table"
    )
    return Problem(
        f"no multiplier reaches a life expectancy of {mean:g} months, because {cause}",
        "Check the age, and that the life expectancy is in months",
        column="life_expectancy",
    )
