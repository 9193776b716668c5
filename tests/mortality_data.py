"""Populations and calibrations for the mortality tests."""

from functools import cache

import numpy as np

from viager.io.experience import read_experience
from viager.io.inputs import Inputs
from viager.io.source import TableSource
from viager.mortality.calibration import Member, calibrate
from viager.mortality.experience import Experience
from viager.mortality.recipe import Recipe
from viager.mortality.synthetic import synthetic_population
from viager.mortality.table import SEXES

MEN, WOMEN = Member(0), Member(1)


@cache
def counts(deaths, exposures, sex):
    sources = TableSource(file=deaths), TableSource(file=exposures)
    return read_experience(_inputs(), sex, *sources)


@cache
def _inputs():
    return Inputs()


def hmd(data, country, sex=0):
    folder = data / "hmd" / country
    return counts(folder / "Deaths_1x1.txt", folder / "Exposures_1x1.txt", sex)


def england_and_wales(data):
    whole = counts(data / "ew-males/deaths.csv", data / "ew-males/exposures.csv", 0)
    return whole.window((55, 89), (1961, 2011))


@cache
def synthetic(ages=(60, 95), years=(1990, 2019), **options):
    frame, found = synthetic_population(ages=ages, years=years, **options), {}
    axes = np.arange(ages[0], ages[1] + 1), np.arange(years[0], years[1] + 1)
    for sex, word in enumerate(SEXES):
        own = frame[frame["sex"] == word]
        grids = [
            own[name].to_numpy(float).reshape(len(axes[0]), -1) for name in ("deaths", "exposure")
        ]
        found[Member(sex)] = Experience.of_counts(word, *axes, *grids)
    return found


@cache
def calibrated(name="lee-carter", **choices):
    return calibrate(Recipe(name, **choices), synthetic())


def forecast(experience, name="lee-carter", **choices):
    return calibrate(Recipe(name, **choices), {MEN: experience}).forecasts[MEN]
