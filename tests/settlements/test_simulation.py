"""The kernels against a walk through every life and step."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from tapes import portfolio, varied_portfolio
from viager.kernels.keys import streams, text_keys, uniforms
from viager.mortality.cells import Cells
from viager.rates.curve import YieldCurve
from viager.rates.irr import internal_rates
from viager.settlements.assets import Assets
from viager.settlements.simulation import (
    Events,
    ExpectancyError,
    Holding,
    Valuer,
    World,
    net_flows,
    path_returns,
    premium_reserves,
)
from viager.settlements.valuation import later_values, probabilistic

CURVE = YieldCurve(np.array([1.0, 10.0]), np.array([0.06, 0.1]))
CELLS = Cells(np.zeros(3, np.int64), np.arange(70, 73))
ERROR = ExpectancyError(0.05, 0.1)
STEPS = pytest.mark.parametrize("steps_per_year", [1, 12])


def world(paths, trend=False, error=None):
    paths = np.arange(paths)
    ratio = np.random.default_rng(1).lognormal(0, 0.3, (3, 60, len(paths))) if trend else None
    nodes = (error or ExpectancyError()).nodes(7, paths)
    return World(paths, np.empty((0, 0, 0)) if ratio is None else ratio, nodes)


def curves_on_path(book, shared, path):
    """Each life's curve under a path's trend, and an error that falls on a node."""
    curves = book.survival.copy()
    for insured, policy in np.argwhere(book.living):
        curve, power = curves[insured, policy], 1.0
        if shared.nodes.size:
            wanted = curve[1:].sum() * ERROR.factors[int(shared.nodes[path])]
            power = brentq(
                lambda h, s=curve, e=wanted: (s[1:] ** h).sum() - e, 1e-3, 50, xtol=1e-13
            )
        each_step = np.divide(curve[1:], curve[:-1], out=0 * curve[1:], where=curve[1:] > 0)
        if shared.ratio.size:
            years = np.arange(book.steps) // book.steps_per_year
            power = power * shared.ratio[book.age[insured, policy] - 70, years, path]
        curve[1:] = np.cumprod(each_step**power)
    return curves


def walk(book, shared, path, failures, last_share=1.0):
    """One path's benefits by step of maturity, and its premiums."""
    curves = curves_on_path(book, shared, path)
    claims, premiums = np.zeros((2, book.steps))
    for policy in range(len(book)):
        keys = streams(7, "insured", text_keys(book.life_id[:, policy]))
        alive = (curves[:, policy] > uniforms(keys, [path])[0, :, None]).any(axis=0)
        for step in range(book.cover[policy]):
            dies = not alive[step + 1]
            premiums[step] += book.premiums[policy, step] * (last_share if dies else 1)
            if dies or (book.endows[policy] and step == book.cover[policy] - 1):
                failed = failures["ABC".index(book.carrier[policy]), path] <= step + 1 + book.delay
                claims[step] += book.face[policy] * (book.recovery[policy] if failed else 1)
                break
    return claims, premiums


@STEPS
@pytest.mark.parametrize(
    ("trend", "error"), [(False, None), (True, None), (False, ERROR), (True, ERROR)]
)
def test_flows_and_values_follow_the_walk(steps_per_year, trend, error):
    book, shared = varied_portfolio(steps_per_year), world(140, trend, error)
    shared = replace(shared, nodes=shared.nodes.round())
    holding = Holding.of(book, 7, error)
    events = holding.events(shared, CELLS)
    flows, halves = holding.flows(events, book.steps), holding.flows(events, 5, 0.5)
    values, _ = Valuer.of(book, holding, CURVE).values(events)
    for path in range(0, 140, 9):
        expected = walk(book, shared, path, events.failures)
        assert np.array(flows)[..., path] == approx(np.array(expected), abs=1e-9)
        halved = np.array(walk(book, shared, path, events.failures, 0.5))[:, :5]
        assert np.array(halves)[..., path] == approx(halved, abs=1e-9)
    assert values == approx(CURVE.discount(book.times) @ net_flows(*flows, book.delay), abs=1e-9)
    assert not flows[1][-1].any()


@STEPS
def test_expected_deaths_give_the_probabilistic_value_of_each_path(steps_per_year):
    book, shared = varied_portfolio(steps_per_year), world(4, True, ERROR)
    book = replace(book, default_probability=0 * book.default_probability)
    shared = replace(shared, nodes=shared.nodes.round())
    valuer = Valuer.of(book, Holding.of(book, 7, ERROR), CURVE)
    values, _, *flows = valuer.expected(shared, CELLS)
    on_paths = [replace(book, survival=curves_on_path(book, shared, path)) for path in range(4)]
    assert values == approx([probabilistic(one, CURVE).sum() for one in on_paths], rel=1e-7)
    assert values == approx(CURVE.discount(book.times) @ net_flows(*flows, book.delay))


