"""Cells: the distinct sexes and ages among a set of lives, each with one survival curve."""

from dataclasses import dataclass

import numpy as np

from viager.arrays import Floats, Ints

_AGES = 1024


@dataclass(frozen=True, eq=False)
class Cells:
    """The sex (`MALE` or `FEMALE`) and the age at the valuation date of each cell."""

    sex: Ints
    age: Ints

    @classmethod
    def of(cls, sex: Ints, age: Ints) -> "Cells":
        """The distinct cells of these lives, in order of sex and then age."""
        codes = np.unique(np.asarray(sex, np.int64) * _AGES + age)
        return cls(codes // _AGES, codes % _AGES)

    @classmethod
    def one(cls, sex: int, age: int) -> "Cells":
        return cls(np.array([sex]), np.array([age]))

    def __len__(self) -> int:
        return len(self.age)

    def find(self, sex: Ints, age: Ints) -> Ints:
        """The position of each life's cell, or -1 where there is none."""
        positions = np.full((2, _AGES), -1, np.int64)
        positions[self.sex, self.age] = np.arange(len(self))
        return positions[sex, age]


def force_of(q: Floats) -> Floats:
    """The year's force of mortality, -ln(1 - q). It is infinite where q is 1."""
    with np.errstate(divide="ignore"):
        return -np.log1p(-q)


def probability_of(force: Floats) -> Floats:
    """The year's death probability q."""
    return -np.expm1(-force)


def survival_of(force: Floats) -> Floats:
    """The chance of being alive at t = 0, 1, ..., along the last axis, which grows by one."""
    hazard = np.zeros((*force.shape[:-1], force.shape[-1] + 1))
    np.cumsum(force, axis=-1, out=hazard[..., 1:])
    return np.exp(-hazard)
