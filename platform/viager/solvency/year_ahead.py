"""A book's flows as seen in a year: the first year's as they fell, the rest as expected."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from viager.arrays import Floats, Ints
from viager.book.grouping import sort_into_groups
from viager.book.ledger import Ledger
from viager.book.lives import Lives, Months
from viager.book.policies import Policies
from viager.book.profiles import Basis, Profiles
from viager.book.streams import Streams, kind_moments
from viager.kernels.one_year import (
    CAP,
    FIRST,
    GROUP,
    GROWTH,
    KIND,
    LAST,
    OWN,
    SPOUSE,
    add_if_all_survive,
    take_off_deaths,
)
from viager.mortality.cells import Cells

# Rows of a block, their months of death, and the ledger's flows on them if the caller has those.
OnStrip = Callable[[slice, Months | None, Floats | None], Floats]
Columns = tuple[NDArray[Any], ...]

_INTERPOLATION_ERROR = 1e-7


@dataclass(frozen=True, eq=False)
class Survivors:
    """The kernels' arguments: every stream, and those that each life's death would end."""

    everyone: Columns
    by_life: Columns
    classes: Columns
    growth_rates: Floats

    @classmethod
    def of(
        cls, policies: Policies, lives: Lives, cells: Cells, basis: Basis, group: Ints
    ) -> "Survivors":
        streams = Streams.of(policies, cells, basis)
        growth_rates, growth = np.unique(streams.growth_rate, return_inverse=True)
        terms = np.column_stack([streams.terms, group[streams.policy], growth])
        terms[:, FIRST] = np.maximum(terms[:, FIRST], 1)
        kept = np.flatnonzero(terms[:, FIRST] < terms[:, LAST])
        policy, amount = streams.policy[kept], streams.amount[kept]
        terms, multipliers, which = _distinct(terms[kept], streams.multiplier[kept])
        totals = np.bincount(which, amount * policies.count[policy], len(terms))
        entries = _by_life(policies, lives, policy, terms[which], which, amount)
        return cls(
            _everyone(terms, multipliers, totals), entries, (terms, multipliers), growth_rates
        )


@dataclass(frozen=True, eq=False)
class YearAhead:
    """Flows are by path, group, channel and year, valued on the initial curve.

    `updated` is the force by path, cell and year: the path's own in year 0, then the projection as
    it stands at that year's end. With dependent couples a widow is valued on her own table.
    """

    book: tuple[Ledger, Survivors] | Profiles
    basis: Basis

    @classmethod
    def of(
        cls,
        policies: Policies,
        lives: Lives | None,
        cells: Cells,
        basis: Basis,
        group: Ints | None = None,
        groups: int = 1,
        ledger: Ledger | None = None,
    ) -> "YearAhead":
        """Without `lives`, the first year has its expected deaths."""
        if lives is None:
            return cls(Profiles.of(policies, cells, group, groups), basis)
        group = np.zeros(len(policies), np.int64) if group is None else group
        ledger = ledger or Ledger.of(policies, lives, basis, group, groups)
        return cls((ledger, Survivors.of(policies, lives, cells, basis, group)), basis)

    def flows(self, months: Months | None, updated: Floats) -> Floats:
        return self.along(updated)(slice(None), months, None)

    def along(self, updated: Floats) -> OnStrip:
        """Do what needs no deaths for a whole block, and return what finishes any rows of it."""
        book, basis = self.book, self.basis
        if isinstance(book, Profiles):
            return lambda rows, months, happened: book.flows(updated[rows], basis)
        ledger, survivors = book
        years = basis.calendar.years
        growth = np.exp(survivors.growth_rates[:, None] * np.arange(years))
        shared = (growth, kind_moments(basis.calendar), float(basis.dependence))
        updated = np.ascontiguousarray(updated)
        lasting = np.append(np.isfinite(updated).any(axis=0).sum(axis=1) + 1, years)
        everyone = np.zeros((len(updated), ledger.groups, 3, years))
        add_if_all_survive(updated, lasting, *survivors.everyone, *shared, everyone)  # type: ignore[call-arg]

        def on_strip(rows: slice, months: Months | None, happened: Floats | None) -> Floats:
            assert months is not None
            flows = everyone[rows].copy()
            take_off_deaths(
                months,
                *survivors.by_life,
                updated[rows],
                lasting,
                *survivors.classes,
                *shared,
                flows,
            )  # type: ignore[call-arg]
            flows[..., 0] = (ledger.flows(months) if happened is None else happened)[..., 0]
            return flows

        return on_strip


def _distinct(terms: Ints, multipliers: Floats) -> tuple[Ints, Floats, Ints]:
    """Each different stream once, those of one status together, and which each given one is."""
    later = terms[:, [CAP, SPOUSE, KIND, FIRST, LAST, GROWTH]].T
    order, bounds = sort_into_groups(terms[:, GROUP], terms[:, OWN], multipliers, *later)
    first = order[bounds[:-1]]
    return terms[first], multipliers[first], _numbered(order, bounds)


def _numbered(order: Ints, bounds: Ints) -> Ints:
    numbers = np.empty(len(order), np.int64)
    numbers[order] = np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
    return numbers


def _everyone(terms: Ints, multipliers: Floats, amounts: Floats) -> Columns:
    terms, multipliers, amounts = _on_few_multipliers(terms, multipliers, amounts)
    terms, multipliers, which = _distinct(terms, multipliers)
    status = np.column_stack([terms[:, [GROUP, OWN, CAP, SPOUSE, KIND]], multipliers])
    changes = np.flatnonzero(np.any(status[1:] != status[:-1], axis=1)) + 1
    bounds = np.unique(np.concatenate([[0], changes, [len(terms)]]))
    return terms, multipliers, np.bincount(which, amounts, len(terms)).astype(float), bounds


def _on_few_multipliers(terms: Ints, multipliers: Floats, amounts: Floats) -> Columns:
    """Where many streams differ only in their multiplier, move them to a few Chebyshev nodes.

    Survival is exp(-H e^x) in the multiplier's log x, and is bounded within pi / 2 of the real
    line whatever the hazard H. That fixes how many nodes an error needs.
    """
    rated, logs = multipliers != 1, np.log(multipliers)
    if not rated.any() or (reach := np.ptp(logs[rated]) / 2) == 0:
        return terms, multipliers, amounts
    count = math.ceil(-math.log(_INTERPOLATION_ERROR) / math.asinh(math.pi / 2 / reach)) + 1
    family = _numbered(*sort_into_groups(*terms[:, [GROUP, OWN, CAP, SPOUSE, KIND]].T, rated))
    order, bounds = sort_into_groups(family, multipliers)
    moved = np.bincount(family[order[bounds[:-1]]])[family] > count
    if not moved.any():
        return terms, multipliers, amounts
    alike, _, which = _distinct(terms[moved], np.ones(moved.sum()))
    centre, angles = logs[rated].min() + reach, (np.arange(count) + 0.5) * math.pi / count
    places = np.arccos(np.clip((logs[moved] - centre) / reach, -1, 1))
    shares = np.zeros((count, len(alike)))
    for degree in range(count):
        moment = np.bincount(which, amounts[moved] * np.cos(degree * places))
        shares += np.cos(degree * angles)[:, None] * moment * (2 if degree else 1) / count
    nodes = np.exp(centre + reach * np.cos(angles))
    return (
        np.concatenate([terms[~moved], np.tile(alike, (count, 1))]),
        np.append(multipliers[~moved], nodes.repeat(len(alike))),
        np.append(amounts[~moved], shares),
    )


def _by_life(
    policies: Policies, lives: Lives, policy: Ints, terms: Ints, which: Ints, amount: Floats
) -> Columns:
    copies = policies.count[policy]
    stream = np.repeat(np.arange(len(policy)), copies)
    first_contract = (np.cumsum(policies.count) - policies.count)[policy]
    contract = np.arange(len(stream)) + (first_contract - (np.cumsum(copies) - copies))[stream]
    annuitant, spouse = lives.annuitant[contract], lives.spouse[contract]
    mine, theirs = (terms[stream, life] >= 0 for life in (OWN, SPOUSE))
    life = np.append(annuitant[mine], spouse[theirs])
    partner = np.append(annuitant[mine], np.where(mine, annuitant, spouse)[theirs])
    order = np.argsort(life, kind="stable")
    stream = np.append(stream[mine], stream[theirs])[order]
    starts = np.append(0, np.cumsum(np.bincount(life, minlength=len(lives))))
    return starts, which[stream].astype(np.uint32), partner[order], amount[stream]
