"""Which columns of a sheet hold a table's ages, years and values: long, wide or transposed."""

from dataclasses import dataclass, field
from functools import partial

from viager.errors import InputError, nearest
from viager.io.header import Sheet, read_sheet
from viager.io.inputs import Inputs
from viager.io.source import TableSource
from viager.io.tables import labels
from viager.io.tables.labels import BOTH, Heading
from viager.io.tables.surface import QUANTITIES
from viager.io.values.words import fold
from viager.mortality.table import SEXES

YEAR_KEYS = ("year", "calendar_year", "birth_year")
_KEYS = ("age", *YEAR_KEYS, "sex", "ultimate")
_SEXES = (*SEXES, "total")


@dataclass(frozen=True, eq=False)
class Layout:
    """`keys` has the position of the columns of ages, years and sexes, and `values` the others'.

    In a wide table, `across` says what the names of those others are: year, age or duration.
    """

    sheet: Sheet
    keys: dict[str, int]
    values: list[int]
    across: str = ""
    heading: Heading = field(default=Heading("", None, ""))


def find_layout(
    inputs: Inputs, source: TableSource, sex: int | None, wanted: tuple[str, ...]
) -> Layout:
    """Where the first of the `wanted` quantities lies, for one sex or for both together."""
    known = [*_KEYS, *QUANTITIES, *_SEXES]
    for name in source.columns.keys() - known:
        message = f"the job's columns has {name!r}, which is not a column of a table"
        raise InputError(message, nearest(name, known))
    sheet = read_sheet(inputs, source, partial(_score, source))
    names = sheet.names
    listed = ", ".join(repr(name) for name in names[:15] if name)
    for name in source.columns.values():
        if fold(name) not in map(fold, names):
            raise InputError(f"has no column {name!r} among {listed}", nearest(name, names))

    keys = _keys(source, names)
    others = [at for at, cells in enumerate(sheet.columns) if names[at] or cells.filled.any()]
    others = [at for at in others if at not in keys.values()]
    years = [at for at in others if labels.year_of(names[at])]
    numbered = [at for at in others if labels.age_span(names[at])]
    has_year = not keys.keys().isdisjoint(YEAR_KEYS)
    if "age" not in keys and has_year and len(numbered) > 1:
        return _wide(inputs, source, Layout(sheet, keys, numbered, "age"), others)
    if "age" not in keys and years and (others[0] < years[0] or (has_year and years[0])):
        # The corner of a wide table is often empty, or names the years.
        keys = {"age": years[0] - 1, **{k: at for k, at in keys.items() if k not in YEAR_KEYS}}
    if "age" not in keys:
        cure = inputs.setting(source, "columns", '{ age = "its name" }')
        raise InputError(f"has no column of ages among {listed}", cure)
    others = [at for at in others if at != keys["age"]]
    if years and keys.keys().isdisjoint(YEAR_KEYS) and source.columns.keys() <= set(_KEYS):
        return _wide(inputs, source, Layout(sheet, keys, years, "year"), others)
    if "ultimate" in keys and numbered:
        return Layout(sheet, keys, numbered, "duration")
    position, heading = _value_column(inputs, source, sheet, others, sex, wanted)
    return Layout(sheet, keys, [position], heading=heading)


def _keys(source: TableSource, names: list[str]) -> dict[str, int]:
    given = {fold(name): key for key, name in source.columns.items()}
    keys: dict[str, int] = {}
    for at, name in enumerate(names):
        usual = labels.key_of(name)
        key = given.get(fold(name), None if usual in source.columns else usual)
        if key in _KEYS:
            keys.setdefault(key, at)
    return keys


