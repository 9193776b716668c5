"""An insurer's balance sheet under the standard formula, before or after its treaties."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from viager.arrays import Floats
from viager.rates.curve import YieldCurve
from viager.rates.curves import Curves
from viager.solvency.assets import Assets, by_date
from viager.solvency.formula import Volumes, capital_requirement
from viager.solvency.projection import Projection
from viager.solvency.regimes import Regime
from viager.solvency.shocks import DIRECTIONS
from viager.solvency.stresses import CentralBook, Revaluation

# Entered charges that pass with the book to the risk margin's notional insurer (Art. 38).
_TRANSFERRED = ("life.lapse", "life.disability", "default")


@dataclass(frozen=True, eq=False)
class Ceded:
    """What treaties do: their gain under each stress on mortality, and their central flows.

    `flows` are recoveries less premiums, by channel and year.
    """

    reliefs: Mapping[str, float] = field(default_factory=dict)
    flows: Floats = field(default_factory=lambda: np.zeros((3, 0)))


@dataclass(frozen=True, eq=False)
class Insurer:
    """`book` is on the adjusted curve. `entered` holds the charges that were computed elsewhere."""

    regime: Regime
    book: CentralBook
    curves: Curves
    assets: Assets
    volumes: Volumes
    entered: Mapping[str, float] = field(default_factory=dict)
    simplified_longevity: bool = False

    @cached_property
    def revaluations(self) -> dict[str, Revaluation]:
        return self.book.revaluations(self.regime)

    @cached_property
    def scenarios(self) -> dict[str, Curves]:
        """The curves as they are, and after each shock."""
        shocks = self.regime.rate_shocks
        return {"base": self.curves} | {way: shocks.curves(self.curves, way) for way in DIRECTIONS}

    def sheet(self, scenario: str, ceded: Ceded) -> dict[str, float]:
        """The `assets`, the `best_estimate` and the treaties' `recoverable` on those curves."""
        curves, (risk_free, adjusted) = self.scenarios[scenario], self._best_estimates[scenario]
        assets = self.assets.value(curves.basic)
        if self.assets.matched:
            assets += risk_free - self.ceded_by_date(ceded, curves.basic).sum()
        recoverable = self.ceded_by_date(ceded, curves.adjusted).sum()
        return {"assets": assets, "best_estimate": adjusted, "recoverable": recoverable}

    def ceded_by_date(self, ceded: Ceded, curve: YieldCurve) -> Floats:
        values = by_date(ceded.flows)
        dates = np.arange(len(values))
        return values * curve.discount(dates) / self.curves.adjusted.discount(dates)

    def requirement(self, ceded: Ceded) -> dict[str, float]:
        """Every charge, up to the SCR. A stress that brings a gain costs nothing (Art. 83)."""
        charges = {**self.entered, **self._life}
        for name, relief in ceded.reliefs.items():
            # A treaty relieves the same share of a simplified charge as of the revalued one.
            full = self.revaluations[name].rises.sum()
            charges[f"life.{name}"] *= max(1 - relief / full, 0) if full else 0
        sheets = {scenario: self.sheet(scenario, ceded) for scenario in self.scenarios}
        for way in DIRECTIONS:
            change = {item: sheets[way][item] - value for item, value in sheets["base"].items()}
            loss = change["best_estimate"] - change["assets"] - change["recoverable"]
            noise = 1e-12 * max(map(abs, sheets["base"].values()))
            charges[f"market.interest.{way}"] = loss if loss > noise else 0.0
        return capital_requirement(self.regime, charges, self.volumes)

    def future(self, today: Mapping[str, float], proportional: bool) -> list[dict[str, float]]:
        """The notional insurer's items in each year, from today's `requirement`.

        It has no market risk and no volatility adjustment. Treaties are taken to relieve the same
        share of each stress as they do today.
        """
        book = self.book.on(self.curves.basic)
        projection = Projection.of(book, self.regime)
        anchor = projection if book is self.book else Projection.of(self.book, self.regime)
        charges = {name: today[name] * projection.run_off for name in _TRANSFERRED if name in today}
        for name, charge in projection.charges.items():
            start = anchor.charges[name][0]
            charges[name] = charge * (
                today[name] / start if min(self._life[name], start) > 0 else 1
            )
        years = projection.requirements(self.regime, charges, self.volumes)
        if proportional:
            years = [{k: v * share for k, v in years[0].items()} for share in projection.run_off]
        return [
            {"best_estimate": value, **items}
            for value, items in zip(projection.best_estimate, years, strict=True)
        ]

    @cached_property
    def _life(self) -> dict[str, float]:
        book, regime = self.book, self.regime
        charges = {
            f"life.{name}": float(one.rises.sum()) for name, one in self.revaluations.items()
        }
        if self.simplified_longevity:
            scope = self.revaluations["longevity"].scope
            charges["life.longevity"] = book.simplified_longevity(regime, scope)
        return charges | {
            "life.expense": book.expense_charge(regime),
            "life.revision": book.revision_charge(regime),
        }

    @cached_property
    def _best_estimates(self) -> dict[str, tuple[float, float]]:
        """On the basic curve, which only matched assets need, and on the adjusted one."""
        found = {}
        for scenario, curves in self.scenarios.items():
            adjusted = self.book.on(curves.adjusted).best_estimate
            apart = self.assets.matched and self.curves.basic is not self.curves.adjusted
            found[scenario] = (
                self.book.on(curves.basic).best_estimate if apart else adjusted,
                adjusted,
            )
        return found
