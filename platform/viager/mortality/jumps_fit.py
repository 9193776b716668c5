"""Jump models fitted by maximum likelihood, ranked, and tested against the plain random walk."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, minimize
from scipy.special import ndtri

from viager.arrays import Floats, Ints
from viager.errors import InputError
from viager.kernels import keys
from viager.mortality.jumps import Effect, JumpForecast, JumpModel, LastJump
from viager.mortality.jumps_likelihood import approximate_likelihood, exact_likelihood
from viager.mortality.jumps_sizes import ExponentialSize, NormalSize, Size

SizeLaw = Literal["normal", "exponential", "double-exponential"]
Likelihood = Literal["exact", "approximate"]

# Exponential jumps are all upward, so their asymmetric model is their transitory one.
JUMP_MODELS: tuple[tuple[Effect, SizeLaw], ...] = (
    ("permanent", "normal"),
    ("permanent", "exponential"),
    ("permanent", "double-exponential"),
    ("transitory", "normal"),
    ("transitory", "exponential"),
    ("transitory", "double-exponential"),
    ("asymmetric", "normal"),
    ("asymmetric", "double-exponential"),
)
FEWEST_INCREMENTS = 15

# The search runs on increments centred and scaled by their median and its absolute deviation.
# Scales are searched as logarithms. The floors keep a mixture from collapsing on one observation.
_SCALE = (np.log(0.25), np.log(1000))
_WALK_BOUNDS = {"drift": (-100, 100), "volatility": _SCALE, "intensity": (np.log(1e-4), -np.log(2))}
_SIZE_BOUNDS: dict[str, dict[str, tuple[float, float]]] = {
    "normal": {"size_mean": (-1000, 1000), "size_deviation": _SCALE},
    "exponential": {"upward_rate": _SCALE},
    "double-exponential": {"upward_rate": _SCALE, "upward_chance": (0, 1), "downward_rate": _SCALE},
}


@dataclass(frozen=True, eq=False)
class JumpFit:
    """A fitted model. `size_law` is None for the random walk, which is the model without jumps.

    `at_bounds` names the parameters that the data do not settle: the search left them on a limit.
    `total_change` is the sum of the increments.
    """

    forecast: JumpForecast
    size_law: SizeLaw | None
    likelihood: Likelihood
    log_likelihood: float
    observations: int
    converged: bool = True
    at_bounds: tuple[str, ...] = ()
    total_change: float = 0.0

    @property
    def model(self) -> JumpModel:
        return self.forecast.model

    @property
    def name(self) -> str:
        return f"{self.model.effect} {self.size_law}" if self.size_law else "random walk"

    @property
    def estimates(self) -> dict[str, float]:
        model, size = self.model, self.model.size
        found = {"drift": model.drift, "volatility": model.volatility}
        if self.size_law is None:
            return found
        found["intensity"] = model.intensity
        if isinstance(size, NormalSize):
            return found | {"size_mean": size.mean, "size_deviation": size.deviation}
        return found | {name: getattr(size, name) for name in _SIZE_BOUNDS[self.size_law]}

    @property
    def parameters(self) -> int:
        return len(self.estimates)

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return float(self.parameters * np.log(self.observations) - 2 * self.log_likelihood)

    @property
    def drift_error(self) -> float:
        """The drift's standard error in a long series, where transitory jumps cancel."""
        return float(self.model.lasting_volatility / np.sqrt(self.observations))


def fit_random_walk(increments: ArrayLike) -> JumpFit:
    z = _checked(increments)
    model = JumpModel("permanent", float(z.mean()), float(z.std()), 0.0, NormalSize(0, 1))
    log_likelihood = -len(z) / 2 * (1 + float(np.log(2 * np.pi * z.var())))
    return JumpFit(JumpForecast(model, LastJump.none()), None, "exact", log_likelihood, len(z))


