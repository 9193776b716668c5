from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm

from mortality_data import MEN, WOMEN, england_and_wales, forecast, hmd, synthetic
from viager.errors import InputError
from viager.mortality.calibration import Member, calibrate, fit_members
from viager.mortality.classical import fit_li_lee, fit_planning_bureau, fit_svd, linearity
from viager.mortality.experience import Experience
from viager.mortality.family import FAMILY, LEE_CARTER
from viager.mortality.fitter import fit_model
from viager.mortality.predictor import Parameters
from viager.mortality.recipe import FORMULAS, Recipe
from viager.mortality.relational import fit_relation

AGES, YEARS = np.arange(60, 85), np.arange(1990, 2015)


def from_rates(rates, size=1e9, seed=0):
    exposures = np.full(rates.shape, size)
    deaths = np.random.default_rng(seed).poisson(exposures * rates).astype(float)
    return Experience.of_counts("simulated", AGES, YEARS, deaths, exposures)


# StMoMo 0.4.1 on EWMaleData, ages 55 to 89; the Plat rows are from an independent computation.
@pytest.mark.parametrize(
    ("name", "deviance", "log_likelihood", "parameters"),
    [
        ("lee-carter", 11534.1398, -15163.7795, 119),
        ("apc", 6214.6548, -12504.0370, 168),
        ("cbd", 21377.4464, -20085.4328, 102),
        ("m7", 2457.4507, -10625.4350, 235),
        ("renshaw-haberman", 2904.0517, -10848.7355, 203),
        ("plat", 2290.1489, -10541.7841, 267),
        ("plat-reduced", 2686.2475, -10739.8334, 217),
    ],
)
def test_stmomo_fits(data, name, deviance, log_likelihood, parameters):
    fit = forecast(england_and_wales(data), name).fit
    assert fit.converged
    assert fit.deviance == pytest.approx(deviance, abs=1e-3)
    assert fit.log_likelihood == pytest.approx(log_likelihood, abs=1e-3)
    assert fit.free_parameters == parameters
    assert fit.bic == pytest.approx(-2 * log_likelihood + parameters * np.log(35 * 51), abs=1e-2)


def test_stmomo_random_walk(data):
    walk = forecast(england_and_wales(data)).period[0]
    assert (walk.drift, walk.sigma) == pytest.approx((-0.663604, 0.852604), abs=1e-6)


def true_parameters(name, link):
    model, random = FAMILY[name], np.random.default_rng(3)
    centred = AGES - AGES.mean()
    loadings = np.array([f(centred) if f else 0.04 - 0.002 * centred for f in model.loadings])
    walks = np.cumsum(random.normal(-0.02, 0.03, (len(loadings), len(YEARS))), axis=1)
    indices = walks / np.abs(loadings).max(axis=1, keepdims=True)
    if not model.level:
        indices[:2] += [[-3.5], [0.1]]
    parameters = Parameters(link, model.level * (0.1 * centred - 3.5), loadings, indices)
    if model.cohort != "none":
        effect = random.normal(0, 0.05, len(AGES) + len(YEARS) - 1)
        cohorts = np.arange(len(effect))
        effect -= np.polyval(np.polyfit(cohorts, effect, 1), cohorts)
        loading = 1 + 0.02 * centred * (model.cohort == "free")
        parameters = replace(parameters, cohort_loading=loading, cohort_effect=effect)
    return parameters


@pytest.mark.parametrize("name", FAMILY)
def test_constraints_leave_the_rates_unchanged(name):
    free = true_parameters(name, "log")
    constrained = FAMILY[name].constrained(free)
    assert constrained.predictor() == pytest.approx(free.predictor(), abs=1e-11)
    assert constrained.loadings[FAMILY[name].free_terms].sum(axis=1) == pytest.approx(1)
    if constrained.cohort_effect is not None:
        cohorts = np.arange(len(constrained.cohort_effect))
        moments = [
            constrained.cohort_effect @ cohorts**n for n in range(FAMILY[name].cohort_degree + 1)
        ]
        assert moments == pytest.approx(np.zeros(len(moments)), abs=1e-9)


@pytest.mark.parametrize("link", ["log", "logit"])
@pytest.mark.parametrize("name", FAMILY)
def test_each_model_recovers_its_parameters(name, link):
    true = FAMILY[name].constrained(true_parameters(name, link))
    experience = from_rates(true.rates(), 1e12)
    if link == "logit":
        lives = np.full(true.rates().shape, 10**12)
        deaths = np.random.default_rng(0).binomial(lives, -np.expm1(-true.rates())).astype(float)
        experience = Experience.of_counts("simulated", AGES, YEARS, deaths, lives - deaths / 2)
    fit = fit_model(FAMILY[name], experience, link=link)
    assert fit.converged
    for part in ("level", "loadings", "indices", "cohort_loading", "cohort_effect"):
        if (values := getattr(true, part)) is not None:
            assert getattr(fit.parameters, part) == pytest.approx(
                values, abs=2e-3 * np.abs(values).max()
            )
    # The deviance is chi-squared, which also checks the count of free parameters.
    freedom = fit.cells - fit.free_parameters
    assert abs(fit.deviance - freedom) < 4 * np.sqrt(2 * freedom)


