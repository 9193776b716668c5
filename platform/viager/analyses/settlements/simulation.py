"""The pass over paths: what a tile and a finished block compute."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from viager.analyses.settlements.read import Prepared
from viager.analyses.settlements.worlds import Worlds
from viager.arrays import Arrays, Floats, Ints
from viager.engine.plan import Stage
from viager.mortality.cells import Cells
from viager.settlements.simulation import (
    Holding,
    Valuer,
    World,
    net_flows,
    path_returns,
    premium_reserves,
)

FAN_PATHS = 20_000  # yearly flows are kept for this many paths, so that memory is flat in paths
_BLOCK = 512
_COMMON_RISKS = ("trend", "life_expectancy_error", "carriers")


def risks(prepared: Prepared, worlds: Worlds) -> list[str]:
    """The job's risks, in the order in which they are added."""
    portfolio = prepared.tape.portfolio
    credit = np.any(portfolio.default_probability * (1 - portfolio.recovery))
    present = (prepared.job.individual_deaths, worlds.has_trend, bool(worlds.error), credit)
    return [name for name, there in zip(("deaths", *_COMMON_RISKS), present, strict=True) if there]


def simulation(prepared: Prepared, worlds: Worlds, paths: range | Ints) -> Stage:
    job, tape = prepared.job, prepared.tape
    portfolio = tape.portfolio
    shards = [
        Valuer.of(part, Holding.of(part, job.seed, worlds.error), tape.rates.curve)
        for part in portfolio.parts()
    ]
    tile = partial(_tile, worlds.cells, job.individual_deaths, risks(prepared, worlds))
    finish = _Finish(
        tape.price, portfolio.steps_per_year, portfolio.delay, job.settlements.reserve_rate
    )
    moments = frozenset({"moments"})
    return Stage("tape", paths, _BLOCK, tile, shards, worlds, finish, moments, moments)


def by_year(amounts: Floats, steps_per_year: int, lag: int, years: int) -> Floats:
    """Add up amounts by step, along the first axis, each moved `lag` steps later."""
    moved = np.zeros((years * steps_per_year, *amounts.shape[1:]))
    moved[lag : lag + len(amounts)] = amounts
    return moved.reshape(years, steps_per_year, *amounts.shape[1:]).sum(axis=1)


def _tile(cells: Cells, deaths: bool, risks: list[str], valuer: Valuer, world: World) -> Arrays:
    holding, sums = valuer.holding, {}
    for count, risk in enumerate(risks[:-1], start=1):
        partly = world.only(*(name in risks[:count] for name in _COMMON_RISKS))
        found = (
            valuer.values(holding.events(partly, cells))
            if deaths
            else valuer.expected(partly, cells)
        )
        sums[f"value_to_{risk}"] = found[0]
    if deaths:
        events = holding.events(world, cells)
        value, moments = valuer.values(events)
        claims, premiums = holding.flows(events, holding.due.shape[1])
    else:
        value, moments, claims, premiums = valuer.expected(world, cells)
    return sums | {"value": value, "moments": moments, "claims": claims, "premiums": premiums}


@dataclass(frozen=True, slots=True)
class _Finish:
    price: float
    steps_per_year: int
    delay: int
    reserve_rate: float

    def __call__(self, sums: Arrays, world: World) -> Arrays:
        kept, steps = dict(sums), self.steps_per_year
        claims, premiums = kept.pop("claims"), kept.pop("premiums")
        flows = net_flows(claims, premiums, self.delay)
        kept["loss"] = self.price - kept["value"]
        kept["premium_reserve"] = premium_reserves(flows, steps, self.reserve_rate)
        if self.price > 0:
            flows[0] -= self.price
            kept["return"] = path_returns(flows, steps)
        years, fan = -(-(len(claims) + self.delay) // steps), world.paths < FAN_PATHS
        received = by_year(claims[:, fan], steps, self.delay, years)
        return kept | {"net": (received - by_year(premiums[:, fan], steps, 0, years)).T}
