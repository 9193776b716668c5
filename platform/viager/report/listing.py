"""A result's own tables, as `viager show` prints them."""

from typing import Any

import pandas as pd

from viager.io.result import StoredResult
from viager.report import formats
from viager.report.notes import Notes
from viager.report.page import Column, Table

_DIGITS = formats.Numeric(digits=6)


def contents(result: StoredResult) -> Notes:
    tables = result.manifest.tables
    width = max((len(f"{table.rows:,}") for table in tables.values()), default=0)
    entries = {
        name: f"{table.rows:{width},} {'row ' if table.rows == 1 else 'rows'}  {table.description}"
        for name, table in tables.items()
    }
    return Notes("Tables", entries)


def listed(result: StoredResult, name: str, rows: int) -> Table:
    """The first `rows` of a table, or all if that is 0."""
    frame = result.table(name)
    styles: dict[str, formats.Format] = {"number": precise, "integer": formats.year, "date": _day}
    columns = {
        column.name: Column(column.name, styles.get(column.type, formats.text))
        for column in result.manifest.tables[name].columns
    }
    most = rows or len(frame)
    note = "--rows 0 prints them all." if len(frame) > most else ""
    return Table("", frame, columns, most=most, note=note)


def precise(value: Any) -> str:
    """Six significant digits, with no zeros after the last. A column may mix units."""
    written = _DIGITS(value)
    return written.rstrip("0").rstrip(".") if "." in written and "e" not in written else written


def _day(value: pd.Timestamp) -> str:
    return value.date().isoformat()
