"""Running a capital job."""

from dataclasses import replace

import numpy as np
import pandas as pd

from viager.analyses.capital.attribution import attribution
from viager.analyses.capital.known import part_module
from viager.analyses.capital.outputs import book_outputs
from viager.analyses.capital.parts import Findings, Part
from viager.analyses.capital.precision import precision_outputs, to_precision
from viager.analyses.capital.read import Prepared
from viager.analyses.capital.sampling import aimed
from viager.analyses.capital.sensitivities import Prefixed, comparison
from viager.analyses.capital.shards import Shard, split
from viager.analyses.capital.simulation import simulation
from viager.analyses.capital.tables import SENSITIVITIES
from viager.analyses.capital.valuation import Valuation
from viager.analyses.measures import Quantity, quantity_tables
from viager.analyses.mortality.outputs import mortality_outputs
from viager.analyses.mortality.run import mortality_scenarios
from viager.analyses.outcome import Outcome
from viager.analyses.rates.outputs import rates_outputs
from viager.arrays import Ints
from viager.engine.plan import Engine
from viager.scenarios.mortality import MortalityScenarios


def run(prepared: Prepared, engine: Engine) -> Outcome:
    engine.warm_up()
    job = prepared.job
    mortality = mortality_scenarios(prepared.mortality, job.seed, engine)
    valuation, shards, findings = _simulate(prepared, mortality, engine, job.most_paths)
    weights = findings.kept["weight"]
    outcome = quantity_tables(findings.quantities, job.levels, weights, prepared.segments)
    outcome.include(book_outputs(valuation, findings))
    outcome.include(mortality_outputs(mortality))
    outcome.include(rates_outputs(prepared.rates))
    outcome.include(precision_outputs(valuation, findings.kept))
    outcome.include(findings.outcome)
    if job.attribution:
        outcome.include(attribution(valuation, shards, findings.kept, engine))
    for position, (name, changed) in enumerate(prepared.sensitivities.items(), start=1):
        own = Prefixed(engine, f"sensitivity {position}: ")
        scenarios, seed = mortality, changed.job.seed
        if changed.mortality is not prepared.mortality or seed != job.seed:
            scenarios = mortality_scenarios(changed.mortality, seed, own)
        paths = len(weights) if changed.job.paths == job.paths else changed.job.paths
        *_, found = _simulate(changed, scenarios, own, paths)
        outcome.add(
            SENSITIVITIES, comparison(name, findings, job.levels, found, changed.job.levels)
        )
        for warning in found.outcome.warnings:
            if warning not in outcome.warnings:
                outcome.warn(f"In the sensitivity {name!r}: {warning}")
    return outcome


def replay(prepared: Prepared, paths: Ints, engine: Engine) -> pd.DataFrame:
    """Every figure that is kept for each of these paths, computed without any other path."""
    mortality = mortality_scenarios(prepared.mortality, prepared.job.seed, engine)
    valuation, shards, parts = _plan(prepared, mortality, engine)
    kept = engine.run(simulation("replay", valuation, shards, parts, np.asarray(paths, np.int64)))
    figures = {name: values for name, values in kept.items() if values.shape == (len(paths),)}
    del figures["weight"]  # a stored weight is a share of all the paths
    return pd.DataFrame({"path": paths, **figures})


def _plan(
    prepared: Prepared, mortality: MortalityScenarios, engine: Engine
) -> tuple[Valuation, list[Shard], list[Part]]:
    valuation = Valuation.of(prepared, mortality)
    shards = split(valuation)
    if prepared.job.sampling.method == "importance":
        valuation = aimed(valuation, shards, engine)
        shards = [replace(shard, valuation=valuation) for shard in shards]
    parts: list[Part] = []
    for name, asked in prepared.parts.items():
        parts += part_module(name, "part").parts(valuation, asked, engine, tuple(parts))
    return valuation, shards, parts


def _simulate(
    prepared: Prepared, mortality: MortalityScenarios, engine: Engine, paths: int
) -> tuple[Valuation, list[Shard], Findings]:
    valuation, shards, parts = _plan(prepared, mortality, engine)
    stage = simulation("paths", valuation, shards, parts, range(paths))
    kept = engine.run(to_precision(stage, valuation))
    best, by_segment = valuation.best_estimate, valuation.segment_best_estimates
    quantities = [
        Quantity(name, kept[name], best, kept[f"segment_{name}"], by_segment)
        for name in ("runoff", "runoff_with_rates")
        if name in kept
    ]
    findings = Findings(kept, quantities, tuple(parts))
    for part in parts:
        part.conclude(findings)
    return valuation, shards, findings
