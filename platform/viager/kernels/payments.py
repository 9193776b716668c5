"""The cash flows that follow from known times of death.

Nothing steps a life through the years. A payment stream is "everything up to here", so each life
marks where its streams stop, and one backward sum gives the amounts in force in every year.
Flows are by path, group, channel and year; `viager.book.calendar` describes the channels.
"""

from typing import Any

import numpy as np

from viager.arrays import Floats, Ints
from viager.kernels.compiled import inlined, kernel
from viager.kernels.elementary import exp

YEARLY_ARREARS, YEARLY_ADVANCE, GENERAL = 0, 1, 2
SLOTS = 13  # places in a year where a stream can stop: its start, then each month of death


@kernel
def add_annuities(
    months: Any,
    classes: Ints,
    growth_rates: Floats,
    annuitant: Any,
    spouse: Any,
    amount: Floats,
    reversion: Floats,
    dates: Any,
    partial: Floats,
    whole: Floats,
    flows: Floats,
) -> None:
    """Add instalments and reversions.

    A row of `classes` is a group, schedule, form, first year of payment, and the first and
    past-the-last of its contracts. `dates` holds each contract's ends of deferral, guarantee and
    cover. `partial` values a year's instalments up to a slot, and `whole` all of them.
    """
    years = flows.shape[3]
    stops, growth = np.empty(years + 2), np.empty(years + 1)
    for p in range(len(months)):
        lived, tabulated = months[p], np.nan
        for c in range(len(classes)):
            out, schedule, form = flows[p, classes[c, 0]], classes[c, 1], classes[c, 2]
            first, last = classes[c, 4], classes[c, 5]
            if growth_rates[c] != tabulated:
                tabulated = growth_rates[c]
                for k in range(years + 1):
                    growth[k] = exp(tabulated * k)
            stops[:] = 0.0
            if form != GENERAL:
                _mark_yearly(lived, annuitant[first:last], amount[first:last], stops[form:])
            else:
                values = partial[schedule]
                for i in range(np.uint64(first), np.uint64(last)):
                    start, end = dates[i, 0], SLOTS * dates[i, 2]
                    own = own_slot(lived[annuitant[i]], start, dates[i, 1], end)
                    _mark(own, amount[i] - reversion[i], growth, values, stops, out)
                    if reversion[i] != 0:
                        widowed = min(max(slot_of(lived[spouse[i]]), own), end)
                        _mark(widowed, reversion[i], growth, values, stops, out)
                    if start:
                        stops[start] -= amount[i]
            in_force = stops[years + 1]
            for k in range(years - 1, classes[c, 3] - 1, -1):
                in_force += stops[k + 1]
                for channel in range(3):
                    out[channel, k] += in_force * growth[k] * whole[schedule, channel, k]


@inlined
def _mark_yearly(lived: Any, annuitant: Any, amount: Floats, stops: Floats) -> None:
    for i in range(len(amount)):
        stops[np.uint32(lived[annuitant[i]]) // np.uint32(12)] += amount[i]


@inlined
def slot_of(month: int) -> Any:
    return np.int64(month) + np.int64(np.uint32(month) // np.uint32(12)) + 1


@inlined
def own_slot(month: int, start: int, guarantee_end: int, end: int) -> int:
    """Where the annuitant's own instalments stop. `end` is the cover's last slot."""
    assured = guarantee_end if month >= 12 * start else start
    return min(max(slot_of(month), SLOTS * assured), end)


@inlined
def years_in_force(year: int, spouse_month: int, start: int, guarantee_end: int, end: int) -> Any:
    """The years that begin with anything still to pay, for a death in `year`."""
    last = np.int64(max(year, np.uint32(spouse_month) // np.uint32(12)))
    return np.uint32(min(max(last + 1, guarantee_end if year >= start else 0), end))


@inlined
def _mark(
    slot: int, amount: float, growth: Floats, partial: Floats, stops: Floats, out: Floats
) -> None:
    """Pay `amount` a year up to `slot`: whole years later, the broken year now."""
    at = np.uint32(slot)
    year = at // np.uint32(SLOTS)
    stops[year] += amount
    paid = amount * growth[year]
    within = min(year, np.uint32(out.shape[1] - 1))  # the horizon's own slot is worth nothing
    for channel in range(3):
        out[channel, within] += paid * partial[at, channel]


@kernel
def add_insurance(
    months: Any,
    group: Any,
    annuitant: Any,
    spouse: Any,
    death_benefit: Floats,
    premium: Floats,
    dates: Any,
    expenses: Floats,
    discount: Floats,
    flows: Floats,
) -> None:
    """Add death benefits and expenses, and take off premiums. `dates` also has the premiums' end.

    A contract without a spouse has its annuitant in that place.
    """
    groups, years = flows.shape[1], flows.shape[3]
    marks = np.empty((groups, years + 1, 3))
    for p in range(len(months)):
        lived = months[p]
        marks[:] = 0.0
        for i in range(len(group)):
            year = np.uint32(lived[annuitant[i]]) // np.uint32(12)
            started = np.int64(year) + 1
            if death_benefit[i] != 0 or premium[i] != 0:
                marks[group[i], year, 0] += death_benefit[i] if year < dates[i, 2] else 0.0
                marks[group[i], np.uint32(min(started, dates[i, 3])), 1] += premium[i]
            open_for = years_in_force(year, lived[spouse[i]], dates[i, 0], dates[i, 1], dates[i, 2])
            marks[group[i], open_for, 2] += 1
        for g in range(groups):
            premiums, policies = 0.0, 0.0
            for k in range(years - 1, -1, -1):
                premiums += marks[g, k + 1, 1]
                policies += marks[g, k + 1, 2]
                opening, claims = policies * expenses[k] - premiums, marks[g, k, 0]
                flows[p, g, 0, k] += opening + claims
                flows[p, g, 1, k] += opening * discount[k]
                flows[p, g, 2, k] += claims * discount[k + 1]
