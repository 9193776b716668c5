"""The five charts that reports use. They say what to show; `drawing` decides how it looks."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from numpy.typing import ArrayLike

from viager.report import formats
from viager.report.formats import Format


@dataclass(frozen=True, eq=False)
class Chart:
    """Two charts share a row of the page, unless one is `wide`. `note` goes beneath."""

    title: str
    _: KW_ONLY
    note: str = ""
    wide: bool = False


@dataclass(frozen=True, slots=True)
class Mark:
    """A labelled rule across a chart, such as the VaR. The label may be empty."""

    label: str
    value: float


@dataclass(frozen=True, eq=False)
class Line:
    """One series. A NaN leaves a gap.

    `bands` are (low, high) pairs around it, the widest first, and make it a fan. Series with the
    same `colour`, a position in the palette, belong together, as do data and their fit.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    _: KW_ONLY
    style: Literal["line", "dashed", "points", "steps"] = "line"
    bands: Sequence[tuple[ArrayLike, ArrayLike]] = ()
    errors: ArrayLike | None = None
    colour: int | None = None


@dataclass(frozen=True, eq=False)
class Lines(Chart):
    """Lines, fans and scatter plots. `zero` makes the vertical axis include 0."""

    lines: Sequence[Line]
    _: KW_ONLY
    x: str = ""
    y: str = ""
    x_format: Format = formats.year
    y_format: Format = formats.number
    x_marks: Sequence[Mark] = ()
    y_marks: Sequence[Mark] = ()
    log_x: bool = False
    log_y: bool = False
    zero: bool = False


@dataclass(frozen=True, eq=False)
class Histogram(Chart):
    """The distribution of one sample, or of several by name, which share `weights`."""

    values: ArrayLike | Mapping[str, ArrayLike]
    _: KW_ONLY
    weights: ArrayLike | None = None
    x: str = ""
    format: Format = formats.money
    marks: Sequence[Mark] = ()


@dataclass(frozen=True, eq=False)
class Bars(Chart):
    """A horizontal bar for each label, or several by name, side by side or `stacked`."""

    labels: Sequence[str]
    values: ArrayLike | Mapping[str, ArrayLike]
    _: KW_ONLY
    errors: ArrayLike | Mapping[str, ArrayLike] | None = None
    x: str = ""
    format: Format = formats.money
    stacked: bool = False
    marks: Sequence[Mark] = ()


@dataclass(frozen=True, eq=False)
class Waterfall(Chart):
    """Steps that add up. A step named in `totals` stands on zero, and the next start from it."""

    steps: Sequence[tuple[str, float]]
    _: KW_ONLY
    totals: Sequence[str] = ()
    x: str = ""
    format: Format = formats.money


@dataclass(frozen=True, eq=False)
class HeatMap(Chart):
    """Values given cell by cell, as three columns of a tidy table. `centred` diverges from 0."""

    xs: ArrayLike
    ys: ArrayLike
    values: ArrayLike
    _: KW_ONLY
    x: str = ""
    y: str = ""
    x_format: Format = formats.year
    y_format: Format = formats.year
    format: Format = formats.number
    centred: bool = False
