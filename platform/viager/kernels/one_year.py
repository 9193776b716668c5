"""Expected flows after the first year, given who is alive at its end.

Revaluing each survivor would cost lives x years on every path. Instead the whole book is projected
as if everyone had survived, a few hundred statuses for many paths at once, and the streams of the
few who died are then taken off.

A row of `terms` is a stream: the cells of its lives (-1 for a life that does not matter), the date
after which the annuitant no longer matters, its kind of payment, its first and past-the-last
years, its group, and its row of `growth`. Within a year a status is a parabola, held as its value
at the start, its value at the end and its bend. `lasting` is the years in which each cell can have
anyone alive, with the horizon in the last place.
"""

from typing import Any

import numpy as np

from viager.arrays import Floats, Ints
from viager.kernels.compiled import inlined, kernel
from viager.kernels.elementary import exp, fma
from viager.kernels.frank import both_survive

OWN, SPOUSE, CAP, KIND, FIRST, LAST, GROUP, GROWTH = range(8)
_LANES = 64  # paths at a time


@kernel
def add_if_all_survive(
    force: Floats,
    lasting: Ints,
    terms: Ints,
    multipliers: Floats,
    amounts: Floats,
    bounds: Ints,
    growth: Floats,
    moments: Floats,
    dependence: float,
    flows: Floats,
) -> None:
    """Streams between two `bounds` share a status, kind and group, and groups are in order."""
    cells, years, kinds = force.shape[1], flows.shape[3], len(moments)
    hazard, alive = np.zeros((cells, years + 1, _LANES)), np.ones((cells + 1, years + 1, _LANES))
    opening, rated = np.ones((cells + 1, _LANES)), np.empty((years + 1, _LANES))
    sums, used = np.zeros((kinds, years, 3, _LANES)), np.zeros(kinds, np.bool_)
    weights, entry, scale = np.empty(years), np.empty(_LANES), np.empty(_LANES)
    for start in range(0, len(force), _LANES):
        lanes = min(_LANES, len(force) - start)
        for cell in range(cells):
            for p in range(lanes):
                opening[cell, p] = force[start + p, cell, 0]
            for k in range(1, years):
                for p in range(lanes):
                    step = force[start + p, cell, k] if k < force.shape[2] else np.inf
                    hazard[cell, k + 1, p] = hazard[cell, k, p] + step
            _exponentiate(hazard[cell].ravel(), 1.0, alive[cell].ravel())
        held_cell, held_power, held_span = -1, 1.0, 0
        for r in range(len(bounds) - 1):
            row, power = terms[bounds[r]], multipliers[bounds[r]]
            own, spouse, cap, kind = row[OWN], row[SPOUSE], row[CAP], row[KIND]
            first, last = years, 0
            weights[:] = 0.0
            for s in range(bounds[r], bounds[r + 1]):
                low, high = terms[s, FIRST], _end(terms[s], lasting)
                first, last = min(first, low), max(last, high)
                _add(amounts[s], growth[terms[s, GROWTH], low:high], weights[low:high])
            mine, theirs, out = alive[own], alive[spouse], sums[kind]
            if power != 1:
                mine = rated
                if own != held_cell or power != held_power or last > held_span:
                    held_cell, held_power, held_span = own, power, last
                    _exponentiate(hazard[own, : last + 1].ravel(), power, rated.ravel())
            tied = dependence != 0 and own >= 0 and spouse >= 0
            for p in range(lanes if tied else 0):
                entry[p], scale[p] = exp(-power * opening[own, p]), exp(-opening[spouse, p])
            for k in range(first, last):
                weight, now, then = weights[k], min(k, cap), min(k + 1, cap)
                if tied:
                    for p in range(lanes):
                        u, v = entry[p], scale[p]
                        ends = (
                            u * mine[now, p],
                            u * mine[then, p],
                            v * theirs[k, p],
                            v * theirs[k + 1, p],
                        )
                        before, after, bend = _tied(*ends, dependence)
                        share = weight * _reciprocal(both_survive(u, v, dependence))
                        out[k, 0, p] += share * before
                        out[k, 1, p] += share * after
                        out[k, 2, p] += share * bend
                elif spouse >= 0:
                    for p in range(_LANES):
                        a, b = weight * mine[now, p], weight * mine[then, p]
                        c, d = theirs[k, p], theirs[k + 1, p]
                        out[k, 0, p] = fma(a, c, out[k, 0, p])
                        out[k, 1, p] = fma(b, d, out[k, 1, p])
                        out[k, 2, p] = fma(a - b, c - d, out[k, 2, p])
                else:
                    for p in range(_LANES):
                        out[k, 0, p] = fma(weight, mine[now, p], out[k, 0, p])
                        out[k, 1, p] = fma(weight, mine[then, p], out[k, 1, p])
            used[kind] = True
            if r == len(bounds) - 2 or terms[bounds[r + 1], GROUP] != row[GROUP]:
                for kind in np.flatnonzero(used):
                    for p in range(lanes):
                        _pay(sums[kind, :, :, p].T, moments[kind], flows[start + p, row[GROUP]])
                    sums[kind], used[kind] = 0.0, False


