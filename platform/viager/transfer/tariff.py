"""A tariff against reality (Terrier 2001, II): what it falls short by, and when that shows."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize.elementwise import find_root

from viager.arrays import Bools, Floats, Ints
from viager.book.calendar import Calendar
from viager.book.grouping import sort_into_groups
from viager.book.policies import Policies
from viager.book.profiles import Basis, Profiles
from viager.book.reserves import Streams, Tariff
from viager.kernels.expectations import EXPENSES
from viager.rates.curve import YieldCurve

_LOG_MULTIPLIERS = (-7.0, 7.0)
_RATES = (-0.5, 10.0)


def technical_result(reserves: Floats, paid: Floats, rate: float) -> Floats:
    """Each year's gain, at its end, from reserves at t = 0, 1, ... and payments with interest."""
    return reserves[..., :-1] * (1 + rate) - paid - reserves[..., 1:]


@dataclass(frozen=True, eq=False)
class Shortfall:
    """Values at the tariff's rate, on its table and on the realistic one, and their equivalents.

    The tariff's q times `multiplier` gives the realistic value, and `extra_rate` on top of the
    tariff's rate brings the realistic value down to the tariff's. Either is NaN where none does.
    """

    tariff_value: Floats
    realistic_value: Floats
    multiplier: Floats
    extra_rate: Floats

    @property
    def surcharge(self) -> Floats:
        """The realistic value over the tariff's, less 1; NaN where the tariff holds no reserve."""
        return self.realistic_value / np.where(self.tariff_value > 0, self.tariff_value, np.nan) - 1


def shortfalls(
    policies: Policies,
    tariff: Tariff,
    realistic: Floats,
    dependence: float = 0.0,
    group: Ints | None = None,
) -> tuple[Shortfall, Shortfall, Shortfall]:
    """By policy, by group and for the book. `realistic` is a force by cell and year."""
    group = np.zeros(len(policies), np.int64) if group is None else group
    profiles = Profiles.of(policies, tariff.cells, group, int(group.max()) + 1)
    years = max(
        realistic.shape[1], int(policies.guarantee_end[policies.guarantee > 0].max(initial=0))
    )
    basis = Basis(Calendar(YieldCurve.flat(tariff.rate), years), dependence=dependence)
    real = profiles.values(realistic, basis)
    # Policies that differ only in size share their equivalents, which are found once.
    sums = profiles.policy_sums[:, :EXPENSES]
    size = np.where(sums.any(axis=1), sums.sum(axis=1), 1)
    order, bounds = sort_into_groups(profiles.profile, *(sums / size[:, None]).round(12).T)
    first = order[bounds[:-1]]
    shape = np.empty(len(policies), np.int64)
    shape[order] = np.repeat(np.arange(len(first)), np.diff(bounds))
    unit = Streams.of(policies.take(first), tariff.cells)
    unit = replace(unit, amount=unit.amount * (policies.count / size)[first][unit.policy])
    lives = Tariff(tariff.cells, realistic, tariff.rate)
    each = _shortfall(unit, tariff, lives, (real / size)[first])
    by_policy = Shortfall(
        each.tariff_value[shape] * size, real, each.multiplier[shape], each.extra_rate[shape]
    )
    whole = replace(unit, amount=unit.amount * np.bincount(shape, size)[unit.policy])

    def together(group: Ints) -> Shortfall:
        streams = replace(whole, policy=group[first][whole.policy]).merged()
        return _shortfall(streams, tariff, lives, np.bincount(group, real).astype(np.float64))

    by_group = together(group)
    return by_policy, by_group, together(0 * group) if group.any() else by_group


def _shortfall(streams: Streams, tariff: Tariff, lives: Tariff, real: Floats) -> Shortfall:
    def value(on: Tariff, rows: Ints, factor: Floats | float, extra: Floats | float) -> Floats:
        place = np.full(len(real), -1)
        place[rows] = np.arange(len(rows))
        some = streams.take(place[streams.policy] >= 0)
        at = place[some.policy]
        factors, extras = (np.broadcast_to(by, len(rows))[at] for by in (factor, extra))
        return np.bincount(at, some.amount * some.values(on, 1, factors, extras)[:, 0], len(rows))

    rows = np.arange(len(real))
    priced = value(tariff, rows, 1.0, 0.0)
    # Streams take spouses as independent; what dependence adds is held as the rate moves.
    target = priced - (real - value(lives, rows, 1.0, 0.0))
    held = priced > 0
    multiplier = _roots(
        lambda log, at: value(tariff, at, np.exp(log), 0.0) / priced[at] - real[at] / priced[at],
        _LOG_MULTIPLIERS,
        held,
    )
    extra_rate = _roots(
        lambda extra, at: (value(lives, at, 1.0, extra) - target[at]) / priced[at],
        (_RATES[0] - tariff.rate, _RATES[1]),
        held,
    )
    return Shortfall(priced, real, np.exp(multiplier), extra_rate)


def _roots(
    gap: Callable[[Floats, Ints], Floats], widest: tuple[float, float], wanted: Bools
) -> Floats:
    """The root of each gap, sought near 0 first: a book of mixed policies may have several."""
    roots = np.full(len(wanted), np.nan)
    rows = np.flatnonzero(wanted)
    roots[rows[np.abs(gap(np.zeros(len(rows)), rows)) < 1e-12]] = 0
    for reach in (0.01, 0.1, 1.0):
        if len(rows := np.flatnonzero(wanted & np.isnan(roots))):
            ends = widest[0] * reach**0.5, widest[1] * reach
            found = find_root(gap, ends, args=(rows,), tolerances={"xatol": 1e-10})
            roots[rows[found.success]] = found.x[found.success]
    return roots
