"""A table of rows with declared columns: a book, a list of members, a tape, a curve."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from viager.arrays import Arrays, Bools, Ints, Texts, first_alike
from viager.errors import InputError, Problem, Problems
from viager.io.columns import Column, header_score, match_columns
from viager.io.formats.cells import Cells
from viager.io.header import Sheet, read_sheet
from viager.io.inputs import Inputs
from viager.io.source import Source
from viager.io.values.parse import Parser, empty_column

__all__ = ["Column", "Rows", "read_rows"]

REPEATS = 5


@dataclass(eq=False)
class Rows:
    """Typed columns, and the faults found in them so far.

    An empty or faulty cell holds its column's default or, with none, NaN, -1, "" or NaT.
    `numbers` are the rows' numbers in a spreadsheet. Where the columns of a wide table have been
    stacked, `headings` holds the one that each value came from.
    """

    file: str
    numbers: Ints
    warnings: list[str]
    problems: Problems = field(default_factory=Problems)
    values: Arrays = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    cells: dict[str, Cells] = field(default_factory=dict)
    filled: dict[str, Bools] = field(default_factory=dict)
    faulty: dict[str, Bools] = field(default_factory=dict)
    stand_ins: dict[str, str] = field(default_factory=dict)
    headings: Texts | None = None

    def __len__(self) -> int:
        return len(self.numbers)

    def __contains__(self, name: str) -> bool:
        """Whether the file has this column."""
        return name in self.cells

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.values[name]

    def given(self, name: str) -> Bools:
        """Where the cell is not empty, even if it is faulty."""
        return self.filled.get(name, np.zeros(len(self), bool))

    def sound(self, *names: str) -> Bools:
        """Where none of these columns has a fault, so that a check across them means something."""
        sound = np.ones(len(self), bool)
        for name in names:
            sound &= ~self.faulty.get(name, np.False_)
        return sound

    def reject(self, mask: Bools, column: str, message: str, cure: str = "") -> None:
        """Record a fault in these rows of a column. A cell is only faulted once."""
        rows = np.flatnonzero(mask & self.sound(column))
        self.problems.found += self._described(rows, column, message, cure, REPEATS)
        if len(rows):
            self.faulty[column] = ~self.sound(column) | mask

    def warn(self, mask: Bools, column: str, message: str, cure: str = "") -> None:
        for problem in self._described(np.flatnonzero(mask), column, message, cure, 1):
            if str(problem) not in self.warnings:
                self.warnings.append(str(problem))

    def place_of(self, earlier: Ints) -> str:
        """What a message calls the earlier rows with which others clash."""
        one = (earlier == earlier[0]).all()
        return f"row {self.numbers[earlier[0]]}" if one else "an earlier row"

    def raise_any(self) -> None:
        self.problems.raise_any()

    def parse(
        self,
        inputs: Inputs,
        source: Source,
        columns: Sequence[Column],
        stated: Mapping[str, str],
        usual_mark: str | None,
    ) -> Parser:
        """Give each column its values. `stated` holds the units that the headings state."""
        present = [column for column in columns if column.name in self]
        parser = Parser(inputs, source, present, self.cells, stated, usual_mark)
        for column in columns:
            if column.name not in self:
                self.values[column.name] = empty_column(column, len(self))
                continue
            parsed = parser.parse(column)
            self.values[column.name], self.filled[column.name] = parsed.values, parsed.filled
            for mask, message, cure in parsed.faults:
                self.reject(mask, column.name, message, cure)
            for mask, message, cure in parsed.doubts:
                self.warn(mask, column.name, message, cure)
            _check(self, column)
        inputs.note(source, **parser.notes)
        return parser

    def _described(
        self, rows: Ints, column: str, message: str, cure: str, most: int
    ) -> list[Problem]:
        problems = []
        for count, row in enumerate(rows[:most], start=1):
            # An age that came from a birth date is to be corrected there.
            other = self.stand_ins.get(column, column)
            name = other if other in self and not self.given(column)[row] else column
            remarks = []
            if name != "id" and "id" in self and self.cells["id"][row]:
                remarks.append(f"id {self.cells['id'][row][:60]!r}")
            if count == most < len(rows):
                more = len(rows) - most
                remarks.append(f"and {more:,} more row{'s' * (more > 1)}")
            text = f"{message.rstrip('.')} ({', '.join(remarks)})" if remarks else message
            value = (self.cells[name][row] or None) if name in self else None
            header = self.headers.get(name, name if self.headings is None else self.headings[row])
            problems.append(
                Problem(text, cure, self.file, int(self.numbers[row]), header, value=value)
            )
        return problems


def read_rows(
    inputs: Inputs,
    source: Source,
    columns: Sequence[Column],
    defer: bool = False,
    may_be_empty: bool = False,
) -> Rows:
    """Read these columns of a source, and raise every fault in them.

    With `defer`, faults in cells wait for `Rows.raise_any`, so that the caller can add its own.
    """
    enough = sum(column.essential for column in columns) or 1e-9
    sheet = read_sheet(inputs, source, partial(header_score, source, columns), enough)
    rows = rows_of(inputs, source, sheet, columns, may_be_empty)
    if not defer:
        rows.raise_any()
    return rows


def rows_of(
    inputs: Inputs,
    source: Source,
    sheet: Sheet,
    columns: Sequence[Column],
    may_be_empty: bool = False,
) -> Rows:
    """The columns of a sheet, with the faults in their cells gathered."""
    rows = Rows(inputs.name(source), sheet.numbers, inputs.warnings)
    matches = match_columns(inputs, source, columns, sheet.names, rows.problems)
    if not len(rows) and not may_be_empty:
        rows.problems.add("has no rows below its header", "Give at least one", file=rows.file)
    for name, match in matches.items():
        rows.cells[name] = sheet.columns[match.position]
        rows.headers[name] = " ".join(sheet.names[match.position].split()) or name
    unusable = bool(rows.problems.found)
    units = {name: match.unit for name, match in matches.items()}
    parser = rows.parse(inputs, source, columns, units, sheet.decimal)
    if unusable:
        raise InputError(rows.problems.found)

    read = {match.position for match in matches.values()}
    summed = [column.name for column in columns if column.total and column.name in rows]
    totals = {name: float(np.nansum(rows[name][rows.given(name)])) for name in summed}
    inputs.note(
        source,
        rows=f"{len(rows):,}",
        columns=", ".join(
            name if header == name else f"{name} from {header!r}"
            for name, header in rows.headers.items()
        ),
        not_read=", ".join(
            repr(name) for at, name in enumerate(sheet.names) if name and at not in read
        ),
        totals=", ".join(
            f"{name} {total:,.{2 if rows[name].dtype == float else 0}f}"
            for name, total in totals.items()
        ),
    )
    if sheet.totals and not rows.problems.found:
        for name, total in totals.items():
            stated = parser.number(name, sheet.totals[matches[name].position])
            if abs(stated - total) > 0.5 + 1e-9 * abs(total):
                inputs.warn(
                    f"{rows.file}: the totals row gives {stated:,.2f} for {name}, "
                    f"but the rows add up to {total:,.2f}. Check that no row is missing."
                )
    return rows


def _check(rows: Rows, column: Column) -> None:
    name = column.name
    values, given = rows[name], rows.given(name)
    if column.essential and column.default is None:
        rows.reject(~given, name, "is empty", "Fill it in")
    if column.minimum is not None:
        low = "is negative" if column.minimum == 0 else f"is below {column.minimum:g}"
        cure = column.cure or f"Give {column.minimum:g} or more"
        rows.reject(given & (values < column.minimum), name, low, cure)
    if column.maximum is not None:
        cure = column.cure or f"Give {column.maximum:g} or less"
        rows.reject(given & (values > column.maximum), name, f"is above {column.maximum:g}", cure)
    if column.unique:
        first = first_alike(
            Cells.of_text(values).distinct()[1] if column.kind == "text" else values
        )
        repeated = given & rows.sound(name) & (first != np.arange(len(rows)))
        if repeated.any():
            where = rows.place_of(first[repeated])
            rows.reject(
                repeated, name, f"is a duplicate of {where}", f"Give each row its own {name}"
            )
    unusable = ~given | ~rows.sound(name)
    if unusable.any():
        values[unusable] = empty_column(column, 1)[0]
