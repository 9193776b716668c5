"""A tontine renewed year after year, with entries, exits, withdrawals and a return on the stakes.

Each year's shares are set on the members then present and their agreed death probabilities.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from viager.arrays import Bools, Floats, Ints
from viager.pooling.grid import own_grid, rounded_grid
from viager.pooling.members import Pool, Rule, SurvivorsKey, survivor_weights
from viager.pooling.settlement import conditional_claims


@dataclass(frozen=True, eq=False)
class Membership:
    """By life: the first stake, the years of joining and of leaving, and the yearly withdrawal.

    A member takes part in the years from `entry` to `exit` - 1, and at the end of each withdraws
    the fraction `withdrawal` of the account.
    """

    stake: Floats
    entry: Ints
    exit: Ints
    withdrawal: Floats


@dataclass(frozen=True)
class Sharing:
    """The rule. `step` is the grid of the conditional-mean rule, if it is fixed."""

    rule: Rule
    key: SurvivorsKey = "odds"
    step: float | None = None
    reinvest: bool = True

    def credits(self, stake: Floats, q: Floats, dies: Bools) -> Floats:
        """Each life's credit [path, life]. One who is not in the pool has a stake of 0."""
        lost = stake * dies
        if self.rule == "proportional":
            claims = stake * q
        elif self.rule == "survivors":
            claims = survivor_weights(stake, q, self.key) * ~dies
        else:
            claims = np.array(
                [self._conditional(*path, q) for path in zip(stake, dies, strict=True)]
            )
        whole = claims.sum(axis=1, keepdims=True)
        rate = lost.sum(axis=1, keepdims=True) / np.where(whole > 0, whole, 1)
        return np.where(whole > 0, claims * rate, lost)

    def _conditional(self, stake: Floats, dies: Bools, q: Floats) -> Floats:
        # A death that was agreed to be certain or impossible tells nothing of the others.
        uncertain = (stake > 0) & (q > 0) & (q < 1)
        claims = stake * dies
        if (dies & uncertain).any():
            lives = Pool(stake[uncertain], q[uncertain], np.ones(uncertain.sum(), np.int64))
            pool, place = lives.merged()
            grid = own_grid(pool, self.rule) if self.step is None else None
            grid = grid or rounded_grid(pool, self.rule, self.step)
            deaths = np.bincount(place[dies[uncertain]], minlength=len(pool))
            claims[uncertain] = conditional_claims(pool, grid, deaths)[place]
        return claims


@dataclass(frozen=True, eq=False)
class Year:
    """One year's end [path, life]. `stake` has earned the year's return; `account` is carried on.

    `paid` goes to those who lived through the year, and `bequeathed` to the estates of the others.
    """

    stake: Floats
    dies: Bools
    credit: Floats
    paid: Floats
    bequeathed: Floats
    account: Floats


def renew(
    members: Membership, sharing: Sharing, agreed: Floats, death_year: Ints, growth: Floats
) -> Iterator[Year]:
    """Run the pool on agreed q [life, year], given each death's year [path, life].

    `growth` [path, year] is 1 plus the return. Leavers are paid their whole account.
    """
    account = np.zeros(death_year.shape)
    for year in range(growth.shape[1]):
        at_start = account + members.stake * (members.entry == year)
        dies = (death_year == year) & (at_start > 0)
        # Sharing before the return is the same by scale, and keeps round stakes on their grid.
        grown = growth[:, year, None]
        credit = sharing.credits(at_start, agreed[:, year], dies) * grown
        stake = at_start * grown
        owned = np.where(dies, 0, stake + credit)
        kept = owned if sharing.reinvest else np.where(dies, 0, stake)
        account = kept * np.where(members.exit > year + 1, 1 - members.withdrawal, 0)
        yield Year(stake, dies, credit, owned - account, credit * dies, account)
