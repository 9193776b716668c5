"""A layer of loss: what lies above an attachment, up to a limit."""

from dataclasses import dataclass

import numpy as np

from viager.arrays import Floats
from viager.risk.estimate import Estimate
from viager.risk.measures import Sample


@dataclass(frozen=True, eq=False)
class Layer:
    """Both bounds are in money. Either may be an array, such as one bound for each year."""

    attachment: Floats | float
    limit: Floats | float = np.inf

    def recoveries(self, losses: Floats) -> Floats:
        return np.clip(losses - self.attachment, 0, self.limit)

    def chances(self, losses: Sample) -> tuple[Estimate, Estimate]:
        """The chance that the layer pays anything, and that it pays its whole limit."""
        excess = losses.values - self.attachment
        attaching, exhausting = excess > 0, excess >= self.limit
        return Sample.of(attaching, losses.weights).mean(), Sample.of(exhausting, losses.weights).mean()
