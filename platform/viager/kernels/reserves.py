"""Reserves at every date: what a stream of payments is worth, and how much of it is in force.

A stream runs while its status holds: the annuitant alive, the spouse alive, or both. A cell of -1
leaves that life out. The annuitant need only reach the date CAP, which is how a guarantee works.
Once a class of streams is valued, FIRST and LAST bound the dates at which it has a value.
"""

from typing import Any

import numpy as np

from viager.arrays import Floats, Ints
from viager.kernels.compiled import inlined, kernel
from viager.kernels.elementary import exp, expm1, log1p
from viager.kernels.frank import both_survive
from viager.kernels.one_year import CAP, FIRST, GROUP, KIND, LAST, OWN, SPOUSE

_FEW = 4  # streams of one class that are quicker to add singly than to sort by date


@kernel
def value_streams(
    force: Floats,
    terms: Ints,
    multipliers: Floats,
    growth_rates: Floats,
    factors: Floats,
    rates: Floats,
    patterns: Floats,
    values: Floats,
) -> None:
    """The value at t = 0, 1, ... of 1 a year in the years FIRST to LAST, given the status at t.

    Each stream has its own flat rate and its own factor on q. `patterns` holds each KIND's
    payments by month; the kind after the last is a death benefit. The lives are independent.
    """
    years = force.shape[1]
    for r in range(len(terms)):
        own, spouse, kind = terms[r, OWN], terms[r, SPOUSE], terms[r, KIND]
        interest = log1p(rates[r])
        discount = exp(-interest)
        level, slope, bend = 0.0, -discount, 0.0
        if kind < len(patterns):
            slope = 0.0
            for month in range(13):
                if patterns[kind, month] != 0:
                    date = month / 12
                    paid = patterns[kind, month] * exp(-interest * date)
                    level, slope, bend = level + paid, slope + paid * date, bend + paid * date**2
        value = 0.0
        for k in range(min(terms[r, LAST], years) - 1, -1, -1):
            first, second = 0.0, 0.0
            if own >= 0 and k < terms[r, CAP]:
                first = _q(force[own, k], multipliers[r], factors[r], 0.0)
            if spouse >= 0:
                second = _q(force[spouse, k], 1.0, factors[r], 0.0)
            value *= discount * (1 - first) * (1 - second)
            if k >= terms[r, FIRST]:
                paid = level - (first + second) * slope + first * second * bend
                value += paid * exp(growth_rates[r] * k)
            if k < values.shape[1]:
                values[r, k] = value


@kernel
def add_reserves(
    months: Any,
    terms: Ints,
    bounds: Ints,
    own: Any,
    spouse: Any,
    amounts: Floats,
    values: Floats,
    reserves: Floats,
) -> None:
    """Add `values` (class, date) for as long as each stream runs, by path, group and date."""
    dates = values.shape[1]
    stops = np.empty(dates)
    for c in range(len(terms)):
        start, stop, row = bounds[c], bounds[c + 1], values[c]
        first, last = terms[c, FIRST], terms[c, LAST]
        cap = terms[c, CAP] if terms[c, OWN] >= 0 else 0
        joint = terms[c, SPOUSE] >= 0
        for p in range(len(months)):
            lived, out = months[p], reserves[p, terms[c, GROUP]]
            if stop - start <= _FEW:
                for i in range(start, stop):
                    end = min(_last_date(lived, own[i], spouse[i], cap, joint, dates) + 1, last)
                    _add(amounts[i], row[first:end], out[first:end])
                continue
            stops[:] = 0.0
            if not joint and cap >= dates:
                _mark(lived, own[start:stop], amounts[start:stop], stops)
            else:
                for i in range(start, stop):
                    stops[_last_date(lived, own[i], spouse[i], cap, joint, dates)] += amounts[i]
            in_force = 0.0
            for k in range(dates - 1, first - 1, -1):
                in_force += stops[k]
                out[k] += in_force * row[k]


