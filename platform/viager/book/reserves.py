"""The reserves that a tariff sets on some policies, at every date and in every state of the lives."""

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from viager.arrays import Bools, Floats, Ints
from viager.book.calendar import PAID, Calendar, schedules
from viager.book.grouping import sort_into_groups
from viager.book.lives import Lives, Months
from viager.book.policies import FOR_LIFE, Policies
from viager.book.profiles import Stress
from viager.kernels.reserves import (
    CAP,
    FIRST,
    GROUP,
    LAST,
    OWN,
    add_reserves,
    expect_reserves,
    first_year_survivors,
    value_streams,
)
from viager.mortality.cells import Cells
from viager.rates.curve import YieldCurve

_PATTERNS = np.ascontiguousarray(Calendar(YieldCurve.flat(0.0), 1).instalments[:, PAID, 0])
_YEARLY_IN_ADVANCE, _ON_DEATH = 1, len(_PATTERNS)


@dataclass(frozen=True, eq=False)
class Tariff:
    """The force of mortality by cell and year, and the flat rate, that policies were priced on.

    It has no expenses, takes spouses as independent, and knows the policies' hazard multipliers
    if it is `rated`.
    """

    cells: Cells
    force: Floats
    rate: float
    rated: bool = True

    def multipliers(self, of: Floats) -> Floats:
        return of if self.rated else np.ones(len(of))


@dataclass(frozen=True, eq=False)
class Streams:
    """Policies taken apart into payments that each run while one status holds.

    A reversion is an annuity on the spouse less one on both lives. `amount` is for one copy of the
    policy's `count`, and `terms` has the columns of `viager.kernels.reserves`.
    """

    policy: Ints
    amount: Floats
    terms: Ints
    multipliers: Floats
    growth_rates: Floats

    @classmethod
    def of(cls, policies: Policies, cells: Cells) -> "Streams":
        own = cells.find(policies.sex, policies.age)
        spouse = cells.find(policies.spouse_sex, policies.spouse_age)
        start, assured, end = policies.deferral, policies.guarantee_end, policies.end
        amount, kind = policies.amount, schedules(policies)
        reverting, growth = amount * policies.reversion, np.log1p(policies.escalation)
        legs = [
            (amount, growth, own, -1, FOR_LIFE, assured, end, kind),
            (amount, growth, own, -1, start, start, assured, kind),
            (reverting, growth, -1, spouse, 0, start, end, kind),
            (-reverting, growth, own, spouse, FOR_LIFE, assured, end, kind),
            (-reverting, growth, own, spouse, start, start, assured, kind),
            (policies.death_benefit, 0.0, own, -1, FOR_LIFE, 0, end, _ON_DEATH),
            (
                -policies.premium,
                0.0,
                own,
                -1,
                FOR_LIFE,
                0,
                policies.premium_end,
                _YEARLY_IN_ADVANCE,
            ),
        ]
        parts = []
        for leg in legs:
            amounts, rises, *terms = np.broadcast_arrays(*leg)
            rows = np.flatnonzero((amounts != 0) & (terms[FIRST] < terms[LAST]))
            table = np.column_stack([column[rows] for column in terms]).astype(np.int64)
            multipliers = np.where(table[:, CAP] > 0, policies.hazard_multiplier[rows], 1.0)
            parts.append((rows, amounts[rows], table, multipliers, rises[rows]))
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def take(self, rows: Ints | Bools) -> "Streams":
        return Streams(*(getattr(self, field.name)[rows] for field in fields(self)))

    def merged(self) -> "Streams":
        """One stream for each policy and set of terms."""
        keys = self.policy, *self.terms.T, self.multipliers, self.growth_rates
        order, bounds = sort_into_groups(*keys)
        if not len(order):
            return self
        return replace(
            self.take(order[bounds[:-1]]), amount=np.add.reduceat(self.amount[order], bounds[:-1])
        )

    def values(
        self, tariff: Tariff, dates: int = 1, factor: ArrayLike = 1.0, extra_rate: ArrayLike = 0.0
    ) -> Floats:
        """The value of 1 on each stream at each date. `factor` scales q, and may vary by stream."""
        count = len(self.policy)
        guaranteed = (self.terms[:, OWN] >= 0) & (self.terms[:, CAP] < FOR_LIFE)
        years = max(tariff.force.shape[1], self.terms[guaranteed, LAST].max(initial=0), dates)
        force = np.full((len(tariff.force), years), np.inf)
        force[:, : tariff.force.shape[1]] = tariff.force
        values = np.zeros((count, dates))
        value_streams(
            force,
            self.terms,
            tariff.multipliers(self.multipliers),
            self.growth_rates,
            np.full(count, factor, np.float64),
            tariff.rate + np.full(count, extra_rate, np.float64),
            _PATTERNS,
            values,
        )
        return values