@pytest.mark.parametrize("refit", [False, True])
def test_svd_recovers_lee_carter(refit):
    true = LEE_CARTER.constrained(true_parameters("lee-carter", "log"))
    experience = from_rates(true.rates())
    fit = fit_svd(experience, refit=refit)
    assert fit.parameters.loadings == pytest.approx(true.loadings, abs=1e-4)
    assert fit.parameters.indices == pytest.approx(true.indices, abs=5e-3)
    matched = np.allclose(fit.expected.sum(axis=0), experience.deaths.sum(axis=0), rtol=1e-9)
    assert matched == refit


def test_li_lee_recovers_the_common_and_the_own_terms():
    true = LEE_CARTER.constrained(true_parameters("lee-carter", "log"))
    loading = np.linspace(1, 2, len(AGES))
    own = np.outer(loading / np.linalg.norm(loading), 0.03 * np.sin(YEARS))
    own -= own.mean(axis=1, keepdims=True)
    group = [from_rates(true.rates() * np.exp(sign * own), 1e12) for sign in (1, -1)]
    for fit, sign in zip(fit_li_lee(group, np.ones(own.shape)), (1, -1), strict=True):
        found = fit.parameters
        assert found.indices[0] == pytest.approx(true.indices[0], abs=2e-3)
        assert np.outer(found.loadings[1], found.indices[1]) == pytest.approx(sign * own, abs=1e-4)


def test_planning_bureau_recovers_its_lines():
    level, slope, time = 0.1 * AGES - 10.5, 0.0004 * AGES - 0.05, YEARS - YEARS[-1]
    q = np.exp(level[:, None] + slope[:, None] * time)
    found = fit_planning_bureau(Experience.of_rates("exact", AGES, YEARS, -np.log1p(-q))).parameters
    # The moving mean over ages keeps a straight line, except where its window is cut short.
    assert found.loadings[0, 3:-3] == pytest.approx(slope[3:-3], abs=1e-12)
    assert found.level[3:-3] == pytest.approx(level[3:-3], abs=1e-12)


def test_binomial_cbd_agrees_with_statsmodels():
    experience = synthetic()[MEN].window((60, 89), (2015, 2019))
    fit, deviance = fit_model(FAMILY["cbd"], experience, link="logit"), 0
    for year, (deaths, lived) in enumerate(
        zip(experience.deaths.T, experience.exposures.T, strict=True)
    ):
        outcomes = np.column_stack([deaths, lived - deaths / 2])
        design = sm.add_constant(experience.ages - 74.5)
        theirs = sm.GLM(outcomes, design, sm.families.Binomial()).fit()
        assert fit.parameters.indices[:, year] == pytest.approx(theirs.params, abs=1e-7)
        deviance += theirs.deviance
    assert fit.deviance == pytest.approx(deviance)


def test_the_compiled_refit_reaches_the_same_optimum():
    first, second = (synthetic(seed=seed)[MEN] for seed in (1, 2))
    weights = Recipe(year_weights={2000: 0, 2001: 0.5}).weights(second)
    warm = fit_model(LEE_CARTER, second, weights, start=fit_model(LEE_CARTER, first).parameters)
    cold = fit_model(LEE_CARTER, second, weights).parameters
    assert warm.parameters.indices == pytest.approx(cold.indices, abs=1e-5, nan_ok=True)
    assert warm.parameters.loadings == pytest.approx(cold.loadings, abs=1e-7)


def test_cells_without_weight_have_no_say():
    experience = synthetic()[MEN]
    recipe = Recipe("apc", thin_cohorts=3, excluded=((70, 72, 2000, 2001),), year_weights={2010: 0})
    weights = recipe.weights(experience)
    assert np.sum(weights == 0) == 2 * 6 + 6 + 36
    deaths = np.where(weights > 0, experience.deaths, 7.0)
    spoilt = Experience.of_counts(
        "spoilt", experience.ages, experience.years, deaths, experience.exposures
    )
    fit, other = (fit_members(recipe, {MEN: one})[MEN] for one in (experience, spoilt))
    assert fit.deviance == pytest.approx(other.deviance, rel=1e-9)
    assert fit.free_parameters == 36 + 29 + (65 - 6) - 3
    assert np.isnan(fit.parameters.cohort_effect[[0, 2, -3, -1]]).all()


