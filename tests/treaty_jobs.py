"""Reading the results of jobs with treaties."""

import numpy as np
import pandas as pd

from capital_jobs import LEE_CARTER, run_capital


def figure(result, treaty, measure, table="treaties"):
    """The row of a treaty's measure, at its highest level."""
    rows = result.table(table)
    return rows[(rows["treaty"] == treaty) & (rows["measure"] == measure)].iloc[-1]


def ceded(result, treaty, column="recoveries"):
    paths = result.table("treaty_paths")
    return paths.loc[paths["treaty"] == treaty, column].to_numpy()


def pensioners(size=60, **columns):
    rng = np.random.default_rng(1)
    book = {
        "id": range(size),
        "sex": rng.choice(["M", "F"], size),
        "age": rng.integers(65, 81, size),
    }
    return pd.DataFrame(book | {"amount": rng.uniform(500, 2000, size).round()} | columns)


def run_on_model(book, **keys):
    """The lives are the population of a Lee-Carter model, at 3%."""
    keys = {"paths": 1000, "mortality": {"model": LEE_CARTER}, "rates": {"flat": 0.03}} | keys
    return run_capital(book, **keys)