def fit_jumps(
    increments: ArrayLike, effect: Effect, size_law: SizeLaw, likelihood: Likelihood = "exact"
) -> JumpFit:
    """Fit the yearly changes of an index, from several starting points."""
    z = _checked(increments)
    centre = float(np.median(z))
    scale = max(float(np.median(np.abs(z - centre)) / ndtri(0.75)), float(z.std()) / 50)
    standard = (z - centre) / scale
    bounds = _WALK_BOUNDS | _SIZE_BOUNDS[size_law]
    if effect == "permanent":  # its increments are independent: there is nothing to approximate
        likelihood = "exact"

    def loss(point: Floats, refinement: int) -> float:
        model = _model(point, effect, size_law)
        if likelihood == "approximate":
            return -approximate_likelihood(model, standard)
        return -exact_likelihood(model, standard, refinement)[0]

    def search(start: Floats, refinement: int, tolerance: float) -> OptimizeResult:
        options = {"eps": 1e-6, "ftol": tolerance}
        return minimize(loss, start, (refinement,), "L-BFGS-B", bounds=limits, options=options)

    limits = list(bounds.values())
    rough = [search(start, 1, 1e-7) for start in _starts(standard, size_law)]
    best = min(rough, key=lambda found: found.fun)
    for refinement in (1, 2, 4):
        best = search(best.x, refinement, 1e-12)
        finer = loss(best.x, 2 * refinement)
        if resolved := abs(finer - best.fun) < 1e-3:
            break

    low, high = np.transpose(limits)
    on_bound = (best.x < low + 1e-6) | (best.x > high - 1e-6)
    # A line search can fail on the summit itself, where the slope is lost in rounding.
    summit = best.success or np.abs(best.jac[~on_bound]).max(initial=0) < 0.01
    model = _model(best.x, effect, size_law, scale)
    model = replace(model, drift=model.drift + centre)
    return JumpFit(
        JumpForecast(model, exact_likelihood(model, z, 2 * refinement)[1]),
        size_law,
        likelihood,
        -finer - len(z) * float(np.log(scale)),
        len(z),
        converged=bool(summit and resolved),
        at_bounds=tuple(name for name, hit in zip(bounds, on_bound, strict=True) if hit),
        total_change=float(z.sum()),
    )


def ranked(fits: Iterable[JumpFit], criterion: Literal["aic", "bic"] = "bic") -> list[JumpFit]:
    """Fits of one series, best first, with those that did not converge last."""
    fits = list(fits)
    if len({fit.likelihood for fit in fits}) > 1:
        raise InputError(
            "an approximate likelihood cannot be ranked against an exact one",
            "Fit every model by the exact likelihood",
        )
    return sorted(fits, key=lambda fit: (not fit.converged, getattr(fit, criterion)))


@dataclass(frozen=True, slots=True)
class JumpTest:
    """The likelihood-ratio test of a jump model against the random walk, by simulation.

    The chi-squared law does not apply: without jumps the intensity is on its boundary and the
    size's parameters vanish. The statistic depends on neither the drift nor the volatility, so
    standard normal increments give its law exactly.
    """

    effect: Effect
    size_law: SizeLaw
    observations: int
    seed: int

    def statistic(self, increments: ArrayLike) -> float:
        jumps = fit_jumps(increments, self.effect, self.size_law)
        return max(2 * (jumps.log_likelihood - fit_random_walk(increments).log_likelihood), 0.0)

    def null_statistics(self, replications: Ints) -> Floats:
        """The statistic on each of these numbered series without jumps."""
        streams = keys.streams(self.seed, "jump-test", index=np.arange(self.observations))
        return np.array([self.statistic(z) for z in keys.normals(streams, replications)])

    @staticmethod
    def p_value(statistic: float, null_statistics: Floats) -> tuple[float, float]:
        """The p-value, counting the observed series among the others, and its standard error."""
        count = len(null_statistics) + 1
        p = (1 + int(np.sum(null_statistics >= statistic))) / count
        return p, float(np.sqrt(p * (1 - p) / count))


def _checked(increments: ArrayLike) -> Floats:
    z = np.asarray(increments, np.float64)
    if len(z) < FEWEST_INCREMENTS:
        raise InputError(
            f"a jump model needs {FEWEST_INCREMENTS} yearly changes of the index, and has {len(z)}",
            "Fit more years, or leave jumps out",
        )
    if not np.isfinite(z).all() or z.std() <= 1e-12 * np.abs(z).max():
        raise InputError(
            "a jump model needs an index whose yearly changes are all known and not all equal",
            "Fit consecutive years of observed mortality",
        )
    return z


def _model(point: Floats, effect: Effect, size_law: SizeLaw, scale: float = 1.0) -> JumpModel:
    values, scales = point.tolist(), (scale * np.exp(np.minimum(point, 50))).tolist()
    size: Size
    if size_law == "normal":
        size = NormalSize(scale * values[3], scales[4])
    elif size_law == "exponential":
        size = ExponentialSize(1 / scales[3])
    else:
        size = ExponentialSize(1 / scales[3], values[4], 1 / scales[5])
    return JumpModel(effect, scale * values[0], scales[1], float(np.exp(values[2])), size)


def _starts(standard: Floats, size_law: SizeLaw) -> list[Floats]:
    """Rare large jumps, frequent small ones, and a middle course."""
    largest = max(float(np.abs(standard).max()), 2.0)
    starts = []
    for intensity, size, upward in [(0.02, 0.6, 0.8), (0.08, 0.3, 0.5), (0.3, 0.15, 0.2)]:
        typical = size * largest
        sizes = {
            "normal": [(2 * upward - 1) * typical, np.log(typical)],
            "exponential": [np.log(typical)],
            "double-exponential": [np.log(typical), upward, np.log(typical)],
        }[size_law]
        starts.append(np.array([standard.mean(), -intensity, np.log(intensity), *sizes]))
    return starts
