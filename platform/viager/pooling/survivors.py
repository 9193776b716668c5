"""Sharing among the survivors only. If nobody with a weight survives, the stakes are returned."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from viager.arrays import Floats
from viager.pooling.members import (
    LEVEL_SLACK,
    Distribution,
    Moments,
    Pool,
    SurvivorsKey,
    survivor_weights,
)
from viager.pooling.total import enumerate_outcomes

_LOG_STEP = 0.2  # the trapezoidal rule's error falls as exp(-pi^2 / step)


@dataclass(frozen=True, eq=False)
class Survivors:
    pool: Pool
    key: SurvivorsKey = "odds"

    @cached_property
    def weight(self) -> Floats:
        return survivor_weights(self.pool.stake, self.pool.q, self.key)

    @cached_property
    def chance_of_refund(self) -> Floats:
        """The chance that no other member is left to share a member's stake."""
        logs = np.log(np.where(self.weight > 0, self.pool.q, 1))
        return np.exp((self.pool.count * logs).sum() - logs)

    def moments(self) -> Moments:
        """Exact moments in a pool of any size.

        With K the survivors' weight, 1 / K is the integral of exp(-t K) over t, and 1 / K^2 that of
        t exp(-t K). Under the integral the members are independent, with tilted chances of death.
        """
        stake, q, count, weight = self.pool.stake, self.pool.q, self.pool.count, self.weight
        weight = weight / (weight.max() or 1.0)
        first, second = np.zeros(len(stake)), np.zeros(len(stake))
        lowest, highest = 1e-17 / count.sum(), 50 / weight[weight > 1e-150].min(initial=1.0)
        for t in np.exp(np.arange(np.log(lowest), np.log(highest), _LOG_STEP)):
            change = np.maximum((1 - q) * np.expm1(-t * weight), 2**-53 - 1)
            logs, tilted = np.log1p(change), np.minimum(q / (1 + change), 1)
            means, variances = stake * tilted, stake**2 * tilted * (1 - tilted)
            mean = (count * means).sum() - means
            variance = (count * variances).sum() - variances
            density = _LOG_STEP * t * weight * np.exp((count * logs).sum() - logs - t * weight)
            first += density * mean
            second += density * t * weight * (variance + mean**2)
        refund = self.chance_of_refund
        if_dead = -stake * (1 - refund), stake**2 * refund * (1 - refund)
        return Moments(first, np.maximum(second - first**2, 0), *if_dead)

    def credit(self, group: int, forfeited: Floats, claiming: Floats) -> Floats:
        """A survivor's credit, from what the other members forfeit and the weight that is left."""
        own = self.weight[group]
        return forfeited * own / (claiming + own) if own > 0 else np.zeros_like(forfeited)

    def quantiles_if_dead(self, if_alive: Floats, levels: Floats) -> Floats:
        lost = 1 - self.chance_of_refund[:, None] >= levels - LEVEL_SLACK
        return np.where(lost, -self.pool.stake[:, None], 0.0)

    def enumerated(self, group: int) -> tuple[Distribution, Distribution]:
        """The gain given survival and given death, from every outcome of the other members."""
        total, claiming, chances = enumerate_outcomes(self.pool, self.weight, group)
        return self.gains(group, self.credit(group, total, claiming), chances)

    def gains(
        self, group: int, credits: Floats, chances: Floats
    ) -> tuple[Distribution, Distribution]:
        """The same, from the distribution of a survivor's credit."""
        refund = self.chance_of_refund[group]
        return (
            Distribution(credits, chances),
            Distribution(np.array([-self.pool.stake[group], 0]), np.array([1 - refund, refund])),
        )
