"""When instalments fall in each year, and what they are worth on a curve.

Cash flows are arrays whose last two axes are channel and year. PAID is the year's total,
undiscounted. EARLY and LATE split its present value between the year's start and end, in
proportion to how near each payment falls to them. Their sum is the value on the curve; weighting
them by a path's discount factors over the curve's gives the value on that path.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from viager.arrays import Floats, Ints
from viager.book.policies import FREQUENCIES, Policies
from viager.rates.curve import YieldCurve

PAID, EARLY, LATE = range(3)
_TWELFTHS = np.arange(13) / 12


def schedules(policies: Policies) -> Ints:
    """A number for each pair of frequency and timing."""
    return 2 * np.searchsorted(FREQUENCIES, policies.frequency) + policies.advance


@dataclass(frozen=True, eq=False)
class Calendar:
    """The years of a projection, and the curve that values them."""

    curve: YieldCurve
    years: int

    def __getstate__(self) -> dict[str, object]:
        return {"curve": self.curve, "years": self.years}  # the tables are quick to rebuild

    @cached_property
    def discount(self) -> Floats:
        """P(t) at t = 0 to `years`."""
        return self.curve.discount(np.arange(self.years + 1))

    @cached_property
    def instalments(self) -> Floats:
        """An annuity of 1 a year, by schedule, channel, year and months into the year (0 to 12)."""
        shares = np.zeros((2 * len(FREQUENCIES), 13))
        for position, frequency in enumerate(FREQUENCIES):
            step = 12 // frequency
            shares[2 * position, step::step] = shares[2 * position + 1, :12:step] = 1 / frequency
        discount = self.curve.discount(np.arange(self.years)[:, None] + _TWELFTHS)
        channels = [np.ones_like(discount), discount * (1 - _TWELFTHS), discount * _TWELFTHS]
        return shares[:, None, None, :] * np.stack(channels)

    @cached_property
    def moments(self) -> Floats:
        """Instalments times their date in the year to the power 0, 1 and 2, summed in each year."""
        return np.stack([(self.instalments * _TWELFTHS**n).sum(axis=-1) for n in range(3)], axis=1)

    @cached_property
    def whole(self) -> Floats:
        """A full year's instalments, by schedule, channel and year."""
        return np.ascontiguousarray(self.moments[:, 0])

    @cached_property
    def partial(self) -> Floats:
        """A year's instalments up to its start, then up to each month: schedule, slot, channel.

        A fourth channel is all ones, so that one vector operation also counts the amount itself.
        """
        slots = np.zeros((len(self.instalments), self.years + 1, 13, 4))
        slots[:, :-1, 1:, :3] = np.cumsum(self.instalments[..., :12], axis=-1).transpose(0, 2, 3, 1)
        slots[..., 3] = 1
        return slots.reshape(len(slots), -1, 4)


def yearly_values(flows: Floats) -> Floats:
    """Each year's present value on the curve."""
    return flows[..., EARLY, :] + flows[..., LATE, :]


def present_value(flows: Floats, relative: Floats | None = None) -> Floats:
    """The value on the curve, or with other discount factors: `relative` is those over the curve's.

    It runs from t = 0 along its last axis, and is taken as linear within each year. So a rate
    model whose mean factor is the curve's at whole years has that mean at every date.
    """
    if relative is None:
        return yearly_values(flows).sum(axis=-1)
    early, late = flows[..., EARLY, :], flows[..., LATE, :]
    return (early * relative[..., :-1] + late * relative[..., 1:]).sum(axis=-1)
