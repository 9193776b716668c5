"""The mortality that a job assumes: a table, a model or both, and its central projection."""

from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from viager.arrays import Bools, Floats, Ints
from viager.errors import InputError, Problem, nearest
from viager.mortality.bootstrap import Bootstrap
from viager.mortality.calibration import REFERENCE, Calibration, Member
from viager.mortality.cells import Cells, force_of
from viager.mortality.projection import Projection
from viager.mortality.relational import Relations, related
from viager.mortality.table import SEXES, LifeTable

Tables = tuple[LifeTable | None, LifeTable | None]


class Rejecting(Protocol):
    def reject(self, mask: Any, column: str, message: str, cure: str, /) -> None: ...


@dataclass(frozen=True, eq=False)
class MortalityBasis:
    """`tables` are by sex. `first_year` is the calendar year of year 0.

    With both, the table's force is multiplied by a path's m over the central m, and a table with
    no trend takes the model's from its base year. `bootstrap` is one still to be run, and
    `replicates` its result. `follows` names the population whose rates are used, or is None for
    the insured lives, who follow the reference population through any relational model.
    """

    first_year: int
    tables: Tables = (None, None)
    calibration: Calibration | None = None
    bootstrap: Bootstrap | None = None
    replicates: Projection | None = None
    follows: str | None = None

    @property
    def has_table(self) -> bool:
        return any(table is not None for table in self.tables)

    @property
    def stochastic(self) -> bool:
        if self.calibration is None:
            return False
        resampled = self.bootstrap is not None or self.replicates is not None
        return resampled or bool(self.calibration.projection.period.factor.any())

    @property
    def refittable(self) -> bool:
        """Whether a year's deaths in the population can be simulated, which needs its exposures."""
        experiences = self.calibration.experiences.values() if self.calibration else ()
        return bool(experiences) and all(one.exposures is not None for one in experiences)

    @property
    def population(self) -> "MortalityBasis":
        """The reference population's own rates. With a table alone, the table stands for them."""
        return self if self.calibration is None else self.other(REFERENCE)

    def other(self, name: str) -> "MortalityBasis":
        """The own rates of one of a Li-Lee model's populations."""
        members = self.calibration.forecasts if self.calibration else {}
        known = sorted({member.population for member in members})
        if name not in known:
            raise InputError(
                "the mortality model has no such population",
                nearest(name, known) if known else "Add a li-lee model that lists it",
                value=name,
            )
        return replace(self, tables=(None, None), follows=name)

    def member(self, sex: int) -> Member:
        return Member(int(sex), self.follows or REFERENCE)

    def fault(self, sex: int, age: int) -> Problem | None:
        """Why a life of this sex and age cannot be projected, if it cannot."""
        return self._sex_fault(sex) or self._age_fault(sex, age)

    def _sex_fault(self, sex: int) -> Problem | None:
        word, calibration = SEXES[sex], self.calibration
        if self.has_table and self.tables[sex] is None:
            return Problem(f"there is no {word} table", f"Add {word} to the table's settings")
        if calibration is not None and self.member(sex) not in calibration.forecasts:
            return Problem(f"the mortality model has no {word} data", f"Give it {word} data")
        return None

    def _age_fault(self, sex: int, age: int) -> Problem | None:
        table, calibration = self.tables[sex], self.calibration
        if table is not None:
            try:
                table.cohort(int(age), self.first_year)
            except InputError as error:
                return error.problems[0]
        elif calibration is not None:
            first = calibration.projection.ages[0]
            last = calibration.forecasts[self.member(sex)].closure.last_age
            if not first <= age <= last:
                return Problem(
                    f"age {age} is outside the mortality model, which runs from {first} to {last}",
                    "Correct the age, widen the model's ages, or add a table that covers it",
                )
        return None

    def covers(self, sex: Ints, age: Ints) -> Bools:
        covered = np.ones(np.shape(age), bool)
        for lives, _ in self._faults(np.asarray(sex), np.asarray(age)):
            covered &= ~lives
        return covered

    def reject(
        self,
        rows: Rejecting,
        sex: Ints,
        age: Ints,
        sex_column: str = "sex",
        age_column: str = "age",
        where: Bools | None = None,
    ) -> None:
        """Reject the rows of a file, among `where`, whose lives cannot be projected."""
        for lives, fault in self._faults(sex if where is None else np.where(where, sex, -1), age):
            column = sex_column if self._sex_fault(sex[lives][0]) else age_column
            rows.reject(lives, column, fault.message, fault.cure)

    def _faults(self, sex: Ints, age: Ints) -> list[tuple[Bools, Problem]]:
        found = []
        for own_sex in range(len(SEXES)):
            of_sex = sex == own_sex
            for own_age in np.unique(age[of_sex]).tolist():
                if (fault := self.fault(own_sex, own_age)) is not None:
                    found.append((of_sex & (age == own_age), fault))
        return found

    def spans(self, cells: Cells) -> Ints:
        """How many years each cell has before the one in which the model closes."""
        assert self.calibration is not None
        pairs = list(zip(cells.sex.tolist(), cells.age.tolist(), strict=True))
        if faults := [fault for sex, age in pairs if (fault := self.fault(sex, age))]:
            raise InputError(faults)
        forecasts = self.calibration.forecasts
        return np.array([forecasts[self.member(sex)].closure.last_age - age for sex, age in pairs])

    def central(self, cells: Cells) -> Floats:
        """The force of mortality by cell and year. It is infinite from the closing age on."""
        if self.calibration is None or self.has_table:
            return self._tabulated(cells)
        projection = self.calibration.projection
        indices = projection.central(self.first_year, int(self.spans(cells).max()) + 1)
        force = projection.along_cohorts(self.positions(cells), cells.age, indices)
        return related(force, self.relations(cells))[0]

    def positions(self, cells: Cells) -> Ints:
        """Each cell's member of the model, by its place in the projection."""
        assert self.calibration is not None
        return np.array([self.calibration.position(self.member(sex)) for sex in cells.sex])

    def relations(self, cells: Cells) -> Relations:
        if self.calibration is None or self.follows is not None:
            return ()
        lines = [(cells.sex == sex, self.calibration.relation(sex)) for sex in np.unique(cells.sex)]
        return tuple((lives, line) for lives, line in lines if line is not None)

    def modelled(self, cells: Cells, years: int, in_year: int | None = None) -> Floats:
        """The central m at the fitted age nearest to each cell's, by cell and year.

        With `in_year`, the cell's ages are all read in that calendar year.
        """
        assert self.calibration is not None
        projection, steps = self.calibration.projection, np.arange(years)
        first, count = (self.first_year, years) if in_year is None else (in_year, 1)
        indices, modelled = projection.central(first, count), np.empty((len(cells), years))
        for sex in np.unique(cells.sex):
            if (member := self.member(sex)) not in self.calibration.forecasts:
                raise InputError(f"the mortality model has no {member} data", "Give it that data")
            rates = projection.rates(self.calibration.position(member), indices)[:, 0]
            rows = projection.rows(cells.age[cells.sex == sex, None] + steps)
            modelled[cells.sex == sex] = rates[rows, steps % count]
        return modelled

    def _tabulated(self, cells: Cells) -> Floats:
        cohorts = []
        for sex, age in zip(cells.sex.tolist(), cells.age.tolist(), strict=True):
            if (table := self.tables[sex]) is None:
                raise InputError(f"there is no {SEXES[sex]} table", "Add one")
            cohorts.append(table.cohort(age, self.first_year))
        q = np.ones((len(cells), max(map(len, cohorts))))
        for row, cohort in zip(q, cohorts, strict=True):
            row[: len(cohort)] = cohort
        force = force_of(q)
        for sex, table in enumerate(self.tables if self.calibration else ()):
            if table is not None and not table.has_trend and (own := cells.sex == sex).any():
                if table.base_year is None:
                    raise InputError(f"table {table.name} has no trend", "Give its base_year")
                lives, years = Cells(cells.sex[own], cells.age[own]), force.shape[1]
                then = self.modelled(lives, years, table.base_year)
                force[own] *= self.modelled(lives, years) / then
        return force