@dataclass(frozen=True, eq=False)
class Reserves:
    """Streams sorted into classes that share their values, to be added over the lives in force.

    Results are by path, group and date, from t = 0 to t = `years`. Only the methods that take
    months of death need `lives`.
    """

    terms: Ints
    multipliers: Floats
    values: Floats
    opening: Floats
    groups: int
    contracts: tuple[Ints, NDArray[np.uint32], NDArray[np.uint32], Floats] | None = None

    @classmethod
    def of(
        cls,
        policies: Policies,
        tariff: Tariff,
        years: int,
        group: Ints | None = None,
        groups: int = 1,
        lives: Lives | None = None,
        date: Ints | None = None,
    ) -> "Reserves":
        """With `date`, each policy's reserve counts at that date alone."""
        streams = Streams.of(policies, tariff.cells)
        group = np.zeros(len(policies), np.int64) if group is None else group
        only = np.full(len(streams.policy), -1) if date is None else date[streams.policy]
        keys = [group[streams.policy], only, streams.multipliers, streams.growth_rates]
        order, bounds = sort_into_groups(*streams.terms.T, *keys)
        first = order[bounds[:-1]]
        classes = streams.take(first)
        values = classes.values(tariff, years + 1)
        if date is not None:
            values *= np.arange(years + 1) == only[first, None]
        terms = classes.terms.copy()
        terms[:, FIRST] = np.argmax(values != 0, axis=1)
        terms[:, LAST] = np.max((values != 0) * np.arange(1, years + 2), axis=1)
        terms[:, GROUP] = group[classes.policy]
        streams = streams.take(order)
        copies = policies.count[streams.policy]
        number = np.repeat(np.arange(len(first)), np.diff(bounds))
        opening = np.bincount(number, streams.amount * copies, len(first)).astype(np.float64)
        reserves = cls(terms, classes.multipliers, values, opening, groups)
        if lives is None:
            return reserves
        stream = np.repeat(np.arange(len(copies)), copies)
        before = np.append(0, np.cumsum(copies))
        contract = (np.cumsum(policies.count) - policies.count)[streams.policy[stream]]
        contract += np.arange(len(stream)) - before[stream]
        by_life = np.lexsort([lives.annuitant[contract], number[stream]])
        contract, stream = contract[by_life], stream[by_life]
        columns = lives.annuitant[contract], lives.spouse[contract], streams.amount[stream]
        return replace(reserves, contracts=(before[bounds], *columns))

    def in_force(self, months: Months) -> Floats:
        """The reserves held on simulated deaths."""
        assert self.contracts is not None
        reserves = np.zeros((len(months), self.groups, self.values.shape[1]))
        add_reserves(months, self.terms, *self.contracts, self.values, reserves)
        return reserves

    def expected(
        self,
        force: Floats,
        stress: Stress | None = None,
        dependence: float = 0.0,
        months: Months | None = None,
    ) -> Floats:
        """The reserves to expect on `force` [path, cell, year], given year 0 of `months` if any."""
        dates = self.values.shape[1]
        survivors = np.empty((0, 0))
        if months is not None:
            assert self.contracts is not None
            survivors = first_year_survivors(months, self.terms, *self.contracts)
        reserves = np.zeros((len(force), self.groups, dates))
        expect_reserves(
            force,
            self.terms,
            self.multipliers,
            self.opening,
            survivors,
            self.values,
            float(dependence),
            np.empty((0, 0, 0)) if stress is None else stress.table(dates - 1),
            reserves,
        )
        return reserves
