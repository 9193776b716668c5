"""Time series for a model's indices and cohort effects: random walks and ARIMA."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.special import chdtrc

from viager.arrays import Floats
from viager.mortality.arma import fit_arma
from viager.mortality.recipe import Criterion, Order

AR_LAGS = 3


@dataclass(frozen=True, eq=False)
class Series:
    """x(t) = constant + sum of ar x(t - j) + e(t) + sum of ma e(t - j), on the series' own level.

    `values` runs from `first` to the last value known, with gaps filled. `residuals` is as long,
    and NaN where there is none. `pending` is what past errors add to the next two values.
    """

    order: Order
    first: int
    values: Floats
    residuals: Floats
    constant: float
    sigma: float
    observations: int
    ar: tuple[float, ...] = (1.0,)
    ma: tuple[float, ...] = ()
    pending: tuple[float, ...] = ()
    drift: float = 0.0
    log_likelihood: float = np.nan

    @property
    def last(self) -> int:
        return self.first + len(self.values) - 1

    @property
    def name(self) -> str:
        if self.order != (0, 1, 0):
            return "ARIMA({},{},{})".format(*self.order)
        return "random walk with drift" if self.drift else "random walk"

    @property
    def own_ar(self) -> list[float]:
        """The autoregression of the differences, for a series that is differenced."""
        return (np.cumsum(self.ar)[:-1] - 1).tolist() if self.order[1] else list(self.ar)

    @property
    def drift_error(self) -> float:
        """The drift's standard error in a long series."""
        lasting = self.sigma * (1 + sum(self.ma)) / (1 - sum(self.own_ar)) if self.drift else 0.0
        return float(abs(lasting) / np.sqrt(self.observations))

    def central(self, first: int, count: int) -> Floats:
        """Values from `first` on: those known, then the forecast with every error at zero."""
        ahead = max(first + count - 1 - self.last, 0)
        push = np.full(ahead, self.constant)
        push[: len(self.pending)] += self.pending[:ahead]
        if self.ar == (1.0,):
            path = np.concatenate([self.values, self.values[-1] + np.cumsum(push)])
        else:
            grown = self.values.tolist()
            for step in push.tolist():
                grown.append(step + sum(ar * grown[-lag] for lag, ar in enumerate(self.ar, 1)))
            path = np.array(grown)
        return path[np.maximum(np.arange(count) + first - self.first, 0)]

    def independence(self, lags: int = 10) -> float:
        """The p-value of the Ljung-Box test that the residuals have no autocorrelation."""
        errors = self.residuals[np.isfinite(self.residuals)]
        n, lags = len(errors), min(lags, len(errors) // 2)
        freedom = lags - self.order[0] - self.order[2]
        if freedom < 1 or self.sigma == 0:
            return np.nan
        errors = errors - errors.mean()
        correlations = np.correlate(errors, errors, "full")[n : n + lags] / (errors @ errors)
        statistic = n * (n + 2) * np.sum(correlations**2 / (n - np.arange(1, lags + 1)))
        return float(chdtrc(freedom, statistic))


def random_walk(first: int, values: Floats, with_drift: bool = True) -> Series:
    """Maximum likelihood, with the divisor n. A step over G years has G times the variance."""
    known = np.flatnonzero(np.isfinite(values))
    levels = values[known]
    steps, gaps = levels[1:] - levels[:-1], known[1:] - known[:-1]
    drift = float(steps.sum() / gaps.sum()) if with_drift else 0.0
    errors = (steps - gaps * drift) / np.sqrt(gaps)
    sigma = float(np.sqrt((errors**2).sum() / len(errors)))
    residuals = np.full(known[-1] - known[0] + 1, np.nan)
    residuals[known[1:] - known[0]] = errors
    filled = np.interp(np.arange(known[0], known[-1] + 1), known, levels)
    spread = (np.log(2 * np.pi * sigma**2 * gaps) + 1).sum() if sigma > 0 else np.nan
    return Series(
        (0, 1, 0),
        first + int(known[0]),
        filled,
        residuals,
        constant=drift,
        sigma=sigma,
        observations=int(gaps.sum()),
        drift=drift,
        log_likelihood=float(-spread / 2),
    )


def autoregression(first: int, values: Floats) -> Series:
    """x(t) = c0 + c1 x(t - 1) + e(t) by least squares. c1 is not held below 1."""
    walk = random_walk(first, values)
    slope, constant = np.polyfit(walk.values[:-1], walk.values[1:], 1)
    errors = walk.values[1:] - constant - slope * walk.values[:-1]
    sigma = float(np.sqrt(np.mean(errors**2)))
    return replace(
        walk,
        order=(1, 0, 0),
        residuals=np.concatenate([[np.nan], errors]),
        constant=float(constant),
        sigma=sigma,
        ar=(float(slope),),
        drift=0.0,
        log_likelihood=np.nan,
    )


def arima(first: int, values: Floats, order: Order) -> Series:
    """ARIMA with a constant, p and q up to 2 and d up to 1, by exact Gaussian likelihood.

    Gaps are filled linearly.
    """
    walk = random_walk(first, values)
    p, d, q = order
    if order == (0, 1, 0) or walk.sigma == 0:
        return walk
    data = np.diff(walk.values, d)
    arma = fit_arma(data, p, q)
    on_level = -np.convolve([1, *-arma.ar], [1, -1] if d else [1])[1:]
    return replace(
        walk,
        order=order,
        residuals=np.concatenate([np.full(d, np.nan), arma.errors]),
        constant=float(arma.mean * (1 - arma.ar.sum())),
        sigma=arma.sigma,
        observations=len(data),
        ar=tuple(on_level.tolist()),
        ma=tuple(arma.ma.tolist()),
        pending=arma.pending(),
        drift=arma.mean if d else 0.0,
        log_likelihood=arma.log_likelihood,
    )


def best_arima(first: int, values: Floats, criterion: Criterion) -> Series:
    """The ARIMA(p, 1, q) with drift, p and q up to 2, that has the lowest criterion."""
    walk = random_walk(first, values)
    if walk.sigma == 0:
        return walk
    penalty = 2.0 if criterion == "aic" else np.log(walk.observations)
    # Every candidate sees the same filled values, so that their likelihoods can be compared.
    orders = [(p, 1, q) for p, q in product(range(3), repeat=2) if 5 * (p + q) <= len(walk.values)]
    best = min(
        (arima(walk.first, walk.values, order) for order in orders),
        key=lambda fit: penalty * (fit.order[0] + fit.order[2]) - 2 * fit.log_likelihood,
    )
    return walk if best.order == (0, 1, 0) else best


def discounted(values: Floats, weights: Floats) -> Floats:
    """Pull a year of weight w towards the line through the normal years, keeping w of its own."""
    years = np.arange(len(values))
    normal = np.isfinite(values) & (weights == 1)
    if normal.all():
        return values
    first, last = years[normal][[0, -1]]
    drift = (values[last] - values[first]) / (last - first)
    line = np.interp(years, years[normal], values[normal])
    line += drift * (years - np.clip(years, first, last))
    return np.where(weights > 0, weights * values + (1 - weights) * line, np.nan)
