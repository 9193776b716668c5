"""Fit any model of the age-period-cohort family by maximum likelihood."""

from dataclasses import replace

import numpy as np

from viager.arrays import Floats
from viager.errors import InputError
from viager.mortality.experience import Experience
from viager.mortality.family import LEE_CARTER, Model
from viager.mortality.likelihood import Fit, Observations
from viager.mortality.newton import MOST_STEPS, maximise
from viager.mortality.predictor import Link, Parameters, cohort_positions, predictor_of

_METHODS = {
    "poisson": "Poisson likelihood",
    "binomial": "binomial likelihood",
    "normal": "least squares",
}


def fit_model(
    model: Model,
    experience: Experience,
    weights: Floats | None = None,
    link: Link = "log",
    start: Parameters | None = None,
) -> Fit:
    """Deaths are Poisson under the log link and binomial under the logit link.

    Rates without deaths are fitted by least squares on the scale of the link.
    """
    weights = np.ones(experience.rates.shape) if weights is None else weights
    cells = Observations.of(experience, weights, link)
    count = _free_parameters(model, experience, cells)
    start = start or _first_guess(model, experience, cells)
    swept = None
    if model == LEE_CARTER and cells.distribution == "poisson":
        swept = _sweep(cells, start)
    parameters, settled = (swept, True) if swept else maximise(model, cells, start)
    failure = "" if settled else _why_unsettled(model)
    if settled or np.isfinite(parameters.loadings).all():
        parameters = model.constrained(parameters)
    return Fit(experience, cells, parameters, count, _METHODS[cells.distribution], failure)


def _why_unsettled(model: Model) -> str:
    cause = f"the deviance was still falling after {MOST_STEPS} steps"
    if model.free_terms and model.cohort != "none" and not model.no_cohort_trend:
        return (
            f"{cause}, as a trend passes without end between the period index and the cohort "
            "effect; renshaw-haberman-stable forbids that trend"
        )
    return f"{cause}; the data are too thin for some age, year or cohort"


def _free_parameters(model: Model, experience: Experience, cells: Observations) -> int:
    """Count the parameters, and refuse data that cannot determine them."""
    if model.cohort != "none" and experience.grouped:
        raise InputError(
            f"a cohort effect needs single ages, and {experience.name} has age groups",
            "Use data by single age, or a model without a cohort effect, such as lee-carter",
        )
    informative = cells.used if cells.distribution == "normal" else cells.response > 0
    years = cells.used.any(axis=0)
    for empty, labels, word, cure in (
        (~informative.any(axis=1), experience.ages, "at age", "Narrow the ages"),
        (years & ~informative.any(axis=0), experience.years, "in", "Give that year a weight of 0"),
    ):
        if empty.any():
            raise InputError(f"{experience.name} has no deaths {word} {labels[empty][0]}", cure)
    cohorts = 0
    if model.cohort != "none":
        cohorts = len(np.unique(cohort_positions(*cells.used.shape)[cells.used]))
    count = model.free_parameters(len(experience.ages), int(years.sum()), cohorts)
    if count > cells.used.sum():
        raise InputError(
            f"{experience.name} has {cells.used.sum()} cells for {count} parameters",
            "Fit more ages and years, or a simpler model",
        )
    return count


def _first_guess(model: Model, experience: Experience, cells: Observations) -> Parameters:
    ages, years = cells.used.shape
    if model.free_terms and model.cohort != "none":
        simpler = replace(model, cohort="unit") if model.cohort == "free" else LEE_CARTER
        guess = fit_model(simpler, experience, cells.weights, cells.link).parameters
        if guess.cohort_effect is not None:
            return guess
        return replace(
            guess, cohort_loading=np.ones(ages), cohort_effect=np.zeros(ages + years - 1)
        )
    crude = cells.response
    if cells.distribution != "normal":
        crude = predictor_of((cells.response + 0.5) / (cells.exposure + 0.5), cells.link)
    by_age = (crude * cells.used).sum(axis=1) / cells.used.sum(axis=1)
    level = by_age * model.level
    middles = experience.ages + np.maximum(experience.widths - 1, 0) / 2
    centred = middles - middles.mean()
    loadings = np.array([f(centred) if f else np.full(ages, 1 / ages) for f in model.loadings])
    rest = np.where(cells.used, crude, by_age[:, None]) - level[:, None]
    guess = Parameters(cells.link, level, loadings, np.linalg.lstsq(loadings.T, rest)[0])
    if model.cohort == "none":
        return guess
    return replace(guess, cohort_loading=np.ones(ages), cohort_effect=np.zeros(ages + years - 1))


def _sweep(cells: Observations, start: Parameters) -> Parameters | None:
    """Poisson Lee-Carter by turns on k, then on a and b together, with no system to solve.

    This is the scheme of Brouhns, Denuit and Vermunt (2002). It is what a bootstrap spends its
    time in. It has no safeguard, and returns None if it does not settle.
    """
    seen = cells.used.any(axis=0)
    deaths = (cells.weights * cells.response)[:, seen]
    exposure = (cells.weights * cells.exposure)[:, seen]
    a, b, k = start.level, start.loadings[0], np.nan_to_num(start.indices[0, seen])
    powers = np.ones((len(k), 3))
    with np.errstate(all="ignore"):
        mean = exposure * np.exp(a[:, None] + b[:, None] * k)
        for _ in range(60):
            score = b @ (deaths - mean)
            change = score / ((b * b) @ mean)
            k = k + change
            powers[:, 1], powers[:, 2] = k, k * k
            mean = exposure * np.exp(a[:, None] + b[:, None] * k)
            score_a, score_b = ((deaths - mean) @ powers[:, :2]).T
            aa, ab, bb = (mean @ powers).T
            determinant = aa * bb - ab * ab
            change_a = (bb * score_a - ab * score_b) / determinant
            change_b = (aa * score_b - ab * score_a) / determinant
            a, b = a + change_a, b + change_b
            gain = score @ change + score_a @ change_a + score_b @ change_b
            if abs(gain) < 1e-10:
                indices = np.full((1, len(seen)), np.nan)
                indices[0, seen] = k
                return Parameters("log", a, b[None], indices)
            mean = exposure * np.exp(a[:, None] + b[:, None] * k)
    return None
