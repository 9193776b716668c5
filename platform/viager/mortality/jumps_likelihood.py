"""The likelihood of an index's yearly increments under a jump model."""

from functools import cache

import numpy as np
from scipy.special import roots_legendre

from viager.arrays import Floats
from viager.mortality.jumps import JumpModel, LastJump
from viager.mortality.jumps_sizes import Size, normal_density

_TINY = 1e-200  # a floor on densities, so that a search can leave hopeless parameters
_MOST_NODES = 256  # on each side of zero, before refinement


def exact_likelihood(
    model: JumpModel, increments: Floats, refinement: int = 1
) -> tuple[float, LastJump]:
    """The log-likelihood, and the law of the last year's transitory jump given the increments.

    Consecutive increments share a transitory jump, so this is a forward filter whose state is the
    previous year's: none, or a node of a quadrature. `refinement` multiplies the reach of the
    nodes and their number.
    """
    sigma, intensity = model.volatility, model.intensity
    u = increments - model.quiet_drift
    if model.effect == "permanent":
        return _log_sum(_with_jump(model, u, sigma)), LastJump.none()

    reach = refinement * (1.5 * np.abs(u).max() + 6 * sigma)
    sizes, masses = _upward_nodes(model.size, reach, sigma, refinement)
    if model.effect == "transitory":
        below, below_masses = _upward_nodes(model.size.mirrored(), reach, sigma, refinement)
        sizes, masses = np.append(sizes, -below), np.append(masses, below_masses)
    sizes = np.append(0.0, sizes)
    prior = np.append(1 - model.moments()[1][0], intensity * masses)

    undone = u[:, None] + sizes  # each increment, were last year's jump in each state
    to_none = (1 - intensity) * normal_density(undone, sigma) + _TINY
    if model.effect == "asymmetric":
        to_none += intensity * model.size.mirrored().blurred_upward(-undone, sigma)
    to_node = prior / (sigma * np.sqrt(2 * np.pi))
    scaled_undone, scaled_sizes = undone / (sigma * np.sqrt(2)), sizes / (sigma * np.sqrt(2))

    state, densities = prior, np.empty(len(u))
    for year in range(len(u)):
        # Most states are ruled out by the year before, and leaving them out saves most of the work.
        likely = (state > 1e-30).nonzero()[0]
        gaps = scaled_undone[year, likely][:, None] - scaled_sizes
        moved = to_node * np.dot(state[likely], np.exp(-np.minimum(gaps * gaps, 400)))
        moved[0] = np.dot(state, to_none[year])
        densities[year] = moved.sum()
        state = moved / densities[year]
    order = np.argsort(sizes)
    return _log_sum(densities), LastJump(sizes[order], state[order])


def approximate_likelihood(model: JumpModel, increments: Floats) -> float:
    """Cabrillon's log-likelihood (annexes 3 and 5, corrected), for comparison with that thesis.

    It treats the increments as a Markov chain, and ignores what one reveals about a shared jump.
    """
    sigma, intensity = model.volatility, model.intensity
    u = increments - model.quiet_drift
    shared = model.moments()[1][0]
    undone = model.size.given_upward() if model.effect == "asymmetric" else model.size

    def unconditional(x: Floats, noise: float) -> Floats:
        both = model.size.blurred_less(undone, x, noise)  # type: ignore[arg-type]
        after_jump = (1 - intensity) * undone.blurred(-x, noise) + intensity * both
        return (1 - shared) * _with_jump(model, x, noise) + shared * after_jump

    apart = _with_jump(model, u[1:], sigma)
    together = unconditional(u[1:] + u[:-1], np.sqrt(2) * sigma)
    later = (1 - shared) * apart + shared * together
    return _log_sum(np.append(unconditional(u[:1], sigma), later))


def _with_jump(model: JumpModel, u: Floats, noise: float) -> Floats:
    """The density of normal noise plus one year's jump, if there is one."""
    quiet = (1 - model.intensity) * normal_density(u, noise)
    return quiet + model.intensity * model.size.blurred(u, noise)


def _log_sum(densities: Floats) -> float:
    return float(np.log(np.maximum(densities, _TINY)).sum())


def _upward_nodes(size: Size, reach: float, sigma: float, refinement: int) -> tuple[Floats, Floats]:
    """Positive sizes and their masses. The nodes follow the law, however narrow it is."""
    low, high = size.upward_span()
    width = min(high, reach) - low
    if width <= 0:
        return np.empty(0), np.empty(0)
    count = max(8 * int(np.ceil(width / sigma / 4)), 24 * refinement)
    nodes, weights = _legendre(min(count, _MOST_NODES * refinement))
    sizes = low + width * (nodes + 1) / 2
    return sizes, width / 2 * weights * size.upward_density(sizes)


_legendre = cache(roots_legendre)
