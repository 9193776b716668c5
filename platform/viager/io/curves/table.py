"""A curve given as a table: one row for each term, or one row for each day."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np

from viager.arrays import Floats, repeats
from viager.errors import InputError
from viager.io.columns import Column, header_score, spellings
from viager.io.curves.terms import tenors, years_in
from viager.io.header import Sheet, read_sheet
from viager.io.inputs import Inputs
from viager.io.rows import Rows, rows_of
from viager.io.source import Source

LONGEST_TERM = 200
HIGH_RATE = 0.25  # beyond this, a fraction is more likely a percentage
STALE_DAYS = 7

DATE = Column(
    "date",
    "date",
    required=True,
    unique=True,
    aliases=spellings("observation_date, day, datum, time_period, period, month"),
)
TERM = Column(
    "term",
    required=True,
    unit="years",
    aliases=spellings(
        "maturity, maturities, tenor, year, years, t, time, duration, maturité, échéance, durée, "
        "terme, année, Laufzeit, Jahr"
    ),
)
RATE = Column(
    "rate",
    aliases=spellings(
        "spot, spot_rate, zero, zero_rate, zero_coupon, zero_coupon_rate, yield, zero_yield, "
        "rates, interest_rate, value, obs_value, taux, taux_zéro, taux_zéro_coupon, Zins, "
        "Zinssatz"
    ),
)
_PAR = Column("par_yield", aliases=spellings("par, par_rate, swap, swap_rate, taux_swap"))
_FACTOR = Column("discount_factor", aliases=spellings("discount, df, facteur_d'actualisation"))


@dataclass(frozen=True, eq=False)
class CurveTable:
    """Rates at rising terms. `day` is set for a file of daily curves."""

    terms: Floats
    rates: Floats
    column: Literal["rate", "par_yield", "discount_factor"]
    day: date | None = None


def read_curve_table(inputs: Inputs, source: Source, day: date | None) -> CurveTable:
    """Discount factors come back as annual zero rates. `day` picks among daily curves."""
    columns = [TERM, RATE, _PAR, _FACTOR]

    def score(names: list[str]) -> float:
        daily = len(tenors(names)) > 1 and header_score(source, [DATE], names)
        return daily or header_score(source, columns, names)

    sheet = read_sheet(inputs, source, score)
    if len(tenors(sheet.names)) > 1 and not header_score(source, [TERM], sheet.names):
        return _one_day(inputs, source, sheet, day)
    given = [column for column in columns[1:] if header_score(source, [column], sheet.names)]
    mapped = [column for column in columns[1:] if column.name in source.columns]
    column = replace((mapped or given or [RATE])[0], required=True)
    rows = _rows_by_term(inputs, source, sheet, column)
    terms, values = rows["term"], rows[column.name]
    rows.reject(terms < 0, "term", "is negative", "Count terms in years from the valuation date")
    rows.reject(
        terms > LONGEST_TERM,
        "term",
        f"is more than {LONGEST_TERM} years",
        "Count terms in years from the valuation date, or say that they are months: "
        + inputs.setting(source, "units", '{ term = "months" }'),
    )
    if column.name == "discount_factor":
        rows.reject(values <= 0, column.name, "is not positive", "Give the value today of 1")
        with np.errstate(all="ignore"):
            values = np.where(terms > 0, values ** (-1 / terms) - 1, 0)
        rows.reject(
            np.abs(values) > 0.5,
            column.name,
            "implies a rate beyond 50%",
            "Give the value today of 1",
        )
    else:
        cure = inputs.setting(source, "units", f'{{ {column.name} = "percent" }}')
        rows.reject(
            np.abs(values) >= 1, column.name, "is not a fraction", f"Write 0.03 for 3%. Or: {cure}"
        )
        rows.warn(
            np.abs(values) > HIGH_RATE,
            column.name,
            "is read as a fraction, so as a very high rate",
            f"If it is a percentage: {cure}",
        )
    rows.raise_any()
    # A row for term 0 says nothing: 1 due today is worth 1.
    order = np.argsort(terms)[np.count_nonzero(terms == 0) :]
    if not len(order):
        raise InputError("has no term after today", "Give at least one", file=rows.file)
    return CurveTable(terms[order], values[order], column.name)  # type: ignore[arg-type]


def _rows_by_term(inputs: Inputs, source: Source, sheet: Sheet, column: Column) -> Rows:
    labelled = any(
        years_in(cells[0]) > 0
        for name, cells in zip(sheet.names, sheet.columns, strict=True)
        if len(cells) and header_score(source, [TERM], [name])
    )
    term = replace(TERM, kind="text") if labelled else TERM
    rows = rows_of(inputs, source, sheet, [term, column])
    if labelled:
        rows.values["term"] = np.array([years_in(label) for label in rows["term"]])
        rows.reject(np.isnan(rows["term"]), "term", "is not a term", "Write it as 6M or 10Y")
    repeated = repeats(rows["term"])
    rows.reject(repeated, "term", "is a duplicate of an earlier row", "List each term once")
    return rows


def read_daily(inputs: Inputs, source: Source, sheet: Sheet, names: list[str]) -> Rows:
    """The dates, and the named columns of published rates, which are usually percentages."""
    plain = source.model_copy(
        update={
            "units": dict.fromkeys(names, source.units.get("rate", "percent")),
            "columns": {key: name for key, name in source.columns.items() if key != "rate"},
        }
    )
    rows = rows_of(inputs, plain, sheet, [DATE, *map(Column, names)])
    for name in names:
        rows.reject(np.abs(rows[name]) >= 1, name, "is a rate of 100% or more", "Correct it")
    rows.raise_any()
    largest = max(np.abs(rows[name][rows.given(name)]).max(initial=0) for name in names)
    marked = any(len(rows.cells[name].matching("%")) for name in names)
    if 0 < largest <= 0.01 and not marked and "rate" not in source.units:
        cure = inputs.setting(source, "units", '{ rate = "fraction" }', '{ rate = "percent" }')
        raise InputError("has rates that could be fractions or percentages", cure, file=rows.file)
    return rows


def _one_day(inputs: Inputs, source: Source, sheet: Sheet, day: date | None) -> CurveTable:
    years = dict(sorted(tenors(sheet.names).items(), key=lambda item: item[1]))
    rows = read_daily(inputs, source, sheet, list(years))
    if len(set(years.values())) < len(years) or max(years.values()) > LONGEST_TERM:
        message = f"has two columns for one term, or a term beyond {LONGEST_TERM} years"
        raise InputError(message, "Correct the header", file=rows.file)
    rates = np.column_stack([rows[name] for name in years])
    quoted = np.flatnonzero(np.isfinite(rates).any(axis=1))
    if not len(quoted):
        raise InputError("has no rates", "Fill them in", file=rows.file)
    dates = rows["date"][quoted]
    if day is None and len(dates) > 1:
        raise InputError(
            "has curves for several days", "Choose one with [rates] date", file=rows.file
        )
    wanted = np.datetime64(day) if day else dates[0]
    age = (wanted - dates).astype(np.int64)
    if not np.any(recent := (age >= 0) & (age <= STALE_DAYS)):
        raise InputError(
            f"has no curve on {wanted} or in the week before; "
            f"it runs from {dates.min()} to {dates.max()}",
            f"Choose a day with [rates] date, such as the nearest, {dates[np.argmin(np.abs(age))]}",
            file=rows.file,
        )
    chosen = np.flatnonzero(recent)[np.argmin(age[recent])]
    row = rates[quoted[chosen]]
    known = np.isfinite(row)
    terms = np.array(list(years.values()))
    return CurveTable(terms[known], row[known], "par_yield", dates[chosen].item())
