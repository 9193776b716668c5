"""A Lee-Carter bootstrap on one core, beside pystmomo's, on England and Wales males.

Ours also re-estimates each replicate's time series and packs it for the scenario set.
"""

import numpy as np
import pystmomo

from benchmarks.harness import Bench
from viager.mortality.bootstrap import Bootstrap
from viager.mortality.calibration import Member, calibrate
from viager.mortality.experience import Experience
from viager.mortality.projection import LOADINGS
from viager.mortality.recipe import Recipe


def run(bench: Bench) -> None:
    count, data = bench.size(200, 20), pystmomo.load_ew_male()
    rows = (data.ages >= 55) & (data.ages <= 89)
    ages, deaths, exposures = data.ages[rows], data.deaths[rows], data.exposures[rows]
    theirs = pystmomo.lc().fit(deaths, exposures, ages, data.years, wxt=np.ones(deaths.shape))
    experience = Experience.of_counts("England and Wales", ages, data.years, deaths, exposures)
    ours = calibrate(Recipe("lee-carter"), {Member(0): experience})
    bench.agree("deviance", ours.forecasts[Member(0)].fit.deviance, theirs.deviance, 0.01)

    bootstrap = Bootstrap("semiparametric", count, around="fitted")
    our_seconds, refits = bench.time(lambda: bootstrap.refits(ours, 1, np.arange(count)))
    their_seconds, boot = bench.time(
        lambda: pystmomo.semiparametric_bootstrap(theirs, nboot=count, seed=1)
    )
    bench.agree("refits that converged", refits["converged"].sum(), len(boot.fits), 0)
    our_loadings = refits["by_age"][:, 0, LOADINGS]
    their_loadings = np.array([np.ravel(fit.bx) for fit in boot.fits])
    spread = their_loadings.std(axis=0)
    noise = 5 * spread * np.sqrt(2 / count)
    bench.agree("mean loading", our_loadings.mean(axis=0), their_loadings.mean(axis=0), noise)
    bench.agree("its deviation", our_loadings.std(axis=0), spread, noise)
    work = "Lee-Carter bootstrap refit, 35 ages and 51 years"
    bench.faster(work, "pystmomo", our_seconds / count, their_seconds / count, target=10)
