"""What each member is paid once the period's deaths are known."""

from fractions import Fraction

import numpy as np

from viager.arrays import Floats, Ints, Keys
from viager.pooling.conditional import chances_of_death
from viager.pooling.grid import Grid
from viager.pooling.members import Pool


def conditional_claims(pool: Pool, grid: Grid, deaths: Ints) -> Floats:
    """One member's expected loss in each group, given the total that these deaths forfeit."""
    total = int((grid.units * deaths).sum())
    return pool.stake * chances_of_death(grid.units, pool.q, pool.count, total)


def credits_in_cents(forfeited: Ints, claims: Floats, precedence: Keys) -> Ints:
    """Share what the members forfeit in proportion to their claims, to the exact cent.

    Each receives the whole cents of their part. The cents left over go to the largest remainders,
    and among equal ones by `precedence`. With no claim at all, each stake is returned.
    """
    distinct, place, repeats = np.unique(claims, return_inverse=True, return_counts=True)
    parts = [Fraction(claim) for claim in distinct]
    whole = sum(part * int(repeat) for part, repeat in zip(parts, repeats, strict=True))
    if whole == 0:
        return forfeited.copy()
    total = int(forfeited.sum())
    cents, remainders = zip(*(divmod(total * part, whole) for part in parts), strict=True)
    credits = np.array(cents, np.int64)[place]
    behind = np.array([float(1 - remainder / whole) for remainder in remainders])[place]
    credits[np.lexsort((precedence, behind))[: total - int(credits.sum())]] += 1
    return credits
