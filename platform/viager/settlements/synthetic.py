"""A generated tape, for examples, tests and benchmarks. It describes no real person or firm."""

from typing import Literal

import numpy as np
import pandas as pd

from viager.arrays import Floats
from viager.kernels.keys import normals, streams, uniforms

VALUATION_DATE = np.datetime64("2025-12-31")
_MATURITY_AGE = 105


def synthetic_tape(
    policies: int, seed: int = 1, part: Literal["tape", "premiums", "reports"] = "tape"
) -> pd.DataFrame:
    """One of a tape's three files. Half its policies have a schedule, and half a second report."""
    rows = np.arange(policies)

    def draw(name: str) -> Floats:
        return uniforms(streams(seed, f"synthetic tape {name}"), rows)

    def spread(name: str, deviation: float) -> Floats:
        return np.exp(deviation * normals(streams(seed, f"synthetic tape {name}"), rows))

    def expectancy(age: np.ndarray, male: np.ndarray, name: str) -> Floats:
        usual = 205 * np.exp(-0.058 * (age - 70)) * np.where(male, 1, 1.1)
        return np.round(usual * (0.55 + 0.5 * draw(name)))

    def dates(name: str, months: int) -> np.ndarray:
        return (VALUATION_DATE - (30 * months * draw(name)).astype(int)).astype(str)

    ids = np.array([f"SYN{row + 1:05d}" for row in rows])
    age, male = (72 + 9 * (draw("age") + draw("older"))).astype(int), draw("sex") < 0.62
    face = np.round(np.clip(1_000_000 * spread("face", 0.75), 100_000, 8_000_000), -4)
    joint, scheduled = draw("joint") < 0.1, draw("schedule") < 0.5
    second_age = age + np.where(male, -3, 1)
    months, second_months = expectancy(age, male, "health"), expectancy(second_age, ~male, "other")
    years = np.where(joint, 1.2 * np.maximum(months, second_months), months) / 12
    premium = np.round(face * 0.2 / (years + 2) * spread("premium", 0.25), -1)
    if part == "premiums":
        lengths = np.where(scheduled, _MATURITY_AGE - age + 3 * (joint & male), 0)
        policy = rows.repeat(lengths)
        year = np.arange(len(policy)) - (np.cumsum(lengths) - lengths)[policy]
        amounts = np.minimum(0.75 * premium[policy] * 1.06**year, 0.15 * face[policy]).round()
        return pd.DataFrame({"id": ids[policy], "year": 2026 + year, "premium": amounts})
    if part == "reports":
        opinion = np.round(months * spread("opinion", 0.12))
        columns = {
            "id": ids,
            "underwriter": "Underwriter B",
            "report_date": dates("second report", 12),
            "life_expectancy": opinion.astype(int),
        }
        return pd.DataFrame(columns)[draw("second opinion") < 0.5]
    worth = face * 1.11**-years * (1 + years**2 / 800) - premium * (1 - 1.11**-years) / 0.11

    def where(mask: np.ndarray, values: np.ndarray) -> pd.Series:
        return pd.Series(values).convert_dtypes().where(mask)

    columns = {
        "id": ids,
        "carrier": [f"Carrier {'ABCDEFGH'[n]}" for n in (8 * draw("carrier") ** 1.4).astype(int)],
        "face": face.astype(int),
        "price": np.round(np.maximum(worth * spread("price", 0.08), 0.02 * face), -2).astype(int),
        "premium": where(~scheduled, premium),
        "maturity_age": _MATURITY_AGE,
        "at_maturity": np.where(draw("maturity") < 0.7, "extends", "expires"),
        "sex": np.where(male, "M", "F"),
        "age": age,
        "smoker": np.where(draw("smoker") < 0.07, "yes", "no"),
        "underwriter": "Underwriter A",
        "report_date": dates("report", 30),
        "life_expectancy": months.astype(int),
        "second_sex": where(joint, np.where(male, "F", "M")),
        "second_age": where(joint, second_age),
        "second_life_expectancy": where(joint, second_months),
    }
    return pd.DataFrame(columns)
