"""The members of a tontine for one period, and what a sharing rule gives them."""

from dataclasses import dataclass, fields, replace
from typing import Literal

import numpy as np

from viager.arrays import Floats, Ints
from viager.errors import InputError

Rule = Literal["proportional", "conditional-mean", "survivors"]
SurvivorsKey = Literal["odds", "expected-loss"]

# A cumulative chance this close to a level reaches it, so that rounding cannot move a quantile.
LEVEL_SLACK = 1e-12


@dataclass(frozen=True, eq=False)
class Pool:
    """Groups of `count` members, who each lose `stake` on a death of probability `q`."""

    stake: Floats
    q: Floats
    count: Ints

    def __post_init__(self) -> None:
        for name, kind in (("stake", np.float64), ("q", np.float64), ("count", np.int64)):
            object.__setattr__(self, name, np.ascontiguousarray(getattr(self, name), kind))
        if not np.all((self.stake > 0) & (self.q >= 0) & (self.q <= 1) & (self.count > 0)):
            raise InputError("stakes and counts must be positive, and q between 0 and 1")
        if not self.expected_total > 0:
            raise InputError(
                "nobody in the pool can die, so there is nothing to share",
                "Give at least one member a q above 0",
            )

    def __len__(self) -> int:
        return len(self.stake)

    @property
    def members(self) -> int:
        return int(self.count.sum())

    @property
    def expected_loss(self) -> Floats:
        """What an insurer would charge each member, s q."""
        return self.stake * self.q

    @property
    def loss_variance(self) -> Floats:
        return self.stake**2 * self.q * (1 - self.q)

    @property
    def expected_total(self) -> float:
        return float((self.count * self.expected_loss).sum())

    @property
    def total_variance(self) -> float:
        return float((self.count * self.loss_variance).sum())

    @property
    def shares(self) -> Floats:
        """Each member's part of the total under the proportional rule, w."""
        return self.expected_loss / self.expected_total

    def merged(self) -> tuple["Pool", Ints]:
        """The same pool with one group for each stake and q, in order, and each group's place."""
        distinct, place = np.unique(self.stake + 1j * self.q, return_inverse=True)
        return Pool(distinct.real, distinct.imag, np.bincount(place, self.count)), place

    def with_equal_stakes(self) -> "Pool":
        return replace(self, stake=np.full(len(self), np.average(self.stake, weights=self.count)))

    def with_equal_q(self) -> "Pool":
        return replace(self, q=np.full(len(self), np.average(self.q, weights=self.count)))


def survivor_weights(stake: Floats, q: Floats, key: SurvivorsKey) -> Floats:
    """The weights by which survivors share: s q / p, or s q. One who must die needs none."""
    if key == "expected-loss":
        return stake * q
    return stake * q / np.where(q < 1, 1 - q, np.inf)


@dataclass(frozen=True, eq=False)
class Moments:
    """The mean and variance of one member's gain in each group, given survival and given death."""

    mean_if_alive: Floats
    variance_if_alive: Floats
    mean_if_dead: Floats
    variance_if_dead: Floats

    def mean(self, q: Floats) -> Floats:
        return (1 - q) * self.mean_if_alive + q * self.mean_if_dead

    def variance(self, q: Floats) -> Floats:
        within = (1 - q) * self.variance_if_alive + q * self.variance_if_dead
        return within + q * (1 - q) * (self.mean_if_alive - self.mean_if_dead) ** 2

    def take(self, groups: Ints) -> "Moments":
        return Moments(*(getattr(self, field.name)[groups] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class Quantiles:
    """Quantiles of a member's gain [group, level]. Rounded stakes give them an `error_bound`."""

    if_alive: Floats
    if_dead: Floats
    error_bound: Floats | None = None
    std_error: Floats | None = None

    def take(self, groups: Ints) -> "Quantiles":
        held = (getattr(self, field.name) for field in fields(self))
        return Quantiles(*(None if part is None else part[groups] for part in held))  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Distribution:
    """Amounts, in any order and perhaps repeated, with their chances."""

    amounts: Floats
    chances: Floats

    def quantiles(self, levels: Floats) -> Floats:
        """The smallest amounts whose cumulative chance reaches each level."""
        order = np.argsort(self.amounts, kind="stable")
        return self.amounts[order[places_of(np.cumsum(self.chances[order]), levels)]]

    def tidied(self, least: float = 1e-15, most: int = 2**16) -> "Distribution":
        """Each amount once, in order, without those of a chance below `least`.

        Of more than `most` amounts, runs of neighbours are merged at their mean.
        """
        kept = self.chances >= least
        amounts, place = np.unique(self.amounts[kept], return_inverse=True)
        chances = np.bincount(place, self.chances[kept]).astype(float)
        if len(amounts) <= most:
            return Distribution(amounts, chances)
        starts = np.arange(0, len(amounts), -(-len(amounts) // most))
        merged = np.add.reduceat(chances, starts)
        return Distribution(np.add.reduceat(amounts * chances, starts) / merged, merged)


def places_of(cumulative: Floats, levels: Floats) -> Ints:
    """Where a distribution function first reaches each level."""
    return np.searchsorted(cumulative, reachable(levels, cumulative[-1]))


def reachable(levels: Floats, whole: float) -> Floats:
    """The levels to seek in a distribution function that rounding leaves ending at `whole`."""
    return np.clip(levels - LEVEL_SLACK, LEVEL_SLACK, 1 - LEVEL_SLACK) * whole
