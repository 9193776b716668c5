"""Assets: cash, and fixed cash flows."""

from dataclasses import dataclass, field

import numpy as np

from viager.arrays import Floats
from viager.book.calendar import EARLY, LATE
from viager.rates.curve import YieldCurve


@dataclass(frozen=True, eq=False)
class Assets:
    """`amounts` are received `times` years from now, and are valued on the risk-free curve.

    With `matched`, the insurer also holds flows equal to its expected net outgo.
    """

    cash: float = 0.0
    times: Floats = field(default_factory=lambda: np.zeros(0))
    amounts: Floats = field(default_factory=lambda: np.zeros(0))
    matched: bool = False

    def value(self, curve: YieldCurve) -> float:
        """Of the cash and the fixed flows."""
        return self.cash + float(np.sum(self.amounts * curve.discount(self.times)))

    def by_date(self, curve: YieldCurve) -> Floats:
        """The flows' value, each shared between the whole years on either side of it."""
        earlier = np.floor(self.times).astype(np.int64)
        values, late = self.amounts * curve.discount(self.times), self.times - earlier
        dates = np.append(earlier, earlier + 1)
        return np.bincount(dates, np.append(values * (1 - late), values * late), 1).astype(float)


def by_date(flows: Floats) -> Floats:
    """Flows by channel and year, as in `viager.book.calendar`, as values at each whole year."""
    return np.append(flows[EARLY], 0) + np.append(0, flows[LATE])
