"""Policies taken apart into streams: payments that run for as long as one status holds.

The status is the annuitant alive, the spouse alive, or both. A reversion is the spouse's stream
less the joint one. Under a guarantee the annuitant need only reach the deferral's end.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from viager.arrays import Bools, Floats, Ints
from viager.book.calendar import Calendar, schedules
from viager.book.policies import Policies
from viager.book.profiles import Basis
from viager.mortality.cells import Cells

_YEARLY_ADVANCE, _ON_DEATH = 1, 8  # kinds: the schedules of instalments, then death benefits


@dataclass(frozen=True, eq=False)
class Streams:
    """`amount` is for one copy of `policy`. `terms` has the columns named in `kernels.one_year`."""

    policy: Ints
    terms: Ints
    multiplier: Floats
    growth_rate: Floats
    amount: Floats

    @classmethod
    def of(cls, policies: Policies, cells: Cells, basis: Basis) -> "Streams":
        years, wed = basis.calendar.years, policies.has_spouse
        own = cells.find(policies.sex, policies.age)
        spouse = cells.find(policies.spouse_sex, policies.spouse_age)
        start, assured = policies.deferral, policies.guarantee_end
        end = np.minimum(policies.end, years)
        found: list[tuple[Ints, Ints, Floats, Floats]] = []

        def add(
            amount: ArrayLike,
            kind: ArrayLike,
            growth: ArrayLike,
            window: tuple[ArrayLike, ArrayLike],
            lives: tuple[ArrayLike, ArrayLike],
            cap: ArrayLike = years,
        ) -> None:
            first, last = window[0], np.minimum(window[1], end)
            rows = np.flatnonzero((np.asarray(amount) != 0) & (first < last))
            *terms, rate, size = (
                np.broadcast_to(column, len(policies))[rows]
                for column in (*lives, cap, kind, first, last, growth, amount)
            )
            found.append((rows, np.column_stack(terms).astype(np.int64), rate, size))

        def add_with_spouse(
            amount: ArrayLike, reverting: Floats, kind: ArrayLike, growth: ArrayLike, first: Ints
        ) -> None:
            guaranteed: Bools = assured > start
            certain = guaranteed & (start == 0)
            after = np.where(guaranteed, assured, first)
            add(amount * certain, kind, growth, (0, assured), (-1, -1))
            add(reverting, kind, growth, (np.where(certain, assured, first), end), (-1, spouse))
            for size, partner in ((amount, -1), (-reverting, spouse)):
                deferred = size * (guaranteed & ~certain)
                add(deferred, kind, growth, (first, start), (own, partner))
                add(deferred, kind, growth, (start, assured), (own, partner), cap=start)
                add(size, kind, growth, (after, end), (own, partner))

        reversion = policies.amount * policies.reversion * wed
        escalation = np.log1p(policies.escalation)
        add_with_spouse(policies.amount, reversion, schedules(policies), escalation, start)
        if cost := basis.expenses.per_policy:
            inflation = np.log1p(basis.expenses.inflation)
            add_with_spouse(cost, np.where(wed, cost, 0.0), _YEARLY_ADVANCE, inflation, 0 * start)
        add(policies.death_benefit, _ON_DEATH, 0.0, (0, end), (own, -1))
        add(-policies.premium, _YEARLY_ADVANCE, 0.0, (0, policies.premium_end), (own, -1))
        policy, terms, growth_rate, amount = map(np.concatenate, zip(*found, strict=True))
        multiplier = np.where(terms[:, 0] >= 0, policies.hazard_multiplier[policy], 1.0)
        return cls(policy, terms, multiplier, growth_rate.astype(float), amount.astype(float))


def kind_moments(calendar: Calendar) -> Floats:
    """`Calendar.moments`, and a last kind that pays at the end of the year of death."""
    on_death = np.zeros((1, *calendar.moments.shape[1:]))
    on_death[0, 1, 0], on_death[0, 1, 2] = -1, -calendar.discount[1:]
    return np.concatenate([calendar.moments, on_death])
