import itertools
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import binom

from viager.errors import InputError
from viager.pooling.conditional import chances_of_death
from viager.pooling.gains import Gains
from viager.pooling.members import Distribution, Pool
from viager.pooling.survivors import Survivors
from viager.pooling.total import GridTotal

LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
THREE = Pool([100, 200, 300], [0.1, 0.2, 0.3], [1, 1, 1])
RULES = ["proportional", "conditional-mean", "survivors"]

members = st.lists(
    st.tuples(st.integers(1, 6), st.sampled_from([0.01, 0.1, 0.25, 0.5, 0.6, 0.9])),
    min_size=1,
    max_size=7,
)


def every_outcome(stake, q, rule):
    """Who dies, the chance and each member's gain, straight from the rule's definition."""
    dies = np.array(list(itertools.product([False, True], repeat=len(stake))))
    chance = np.where(dies, q, 1 - q).prod(axis=1)
    lost = dies * stake
    total = lost.sum(axis=1)
    if rule == "proportional":
        credit = np.outer(total, stake * q / (stake * q).sum())
    elif rule == "conditional-mean":
        same = [total == one for one in total]
        credit = np.array([np.average(lost[rows], 0, chance[rows]) for rows in same])
    else:
        weights = ~dies * stake * q / (1 - q)
        credit = lost.copy()
        credit[:-1] = (weights * total[:, None])[:-1] / weights.sum(axis=1, keepdims=True)[:-1]
    return dies, chance, credit - lost


def mean_and_variance(law):
    mean = law.chances @ law.amounts
    return mean, law.chances @ (law.amounts - mean) ** 2


def quantiles(values, chances):
    below = [(chances[values <= value + 1e-12].sum() / chances.sum(), value) for value in values]
    return [min(value for chance, value in below if chance >= level - 1e-12) for level in LEVELS]


def test_every_cell_of_denuit_and_trufin():
    cells = pd.read_csv(Path(__file__).parent / "reference/tontine-tables.csv", comment="#")
    assert len(cells) == 144
    for cell in cells.itertuples():
        groups = [(cell.stake1, cell.q1, cell.n1), (cell.stake2, cell.q2, cell.n2)]
        pool = Pool(*zip(*(group for group in groups if group[2]), strict=True))
        level = 0.5 if cell.statistic == "mean" else cell.level
        moments, found = Gains.of(pool, "proportional").summary(np.array([level]))
        values = moments.mean_if_alive if cell.statistic == "mean" else found.if_alive[:, 0]
        assert values[cell.member_group - 1] == approx(cell.exact, rel=1e-12), cell


@pytest.mark.parametrize("rule", RULES)
@given(members)
def test_small_pools_agree_with_every_outcome(rule, listed):
    stake, q = np.array(listed, float).T
    pool, place = Pool(stake, q, np.ones(len(q))).merged()
    moments, found = (part.take(place) for part in Gains.of(pool, rule).summary(LEVELS))
    dies, chance, gain = every_outcome(stake, q, rule)
    assert gain.sum(axis=1) == approx(0, abs=1e-12)
    assert moments.mean(q) == approx(chance @ gain, abs=1e-11)
    assert moments.variance(q) == approx(chance @ gain**2 - (chance @ gain) ** 2, abs=1e-10)
    if rule != "survivors":
        assert moments.mean(q) == approx(0, abs=1e-11)
    for member, dead in enumerate(dies.T):
        for rows, ours in ((~dead, found.if_alive), (dead, found.if_dead)):
            assert ours[member] == approx(quantiles(gain[rows, member], chance[rows]), abs=1e-9)


def test_three_members_under_each_rule():
    moments, _ = Gains.of(THREE, "proportional").summary(LEVELS)
    assert THREE.shares == approx(np.array([1, 4, 9]) / 14)
    assert moments.variance(THREE.q) == approx([905.102, 4881.633, 5427.551], abs=5e-4)
    assert moments.mean_if_alive == approx([9.2857, 28.5714, 32.1429], abs=5e-5)
    total = Gains.of(THREE, "proportional").forfeited()
    assert total.chances[total.amounts == 300] == approx(0.23)
    for lost, credits in ((3, [6.0870, 12.1739, 281.7391]), (2, [0, 200, 0])):
        dead = chances_of_death(np.array([1, 2, 3]), THREE.q, THREE.count, lost)
        assert THREE.stake * dead == approx(credits, abs=5e-5)
    biased = Survivors(THREE, "expected-loss").moments().mean(THREE.q)
    assert biased == approx([33.0800, 24.3631, -57.4431], abs=5e-5)


@pytest.mark.parametrize(("key", "gain"), [("expected-loss", 433.44), ("odds", 4.65)])
def test_survivors_rule_favours_the_young(key, gain):
    pool = Pool([1e5, 1e5], [0.05, 0.15], [500, 500])
    moments = Survivors(pool, key).moments()
    assert moments.mean(pool.q)[0] == approx(gain, abs=0.005)
    enumerated = mean_and_variance(Survivors(pool, key).enumerated(0)[0])
    assert (moments.mean_if_alive[0], moments.variance_if_alive[0]) == approx(enumerated, rel=1e-9)


@pytest.mark.parametrize(
    ("stakes", "q", "std"),
    [
        ([1e5, 1e5], [0.05, 0.15], 935_414),
        ([1e5, 1e5], [0.1, 0.1], 948_683),
        ([5e4, 1.5e5], [0.1, 0.1], 1_060_660),
    ],
)
def test_spread_of_the_total(stakes, q, std):
    total = Gains.of(Pool(stakes, q, [500, 500]), "proportional").forfeited()
    assert mean_and_variance(total)[1] ** 0.5 == approx(std, abs=0.5)


