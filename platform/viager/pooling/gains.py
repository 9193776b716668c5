"""Each member's gain over one period, by the best method that the pool and its rule allow."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from viager.arrays import Floats
from viager.pooling.conditional import ConditionalMean
from viager.pooling.grid import Grid, Rounding, own_grid, rounded_grid
from viager.pooling.members import Distribution, Moments, Pool, Quantiles, Rule, SurvivorsKey
from viager.pooling.proportional import Proportional
from viager.pooling.survivors import Survivors
from viager.pooling.total import GridTotal, can_enumerate, enumerate_outcomes

Method = Literal["convolved", "enumerated", "rounded", "simulated"]


@dataclass(frozen=True, eq=False)
class Gains:
    """A pool under a rule. With a `grid` it is convolved; without, enumerated or `simulated`."""

    sharing: Proportional | ConditionalMean | Survivors
    grid: Grid | None = None
    simulated: bool = False

    @classmethod
    def of(
        cls, pool: Pool, rule: Rule, key: SurvivorsKey = "odds", step: float | None = None
    ) -> "Gains":
        """Exact if it can be, or on a grid of `step` if one is given."""
        if rule == "survivors":
            return cls(Survivors(pool, key), simulated=not can_enumerate(pool))
        grid = own_grid(pool, rule) if step is None else None
        if rule == "conditional-mean":
            return cls(ConditionalMean(pool), grid or rounded_grid(pool, rule, step))
        if grid is None and step is None and can_enumerate(pool):
            return cls(Proportional(pool))
        return cls(Proportional(pool), grid or rounded_grid(pool, rule, step))

    @property
    def method(self) -> Method:
        if self.simulated:
            return "simulated"
        if self.grid is None:
            return "enumerated"
        return "convolved" if self.grid.exact else "rounded"

    def summary(self, levels: Floats) -> tuple[Moments, Quantiles]:
        sharing, grid = self.sharing, self.grid
        if grid is not None and isinstance(sharing, ConditionalMean):
            return sharing.summary(grid, self._total, levels)
        if grid is not None and isinstance(sharing, Proportional):
            return sharing.moments(), sharing.quantiles(grid, self._total, levels)
        assert not isinstance(sharing, ConditionalMean)
        groups = range(len(sharing.pool))
        if_alive = np.array([sharing.enumerated(group)[0].quantiles(levels) for group in groups])
        return sharing.moments(), Quantiles(if_alive, sharing.quantiles_if_dead(if_alive, levels))

    def distributions(self, group: int) -> tuple[Distribution, Distribution]:
        """One member's gain, given survival and given death."""
        if self.grid is not None and not isinstance(self.sharing, Survivors):
            return self.sharing.convolved(group, self.grid, self._total)
        assert not isinstance(self.sharing, ConditionalMean)
        return self.sharing.enumerated(group)

    def forfeited(self) -> Distribution:
        """The total of the stakes of those who die."""
        pool = self.sharing.pool
        if self.grid is None:
            totals, _, chances = enumerate_outcomes(pool, pool.stake)
            return Distribution(totals, chances)
        amounts = self._total.totals * self.grid.step
        shifted = np.maximum(amounts + Rounding.of(pool, self.grid).mean, 0)
        return Distribution(np.where(amounts > 0, shifted, 0), self._total.chances)

    @cached_property
    def _total(self) -> GridTotal:
        assert self.grid is not None
        return GridTotal.of(self.grid.units, self.sharing.pool.q, self.sharing.pool.count)
