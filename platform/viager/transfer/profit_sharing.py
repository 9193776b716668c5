"""Profit sharing between an insurer and its annuitants (Terrier 2001, II.5 and III.2)."""

from dataclasses import dataclass, fields

import numpy as np

from viager.arrays import Floats


@dataclass(frozen=True, eq=False)
class Account:
    """Each year's account [path, year], dated at the year's end. Gains are positive."""

    technical: Floats
    financial: Floats  # the yield on the mean reserve, less the technical interest
    reinsurance: Floats  # recoveries less premiums
    shared: Floats  # the positive balance, which belongs to the policyholders
    released: Floats  # what leaves the provision and reaches them
    retained: Floats  # the three results less what is shared
    carried: Floats  # the negative balance, as a positive sum, taken into the next year
    provision: Floats  # what has been shared and still waits


@dataclass(frozen=True, slots=True)
class ProfitSharing:
    """The French rules of 2001 by default. The provision never absorbs a loss.

    What it releases is paid out, or if it `revalues` buys a rise in every annuity at the tariff.
    """

    technical_share: float = 0.90
    financial_share: float = 0.85
    release_years: int = 8
    revalues: bool = False

    def account(
        self,
        results: Floats,
        reserves: Floats,
        rate: float,
        asset_yield: Floats | float,
        reinsurance: Floats | float = 0.0,
    ) -> Account:
        """Run the account through the years, from technical results and opening reserves.

        Both are for the annuities before any rise. `rate` is the tariff's.
        """
        paths, years = results.shape
        account = Account(*np.zeros((len(fields(Account)), years, paths)).transpose(0, 2, 1))
        account.reinsurance[:] = reinsurance
        closing = np.column_stack([reserves[:, 1:], np.zeros(paths)])
        earned = asset_yield * (reserves + closing) / 2 - rate * reserves
        level, carried, provision = np.ones(paths), np.zeros(paths), np.zeros(paths)
        for year in range(years):
            technical = account.technical[:, year] = level * results[:, year]
            financial = account.financial[:, year] = level * earned[:, year]
            balance = self.technical_share * np.maximum(technical, 0) + np.minimum(technical, 0)
            balance += self.financial_share * financial + account.reinsurance[:, year] - carried
            shared = account.shared[:, year] = np.maximum(balance, 0)
            carried = account.carried[:, year] = shared - balance
            if year == years - 1:
                account.released[:, year] = provision + shared
            elif year >= self.release_years:
                account.released[:, year] = account.shared[:, year - self.release_years]
            provision = np.maximum(provision + shared - account.released[:, year], 0)
            account.provision[:, year] = provision
            if self.revalues:
                # With nothing left in force, or next to nothing, it can only be paid out.
                held = closing[:, year] > account.released[:, year] / level
                level = level + held * account.released[:, year] / np.where(
                    held, closing[:, year], 1
                )
        account.retained[:] = (
            account.technical + account.financial + account.reinsurance - account.shared
        )
        return account


def highest_technical_rate(bond_yield: float, share: float = 0.60, cap: float = 0.035) -> float:
    """The legal ceiling on the tariff's rate, from the state bond yield (TME)."""
    return min(cap, share * bond_yield)
