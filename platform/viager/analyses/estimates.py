"""Simulated figures as pairs of columns: `X` and `X_std_error`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from viager.io.schema import ResultColumn, number

if TYPE_CHECKING:
    from viager.risk.estimate import Estimate
    from viager.risk.measures import Sample

FAN_PATHS = 20_000  # figures by year are kept for this many paths, so that memory is flat in paths
FAN_LEVELS = {
    "p0_5": 0.005,
    "p5": 0.05,
    "p25": 0.25,
    "p50": 0.5,
    "p75": 0.75,
    "p95": 0.95,
    "p99_5": 0.995,
}


def simulated(name: str, description: str) -> tuple[ResultColumn, ResultColumn]:
    return number(name, description), number(f"{name}_std_error", "Its simulation error.")


FAN_COLUMNS = (
    *simulated("mean", "The mean over paths."),
    *(
        column
        for name, level in FAN_LEVELS.items()
        for column in simulated(name, f"The {100 * level:g}% quantile over paths.")
    ),
)


def with_errors(figures: Mapping[str, "Estimate"]) -> dict[str, float]:
    row: dict[str, float] = {}
    for name, figure in figures.items():
        row |= {name: figure.value, f"{name}_std_error": figure.std_error}
    return row


def fan(sample: "Sample") -> dict[str, float]:
    """A row's `FAN_COLUMNS`."""
    quantiles = {name: sample.var(level) for name, level in FAN_LEVELS.items()}
    return with_errors({"mean": sample.mean(), **quantiles})
