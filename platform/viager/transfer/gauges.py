"""What a tariff or a treaty needs measured on a book, whichever way the book is looked at.

A gauge is defined on the whole book. Set up on a `Site`, it gives a meter, whose readings are by
path and group and add up over sites.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from viager.arrays import Floats, Ints
from viager.book.ledger import Ledger
from viager.book.lives import Lives, Months
from viager.book.policies import Policies
from viager.book.profiles import Basis, Profiles, Stress
from viager.book.reserves import Reserves, Tariff
from viager.kernels.keys import normals, streams
from viager.mortality.cells import Cells, force_of
from viager.scenarios.mortality import MortalityScenarios
from viager.transfer.forwards import Forwards, rates_of

# From months of death by path and life, where the site has lives, and force by path, cell and year.
Meter = Callable[[Months | None, Floats], Floats]


@dataclass(frozen=True, eq=False)
class Site:
    """Some `rows` of the book, and their groups. Without `lives` a meter expects its deaths."""

    rows: Ints
    cells: Cells
    group: Ints
    groups: int
    lives: Lives | None = None
    stress: Stress | None = None


@dataclass(frozen=True, eq=False)
class Payments:
    """The flows of some policies, each from its year `first` on."""

    policies: Policies
    basis: Basis
    first: Ints | None = None

    def meter(self, site: Site, year_ahead: bool = False) -> Meter:
        """With `year_ahead`, only year 0 follows the deaths, and the survivors follow the force."""
        policies, bucket, buckets = self.policies.take(site.rows), site.group, site.groups
        if self.first is not None:
            years = self.basis.calendar.years
            codes = site.group * (years + 1) + np.minimum(self.first[site.rows], years)
            codes, bucket = np.unique(codes, return_inverse=True)
            buckets = len(codes)
        if site.lives is None:
            paying = (
                (policies.amount != 0) | (policies.death_benefit != 0) | (policies.premium != 0)
            )
            paying |= self.basis.expenses.per_policy != 0
            profiles = Profiles.of(policies.take(paying), site.cells, bucket[paying], buckets)
            meter: Meter = partial(_expected_flows, profiles, self.basis, site.stress)
        elif year_ahead:
            from viager.book.year_ahead import YearAhead

            meter = YearAhead.of(
                policies, site.lives, site.cells, self.basis, bucket, buckets
            ).flows
        else:
            meter = partial(_flows, Ledger.of(policies, site.lives, self.basis, bucket, buckets))
        if self.first is None:
            return meter
        return partial(_from_first, meter, np.divmod(codes, years + 1), site.groups)


@dataclass(frozen=True, eq=False)
class Reserved:
    """The tariff's reserves from t = 0 to t = `years`, or each policy's at its `date` alone."""

    policies: Policies
    tariff: Tariff
    years: int
    dependence: float = 0.0
    date: Ints | None = None

    def meter(self, site: Site, year_ahead: bool = False) -> Meter:
        date = None if self.date is None else self.date[site.rows]
        policies = self.policies.take(site.rows)
        reserves = Reserves.of(
            policies, self.tariff, self.years, site.group, site.groups, site.lives, date
        )
        if site.lives is None or year_ahead:
            return partial(_expected_reserves, reserves, site.stress, self.dependence)
        return partial(_reserves, reserves)


@dataclass(frozen=True, eq=False)
class Index:
    """What some forwards pay, by path and year, in one group of its own.

    A random walk with `basis_volatility` parts the population's log force from the book's.
    """

    forwards: Forwards
    population: MortalityScenarios
    basis_volatility: float = 0.0

    def payoffs(self, paths: Ints, year_ahead: bool = False) -> Floats:
        project = self.population.updated if year_ahead else self.population.force
        force = project(self.forwards.cohorts, paths)
        if self.basis_volatility:
            years = np.arange(1 if year_ahead else force.shape[-1])
            steps = normals(streams(self.population.seed, "index basis", 0, years), paths)
            force = force * np.exp(self.basis_volatility * np.cumsum(steps, axis=1))[:, None]
        return self.forwards.payoffs(force)[:, None]

    def stressed(self, stress: Stress) -> Floats:
        force = self.population.central(self.forwards.cohorts)
        years = self.forwards.central.shape[1]
        factor, addition = stress.table(years)[:, 0]
        q = rates_of("q", force, years)
        q = np.where(q == 1, 1, np.minimum(q * factor + addition, 1))
        return self.forwards.payoffs(force_of(q))[None, None]


def _flows(ledger: Ledger, months: Months, force: Floats) -> Floats:
    return ledger.flows(months)


def _expected_flows(
    profiles: Profiles, basis: Basis, stress: Stress | None, months: None, force: Floats
) -> Floats:
    return profiles.flows(force, basis, stress)


def _from_first(
    meter: Meter, buckets: tuple[Ints, Ints], groups: int, months: Months | None, force: Floats
) -> Floats:
    flows = meter(months, force)
    kept = np.zeros((len(flows), groups, *flows.shape[2:]))
    for bucket, (group, first) in enumerate(zip(*buckets, strict=True)):
        kept[:, group, :, first:] += flows[:, bucket, :, first:]
    return kept


def _reserves(reserves: Reserves, months: Months, force: Floats) -> Floats:
    return reserves.in_force(months)


def _expected_reserves(
    reserves: Reserves,
    stress: Stress | None,
    dependence: float,
    months: Months | None,
    force: Floats,
) -> Floats:
    return reserves.expected(force, stress, dependence, months)