@kernel
def first_year_survivors(
    months: Any, terms: Ints, bounds: Ints, own: Any, spouse: Any, amounts: Floats
) -> Floats:
    """The amount of each class whose status still holds at t = 1, by path."""
    left = np.zeros((len(months), len(terms)))
    for p in range(len(months)):
        for c in range(len(terms)):
            cap = terms[c, CAP] if terms[c, OWN] >= 0 else 0
            joint, total = terms[c, SPOUSE] >= 0, 0.0
            for i in range(bounds[c], bounds[c + 1]):
                total += amounts[i] * (_last_date(months[p], own[i], spouse[i], cap, joint, 2) > 0)
            left[p, c] = total
    return left


@kernel
def expect_reserves(
    force: Floats,
    terms: Ints,
    multipliers: Floats,
    opening: Floats,
    survivors: Floats,
    values: Floats,
    dependence: float,
    stress: Floats,
    reserves: Floats,
) -> None:
    """Add expected reserves, from the `opening` amounts or, if given, the `survivors` at t = 1.

    `stress` is as for `expect`.
    """
    dates = values.shape[1]
    curves = np.empty((force.shape[1], 2, dates))
    rated, status = np.empty(dates), np.empty(dates)
    for p in range(len(force)):
        for cell in range(force.shape[1]):
            _survive(force[p, cell], 1.0, stress, 0, curves[cell, 0])
            if len(stress):
                _survive(force[p, cell], 1.0, stress, 1, curves[cell, 1])
        for c in range(len(terms)):
            own, spouse, last = terms[c, OWN], terms[c, SPOUSE], terms[c, LAST]
            alive, cap = curves[max(own, 0), 0], terms[c, CAP] if own >= 0 else 0
            span = max(last, 2)
            if own >= 0 and multipliers[c] != 1:
                alive = rated
                _survive(force[p, own], multipliers[c], stress, 0, rated[:span])
            for k in range(span):
                status[k] = alive[min(k, cap)]
            if spouse >= 0:
                partner = curves[spouse, min(len(stress), 1)]
                for k in range(span):
                    if dependence == 0 or status[k] == 1:
                        status[k] *= partner[k]
                    else:
                        status[k] = both_survive(status[k], partner[k], dependence)
            amount, out = opening[c], reserves[p, terms[c, GROUP]]
            out[0] += amount * values[c, 0]
            if len(survivors):
                amount = survivors[p, c] / status[1] if status[1] > 0 else 0.0
            for k in range(max(terms[c, FIRST], 1), last):
                out[k] += amount * status[k] * values[c, k]


@inlined
def _q(force: float, power: float, factor: float, addition: float) -> float:
    if force == np.inf:
        return 1.0  # which nothing moves
    return min(-expm1(-power * force) * factor + addition, 1.0)


@inlined
def _survive(force: Floats, power: float, stress: Floats, life: int, out: Floats) -> None:
    out[:] = 0.0
    out[0] = 1.0
    years = min(len(out) - 1, len(force))
    if len(stress):
        for k in range(years):
            out[k + 1] = out[k] * (1 - _q(force[k], power, stress[0, life, k], stress[1, life, k]))
        return
    hazard = 0.0
    for k in range(years):
        hazard += force[k]
        out[k + 1] = hazard
    for k in range(years):
        out[k + 1] = exp(-power * out[k + 1])


@inlined
def _last_date(lived: Any, own: int, spouse: int, cap: int, joint: bool, dates: int) -> int:
    year = np.int64(np.uint32(lived[own]) // np.uint32(12))
    last = dates - 1 if year >= cap else year
    if joint:
        last = min(last, np.int64(np.uint32(lived[spouse]) // np.uint32(12)))
    return min(last, dates - 1)  # type: ignore[return-value]


@inlined
def _mark(lived: Any, own: Any, amounts: Floats, stops: Floats) -> None:
    for i in range(len(amounts)):
        stops[np.uint32(lived[own[i]]) // np.uint32(12)] += amounts[i]


@inlined
def _add(amount: float, row: Floats, out: Floats) -> None:
    for k in range(len(row)):
        out[k] += amount * row[k]