@pytest.mark.parametrize("groups", [1, 1000])
def test_far_tails_keep_their_relative_accuracy(groups):
    ones = np.ones(groups, np.int64)
    total = GridTotal.of(ones, ones * 0.01, ones * 1000 // groups, floor=1e-200)
    assert total.chances[[60, 100]] == approx([1.557724e-27, 7.530772e-65], rel=1e-6, abs=0)


@pytest.mark.parametrize("deaths", [1, 30, 150, 199])
def test_who_died_given_an_unlikely_total(deaths):
    # Removing the member with q = 0.4 from the untilted total is wrong by 1e16 at 100 deaths.
    dead, alive = 0.4 * binom.pmf(deaths - 1, 199, 0.1), 0.6 * binom.pmf(deaths, 199, 0.1)
    found = chances_of_death(np.array([1, 1]), np.array([0.4, 0.1]), np.array([1, 199]), deaths)
    assert found[0] == approx(dead / (dead + alive), rel=1e-10)
    assert found @ [1, 199] == approx(deaths, rel=1e-10)


def test_a_total_that_only_a_remote_death_explains():
    units, q, count = np.array([1, 2]), np.array([1e-14, 0.3]), np.array([1, 10])
    assert chances_of_death(units, q, count, 7) == approx([1, 0.3])
    with pytest.raises(InputError, match="impossible"):
        chances_of_death(units, q * [0, 1], count, 7)


def test_quantiles_in_a_large_pool_match_a_convolution_without_the_member():
    random = np.random.default_rng(1)
    units, q = random.integers(1, 40, 600), random.uniform(0, 1, 600)
    q[:3], count = [0.5, 0.0, 1.0], np.ones(600, np.int64)
    found = GridTotal.of(units, q, count).quantiles_without(units, q, LEVELS)
    for member in range(12):
        others = np.ones(1)
        for size, chance in zip(np.delete(units, member), np.delete(q, member), strict=True):
            others = np.pad(others, (0, size)) * (1 - chance) + np.pad(others, (size, 0)) * chance
        assert list(found[member]) == list(np.searchsorted(others.cumsum(), LEVELS))


@pytest.mark.parametrize("step", [20, 100, 700])
def test_rounded_quantiles_are_within_their_bound(step):
    random = np.random.default_rng(step)
    pool = Pool(random.integers(200, 2000, 400), random.uniform(0.02, 0.3, 400), np.ones(400))
    _, exact = Gains.of(pool, "proportional").summary(LEVELS)
    gains = Gains.of(pool, "proportional", step=step)
    _, rounded = gains.summary(LEVELS)
    assert gains.method == "rounded"
    assert exact.error_bound is None
    assert np.all(abs(rounded.if_alive - exact.if_alive) <= rounded.error_bound)
    assert np.all(rounded.error_bound < exact.if_alive * step / 1500)


def test_rounded_conditional_mean_is_within_its_bound_of_the_scaled_payments():
    pool = Pool([98.0, 205.0, 311.0], [0.1, 0.2, 0.15], [12, 10, 8])
    gains = Gains.of(pool, "conditional-mean", step=100)
    _, rounded = gains.summary(LEVELS)
    paid = defaultdict(float)
    for deaths in itertools.product(range(12), range(11), range(9)):
        claims = pool.stake * chances_of_death(
            gains.grid.units, pool.q, pool.count, int(gains.grid.units @ deaths)
        )
        credit = claims[0] * (pool.stake @ deaths) / max(claims @ pool.count, 1e-300)
        paid[credit] += binom.pmf(deaths, [11, 10, 8], pool.q).prod()
    true = Distribution(np.array(list(paid)), np.array(list(paid.values()))).quantiles(LEVELS)
    assert np.all(abs(rounded.if_alive[0] - true) <= rounded.error_bound[0])


def test_the_method_suits_the_pool():
    stakes = np.random.default_rng(2).uniform(1e4, 1e6, 40)
    small, large = (Pool(stakes[:n], np.full(n, 0.1), np.ones(n)) for n in (8, 40))
    assert [Gains.of(small, rule).method for rule in RULES] == [
        "enumerated",
        "rounded",
        "enumerated",
    ]
    assert [Gains.of(large, rule).method for rule in RULES] == ["rounded", "rounded", "simulated"]
    assert Gains.of(Pool([0.1, 0.35], [0.1, 0.1], [5, 5]), RULES[0]).grid.step == approx(0.05)


def test_groups_of_one_stake_enter_the_convolution_together():
    random = np.random.default_rng(3)
    units, q = random.integers(1, 12, 400), random.uniform(0, 1, 400)
    slow = np.ones(1)
    for size, chance in zip(units, q, strict=True):
        slow = np.pad(slow, (0, size)) * (1 - chance) + np.pad(slow, (size, 0)) * chance
    total = GridTotal.of(units, q, np.ones(400, np.int64))
    assert total.chances == approx(slow[total.totals], rel=1e-11, abs=1e-21)
    assert total.chances.sum() == approx(1, abs=1e-13)


def test_a_long_distribution_is_merged_without_moving_its_mean():
    whole = Distribution(np.arange(1000.0), binom.pmf(np.arange(1000), 999, 0.3))
    merged = whole.tidied(most=50)
    assert 25 < len(merged.amounts) <= 50
    assert mean_and_variance(merged)[0] == approx(299.7)
