"""Smoothing of the age parameters, so that neighbouring ages do not cross in a forecast."""

from dataclasses import replace

import numpy as np

from viager.arrays import Floats, Ints
from viager.mortality.predictor import Parameters


def loess(points: Floats, span: float) -> Floats:
    """The matrix of a local quadratic regression with tricube weights, over a share of points."""
    neighbours = min(max(int(np.ceil(span * len(points))), 5), len(points))
    rows = []
    for point in points:
        distance = np.abs(points - point)
        reach = np.sort(distance)[neighbours - 1]
        root_weight = np.clip(1 - (distance / reach) ** 3, 0, None) ** 1.5
        design = np.vander((points - point) / reach, 3, increasing=True) * root_weight[:, None]
        rows.append(np.linalg.pinv(design)[0] * root_weight)
    return np.array(rows)


def smoothed(parameters: Parameters, ages: Ints, span: float, terms: list[int]) -> Parameters:
    """Smooth the level and the loadings of `terms`. Age 0 is unlike its neighbours, and is kept."""
    smoother = np.eye(len(ages))
    later = ages > 0
    smoother[np.ix_(later, later)] = loess(ages[later].astype(np.float64), span)
    loadings = parameters.loadings.copy()
    loadings[terms] = loadings[terms] @ smoother.T
    return replace(parameters, level=smoother @ parameters.level, loadings=loadings)