def small_population():
    ages, years = np.arange(60, 70), np.arange(2000, 2010)
    exposures = np.full((10, 10), 5000.0)
    deaths = np.round(exposures * np.exp(0.1 * (ages[:, None] - 100) - 0.02 * (years - 2000)))
    deaths[3, 4], exposures[3, 4] = 0, 50
    return Experience.of_counts("small", ages, years, deaths, exposures)


def test_a_likelihood_keeps_a_cell_without_deaths():
    fit = forecast(small_population()).fit
    assert fit.converged and fit.cells == 100
    assert np.isfinite(fit.parameters.predictor()).all()


@pytest.mark.parametrize("name", ["lee-carter-svd", "planning-bureau"])
def test_a_fit_to_log_rates_names_a_cell_without_deaths(name):
    with pytest.raises(InputError, match=r"rate of 0 at age 63 in 2004.*fit lee-carter to deaths"):
        forecast(small_population(), name)


def test_a_parameter_that_runs_to_infinity_is_no_convergence():
    small = small_population()
    deaths = small.deaths.copy()
    deaths[:-1, 4] = 0  # the year's line can be as steep as it likes
    fit = forecast(replace(small, deaths=deaths), "cbd").fit
    assert not fit.converged and "age 60 in 2004 falls towards 0" in fit.failure


def test_missing_cells_get_no_weight_and_never_a_rate(data):
    experience = hmd(data, "BEL").window((60, 105), (1905, 1935))
    assert np.isnan(experience.rates[:, 1914 - 1905]).all() and (experience.exposures == 0).any()
    narrower = experience.window((60, 100), (1905, 1935))
    fit = forecast(narrower).fit
    assert fit.converged and fit.cells == 41 * 26
    assert np.isnan(fit.parameters.indices[0, 9:14]).all()


def test_best_start_year_of_belgian_men(data):
    experience = hmd(data, "BEL").window((0, 95), (1948, 2006))
    curves = [
        linearity(experience.years, fit_svd(experience, refit=r).parameters.indices[0])
        for r in (1, 0)
    ]
    assert [max(curve, key=curve.get) for curve in curves] == [1975, 1969]
    assert (curves[0][1975], curves[0][1974]) == pytest.approx((0.98865, 0.98717), abs=6e-6)


@pytest.mark.parametrize("country", ["BEL", "FRATNP", "GBRTENW", "GBR_NP", "USA"])
def test_every_model_fits_every_country_or_names_the_cause(data, country):
    both = {Member(s): hmd(data, country, s).window((60, 95), (1985, 2019)) for s in (0, 1)}
    for name in FORMULAS:
        calibration = calibrate(Recipe(name), both)
        if name in ("renshaw-haberman", "renshaw-haberman-free") and calibration.failures:
            assert all("renshaw-haberman-stable" in why for why in calibration.failures.values())
            continue
        assert not calibration.failures
        projection = calibration.projection
        rates = projection.closed_rates(calibration.position(WOMEN), projection.central(2020, 1))
        assert rates[:25, 0, 0] == pytest.approx(both[WOMEN].rates[:25, -1], rel=0.5)


# Newton's method from the Lee-Carter fit runs off towards a deviance of `limit`.
@pytest.mark.parametrize(("country", "sex", "limit"), [("BEL", 0, 2525), ("FRATNP", 1, 3479)])
def test_renshaw_haberman_finds_the_optimum_beyond_its_valley(data, country, sex, limit):
    fit = forecast(hmd(data, country, sex).window((50, 100), (1970, 2019)), "renshaw-haberman").fit
    assert fit.converged and 0 < fit.deviance < limit - 20
    errors = fit.observations.response - fit.expected
    scores = [
        errors.sum(axis=1),
        fit.parameters.loadings @ errors,
        errors @ fit.parameters.indices.T,
    ]
    assert max(np.abs(score).max() for score in scores) < 0.1


@pytest.mark.parametrize("link", ["log", "logit"])
def test_the_relational_model_agrees_with_statsmodels(link):
    population = synthetic()[MEN].rates
    insured = synthetic(size=3000, level=0.8)[MEN]
    line, deaths, lived = fit_relation(insured, population, link), insured.deaths, insured.exposures
    if link == "log":
        design = sm.add_constant(np.log(population).ravel())
        glm = sm.GLM(deaths.ravel(), design, sm.families.Poisson(), exposure=lived.ravel())
    else:
        outcomes = np.column_stack([deaths.ravel(), (lived - deaths / 2).ravel()])
        design = sm.add_constant(np.log(np.expm1(population)).ravel())
        glm = sm.GLM(outcomes, design, sm.families.Binomial())
    theirs = glm.fit()
    assert (line.intercept, line.slope) == pytest.approx(theirs.params, abs=1e-7)
    assert (line.intercept_error, line.slope_error) == pytest.approx(theirs.bse, rel=1e-4)
    assert line.apply(np.array([0.02, np.inf])) == pytest.approx([0.016, np.inf], rel=0.03)
