"""The grid on which stakes are convolved, and how far rounding to it can move the total."""

import math
from dataclasses import dataclass

import numpy as np

from viager.arrays import Floats, Ints
from viager.errors import InputError
from viager.pooling.members import Pool, Rule

MAX_WIDTH = 2**24
# Rounding errors are bounded on all outcomes but a set of this chance, and the bound on a quantile
# then takes in the quantiles at levels this much higher and lower.
EXCEPTED = 1e-6

# Groups times grid points that a rule may cost: on the stakes' own grid, and on a rounded one.
_WORK = {"proportional": (4e10, 3e9), "conditional-mean": (3e9, 1e8)}
_AMPLE_WIDTH, _ROUNDED_WIDTH = 2**18, 2**20  # enough for any pool; and the most, for a large one
_STEPS_IN_A_STAKE = 20


@dataclass(frozen=True, eq=False)
class Grid:
    """Each stake as a whole number of steps, and what is left of it."""

    step: float
    units: Ints
    residue: Floats

    @classmethod
    def of(cls, stake: Floats, step: float) -> "Grid":
        units = np.maximum(np.rint(stake / step), 1)
        residue = stake - units * step
        return cls(step, units.astype(np.int64), np.where(abs(residue) > 1e-13 * stake, residue, 0))

    @property
    def exact(self) -> bool:
        return not self.residue.any()


def common_step(stake: Floats) -> float | None:
    """The stakes' greatest common divisor, if they are whole in millionths of the smallest."""
    scales = [10.0**digits for digits in range(7)] + [1e6 / stake.min()]
    for scale in scales:
        scaled = stake * scale
        whole = np.rint(scaled)
        if scaled.max() < 2**53 and np.all(abs(scaled - whole) <= 1e-14 * scaled):
            return float(np.gcd.reduce(whole.astype(np.int64)) / scale)
    return None


def span(pool: Pool) -> float:
    """About how much money lies between the least and the greatest total that can matter."""
    everything = float((pool.stake * pool.count).sum())
    return min(everything, 24 * math.sqrt(pool.total_variance) + 4 * float(pool.stake.max()))


def _passes(pool: Pool) -> float:
    """About how many times the convolution goes over the window."""
    _, stake = np.unique(pool.stake, return_inverse=True)
    reach = 8 + 24 * np.sqrt(np.bincount(stake, pool.count * pool.q * (1 - pool.q)))
    return float(np.minimum(np.bincount(stake, pool.count), reach).sum())


def own_grid(pool: Pool, rule: Rule) -> Grid | None:
    """The grid that the stakes fit exactly, unless it is too fine to work on."""
    step = common_step(pool.stake)
    if step is None:
        return None
    width = span(pool) / step
    if width > MAX_WIDTH or width * _cost(pool, rule) > _WORK[rule][0]:
        return None
    return Grid.of(pool.stake, step)


def _cost(pool: Pool, rule: Rule) -> float:
    passes = _passes(pool)
    return passes if rule == "proportional" else len(pool) + passes / 30


def rounded_grid(pool: Pool, rule: Rule, step: float | None = None) -> Grid:
    """The grid of `step`, or else of the finest round step that is quick to work on."""
    if step is None:
        affordable = span(pool) / min(_AMPLE_WIDTH, _WORK[rule][1] / _cost(pool, rule))
        step = _round_step(pool, min(affordable, _ordinary_step(pool)))
    if span(pool) / step > MAX_WIDTH:
        raise InputError(
            f"a step of {step:g} needs more than {MAX_WIDTH:,} grid points",
            f"Use a step of at least {span(pool) / MAX_WIDTH:.3g}",
        )
    return Grid.of(pool.stake, step)


def coarse_grid(pool: Pool) -> Grid:
    """The stakes' own grid, unless it is finer than an ordinary stake needs."""
    step = _round_step(pool, _ordinary_step(pool))
    own = common_step(pool.stake)
    return Grid.of(pool.stake, own if own is not None and own >= step / 10 else step)


def _ordinary_step(pool: Pool) -> float:
    return math.sqrt(np.average(pool.stake**2, weights=pool.count * pool.q)) / _STEPS_IN_A_STAKE


def _round_step(pool: Pool, wanted: float) -> float:
    """The next of 1, 2, 5, 10, 20 and so on that keeps the grid within its size."""
    wanted = max(wanted, span(pool) / _ROUNDED_WIDTH)
    power = 10.0 ** math.floor(math.log10(wanted))
    return next(digit * power for digit in (1, 2, 5, 10) if digit * power >= wanted)


@dataclass(frozen=True)
class Rounding:
    """The residues of those who die: their mean, and how far from it their sum can be.

    It is always within `sure`, and within `likely` but for a chance of `EXCEPTED` / 4.
    """

    mean: float
    sure: float
    likely: float

    @classmethod
    def of(cls, pool: Pool, grid: Grid) -> "Rounding":
        residue, p = grid.residue, 1 - pool.q
        up = np.where(residue > 0, residue * p, -residue * pool.q)
        sure = max((pool.count * up).sum(), (pool.count * (abs(residue) - up)).sum())
        # Bernstein's inequality, on both sides.
        variance = (pool.count * residue**2 * pool.q * p).sum()
        log = math.log(8 / EXCEPTED)
        jump = abs(residue).max() * log / 3
        likely = jump + math.sqrt(jump**2 + 2 * variance * log)
        return cls(float((pool.count * residue * pool.q).sum()), float(sure), float(likely))


def with_neighbours(levels: Floats) -> Floats:
    """The levels, then those `EXCEPTED` lower, then those `EXCEPTED` higher."""
    return np.concatenate([levels, levels - EXCEPTED, levels + EXCEPTED])


def split_neighbours(quantiles: Floats) -> tuple[Floats, Floats]:
    """From quantiles `with_neighbours`: those at the levels, and the larger gap to a neighbour."""
    at, below, above = np.split(quantiles, 3, axis=-1)
    return at, np.maximum(at - below, above - at)
