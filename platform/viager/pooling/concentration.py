"""How a pool's size and its unequal stakes move the credits, and who is too large for it."""

import numpy as np

from viager.arrays import Bools, Floats
from viager.pooling.members import Pool


def variance_shares(pool: Pool) -> Floats:
    """One member's part in the variance of what the pool forfeits."""
    return pool.loss_variance / (pool.total_variance or 1.0)


def too_large(pool: Pool, largest_share: float) -> Bools:
    """Members who bring more than half of the expected total, which the others cannot repay, or
    more than `largest_share` of its variance while making the others' credits less steady."""
    risk, share = variance_shares(pool), pool.shares
    unsteadying = 1 - risk < (1 - share) ** 2 - 1e-12
    return (pool.members > 1) & ((share > 0.5 + 1e-12) | ((risk > largest_share) & unsteadying))


def relative_spread(pool: Pool, members: Floats) -> Floats:
    """The total's standard deviation over its mean, in pools of this mix and these sizes."""
    return np.sqrt(pool.total_variance * pool.members / members) / pool.expected_total


def chance_of_no_death(pool: Pool, members: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.exp((pool.count * np.log1p(-pool.q)).sum() * members / pool.members)
