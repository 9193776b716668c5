"""Text files: cells parted by commas, semicolons, tabs, bars or runs of spaces."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from viager.arrays import Ints
from viager.errors import InputError
from viager.io import limits
from viager.io.formats.cells import TEXT, Cells, Grid

_NAMES = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "spaces"}
# A cell that no other separator would split further. A comma between digits is part of a number.
_PLAIN = re.compile(r"(?:[^\t;|,\"]|(?<=\d),(?=\d))*")
_SAMPLE_LINES = 200
_BLOCK = 1 << 20
_BATCH_ROWS = 2_000
_END = "\x00"


def read_text(text: str, separator: str | None = None) -> Grid:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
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
    batches: list[Batch] = []
    width = 1
    for batch in _batches(text, separator):
        width = max(width, len(batch.columns))
        limits.require_shape(lines, width)
        batches.append(batch)
    lengths = np.concatenate([batch.lengths for batch in batches])
    columns = [Cells.joined([batch.release(at) for batch in batches]) for at in range(width)]
    return Grid(columns, notes, lengths if (lengths < width).any() else None, decimal)


@dataclass
class Batch:
    """Some consecutive rows, and how many cells each has."""

    columns: dict[int, Cells]
    lengths: Ints

    def release(self, position: int) -> Cells:
        """Hand over a column, so that the file is not held twice."""
        return self.columns.pop(position, None) or Cells.of_text(pa.nulls(len(self.lengths), TEXT))


def _batches(text: str, separator: str) -> Iterator[Batch]:
    """The rows in blocks, so that a title or a total slows down only its own."""
    start = row = 0
    while start < len(text):
        end = text.find("\n", start + min(_BLOCK, start + 4096)) + 1 or len(text)
        if text.count('"', start, end) % 2:
            # A block must not end inside a quoted cell.
            closed = (
                text.find("\n", text.find('"', end)) + 1 if '"' in text[end : end + _BLOCK] else 0
            )
            end = closed if closed and text.count('"', start, closed) % 2 == 0 else len(text)
        block = text[start:end]
        regular = _split_regular(block, separator)
        for batch in [regular] if regular else _split(block, separator, row):
            row += len(batch.lengths)
            yield batch
        start = end


def _fit(lines: list[str], separator: str) -> float:
    """How many of the lines this separator splits into plain cells."""
    # On a tie, a rarer mark that is there at all beats a comma, and a comma beats spaces.
    score = {",": 0.1, " ": 0.0}.get(separator, 0.2 * any(separator in line for line in lines))
    for line in lines:
        bare = re.sub(r'"[^"]*"', "x", line[:4000])
        cells = bare.split() if separator == " " else bare.split(separator)
        if len(cells) > 1:
            plain = sum(bool(_PLAIN.fullmatch(cell.strip())) for cell in cells) / len(cells)
            if separator == " ":
                # Words are parted by spaces too, so spaces count only on lines with figures.
                figures = any(cell[-1].isdigit() for cell in cells)
                plain = plain == 1 and figures and ("," not in bare or "  " in bare)
            score += plain
    return score


def _split_regular(text: str, separator: str) -> Batch | None:
    """Arrow's fast reader, for one full row on every line and no stray quote."""
    if separator == " " or not separator.isascii() or separator in '"\r\n':
        return None
    if '"' in text and (f'{separator} "' in text or text.count('"') % 2):
        return None
    width = text.count(separator, 0, text.index("\n")) + 1
    limits.require_shape(1, width)
    names = [str(position) for position in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(text.encode()),
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(
                delimiter=separator, ignore_empty_lines=False, newlines_in_values=True
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT), check_utf8=False),
        )
    except (pa.ArrowInvalid, ValueError):
        return None
    if len(table) != text.count("\n"):
        return None
    return Batch(dict(enumerate(map(Cells.of_text, table.columns))), np.full(len(table), width))


def _split(text: str, separator: str, row: int) -> Iterator[Batch]:
    records = _records(text, separator, row)
    while rows := list(islice(records, _BATCH_ROWS)):
        lengths = np.array([len(cells) for cells in rows])
        limits.require_shape(len(rows), int(lengths.max()))
        columns = map(Cells.of_text, zip_longest(*rows, fillvalue=""))
        yield Batch(dict(enumerate(columns)), lengths)


def _records(text: str, separator: str, row: int) -> Iterator[list[str]]:
    """Each row's cells. A quote left open would swallow the rows after it, so it is refused."""
    if separator == " ":
        for line in io.StringIO(text):
            quoted = '"' in line and next(
                csv.reader([line.strip()], delimiter=" ", skipinitialspace=True)
            )
            yield quoted or line.split() or [""]
        return
    reader = csv.reader(io.StringIO(text + _END), delimiter=separator, skipinitialspace=True)
    line_before = 0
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
