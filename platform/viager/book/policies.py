"""A book of policies, held as one array for each column."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from viager.arrays import Bools, Floats, Ints, Texts
from viager.mortality.cells import Cells

FOR_LIFE = 1000  # a term that no life reaches
NO_SPOUSE = -1
FREQUENCIES = (1, 2, 4, 12)

_DEFAULTS: dict[str, Any] = {
    "sex": 0,
    "age": 0,
    "amount": 0.0,
    "frequency": 1,
    "advance": False,
    "escalation": 0.0,
    "deferral": 0,
    "term": FOR_LIFE,
    "guarantee": 0,
    "reversion": 0.0,
    "spouse_sex": NO_SPOUSE,
    "spouse_age": NO_SPOUSE,
    "hazard_multiplier": 1.0,
    "death_benefit": 0.0,
    "premium": 0.0,
    "count": 1,
    "revisable": False,
}


@dataclass(frozen=True, eq=False)
class Policies:
    """The columns are those of docs/conventions.md. A policy in no segment has None there."""

    id: Texts
    life_id: Texts
    sex: Ints
    age: Ints
    amount: Floats
    frequency: Ints
    advance: Bools
    escalation: Floats
    deferral: Ints
    term: Ints
    guarantee: Ints
    reversion: Floats
    spouse_sex: Ints
    spouse_age: Ints
    hazard_multiplier: Floats
    death_benefit: Floats
    premium: Floats
    count: Ints
    revisable: Bools
    segment: Texts

    @classmethod
    def of(cls, id: Any, sex: Any, age: Any, **columns: Any) -> "Policies":
        """Policies from the columns given, with defaults for the rest. Single values spread."""
        ids = np.asarray(id, dtype=object)
        given = {"life_id": ids, "segment": None, **_DEFAULTS, "sex": sex, "age": age, **columns}
        arrays = {}
        for name, column in given.items():
            arrays[name] = np.empty(len(ids), type(_DEFAULTS.get(name, object())))
            arrays[name][:] = column
        return cls(id=ids, **arrays)

    def __len__(self) -> int:
        return len(self.id)

    def take(self, rows: Ints | Bools | slice) -> "Policies":
        return Policies(**{field.name: getattr(self, field.name)[rows] for field in fields(self)})

    def but(self, **columns: Any) -> "Policies":
        """The same policies with some columns replaced. Single values spread."""
        spread = {
            name: np.broadcast_to(column, len(self)).astype(getattr(self, name).dtype)
            for name, column in columns.items()
        }
        return replace(self, **spread)

    @property
    def has_spouse(self) -> Bools:
        """Whether anything can be paid to a spouse."""
        return (self.reversion > 0) & (self.amount > 0)

    @property
    def end(self) -> Ints:
        """The first year after the cover."""
        return self.deferral + self.term

    @property
    def guarantee_end(self) -> Ints:
        """The first year after the guarantee; the deferral's end where there is none."""
        return self.deferral + np.where(self.amount > 0, np.minimum(self.guarantee, self.term), 0)

    @property
    def guaranteed_years(self) -> int:
        """The years until every guarantee has ended, which may be after the table has."""
        return int(self.guarantee_end[self.guarantee > 0].max(initial=0))

    @property
    def premium_end(self) -> Ints:
        """The first year without a premium."""
        return np.where(self.deferral > 0, self.deferral, self.term)

    def cells(self) -> Cells:
        """The cells of every annuitant, and of every spouse who can be paid."""
        wed = self.has_spouse
        return Cells.of(
            np.concatenate([self.sex, self.spouse_sex[wed]]),
            np.concatenate([self.age, self.spouse_age[wed]]),
        )


@dataclass(frozen=True, slots=True)
class Expenses:
    """A yearly cost for each policy, at the valuation date, and its inflation."""

    per_policy: float = 0.0
    inflation: float = 0.0

    def by_year(self, years: int) -> Floats:
        return self.per_policy * (1 + self.inflation) ** np.arange(years)
