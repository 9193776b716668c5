"""The optional parts of a capital job, and what their readers are given."""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

from viager.analyses.capital.settings import Job
from viager.analyses.rates.read import RatesBasis
from viager.book.policies import Policies
from viager.io.inputs import Inputs
from viager.io.rows import Rows
from viager.scenarios.mortality_basis import MortalityBasis

# Subpackages with `read.read`, `part.parts` and `tables.TABLES`, in the order in which they run.
PARTS: tuple[str, ...] = ("transfer", "pool", "solvency")


def part_module(part: str, module: str) -> ModuleType:
    """Imported when needed, so that checking a job does not load the kernels."""
    return import_module(f"viager.analyses.capital.{part}.{module}")


@dataclass(frozen=True, eq=False)
class Known:
    """What has been read. Whatever was faulty is None, so that the rest can still be checked."""

    job: Job
    inputs: Inputs
    policies: Policies | None
    rows: Rows | None
    segments: tuple[str, ...] | None
    mortality: MortalityBasis | None
    rates: RatesBasis | None