def _score(source: TableSource, names: list[str]) -> float:
    """1 for a row that could be the header, and a little more for one with known names."""
    keys = _keys(source, names)
    filled = [name for name in names if name]
    years = [year[0] for name in filled if (year := labels.year_of(name))]
    across = len(years) > 1 and len(years) >= len(filled) - 2 and years == sorted(set(years))
    if (
        len(filled) < 2
        or filled[0].endswith(":")
        or not (keys.keys() - {"sex", "ultimate"} or across)
    ):
        return 0
    return 1 + 0.5 * ("age" in keys) + 0.1 * bool(years or any(map(labels.heading, filled)))


def _wide(inputs: Inputs, source: TableSource, layout: Layout, others: list[int]) -> Layout:
    for at in others:
        name = layout.sheet.names[at]
        if at not in layout.values and layout.values[0] < at < layout.values[-1]:
            message = f"has the heading {name!r} among its {layout.across}s"
            raise InputError(message, "Correct it", row=layout.sheet.header_row)
    inputs.note(
        source,
        not_read=", ".join(
            repr(layout.sheet.names[at]) for at in others if at not in layout.values
        ),
    )
    return layout


def _value_column(
    inputs: Inputs,
    source: TableSource,
    sheet: Sheet,
    others: list[int],
    sex: int | None,
    wanted: tuple[str, ...],
) -> tuple[int, Heading]:
    names = sheet.names
    headings = {at: found for at in others if (found := labels.heading(names[at]))}
    chosen = {}
    for key, name in source.columns.items():
        alike = [at for at in others if names[at] == name]
        for at in alike or [at for at in others if fold(names[at]) == fold(name)]:
            own = headings.get(at, Heading("", None, labels.split_unit(names[at])[1]))
            if key in wanted:
                chosen[at] = own._replace(quantity=key, sex=None)
            elif key in _SEXES:
                chosen[at] = own._replace(sex=_SEXES.index(key))
    others = [at for at in others if names[at]] or others
    if len(others) == 1 and not headings:
        headings = {others[0]: Heading("", None, labels.split_unit(names[others[0]])[1])}
    elif [fold(names[at]) for at in headings] == ["m"] and "mx" in wanted:
        headings = {at: Heading("mx", None, "") for at in headings}
    if any(heading.quantity == "qx" for heading in headings.values()):
        # Beside q(x), a capital M(x) is a commutation function.
        headings = {
            at: h for at, h in headings.items() if fold(names[at]) != "mx" or "M" not in names[at]
        }
    headings = chosen or headings

    listed = ", ".join(repr(name) for name in names[:15] if name)
    cure = inputs.setting(source, "columns", f'{{ {wanted[0]} = "its name" }}')
    asked = BOTH if sex is None else sex
    usable = {at: h for at, h in headings.items() if h.quantity in (*wanted, "")}
    if len(headings) == 1 and source.values:
        usable = headings
    if not usable:
        raise InputError(f"has no column of {' or '.join(wanted)} among {listed}", cure)
    if any(h.sex == asked for h in usable.values()):
        usable = {at: h for at, h in usable.items() if h.sex == asked}
    elif len(usable) > 1 or sex is not None:
        usable = {at: h for at, h in usable.items() if h.sex in (None, BOTH)}
    if not usable:
        cure = inputs.setting(source, "columns", f'{{ {_SEXES[asked]} = "its name" }}')
        raise InputError(f"has no {_SEXES[asked]} column among {listed}", cure)
    best = next(
        q for q in (*wanted, "", *QUANTITIES) if any(h.quantity == q for h in usable.values())
    )
    rivals = [at for at, h in usable.items() if h.quantity == best]
    if len({fold(names[at]) for at in rivals}) == 1:
        # lx and Lx are different columns of a life table.
        rivals = [at for at in rivals if names[at].islower()] or rivals
    if len(rivals) > 1:
        both = " and ".join(repr(names[at]) for at in rivals)
        cure = inputs.setting(
            source, "columns", f'{{ {best or wanted[0]} = "{names[rivals[0]]}" }}'
        )
        raise InputError(f"{both} could each hold the table", cure)
    return rivals[0], usable[rivals[0]]
