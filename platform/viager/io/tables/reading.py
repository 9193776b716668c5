"""From a job's source to the values that it holds by age, whatever its format."""

from dataclasses import replace

import numpy as np

from viager.arrays import Floats
from viager.errors import InputError, located, nearest
from viager.io.formats.markup import is_xml
from viager.io.inputs import Inputs
from viager.io.source import TableSource
from viager.io.tables.sheets import sheet_surface
from viager.io.tables.surface import QUANTITIES, Surface
from viager.io.tables.xtbml import xtbml_surface
from viager.io.values.parse import POWERS
from viager.mortality.table import SEXES


def read_surface(
    inputs: Inputs, source: TableSource, sex: int | None, wanted: tuple[str, ...]
) -> Surface:
    """One of the `wanted` quantities. `holds` is None if neither file nor job says which."""
    with located(file=inputs.name(source)):
        for name in source.units.keys() - QUANTITIES.keys():
            message = f"the job's units has {name!r}, which is not a table's quantity"
            raise InputError(message, nearest(name, wanted))
        if source.values in wanted:
            wanted = (str(source.values),)
        if isinstance(source.file, str) and is_xml(inputs.bytes(source.file)):
            unit = next((source.units[name] for name in wanted if name in source.units), "")
            surface = xtbml_surface(inputs, source, POWERS.get(unit, 0) if unit else None)
        else:
            surface = sheet_surface(inputs, source, sex, wanted)
        holds = surface.holds
        if holds == "life table" and {"qx", "lx", "mx"} & set(wanted):
            holds = "lx" if falls_like_survivors(surface.values) else "qx"
        if source.values in wanted and holds in (None, "qx", "lx", "mx"):
            holds = source.values
        if holds not in (None, *wanted):
            raise InputError(
                f"holds {QUANTITIES.get(str(holds), 'a life table')}, not {QUANTITIES[wanted[0]]}",
                "Check that each key names the right file",
            )
    if None not in (sex, surface.sex) and sex != surface.sex:
        own, other = SEXES[surface.sex or 0], SEXES[sex or 0]
        inputs.warn(f"{surface.name}: is for {own}s, and is used for {other}s.")
    axis = source.by if source.by and surface.axis.endswith("year") else surface.axis
    return replace(surface, holds=holds, axis=axis)


def falls_like_survivors(values: Floats) -> bool:
    """Whether columns start from a radix and nearly always fall with age, as no rate does."""
    steps = np.diff(np.where(values > 0, values, np.nan), axis=0)
    falls, rises = np.count_nonzero(steps < 0), np.count_nonzero(steps > 0)
    return bool(np.nanmax(values, initial=0) >= 0.9 and falls > 4 * rises)


def death_probabilities(inputs: Inputs, source: TableSource, surface: Surface) -> Surface:
    """q from qx, lx or mx, each checked as what it is."""
    values = surface.values
    surface.refuse(values < 0, "is negative", "Correct it")
    if surface.holds == "mx":
        return replace(surface, values=-np.expm1(-values))
    if surface.holds == "qx":
        cure = inputs.setting(
            source,
            "units",
            '{ qx = "per-mille" }',
            '{ qx = "percent" }',
            when="the table is not in fractions",
        )
        surface.refuse(values > 1, "is above 1", f"Correct it. {cure}")
        return surface
    surface.require_single_ages()
    surface.refuse_holes()
    # A generation's column holds zeros until its table starts, and again once it has died out.
    started = np.maximum.accumulate(values > 0)
    rises = np.zeros_like(started)
    rises[1:] = started[:-1] & (values[1:] > values[:-1])
    surface.refuse(rises, "is more than at the age before", "Correct it: survivors cannot rise")
    alive = np.where(values > 0, values, np.nan)
    later = np.vstack([values[1:], np.zeros(len(surface.years))])
    # A column that stops while many live is cut short, not extinct.
    few = alive <= 0.01 * np.nanmax(values, axis=0, initial=0)
    later = np.where(np.isnan(later) & few, 0, later)
    return replace(surface, values=(alive - later) / alive)
