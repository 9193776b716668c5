"""Small tapes and jobs for the tests of life settlements."""

from datetime import date

import numpy as np
import pandas as pd

import viager
from viager.io.inputs import Inputs
from viager.io.source import TableSource
from viager.io.tables import read_select_table
from viager.settlements.curves import padded, survival_curves
from viager.settlements.portfolio import Portfolio

VBT_2008 = {"male": "soa:1003", "female": "soa:997"}
# Cabrillon (2014), section 6.11, on table 1003.
POLICY = {
    "id": "A",
    "sex": "M",
    "age": 70,
    "face": 500_000,
    "premium": 8_000,
    "life_expectancy": 168,
}
_INPUTS = Inputs()


def base(table, *ages):
    select = _INPUTS.cached(
        table, lambda: read_select_table(_INPUTS, TableSource(file=f"soa:{table}"))
    )
    return padded([select.rates(age) for age in ages])


def job(policies, kind="settlements", premiums=None, reports=None, **keys):
    """`policies` is one row or several, each laid over `POLICY`."""
    rows = [policies] if isinstance(policies, dict) else policies
    book = {"file": pd.DataFrame([POLICY | row for row in rows])}
    for name, file in (("premiums", premiums), ("reports", reports)):
        if file is not None:
            book[name] = pd.DataFrame(file)
    return {
        "kind": kind,
        "valuation_date": date(2025, 12, 31),
        "paths": 200,
        "levels": [0.9],
        "book": book,
        "mortality": {"table": VBT_2008},
        "rates": {"flat": 0.1},
    } | keys


def run(policies, **keys):
    return viager.run(job(policies, **keys), in_process=True)


def faults(policies, **keys):
    try:
        viager.check(job(policies, **keys))
    except viager.InputError as error:
        return str(error)
    raise AssertionError("the job was accepted")


def portfolio(first, second=None, steps_per_year=1, **terms):
    """Policies on these curves, with a face of 1 and no premium unless `terms` say otherwise."""
    count, steps = first.shape[0], first.shape[1] - 1
    names = np.array([f"P{n}" for n in range(count)], object)
    plain = {
        "face": 1.0,
        "cover": steps,
        "endows": False,
        "carrier": np.array("", object),
        "default_probability": 0.0,
        "recovery": 0.0,
    }
    return Portfolio(
        id=names,
        premiums=np.broadcast_to(terms.get("premiums", 0.0), (count, steps)) * 1.0,
        life_id=np.stack([names, names + " second"]),
        sex=np.zeros((2, count), np.int64),
        age=np.tile(70 + np.arange(count) % 3, (2, 1)),
        survival=np.stack([first, 0 * first if second is None else second]),
        steps_per_year=steps_per_year,
        delay=terms.get("delay", 0),
        **{name: np.resize(terms.get(name, usual), count) for name, usual in plain.items()},
    )


def varied_portfolio(steps_per_year, count=12):
    """Joint lives, a widow, uneven premiums, short covers, endowments, a delay, weak carriers."""
    random = np.random.default_rng(5)
    rates = base(1003, *random.integers(80, 100, 2 * count))
    curves = survival_curves(rates, random.uniform(0.7, 3, 2 * count), steps_per_year)
    first, second = curves[:count], curves[count:] * (np.arange(count) % 3 == 0)[:, None]
    first[3] = 0
    steps = curves.shape[1] - 1
    premiums = random.uniform(0, 8, (count, steps)) * (random.random((count, steps)) < 0.7)
    premiums[1] = 4
    return portfolio(
        first,
        second,
        steps_per_year,
        face=random.uniform(50, 200, count),
        premiums=premiums / steps_per_year,
        cover=[steps, 4 * steps_per_year, 7 * steps_per_year, steps, 3 * steps_per_year],
        endows=[False, False, True, False, True],
        carrier=np.array(["A", "B", "C"], object),
        default_probability=[0.05, 0.0, 0.2],
        recovery=[0.4, 0.5, 0.0],
        delay=1 if steps_per_year == 1 else 2,
    )
