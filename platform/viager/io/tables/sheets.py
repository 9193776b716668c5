"""A table by age from rows and columns: the HMD's files, and long or wide ones."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from viager.arrays import Bools, Ints, first_alike, repeats
from viager.errors import InputError
from viager.io.columns import Column, split_unit
from viager.io.formats.cells import Cells
from viager.io.inputs import Inputs
from viager.io.rows import Rows
from viager.io.source import TableSource
from viager.io.tables import labels
from viager.io.tables.labels import BOTH, BOTH_WORDS
from viager.io.tables.layout import YEAR_KEYS, Layout, find_layout
from viager.io.tables.surface import Axis, Surface
from viager.io.values.words import fold
from viager.mortality.table import SEXES

_ALL_AGES = {"total", "tot", "all", "allages", "ensemble", "insgesamt"}


def sheet_surface(
    inputs: Inputs, source: TableSource, sex: int | None, wanted: tuple[str, ...]
) -> Surface:
    """The first of the `wanted` quantities that the file has, for one sex."""
    layout = find_layout(inputs, source, sex, wanted)
    sheet = layout.sheet
    if not len(sheet.numbers):
        raise InputError("has no rows below its header", "Give one for each age")
    title = " ".join(sheet.titles)
    stated = labels.sex_in(title) if layout.heading.sex is None else layout.heading.sex
    kept: Ints = np.arange(len(sheet.numbers))
    if "sex" in layout.keys:
        kept, stated = _rows_of_sex(inputs, source, layout, sex)
    quantity = layout.heading.quantity or next((q for q in wanted if q in source.units), wanted[0])
    surface = _pivot(inputs, source, layout, kept, quantity)
    if layout.across == "duration":
        ultimate = replace(layout, values=[layout.keys["ultimate"]], across="")
        after = _pivot(inputs, source, ultimate, kept, quantity)
        after = replace(after, ages=after.ages + len(surface.years))
        surface = replace(surface, ultimate=after)
    if not layout.across:
        inputs.note(source, column=repr(sheet.names[layout.values[0]]))
    inputs.note(source, title=" ".join(title.split())[:200], rows=f"{len(sheet.numbers):,}")
    return replace(
        surface,
        axis=_axis(layout, title, len(surface.years)),
        holds=layout.heading.quantity or labels.quantity_in(title),
        sex=None if stated == BOTH else stated,
    )


def _axis(layout: Layout, title: str, years: int) -> Axis:
    if layout.across == "duration":
        return "duration"
    if layout.across == "year":
        corner = layout.sheet.names[layout.keys["age"]]
        return said if (said := labels.axis_in(corner)) != "year" else labels.axis_in(title)
    key = _year_key(layout)
    if key is None:
        return "age"
    if key != "year":
        return "birth_year" if key == "birth_year" else "calendar_year"
    said = labels.axis_in(title)
    # Beside rates, a column called year is the calendar year. Survivors are often by generation.
    return "calendar_year" if said == "year" and layout.heading.quantity != "lx" else said


def _year_key(layout: Layout) -> str | None:
    return next((key for key in YEAR_KEYS if key in layout.keys), None)


def _rows_of_sex(
    inputs: Inputs, source: TableSource, layout: Layout, sex: int | None
) -> tuple[Ints, int]:
    sheet, position = layout.sheet, layout.keys["sex"]
    rows = Rows(inputs.name(source), sheet.numbers, inputs.warnings)
    rows.cells["sex"], rows.headers["sex"] = sheet.columns[position], sheet.names[position]
    rows.parse(inputs, source, [Column("sex", "sex", True, choices=BOTH_WORDS)], {}, sheet.decimal)
    rows.raise_any()
    present = np.unique(rows["sex"]).tolist()
    asked = BOTH if sex is None else sex
    if len(present) == 1 and BOTH in (asked, present[0]):
        asked = present[0]
    if asked not in present:
        message = f"has no {(*SEXES, 'total')[asked]} rows"
        raise InputError(message, "Add them, or use another file", column=sheet.names[position])
    return np.flatnonzero(rows["sex"] == asked), asked


def _melted(inputs: Inputs, source: TableSource, layout: Layout, kept: Ints, quantity: str) -> Rows:
    """One row for each value, with the text of its age and its year."""
    sheet, count = layout.sheet, len(layout.values)
    rows = Rows(inputs.name(source), np.tile(sheet.numbers[kept], count), inputs.warnings)
    names = np.repeat(np.array([sheet.names[at] for at in layout.values], object), len(kept))
    rows.cells[quantity] = Cells.joined([sheet.columns[at].take(kept) for at in layout.values])
    rows.headings = names
    for name, key in (("age", "age"), ("year", _year_key(layout))):
        if key in layout.keys:
            rows.cells[name] = Cells.joined([sheet.columns[layout.keys[key]].take(kept)] * count)
            rows.headers[name] = sheet.names[layout.keys[key]] or name
    if layout.across:
        rows.cells["age" if layout.across == "age" else "year"] = Cells.of_text(names)
    return rows


def _each(cells: Cells, read: Callable[[str], tuple[int, int] | None]) -> tuple[Ints, Ints]:
    """The pair of numbers that each label stands for, or -1 twice."""
    distinct, which = cells.distinct()
    first, second = np.array([read(text) or (-1, -1) for text in distinct.to_pylist()])[which].T
    return first, second


def _year(text: str) -> tuple[int, int] | None:
    found = labels.year_of(text)
    return found and (found[0], found[1] == "-")


def _pivot(
    inputs: Inputs, source: TableSource, layout: Layout, kept: Ints, quantity: str
) -> Surface:
    rows = _melted(inputs, source, layout, kept, quantity)
    # Only the first column of a wide table answers for the labels that all of them share.
    once = np.arange(len(rows)) < len(kept)
    ages, widths = _each(rows.cells["age"], labels.age_span)
    used = _each(rows.cells["age"], lambda text: (1, 1) if fold(text) in _ALL_AGES else None)[0] < 0
    if not used.all():
        inputs.note(source, left_out="the rows for all ages together")
    cure = "Write it as 65, 1-4 or 110+, in a cell that the spreadsheet keeps as text"
    rows.reject(once & used & (ages < 0), "age", "is not an age or a group of ages", cure)
    years: Ints = np.zeros(len(rows), np.int64)
    if "year" in rows:
        read = labels.age_span if layout.across == "duration" else _year
        years, before = _each(rows.cells["year"], read)
        cure = "Give single years, such as the HMD's 1x1 and 5x1 files have"
        rows.reject(once & (years < 0), "year", "is not a year", cure)
        # The HMD gives a year twice when the borders moved: 1914- before, and 1914+ after.
        twice = (before == 1) & np.isin(years, years[before == 0])
        if twice.any():
            used &= ~twice
            inputs.note(source, left_out="years marked -, which have the borders before a change")

    corner = layout.sheet.names[layout.keys.get("age", 0)] if layout.across else ""
    stated = layout.heading.unit or split_unit(corner)[1].replace("years", "")
    rows.parse(inputs, source, [Column(quantity)], {quantity: stated}, layout.sheet.decimal)
    used &= rows.sound("age", "year") & (ages >= 0) & (years >= 0)
    _refuse_repeats(rows, quantity, used, ages, widths, years)
    rows.raise_any()
    if not used.any():
        raise InputError("has no rows by age", "Give one for each age")
    cells: list[Any] = [ages, widths, years, rows[quantity], rows.numbers, rows.headings]
    return _with_groups(Surface.of_cells(rows.file, *(part[used] for part in cells)))


def _refuse_repeats(
    rows: Rows, quantity: str, used: Bools, ages: Ints, widths: Ints, years: Ints
) -> None:
    places = np.where(used, years * 1000 + ages, -1 - np.arange(len(rows)))
    cure = "Give each age once, or once for each year and sex, with one population in a file"
    same = "age and year" if "year" in rows else "age"
    rows.reject(repeats(places), quantity, f"is for the same {same} as an earlier one", cure)
    first = first_alike(np.where(used, ages, -1))
    cure = "Use the same groups of ages in every year"
    rows.reject(used & (widths != widths[first]), "age", "overlaps another age", cure)


def _with_groups(surface: Surface) -> Surface:
    """An abridged table may label each group by its first age alone: 0, 1, 5, 10."""
    steps, widths = np.diff(surface.ages), surface.widths
    regular = steps[2:] if surface.ages[0] == 0 else steps
    if (widths <= 1).all() and len(regular) > 1 and (regular > 1).all():
        widths = np.append(steps, steps[-1] * widths[-1])
    if len(overlaps := np.flatnonzero((widths[:-1] > steps) | (widths[:-1] == 0))):
        first, second = surface.ages[overlaps[0] : overlaps[0] + 2]
        raise InputError(f"the group from age {first} overlaps age {second}", "Give each age once")
    return replace(surface, widths=widths)
