"""The rate of return of each path's cash flow, and the cash that it needs."""

import numpy as np

from viager.arrays import Floats
from viager.kernels.compiled import inlined, kernel

_STRIP = 64


@kernel
def return_discounts(flows: Floats, grid: Floats) -> Floats:
    """One step's discount factor at the highest rate at which `flows[date, path]` are worth 0.

    `grid` rises. Flows that gain even at its start get that factor; those that never do, infinity.
    """
    count = flows.shape[1]
    roots = np.empty(count)
    strip = np.zeros((len(flows), _STRIP))
    low, high, at = np.empty(_STRIP), np.empty(_STRIP), np.empty(_STRIP)
    value, slope, stride = np.empty(_STRIP), np.empty(_STRIP), np.empty(_STRIP)
    for start in range(0, count, _STRIP):
        width, dates = min(_STRIP, count - start), 1
        for date in range(len(flows)):
            row, source, paying = strip[date], flows[date, start:], 0
            for p in range(width):
                row[p] = source[p]
                paying += source[p] != 0
            dates = date + 1 if paying else dates
        low[:], high[:] = grid[0], np.inf
        for discount in grid:
            value[:] = 0
            for date in range(dates - 1, -1, -1):
                row = strip[date]
                for p in range(width):
                    value[p] = value[p] * discount + row[p]
            for p in range(width):
                if high[p] == np.inf:
                    low[p], high[p] = (low[p], discount) if value[p] > 0 else (discount, np.inf)
            if high[:width].max() < np.inf:
                break
        for p in range(width):
            at[p] = (low[p] + high[p]) / 2
            stride[p] = high[p] - low[p] if high[p] < np.inf else 0.0
        for _ in range(200):
            if not stride[:width].any():
                break
            _horner(strip[:dates], at[:width], value, slope)
            for p in range(width):
                if stride[p]:  # a settled path waits, so its bits do not depend on its neighbours
                    low[p], high[p] = (low[p], at[p]) if value[p] > 0 else (at[p], high[p])
                    to = at[p] - value[p] / slope[p]
                    if not (low[p] <= to <= high[p] and abs(to - at[p]) < 0.75 * stride[p]):
                        to = (low[p] + high[p]) / 2
                    stride[p] = abs(to - at[p]) if abs(to - at[p]) > 1e-13 * to else 0.0
                    at[p] = to
        roots[start : start + width] = at[:width]
    return roots


@inlined
def _horner(flows: Floats, at: Floats, value: Floats, slope: Floats) -> None:
    value[:], slope[:] = 0, 0
    for date in range(len(flows) - 1, -1, -1):
        row = flows[date]
        for p in range(len(at)):
            slope[p] = slope[p] * at[p] + value[p]
            value[p] = value[p] * at[p] + row[p]


@kernel
def deepest_deficits(flows: Floats, discount: Floats) -> Floats:
    """The least cash today with which each path's balance never falls below 0."""
    balance, deepest = np.zeros(flows.shape[1]), np.zeros(flows.shape[1])
    for date in range(len(flows)):
        row, factor = flows[date], discount[date]
        for p in range(len(row)):
            balance[p] -= row[p] * factor
            deepest[p] = max(deepest[p], balance[p])
    return deepest
