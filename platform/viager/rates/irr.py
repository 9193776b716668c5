"""Internal rates of return: the annual effective rates at which cash flows are worth nothing.

Flows fall at equal steps, the first at time 0. Flows that change sign more than once can have
several such rates, or none, so a range of rates is scanned before any root is refined.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize.elementwise import find_root

from viager.arrays import Floats, Ints
from viager.errors import InputError

LOWEST_RATE, HIGHEST_RATE = -0.99, 1e12
_FINE_SCAN, _COARSE_SCAN = 2048, 48
_SCAN_CELLS = 1 << 15  # rates x rows at a time: the running values stay in the cache
_HUGE = 1e300


@dataclass(frozen=True, eq=False)
class Returns:
    """Each row's rate of return, and how many `roots` the scan found for it.

    Of several roots `rate` is the largest. With none it is -1 for flows that lose money at every
    rate, +inf for flows that gain at every rate, and NaN for flows that are all zero.
    """

    rate: Floats
    roots: Ints


def all_internal_rates(flows: ArrayLike, steps_per_year: int = 1) -> tuple[float, ...]:
    """Every rate between `LOWEST_RATE` and `HIGHEST_RATE` at which the value changes sign."""
    by_step = _by_step(np.asarray(flows, np.float64)[None])
    grid = scan_discounts(steps_per_year, _FINE_SCAN)
    gains = _value(by_step, grid[:, None])[:, 0] > 0
    cells = np.flatnonzero(gains[1:] != gains[:-1])
    rates = _refine(by_step, np.zeros_like(cells), grid[cells], grid[cells + 1], steps_per_year)
    return tuple(rates[::-1].tolist())


def internal_rate(flows: ArrayLike, steps_per_year: int = 1) -> float:
    """The one rate of return of these flows. No rate, or several, is an `InputError`."""
    flows = np.asarray(flows, np.float64)
    rates = all_internal_rates(flows, steps_per_year)
    if len(rates) == 1:
        return rates[0]
    if rates:
        raise InputError(
            f"the cash flow has several rates of return ({', '.join(f'{r:.2%}' for r in rates)}), "
            "because it changes sign more than once",
            "Judge it by its present value",
        )
    if not (flows > 0).any():
        cause = "nothing is received"
    elif not (flows < 0).any():
        cause = "nothing is paid"
    else:
        cause = f"its value is {'positive' if flows.sum() > 0 else 'negative'} at every rate"
    raise InputError(f"the cash flow has no rate of return, because {cause}", "Check its amounts")


def internal_rates(
    flows: ArrayLike, steps_per_year: int = 1, points: int = _COARSE_SCAN
) -> Returns:
    """The rate of each row of `flows[row, step]`. A row's bits do not depend on the other rows.

    By default the scan is coarser than that of `all_internal_rates`: two roots within about a
    quarter of their size of each other can both be missed.
    """
    by_step = _by_step(np.asarray(flows, np.float64))
    grid = scan_discounts(steps_per_year, points)
    count, chunk = by_step.shape[1], _SCAN_CELLS // len(grid)
    gains = np.empty((len(grid), count), bool)
    for start in range(0, count, chunk):
        part = slice(start, start + chunk)
        gains[:, part] = _value(by_step[:, part], grid[:, None]) > 0
    crossings = gains[1:] != gains[:-1]
    roots = crossings.sum(axis=0)
    rate = np.where(gains[0], np.inf, np.where(by_step.any(axis=0), -1.0, np.nan))
    rows = np.flatnonzero(roots)
    cells = crossings.argmax(axis=0)[rows]
    rate[rows] = _refine(by_step, rows, grid[cells], grid[cells + 1], steps_per_year)
    return Returns(rate, roots)


def _by_step(flows: Floats) -> Floats:
    """Flows as [step, row], each row moved to start at its first flow, which keeps its roots."""
    if not np.isfinite(flows).all():
        raise InputError("a cash flow must be finite to have a rate of return")
    delays = (flows != 0).argmax(axis=1)
    by_step = np.array(flows.T, order="C")
    for delay in np.unique(delays[delays > 0]):
        by_step[:, delays == delay] = np.roll(by_step[:, delays == delay], -delay, axis=0)
    return by_step


def scan_discounts(steps_per_year: int, points: int = _COARSE_SCAN) -> Floats:
    """One step's discount factor at falling rates, which are densest near zero."""
    ends = np.arcsinh(np.log1p([HIGHEST_RATE, LOWEST_RATE]) / 0.05)
    return np.exp(-0.05 * np.sinh(np.linspace(ends[0], ends[1], points)) / steps_per_year)


def _value(by_step: Floats, discount: Floats) -> Floats:
    value = np.zeros(np.broadcast_shapes(discount.shape, by_step.shape[1:]))
    with np.errstate(over="ignore"):  # an overflow keeps its sign, which is all that is needed
        for flow in by_step[::-1]:
            value *= discount
            value += flow
    return np.clip(value, -_HUGE, _HUGE)


def _refine(by_step: Floats, rows: Ints, low: Floats, high: Floats, steps_per_year: int) -> Floats:
    if len(rows) == 0:
        return np.empty(0)

    def value(discount: Floats, active: Floats) -> Floats:
        return _value(by_step.take(active.astype(np.int64), axis=1), discount)

    found = find_root(value, (low, high), args=(rows,), tolerances={"xrtol": 1e-14})
    return np.expm1(-steps_per_year * np.log(found.x))
