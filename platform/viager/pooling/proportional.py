"""The proportional rule (Donnelly and Young 2017; Denuit and Trufin 2018, chapter 2).

Every member, living or dead, receives a part of the total in proportion to s q.
"""

from dataclasses import dataclass

import numpy as np

from viager.arrays import Floats
from viager.pooling.grid import Grid, Rounding, split_neighbours, with_neighbours
from viager.pooling.members import Distribution, Moments, Pool, Quantiles
from viager.pooling.total import GridTotal, enumerate_outcomes


@dataclass(frozen=True, eq=False)
class Proportional:
    pool: Pool

    @property
    def cost_of_dying(self) -> Floats:
        """How much less a member gains by dying, whatever the others do."""
        return self.pool.stake * (1 - self.pool.shares)

    def moments(self) -> Moments:
        pool = self.pool
        mean = pool.shares * (pool.expected_total - pool.expected_loss)
        variance = pool.shares**2 * np.maximum(pool.total_variance - pool.loss_variance, 0)
        return Moments(mean, variance, mean - self.cost_of_dying, variance)

    def credit(self, group: int, forfeited: Floats, claiming: Floats) -> Floats:
        """A survivor's credit, from what the other members forfeit."""
        return self.pool.expected_loss[group] / self.pool.expected_total * forfeited

    def quantiles_if_dead(self, if_alive: Floats, levels: Floats) -> Floats:
        return if_alive - self.cost_of_dying[:, None]

    def enumerated(self, group: int) -> tuple[Distribution, Distribution]:
        """The gain given survival and given death, from every outcome of the other members."""
        total, claiming, chances = enumerate_outcomes(self.pool, self.pool.stake, group)
        return self.gains(group, self.credit(group, total, claiming), chances)

    def convolved(
        self, group: int, grid: Grid, total: GridTotal
    ) -> tuple[Distribution, Distribution]:
        others = total.without(grid.units[group], self.pool.q[group])
        amounts = others.totals * grid.step + self._residue_of_others(grid)[group]
        return self.gains(group, self.pool.shares[group] * amounts, others.chances)

    def quantiles(self, grid: Grid, total: GridTotal, levels: Floats) -> Quantiles:
        """Every member's quantiles, from the one distribution of the pool's total."""
        shares = self.pool.shares[:, None]
        if grid.exact:
            if_alive = shares * grid.step * total.quantiles_without(grid.units, self.pool.q, levels)
            return Quantiles(if_alive, self.quantiles_if_dead(if_alive, levels))
        units = total.quantiles_without(grid.units, self.pool.q, with_neighbours(levels))
        amounts, gap = split_neighbours(np.multiply(units, grid.step, dtype=float))
        shifted = np.maximum(amounts + self._residue_of_others(grid)[:, None], 0)
        if_alive = shares * np.where(amounts > 0, shifted, 0)  # a total of no steps is no death
        rounding = Rounding.of(self.pool, grid)
        bound = shares * np.minimum(rounding.sure, rounding.likely + gap)
        return Quantiles(if_alive, self.quantiles_if_dead(if_alive, levels), bound)

    def _residue_of_others(self, grid: Grid) -> Floats:
        expected = grid.residue * self.pool.q
        return (self.pool.count * expected).sum() - expected

    def gains(
        self, group: int, credits: Floats, chances: Floats
    ) -> tuple[Distribution, Distribution]:
        """The gain given survival and given death, from the distribution of a survivor's credit."""
        if_dead = credits - self.cost_of_dying[group]
        return Distribution(credits, chances), Distribution(if_dead, chances)
