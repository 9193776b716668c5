"""Text files: cells parted by commas, semicolons, tabs, bars or runs of spaces."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from viager.errors import InputError
from viager.io import limits
from viager.io.formats.cells import TEXT, Cells, Grid

_NAMES = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "spaces"}
# A cell that no other separator would split further. A comma between digits is part of a number.
_PLAIN = re.compile(r"(?:[^\t;|,\"]|(?<=\d),(?=\d))*")
_SAMPLE_LINES = 200
_BATCH_CELLS = 500_000
_END = "\x00"


def read_text(text: str, separator: str | None = None) -> Grid:
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    if declared := re.match(r'"?sep=(.)"?[^\n]*\n', text, re.IGNORECASE):
        separator, text = separator or declared[1], "\n" + text[declared.end() :]
    text = text.rstrip("\n") + "\n"
    lines = text.count("\n")
    limits.require_shape(lines, 1)
    sample = [line for line in text[: 1 << 18].split("\n")[:_SAMPLE_LINES] if line.strip()]
    separator = separator or max(_NAMES, key=lambda candidate: _fit(sample, candidate))
    notes = {"format": "text", "separator": _NAMES.get(separator, separator)}
    # Where commas part the cells, 1.234 has a decimal point. Elsewhere it may be a thousand.
    decimal = "." if separator in ", " else None
    if columns := _split_regular(text, separator, lines):
        return Grid(columns, notes, decimal=decimal)
    columns, lengths = _split(text, separator, lines)
    return Grid(columns, notes, np.array(lengths), decimal)


def _fit(lines: list[str], separator: str) -> float:
    """How many of the lines this separator splits into plain cells."""
    score = (
        0.1
        if separator == ","
        else 0.0
        if separator == " "
        else 0.2 * any(separator in line for line in lines)
    )
    for line in lines:
        bare = re.sub(r'"[^"]*"', "x", line[:4000])
        cells = bare.split() if separator == " " else bare.split(separator)
        if len(cells) > 1:
            plain = sum(bool(_PLAIN.fullmatch(cell.strip())) for cell in cells) / len(cells)
            # Words are parted by spaces too, so spaces count only on lines with figures.
            if separator == " ":
                plain = float(
                    plain == 1
                    and any(cell[-1].isdigit() for cell in cells)
                    and ("," not in bare or "  " in bare)
                )
            score += plain
    return score


def _split_regular(text: str, separator: str, lines: int) -> list[Cells] | None:
    """Arrow's fast reader, for a file with one full row on every line and no stray quote."""
    if (
        separator == " "
        or not separator.isascii()
        or f'{separator} "' in text
        or text.count('"') % 2
    ):
        return None
    width = text.count(separator, 0, text.index("\n")) + 1
    if width == 1:
        return None
    limits.require_shape(lines, width)
    names = [str(position) for position in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(text.encode()),
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(
                delimiter=separator, ignore_empty_lines=False, newlines_in_values=True
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT)),
        )
    except (pa.ArrowInvalid, ValueError):
        return None
    return [Cells.of_text(column) for column in table.columns] if len(table) == lines else None


def _split(text: str, separator: str, lines: int) -> tuple[list[Cells], list[int]]:
    batches: list[list[Cells]] = []
    lengths: list[int] = []
    records, width = _records(text, separator), 1
    while batch := list(islice(records, max(_BATCH_CELLS // width, 1) if lengths else 200)):
        lengths += map(len, batch)
        width = max(width, *lengths[-len(batch) :])
        limits.require_shape(lines, width)
        batches.append([Cells.of_text(cells) for cells in zip_longest(*batch, fillvalue="")])
    columns = [
        Cells.joined(
            [
                batch[position]
                if position < len(batch)
                else Cells.of_text(pa.nulls(len(batch[0]), TEXT))
                for batch in batches
            ]
        )
        for position in range(width)
    ]
    return columns, lengths


def _records(text: str, separator: str) -> Iterator[list[str]]:
    """Each row's cells. A quote left open would swallow the rows after it, so it is refused."""
    if separator == " ":
        for line in io.StringIO(text):
            quoted = '"' in line and next(
                csv.reader([line.strip()], delimiter=" ", skipinitialspace=True)
            )
            yield quoted or line.split() or [""]
        return
    reader = csv.reader(io.StringIO(text + _END), delimiter=separator, skipinitialspace=True)
    row = line_before = 0
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if reader.line_num > line_before + 1 and any(
                cell.endswith(_END)
                or ("\n" in cell and cell.count(separator) >= max(len(cells) - 1, 2))
                for cell in cells
            ):
                break
            row, line_before = row + 1, reader.line_num
            yield cells or [""]
    except csv.Error:
        pass  # Its one fault is a cell of great length, which is what an open quote makes.
    raise InputError(
        "a quote is opened and not closed, or a cell is far too long",
        'Close the quote, or write it twice ("") inside a quoted cell',
        row=row + 1,
    )
