"""Result tables, declared once: their columns, types and meanings."""

from dataclasses import dataclass, replace
from typing import Literal

ColumnType = Literal["text", "integer", "number", "flag", "date"]


@dataclass(frozen=True, slots=True)
class ResultColumn:
    """A `nullable` column may hold nulls (None or NaN); an `optional` one may be absent."""

    name: str
    type: ColumnType
    description: str
    nullable: bool = False
    optional: bool = False


@dataclass(frozen=True, slots=True)
class TableSpec:
    """`others` stands for any further columns, whose names are known only when the job runs."""

    name: str
    description: str
    columns: tuple[ResultColumn, ...]
    others: ResultColumn | None = None

    def __post_init__(self) -> None:
        if not (self.name.isidentifier() and self.name.isascii()):
            raise ValueError(f"a table's name must be a plain word, got {self.name!r}")
        object.__setattr__(self, "columns", tuple(self.columns))

    def columns_of(self, names: list[str]) -> list[ResultColumn]:
        """The columns of a table that has these names, declared ones first and in their order."""
        declared = {column.name for column in self.columns}
        further = [name for name in names if name not in declared]
        lacking = [one.name for one in self.columns if not one.optional and one.name not in names]
        if lacking:
            raise ValueError(f"table {self.name} lacks the columns {lacking}")
        present = [column for column in self.columns if column.name in names]
        if self.others is not None:
            return present + [replace(self.others, name=name) for name in further]
        if further:
            raise ValueError(f"table {self.name} does not declare the columns {further}")
        return present


def text(name: str, description: str, **options: bool) -> ResultColumn:
    return ResultColumn(name, "text", description, **options)


def integer(name: str, description: str, **options: bool) -> ResultColumn:
    return ResultColumn(name, "integer", description, **options)


def number(name: str, description: str, **options: bool) -> ResultColumn:
    return ResultColumn(name, "number", description, **options)


def flag(name: str, description: str, **options: bool) -> ResultColumn:
    return ResultColumn(name, "flag", description, **options)


def day(name: str, description: str, **options: bool) -> ResultColumn:
    return ResultColumn(name, "date", description, **options)
