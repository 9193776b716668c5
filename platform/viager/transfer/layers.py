"""A layer of loss: what lies above an attachment, up to a limit."""

from dataclasses import dataclass

import numpy as np

from viager.arrays import Floats
from viager.errors import InputError
from viager.risk.estimate import Estimate
from viager.risk.measures import Sample


@dataclass(frozen=True, eq=False)
class Layer:
    """Both bounds are in money. Either may be an array, such as one bound for each year."""

    attachment: Floats | float
    limit: Floats | float = np.inf

    @classmethod
    def of_multiples(cls, best_estimate: float, attachment: float, limit: float | None) -> "Layer":
        if not best_estimate > 0:
            raise InputError(
                f"What it covers has a best estimate of {best_estimate:,.0f}, so no layer is a "
                "multiple of it",
                "Cover other segments, or put it before the treaties that take them",
            )
        return cls(attachment * best_estimate, limit * best_estimate if limit else np.inf)

    def recoveries(self, losses: Floats) -> Floats:
        return np.clip(losses - self.attachment, 0, self.limit)

    def chances(self, losses: Sample) -> tuple[Estimate, Estimate]:
        """The chance that the layer pays anything, and that it pays its whole limit."""
        excess = losses.values - self.attachment
        attaching, exhausting = excess > 0, excess >= self.limit
        return Sample.of(attaching, losses.weights).mean(), Sample.of(
            exhausting, losses.weights
        ).mean()
