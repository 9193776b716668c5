"""What each member is paid once the period's deaths are known."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from viager.arrays import Floats, Ints, Keys
from viager.pooling.conditional import chances_of_death
from viager.pooling.grid import coarse_grid, rounded_grid
from viager.pooling.members import Pool, Rule, SurvivorsKey, survivor_weights


@dataclass(frozen=True)
class Sharing:
    """The rule. `step` is the grid of the conditional-mean rule; by default a coarse one."""

    rule: Rule
    key: SurvivorsKey = "odds"
    step: float | None = None

    def claims(
        self, stake: Floats, q: Floats, count: Floats | Ints, deaths: Floats | Ints
    ) -> tuple[Floats, Floats]:
        """The claim on the forfeited total of one survivor, and of one estate [path, group]."""
        if self.rule == "proportional":
            return stake * q, stake * q
        if self.rule == "survivors":
            return survivor_weights(stake, q, self.key), np.zeros_like(stake)
        paths = zip(stake, count, deaths, strict=True)
        claims = np.array([self._expected_losses(q, *path) for path in paths])
        # A death that was agreed to be certain or impossible tells nothing of the others.
        return claims, np.where((q == 0) | (q == 1), stake, claims)

    def _expected_losses(self, q: Floats, stake: Floats, count: Floats, deaths: Floats) -> Floats:
        uncertain, losses = (stake * count > 0) & (q > 0) & (q < 1), np.zeros(len(q))
        if deaths[uncertain].any():
            counts = count[uncertain].astype(np.int64)
            pool, place = Pool(stake[uncertain], q[uncertain], counts).merged()
            step = self.step
            units = (
                coarse_grid(pool) if step is None else rounded_grid(pool, self.rule, step)
            ).units
            total = int((units[place] * deaths[uncertain].astype(np.int64)).sum())
            dead = chances_of_death(units, pool.q, pool.count, total)
            losses[uncertain] = (pool.stake * dead)[place]
        return losses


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
