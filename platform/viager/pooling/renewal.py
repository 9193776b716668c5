"""A tontine renewed year after year, with entries, exits, withdrawals and a return on the stakes.

Each year's shares are set on the members then present and their agreed death probabilities.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from viager.arrays import Floats, Ints
from viager.pooling.settlement import Sharing


@dataclass(frozen=True, eq=False)
class Membership:
    """By group of identical members: the first stake, the years of joining and of leaving, and
    the fraction of the account that is withdrawn at each year's end.

    A member takes part in the years from `entry` to `exit` - 1. Stakes that are `pledged` are
    death benefits, not money: they stay as they are, and only credits are paid.
    """

    stake: Floats
    entry: Ints
    exit: Ints
    withdrawal: Floats
    reinvest: bool = True
    pledged: bool = False


@dataclass(frozen=True, eq=False)
class Year:
    """One year's end [path, group]. `credit`, `paid` and `account` are those of one survivor.

    `forfeited` and `bequeathed` are the whole group's: the stakes of its dead, with the year's
    return, and what their estates receive.
    """

    survivors: Floats
    credit: Floats
    paid: Floats
    account: Floats
    forfeited: Floats
    bequeathed: Floats


def renew(
    members: Membership, sharing: Sharing, agreed: Floats, alive: Floats, growth: Floats
) -> Iterator[Year]:
    """Run the pool on agreed q [group, year], given the numbers alive [path, group, year].

    `growth` [path, year] is 1 plus the return. Leavers are paid their whole account.
    """
    account = np.zeros(alive.shape[:2])
    by_year = np.ascontiguousarray(alive.transpose(2, 0, 1))
    for year in range(growth.shape[1]):
        present = (members.entry <= year) & (year < members.exit)
        count, survivors = by_year[year] * present, by_year[year + 1] * present
        stake, deaths = account + members.stake * (members.entry == year), count - survivors
        # Sharing before the return is the same by scale, and keeps round stakes on their grid.
        living, dead = sharing.claims(stake, np.ascontiguousarray(agreed[:, year]), count, deaths)
        if not members.pledged:
            stake = stake * growth[:, year, None]
        forfeited, estates = stake * deaths, dead * deaths
        whole = (living * survivors + estates).sum(axis=1, keepdims=True)
        rate = forfeited.sum(axis=1, keepdims=True) / np.where(whole > 0, whole, np.inf)
        credit = living * rate * (survivors > 0)
        bequeathed = estates * rate + forfeited * (whole == 0)
        stake = stake * (survivors > 0)
        staying = np.where(members.exit > year + 1, 1 - members.withdrawal, 0)
        if members.pledged:
            account, paid = stake * staying, credit
        else:
            account = (stake + credit if members.reinvest else stake) * staying
            paid = stake + credit - account
        yield Year(survivors, credit, paid, account, forfeited, bequeathed)