@kernel
def take_off_deaths(
    months: Any,
    starts: Any,
    stream: Any,
    partner: Any,
    amounts: Floats,
    force: Floats,
    lasting: Ints,
    terms: Ints,
    multipliers: Floats,
    growth: Floats,
    moments: Floats,
    dependence: float,
    flows: Floats,
) -> None:
    """Subtract the streams whose status failed in the first year.

    Life i has the entries from `starts[i]` of `stream` and `amounts`. An entry whose `partner` is
    another life is left to that life if it died too, so that a joint stream ends only once.
    """
    cells, groups, years, kinds = force.shape[1], flows.shape[1], flows.shape[3], len(moments)
    hazard, alive = np.zeros((cells, years + 1)), np.ones((cells + 1, years + 1))
    dead, lost = np.empty(months.shape[1] + 1, np.uint32), np.zeros(len(terms))
    touched, seen = np.empty(len(terms), np.int64), np.zeros(len(terms), np.bool_)
    sums, used = np.zeros((groups * kinds, 3, years)), np.zeros(groups * kinds, np.bool_)
    rated, capped = np.empty(years + 1), np.empty(years + 1)
    for p in range(len(months)):
        lived, count = months[p], 0
        for life in dead[: _find_dead(lived, dead)]:
            for e in range(starts[life], starts[life + 1]):
                if partner[e] == life or lived[partner[e]] >= 12:
                    s = stream[e]
                    lost[s] -= amounts[e]
                    if not seen[s]:
                        touched[count], seen[s] = s, True
                        count += 1
        for cell in range(cells):
            total = 0.0
            for k in range(1, years):
                total += force[p, cell, k] if k < force.shape[2] else np.inf
                hazard[cell, k + 1] = total
        _exponentiate(hazard.ravel(), 1.0, alive.ravel())
        held_cell, held_power, held_span = -1, 1.0, 0
        for s in touched[:count]:
            own, spouse, cap, power = terms[s, OWN], terms[s, SPOUSE], terms[s, CAP], multipliers[s]
            first, last, slot = (
                terms[s, FIRST],
                _end(terms[s], lasting),
                terms[s, GROUP] * kinds + terms[s, KIND],
            )
            amount, mine = lost[s], alive[own]
            lost[s], seen[s], used[slot] = 0.0, False, True
            if power != 1:
                mine = rated
                if own != held_cell or power != held_power or last > held_span:
                    held_cell, held_power, held_span = own, power, last
                    _exponentiate(hazard[own, : last + 1], power, rated)
            if cap < last:
                capped[:] = mine[cap]
                mine = capped
            weights, mine, theirs = (
                growth[terms[s, GROWTH], first:last],
                mine[first:],
                alive[spouse, first:],
            )
            before, after, bend = (
                sums[slot, 0, first:],
                sums[slot, 1, first:],
                sums[slot, 2, first:],
            )
            if spouse < 0:
                _add(amount, weights, before, mine)
                _add(amount, weights, after, mine[1:])
            elif dependence == 0 or own < 0:
                for k in range(len(weights)):
                    a, b = amount * weights[k] * mine[k], amount * weights[k] * mine[k + 1]
                    before[k] += a * theirs[k]
                    after[k] += b * theirs[k + 1]
                    bend[k] += (a - b) * (theirs[k] - theirs[k + 1])
            else:
                u, v = exp(-power * force[p, own, 0]), exp(-force[p, spouse, 0])
                amount *= _reciprocal(both_survive(u, v, dependence))
                for k in range(len(weights)):
                    a, b, c = _tied(
                        u * mine[k], u * mine[k + 1], v * theirs[k], v * theirs[k + 1], dependence
                    )
                    before[k] += amount * weights[k] * a
                    after[k] += amount * weights[k] * b
                    bend[k] += amount * weights[k] * c
        for slot in np.flatnonzero(used):
            _pay(sums[slot], moments[slot % kinds], flows[p, slot // kinds])
            sums[slot], used[slot] = 0.0, False


@inlined
def _end(stream: Ints, lasting: Ints) -> int:
    """No stream outlasts its lives, unless it is a guarantee that has been reached."""
    own = lasting[stream[OWN]] if lasting[stream[OWN]] <= stream[CAP] else stream[LAST]
    return min(stream[LAST], own, lasting[stream[SPOUSE]])


@inlined
def _find_dead(lived: Any, dead: Any) -> int:
    count = np.uint64(0)
    for life in range(len(lived)):  # without a branch, which would be mispredicted at every death
        dead[count] = life
        count += np.uint64(lived[life] < 12)
    return np.int64(count)  # type: ignore[return-value]


@inlined
def _exponentiate(hazard: Floats, power: float, alive: Floats) -> None:
    for i in range(len(hazard)):
        alive[i] = exp(-power * hazard[i])


@inlined
def _add(amount: float, weights: Floats, total: Floats, alive: Any = None) -> None:
    for k in range(len(weights)):
        total[k] = fma(amount * weights[k], 1.0 if alive is None else alive[k], total[k])


@inlined
def _tied(
    own: float, own_after: float, spouse: float, spouse_after: float, dependence: float
) -> tuple[float, float, float]:
    """The parabola through a couple's joint survival at the start, middle and end of a year."""
    before, after = (
        both_survive(own, spouse, dependence),
        both_survive(own_after, spouse_after, dependence),
    )
    middle = both_survive((own + own_after) / 2, (spouse + spouse_after) / 2, dependence)
    return before, after, 2 * (before + after) - 4 * middle


@inlined
def _reciprocal(chance: float) -> float:
    return 1 / chance if chance > 1e-200 else 0.0


@inlined
def _pay(status: Floats, moments: Floats, flows: Floats) -> None:
    for channel in range(3):
        for k in range(flows.shape[1]):
            before, bend = status[0, k], status[2, k]
            flows[channel, k] += (
                before * moments[0, channel, k]
                - (before - status[1, k] + bend) * moments[1, channel, k]
                + bend * moments[2, channel, k]
            )
