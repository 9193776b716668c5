"""Mortality scenarios: the paths of a model's indices, and the forces that they give each cell."""

from typing import Any

import numpy as np

from viager.arrays import Floats, Ints
from viager.kernels.compiled import inlined, kernel
from viager.kernels.elementary import exp, expm1, fma, log, log1p

LINKS = {"log": 0, "logit": 1, "log-q": 2}
_LOG, _LOGIT, _LOG_Q = 0, 1, 2


@kernel
def deviations(
    normals: Floats, replicate: Ints, factor: Floats, drift_error: Floats, ar: Floats, ma: Floats
) -> Floats:
    """How far correlated ARIMA series stray from their central path, by path, series and step.

    `normals` is by path, series and step, after a first column for the error in the drift. The
    other arrays are by replicate and series, as in `viager.mortality.process.Process`.
    """
    paths, count, steps = normals.shape[0], normals.shape[1], normals.shape[2] - 1
    strayed = np.empty((paths, count, steps))
    errors = np.empty(steps + 1)
    for p in range(paths):
        r = replicate[p]
        for s in range(count):
            errors[:] = 0.0
            for other in range(s + 1):
                weight, own = factor[r, s, other], normals[p, other]
                for k in range(steps + 1):
                    errors[k] = fma(weight, own[k], errors[k])
            push, out, later = drift_error[r, s] * errors[0], strayed[p, s], errors[1:]
            a1, a2, a3, m1, m2 = ar[r, s, 0], ar[r, s, 1], ar[r, s, 2], ma[r, s, 0], ma[r, s, 1]
            x1 = x2 = x3 = e1 = e2 = 0.0
            for k in range(steps):
                shock = fma(m1, e1, fma(m2, e2, later[k] + push))
                out[k] = x = fma(a1, x1, fma(a2, x2, fma(a3, x3, shock)))
                x1, x2, x3, e1, e2 = x, x1, x2, later[k], e1
    return strayed


@kernel
def cell_forces(
    link: int,
    cells: Ints,
    scale: Floats,
    rows: Ints,
    replicate: Ints,
    by_age: Floats,
    period: Floats,
    cohort: Floats,
    curvature: Floats,
    closing_ages: Ints,
) -> Floats:
    """The force of mortality by path, cell and year.

    A row of `cells` is a population, an age, the years that follow the model, and the years until
    the force is infinite. The first are the model's m times `scale[cell, year]`; the rest follow
    Denuit and Goderniaux's curve, whose weights by population and fitted age are `curvature`.

    `rows[age]` is the nearest fitted age. `by_age[replicate, population]` holds the jump-off ratio,
    the level, the cohort loading and then each term's loading. `period` is by path, population,
    term and year, and `cohort` by path, population and cohort, from the oldest of year 0.
    """
    years, fitted_ages = scale.shape[1], by_age.shape[3]
    force = np.empty((len(replicate), len(cells), years))
    # A path's cells are laid end to end, so that the costly functions run in one long loop.
    modelled = np.empty(cells[:, 2].sum())
    closed = np.empty(cells[:, 3].sum() - len(modelled))
    terms = np.empty((by_age.shape[1], by_age.shape[2], len(rows)))
    theta, scratch = np.empty((len(curvature), years)), np.empty(fitted_ages * years)
    squares = np.empty((len(closing_ages), len(rows)))
    for member in range(len(closing_ages)):
        for age in range(len(rows)):
            squares[member, age] = (closing_ages[member] - age) ** 2
    held = -1
    for p in range(len(replicate)):
        if replicate[p] != held:
            held = replicate[p]
            _spread(by_age[held], rows, terms)
        for member in range(len(curvature)):
            if len(closed):
                own, indices, effects = by_age[held, member], period[p, member], cohort[p, member]
                _curve(link, own, indices, effects, curvature[member], scratch, theta[member])
        start = tail = 0
        for c in range(len(cells)):
            member, age, count, span = cells[c, 0], cells[c, 1], cells[c, 2], cells[c, 3]
            line = modelled[start : start + count]
            _line(terms[member, 1, age:], terms[member, 3, age:], period[p, member, 0], line)
            for term in range(1, period.shape[2]):
                _line(line, terms[member, 3 + term, age:], period[p, member, term], line)
            if cohort.shape[2]:
                loading, effects, row = terms[member, 2, age:], cohort[p, member], rows[age:]
                for k in range(count):
                    line[k] = fma(loading[k], effects[k - row[k] + fitted_ages - 1], line[k])
            if span > count:
                curve = closed[tail : tail + span - count]
                _product(theta[member, count:], squares[member, age + count :], curve)
            start, tail = start + count, tail + span - count
        _rates(link, modelled)
        _rates(_LOG_Q, closed)
        start = tail = 0
        for c in range(len(cells)):
            member, age, count, span = cells[c, 0], cells[c, 1], cells[c, 2], cells[c, 3]
            out, rates, level = force[p, c], modelled[start:], scale[c]
            jump_off, curve, oldest = terms[member, 0, age:], closed[tail:], out[count:span]
            for k in range(count):
                out[k] = rates[k] * jump_off[k] * level[k]
            for k in range(len(oldest)):
                oldest[k] = curve[k]
            out[span:] = np.inf
            start, tail = start + count, tail + span - count
    return force


@inlined
def _spread(by_row: Floats, rows: Any, by_age: Floats) -> None:
    for member in range(by_age.shape[0]):
        for name in range(by_age.shape[1]):
            for age in range(len(rows)):
                by_age[member, name, age] = by_row[member, name, rows[age]]


@inlined
def _line(level: Floats, loading: Floats, index: Floats, out: Floats) -> None:
    for k in range(len(out)):
        out[k] = fma(loading[k], index[k], level[k])


@inlined
def _product(first: Floats, second: Floats, out: Floats) -> None:
    for k in range(len(out)):
        out[k] = first[k] * second[k]


@inlined
def _rates(link: int, values: Floats) -> None:
    """Turn predictors into forces, in place."""
    if link == _LOG:
        for i in range(len(values)):
            values[i] = exp(values[i])
    elif link == _LOGIT:
        for i in range(len(values)):
            values[i] = log1p(exp(values[i]))
    else:
        for i in range(len(values)):
            values[i] = -log1p(-exp(min(values[i], -1e-12)))


@inlined
def _curve(
    link: int,
    by_row: Floats,
    period: Floats,
    cohort: Floats,
    weights: Floats,
    scratch: Floats,
    theta: Floats,
) -> None:
    """Each year's theta: a weighted sum of ln q over the ages that the closure is fitted on."""
    years, used = len(theta), np.flatnonzero(weights)
    for i, row in enumerate(used):
        line = scratch[i * years : (i + 1) * years]
        line[:] = by_row[1, row]
        for term in range(len(period)):
            _add(by_row[3 + term, row], period[term], line)
        if len(cohort):
            _add(by_row[2, row], cohort[len(weights) - 1 - row :], line)
    values = scratch[: len(used) * years]
    _rates(link, values)
    for i, row in enumerate(used):
        if by_row[0, row] != 1.0:
            scratch[i * years : (i + 1) * years] *= by_row[0, row]
    for i in range(len(values)):
        values[i] = log(max(-expm1(-values[i]), 1e-300))
    theta[:] = 0.0
    for i, row in enumerate(used):
        _add(weights[row], scratch[i * years :], theta)


@inlined
def _add(weight: float, values: Floats, total: Floats) -> None:
    for k in range(len(total)):
        total[k] = fma(weight, values[k], total[k])
