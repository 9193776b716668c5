"""Some cells, laid out once for the kernel that turns paths of the indices into their forces."""

from dataclasses import dataclass

import numpy as np

from viager.arrays import Floats, Ints
from viager.kernels.mortality import LINKS, cell_forces
from viager.mortality.cells import Cells
from viager.mortality.projection import Indices, Projection
from viager.scenarios.mortality_basis import MortalityBasis


@dataclass(frozen=True, eq=False)
class Layout:
    """`rows`, `scale` and `curvature` are as `cell_forces` wants them.

    `rows` is None where only NumPy can close the table: for age groups and the rarer closures.
    """

    basis: MortalityBasis
    cells: Cells
    rows: Ints | None
    scale: Floats
    curvature: Floats

    @classmethod
    def of(cls, basis: MortalityBasis, cells: Cells) -> "Layout":
        assert basis.calibration is not None
        if basis.has_table:
            return cls.scaled(basis, cells, basis.central(cells))
        projection, spans = basis.calibration.projection, basis.spans(cells)
        scale = np.ones((len(cells), spans.max() + 1))
        closures, first_age = projection.closures, projection.ages[0]
        curvature = np.zeros((len(closures), len(projection.ages)))
        if (projection.widths > 1).any() or closures[0].method != "denuit-goderniaux":
            return cls(basis, cells, None, scale, curvature)
        members = _members(basis, cells)
        for member in np.unique(members):
            fitted = np.arange(closures[member].fit_from, closures[member].fit_to + 1)
            curvature[member, fitted - first_age] = closures[member].curvature_weights()
        junctions = np.array([closure.junction for closure in closures])[members]
        rows = np.column_stack([members, cells.age, np.maximum(junctions - cells.age, 0), spans])
        return cls(basis, cells, rows, scale, curvature)

    @classmethod
    def scaled(cls, basis: MortalityBasis, cells: Cells, central: Floats) -> "Layout":
        """For forces that are `central` times the path's m over the central m."""
        scale = central / basis.modelled(cells, central.shape[1])
        spans = np.isfinite(central).sum(axis=1)
        rows = np.column_stack([_members(basis, cells), cells.age, spans, spans])
        return cls(basis, cells, rows, scale, np.zeros((0, 0)))

    @property
    def years(self) -> int:
        return self.scale.shape[1]

    def force(self, projection: Projection, indices: Indices) -> Floats:
        """By path, cell and year, for as many years as the indices have."""
        years = indices.period.shape[-1]
        if self.rows is None:
            parts = [self.basis.closed(projection, self.cells, some) for some in indices.slices()]
            force = np.concatenate(parts)
        else:
            rows = np.column_stack([self.rows[:, :2], np.minimum(self.rows[:, 2:], years)])
            force = cell_forces(
                LINKS[projection.link],
                rows.astype(np.int64),
                self.scale[:, :years].copy(),
                projection.rows(np.arange(self.cells.age.max() + years + 1)),
                indices.replicate,
                projection.by_age.copy(),
                indices.period,
                indices.cohort,
                self.curvature.copy(),
                np.array([closure.last_age for closure in projection.closures]),
            )
        return force if not self.curvature.size else self.basis.related(self.cells, force)


def _members(basis: MortalityBasis, cells: Cells) -> Ints:
    assert basis.calibration is not None
    return np.array([basis.calibration.position(basis.member(sex)) for sex in cells.sex])
