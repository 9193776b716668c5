"""Damped Newton steps on all the parameters of an age-period-cohort model at once."""

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from viager.arrays import Bools, Floats, Ints
from viager.mortality.family import Model
from viager.mortality.likelihood import Observations
from viager.mortality.predictor import Parameters, cohort_positions

MOST_STEPS = 200
_LEAST_DAMPING = 1e-12  # enough to make the constraints' directions solvable
_TOLERANCE = 1e-10


def maximise(
    model: Model, cells: Observations, start: Parameters, steps: int = MOST_STEPS
) -> tuple[Parameters, bool]:
    """The parameters of least deviance, not yet constrained, and whether the search settled.

    A model with `no_cohort_trend` keeps the trend that it starts with.
    """
    problem = _Problem(model, cells, start)
    values, damping, quiet = problem.start, 1e-6, 0
    with np.errstate(all="ignore"):
        deviance = problem.deviance(values)
        for _ in range(steps):
            trial = problem.step(values, damping, problem.free)
            if model.free_terms and model.cohort != "none":
                # The optimum lies along a curved valley. Solving again for the parameters that
                # enter linearly returns to its floor, which allows far longer steps.
                trial = problem.step(trial, _LEAST_DAMPING, problem.linear)
            gain = deviance - problem.deviance(trial)
            quiet = quiet + 1 if abs(gain) <= _TOLERANCE * deviance + 1e-13 * cells.used.size else 0
            if gain > 0:
                values, deviance = trial, deviance - gain
            if quiet >= 2 and damping <= 1e-6:
                return problem.unpack(values), True
            damping = max(damping / 30, _LEAST_DAMPING) if gain > 0 or quiet else damping * 10
    return problem.unpack(values), False


class _Problem:
    """All parameters as one vector of blocks, each block indexed by age, year or cohort."""

    def __init__(self, model: Model, cells: Observations, start: Parameters) -> None:
        self.cells, self.link, self.terms = cells, start.link, len(model.loadings)
        age, year = np.nonzero(cells.used)
        blocks: list[tuple[Floats, Ints, bool]] = [(start.level, age, model.level)]
        for term, loading in enumerate(model.loadings):
            blocks += [(start.loadings[term], age, loading is None)]
            blocks += [(start.indices[term], year, True)]
        if start.cohort_loading is not None and start.cohort_effect is not None:
            cohort = cohort_positions(*cells.used.shape)[age, year]
            blocks += [(start.cohort_loading, age, model.cohort == "free")]
            blocks += [(start.cohort_effect, cohort, True)]
        sizes = [len(values) for values, _, _ in blocks]
        self.edges = np.cumsum([0, *sizes])
        self.start = np.nan_to_num(np.concatenate([values for values, _, _ in blocks]))
        # Row j holds each cell's position in block j. After the level, blocks pair off in products.
        self.positions = np.array([at for _, at, _ in blocks]) + self.edges[:-1, None]
        self.seen = np.bincount(self.positions.ravel(), minlength=len(self.start)) > 0
        self.moving = [block for block, (_, _, free) in enumerate(blocks) if free]
        block_of = np.repeat(np.arange(len(blocks)), sizes)
        self.free = self.seen & np.isin(block_of, self.moving)
        self.linear = self.free & (block_of % 2 == 0)
        self.restriction = None
        if model.no_cohort_trend:
            cohorts = np.flatnonzero(self.seen & (block_of == len(blocks) - 1))
            self.restriction = np.zeros(len(self.start))
            self.restriction[cohorts] = cohorts - cohorts.mean()

    def unpack(self, values: Floats) -> Parameters:
        level, *pairs = np.split(np.where(self.seen, values, np.nan), self.edges[1:-1])
        period, cohort = pairs[: 2 * self.terms], pairs[2 * self.terms :]
        return Parameters(self.link, level, np.array(period[::2]), np.array(period[1::2]), *cohort)

    def _moments(self, values: Floats) -> tuple[Floats, Floats]:
        at = values[self.positions]
        predictor = np.zeros(self.cells.used.shape)
        predictor[self.cells.used] = at[0] + (at[1::2] * at[2::2]).sum(axis=0)
        return self.cells.moments(predictor)

    def deviance(self, values: Floats) -> float:
        return self.cells.deviance(self._moments(values)[0])

    def step(self, values: Floats, damping: float, free: Bools) -> Floats:
        """One Fisher scoring step in the `free` parameters. NaN if none can be taken."""
        cells, size = self.cells, len(values)
        mean, slope = self._moments(values)
        error = (cells.weights * (cells.response - mean))[cells.used]
        precision = (cells.weights * slope)[cells.used]
        at = values[self.positions]
        derivatives = np.ones_like(at)
        derivatives[1::2], derivatives[2::2] = at[2::2], at[1::2]
        derivatives, positions = derivatives[self.moving], self.positions[self.moving]
        score = np.bincount(positions.ravel(), (derivatives * error).ravel(), size)[free]
        pairs = positions[:, None] * size + positions
        products = derivatives[:, None] * (derivatives * precision)
        information = np.bincount(pairs.ravel(), products.ravel(), size**2).reshape(size, size)
        information = information[free][:, free]
        diagonal = information.diagonal()
        information += np.diag(damping * np.maximum(diagonal, 1e-12 * diagonal.max()))
        try:
            factor = cho_factor(information, check_finite=False)
        except LinAlgError:
            return np.full(size, np.nan)
        change = cho_solve(factor, score, check_finite=False)
        if self.restriction is not None:
            normal = self.restriction[free]
            along = cho_solve(factor, normal, check_finite=False)
            change -= along * (normal @ change) / (normal @ along)
        moved = values.copy()
        moved[free] += change
        return moved
