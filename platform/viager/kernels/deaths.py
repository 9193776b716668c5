"""When each life dies on each path: one uniform, and an inversion of its cell's survival curve."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from viager.arrays import Floats, Ints, Keys
from viager.kernels.compiled import inlined, kernel
from viager.kernels.draws import draw_uniform
from viager.kernels.elementary import exp, log
from viager.kernels.frank import partner_uniform

# What a run of lives needs beyond a year of death. The flags combine.
MONTHLY, RATED, COUPLED = 1, 2, 4

_STRIP = 512  # lives drawn at a time: long enough to vectorise, short enough to stay in cache
_MOST_BUCKETS = 512


@kernel
def months_lived(
    force: Floats,
    paths: Ints,
    runs: Ints,
    keys: Keys,
    multipliers: Floats,
    partner_keys: Keys,
    dependence: float,
) -> NDArray[np.uint16]:
    """The whole months that each life lives, by path and life.

    `force` is by path, cell and year. A row of `runs` is a cell, flags, and the first and
    past-the-last of the lives that share them. Without MONTHLY, months are rounded down to years.
    """
    years = force.shape[2]
    months = np.empty((len(paths), len(keys)), np.uint16)
    hazard, survival = np.zeros(years + 2), np.zeros(years + 2)
    guide = np.zeros(_MOST_BUCKETS + 2, np.uint16)
    uniform, rated = np.empty(_STRIP), np.empty(_STRIP)
    bucket = np.empty(_STRIP, np.uint32)
    opening, closing = np.empty(_STRIP), np.empty(_STRIP)
    for p in range(len(paths)):
        path, tabulated, buckets = paths[p], -1, 0
        for r in range(len(runs)):
            cell, flags, first, last = runs[r, 0], runs[r, 1], runs[r, 2], runs[r, 3]
            if cell != tabulated:
                tabulated, buckets = cell, _buckets(last - first)
                _tabulate(force[p, cell], hazard, survival, guide, buckets)
            for start in range(first, last, _STRIP):
                stop = min(start + _STRIP, last)
                count, out = stop - start, months[p, start:stop]
                _draw(keys[start:stop], path, uniform)
                if flags & COUPLED:
                    _couple(partner_keys[start:stop], path, dependence, uniform)
                if flags & RATED:
                    # S^h = U where S = U^(1/h), so a multiplier only moves the target.
                    power = multipliers[start:stop]
                    for i in range(count):
                        rated[i] = exp(log(uniform[i]) / power[i])
                    _find_years(rated, survival, guide, buckets, bucket, out)
                    if flags & MONTHLY:
                        _year_ends(hazard, out, opening, closing)
                        for i in range(count):
                            opening[i] = exp(-power[i] * opening[i])
                            closing[i] = exp(-power[i] * closing[i])
                else:
                    _find_years(uniform, survival, guide, buckets, bucket, out)
                    if flags & MONTHLY:
                        _year_ends(survival, out, opening, closing)
                if flags & MONTHLY:
                    for i in range(count):
                        share = (opening[i] - uniform[i]) / max(opening[i] - closing[i], 1e-300)
                        out[i] = out[i] * 12 + np.int32(min(max(12 * share, 0.0), 11.0))
                else:
                    for i in range(count):
                        out[i] *= np.uint16(12)
    return months


@inlined
def _buckets(lives: int) -> int:
    """A guide costs time to build, so a few lives get a short one. It never changes a result."""
    buckets = 32
    while buckets < _MOST_BUCKETS and 4 * buckets < lives:
        buckets *= 2
    return buckets


@inlined
def _tabulate(force: Floats, hazard: Floats, survival: Floats, guide: Any, buckets: int) -> None:
    """Fill a cell's curves, and the years that any target in each bucket is sure to survive."""
    span, total = 0, 0.0
    while span < len(force) and total < np.inf:
        total += force[span]
        span += 1
        hazard[span] = total
    for k in range(span + 1):
        survival[k] = exp(-hazard[k])
    survival[span + 1] = 0.0
    for b in range(buckets + 2):
        guide[b] = 0
    for k in range(1, span + 1):
        guide[np.uint32(survival[k] * buckets)] = k
    years = np.uint16(0)
    for step in range(buckets + 1):
        b = np.uint32(buckets - step)
        mark = guide[b]
        guide[b] = years
        years = max(years, mark)


@inlined
def _draw(keys: Keys, path: int, uniform: Floats) -> None:
    for i in range(len(keys)):
        uniform[i] = draw_uniform(keys[i], path)


@inlined
def _couple(partner_keys: Keys, path: int, dependence: float, uniform: Floats) -> None:
    for i in range(len(partner_keys)):
        uniform[i] = partner_uniform(draw_uniform(partner_keys[i], path), uniform[i], dependence)


@inlined
def _find_years(
    targets: Floats, survival: Floats, guide: Any, buckets: int, bucket: Any, years: Any
) -> None:
    """The number of year ends at which survival is still above each target."""
    one = np.uint64(1)  # unsigned indices spare Numba's test for negative ones
    for i in range(len(years)):
        bucket[i] = np.int32(targets[i] * buckets)
    for i in range(len(years)):
        target = targets[i]
        k = np.uint64(guide[bucket[i]])
        k += np.uint64(survival[k + one] > target)  # the usual case, without a branch
        while survival[k + one] > target:
            k += one
        years[i] = k


@inlined
def _year_ends(curve: Floats, years: Any, opening: Floats, closing: Floats) -> None:
    for i in range(len(years)):
        k = np.uint64(years[i])
        opening[i], closing[i] = curve[k], curve[k + np.uint64(1)]