@STEPS
@pytest.mark.parametrize("deaths", [True, False])
def test_the_stochastic_mean_is_the_probabilistic_value(steps_per_year, deaths):
    book, paths = varied_portfolio(steps_per_year), 40_000 if deaths else 4_000
    valuer, shared = Valuer.of(book, Holding.of(book, 7), CURVE), world(paths)
    found = (
        valuer.values(valuer.holding.events(shared, CELLS))
        if deaths
        else valuer.expected(shared, CELLS)
    )
    values, (gaps, squares) = found[0], found[1].T / paths
    assert abs(values.mean() - probabilistic(book, CURVE).sum()) < 4 * values.std() / paths**0.5
    assert np.all(np.abs(gaps) <= 4 * np.sqrt(squares / paths) + 1e-9)


@STEPS
def test_what_is_held_is_worth_what_it_will_bring(steps_per_year):
    """At any date, cash so far plus the rest's value has the probabilistic value as its mean."""
    book, paths, steps = varied_portfolio(steps_per_year), 20_000, 8 * steps_per_year
    holding, discount = Holding.of(book, 7), CURVE.discount(book.times)
    events = holding.events(world(paths), CELLS)
    held = holding.held(events, later_values(book, CURVE, steps), steps)
    assets = Assets.of(*holding.flows(events, steps), held, 0 * held, book.delay, discount)
    start, end = discount[:steps, None], discount[1 : steps + 1, None]
    wealth = np.cumsum(assets.benefits * end - assets.premiums * start, axis=0) + assets.value * end
    gaps = wealth.mean(axis=1) - probabilistic(book, CURVE).sum()
    assert np.all(np.abs(gaps) < 4 * wealth.std(axis=1) / paths**0.5)


def test_a_joint_policy_is_valued_by_who_is_alive():
    first, second = np.array([[1, 0.8, 0.4, 0, 0]]), np.array([[1, 0.5, 0.5, 0.25, 0]])
    book = portfolio(first, second, face=100, premiums=10.0)
    # At no interest, 100 less 10 for each premium to come: 1.5, 2.5, and 1 + 1 + 0.5 for both.
    tables = later_values(book, YieldCurve.flat(0), 1)
    spans = np.array([[2, 1, 3, 1], [1, 4, 3, 1]], np.uint16)
    holding = Holding.of(book, 7)
    held = holding.held(Events(spans, holding.failures(world(4))), tables, 1)
    assert held[0] == approx([85, 75, 75, 0])


def test_the_error_scales_life_expectancy():
    book = varied_portfolio(12)[1:2]
    holding, paths = Holding.of(book, 7, ERROR), 200_000
    lived = holding.events(world(paths, error=ERROR), CELLS).spans[0] - 1.0
    assert abs(lived.mean() - 1.05 * book.survival[0, 0, 1:].sum()) < 4 * lived.std() / paths**0.5


def test_a_death_depends_on_its_own_life_and_path_alone():
    book, shared = varied_portfolio(12), world(100, error=ERROR)
    whole = Holding.of(book, 7, ERROR).events(shared, CELLS)
    some = replace(shared, paths=shared.paths[[70, 3]], nodes=shared.nodes[[70, 3]])
    alone = Holding.of(book[2:3], 7, ERROR).events(some, CELLS)
    assert np.array_equal(alone.spans[0], whole.spans[2, [70, 3]])
    assert np.array_equal(alone.failures[0], whole.failures[2, [70, 3]])


def test_later_purchases_have_new_lives_and_solvent_carriers():
    holding, shared = Holding.of(varied_portfolio(1), 7), world(20_000)
    first, later = holding.events(shared, CELLS), holding.events(shared, CELLS, bought=3)
    assert abs(np.corrcoef(first.spans[0], later.spans[0])[0, 1]) < 0.03
    lasted = first.failures[2] > 3
    assert np.array_equal(later.failures[2, lasted], first.failures[2, lasted] - 3)
    assert np.mean(later.failures[2] == 1) == approx(0.2, abs=0.012)


@STEPS
def test_returns_and_reserves(steps_per_year):
    book = varied_portfolio(steps_per_year, 5)
    holding = Holding.of(book, 7)
    flows = net_flows(*holding.flows(holding.events(world(150), CELLS), book.steps), book.delay)
    reserves, growth = premium_reserves(flows, steps_per_year, 0.03), 1.03 ** (1 / steps_per_year)
    cash, lowest = reserves, np.inf
    for due in flows:
        lowest, cash = np.minimum(lowest, cash + due), (cash + due) * growth
    assert lowest == approx(0, abs=1e-9)
    flows[0] -= 150
    flows[1:, 0] = np.minimum(flows[1:, 0], 0)
    rates = path_returns(flows, steps_per_year)
    assert rates == approx(internal_rates(flows.T, steps_per_year).rate, abs=1e-10)
    assert rates[0] == -1
    assert path_returns(np.ascontiguousarray(flows[:, 77:78]), steps_per_year)[0] == rates[77]
