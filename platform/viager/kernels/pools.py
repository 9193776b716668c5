"""Deaths in a pool's members and cohorts, and the draw of a lottery loan."""

import math

import numpy as np

from viager.arrays import Floats, Ints, Keys
from viager.kernels.compiled import inlined, kernel
from viager.kernels.draws import draw_uniform


@kernel
def period_sums(
    keys: Keys, q: Floats, stake: Floats, weight: Floats, paths: Ints
) -> tuple[Floats, Floats]:
    """On each path, the stakes of those who die and the sharing weights of those who live."""
    forfeited, claiming = np.zeros(len(paths)), np.zeros(len(paths))
    for life in range(len(keys)):
        key, chance, lost, claim = keys[life], q[life], stake[life], weight[life]
        for at in range(len(paths)):
            dies = draw_uniform(key, paths[at]) < chance
            forfeited[at] += lost if dies else 0.0
            claiming[at] += 0.0 if dies else claim
    return forfeited, claiming


@inlined
def _binomial(count: int, q: float, uniform: float) -> int:
    """Spend the uniform on the possible numbers of deaths, outwards from the likeliest."""
    if count == 0 or q <= 0.0:
        return 0
    if q >= 1.0:
        return count
    low = high = mode = min(int((count + 1) * q), count)
    ways = math.lgamma(count + 1) - math.lgamma(mode + 1) - math.lgamma(count - mode + 1)
    below = above = math.exp(ways + mode * math.log(q) + (count - mode) * math.log1p(-q))
    odds = q / (1 - q)
    uniform -= above
    while uniform > 0.0 and below + above > 1e-300:
        above *= (count - high) * odds / (high + 1)
        high += 1
        uniform -= above
        if uniform <= 0.0:
            return high
        below *= low / ((count - low + 1) * odds)
        low -= 1
        uniform -= below
        if uniform <= 0.0:
            return low
    return mode


@kernel
def survivors_by_year(
    keys: Keys, count: Ints, entry: Ints, cell: Ints, q: Floats, paths: Ints
) -> Floats:
    """The number alive [path, group, year] at each year's start, from the group's entry on.

    `keys` is by group and year, and `q` by path, cell and year.
    """
    groups, years = keys.shape
    alive = np.zeros((len(paths), groups, years + 1))
    for at in range(len(paths)):
        for group in range(groups):
            left = count[group]
            alive[at, group, entry[group]] = left
            for year in range(entry[group], years):
                uniform = draw_uniform(keys[group, year], paths[at])
                left -= _binomial(left, q[at, cell[group], year], uniform)
                if left == 0:
                    break
                alive[at, group, year + 1] = left
    return alive


@kernel
def draw_lottery(
    ticket_keys: Keys,
    life_keys: Keys,
    annuities: Floats,
    tickets: Ints,
    survival: Floats,
    paths: Ints,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Hand out prizes without replacement, and give each life annuity one lifetime.

    The first prizes are the annuities, and the other `ticket_keys` are for cash. Returns by class
    the tickets that won nothing and the annuities won, then by year of death the annuities that
    end and their number.
    """
    classes, years = survival.shape[0], survival.shape[1] - 1
    losing, won = np.empty((len(paths), classes)), np.zeros((len(paths), classes))
    ending, deaths = np.zeros((len(paths), years)), np.zeros((len(paths), years))
    bounds = np.empty(classes, np.int64)
    for at in range(len(paths)):
        left = 0
        for group in range(classes):
            left += tickets[group]
            bounds[group] = left
        for prize in range(len(ticket_keys)):
            ticket = int(draw_uniform(ticket_keys[prize], paths[at]) * (left - prize))
            winner = 0
            for group in range(classes):
                later = bounds[group] > ticket
                winner += 1 - later
                bounds[group] -= later
            if prize < len(annuities):
                uniform, year = draw_uniform(life_keys[prize], paths[at]), 0
                for end in range(1, years):
                    year += survival[winner, end] > uniform
                won[at, winner] += annuities[prize]
                ending[at, year] += annuities[prize]
                deaths[at, year] += 1
        for group in range(classes):
            losing[at, group] = bounds[group] - (bounds[group - 1] if group else 0)
    return losing, won, ending, deaths
