"""Generated books, for examples, tests and benchmarks. They describe no real person."""

import numpy as np
import pandas as pd

from viager.kernels.keys import normals, streams, uniforms

_SEGMENTS = ("bulk", "individual", "impaired", "deferred", "protection")
_MEMBERS = ("Insurer A", "Insurer B", "Insurer C", "Fund D")


def synthetic_book(policies: int, seed: int = 1) -> pd.DataFrame:
    """A varied book in five segments and four pool members, with the columns of a book file."""
    rows = np.arange(policies)

    def draw(name: str) -> np.ndarray:
        return uniforms(streams(seed, f"synthetic {name}"), rows)

    def pick(name: str, options: tuple[object, ...], *chances: float) -> np.ndarray:
        return np.array(options)[np.searchsorted(np.cumsum(chances[:-1]), draw(name))]

    segment = pick("segment", _SEGMENTS, 0.42, 0.30, 0.10, 0.13, 0.05)
    deferred, cover = segment == "deferred", segment == "protection"
    working = deferred | cover
    age = np.where(working, 45 + 18 * draw("age"), 60 + 36 * draw("age") ** 1.6).astype(int)
    male = draw("sex") < 0.55
    size = np.exp(0.8 * normals(streams(seed, "synthetic size"), rows))
    amount = np.where(cover, 0, np.round(6_000 * size, -1))
    wed = ~cover & (draw("spouse") < 0.35)
    gap = np.where(male, -3, 2) + (7 * draw("gap")).astype(int) - 3
    columns = {
        "id": [f"SYN{row + 1:07d}" for row in rows],
        "sex": np.where(male, "M", "F"),
        "age": age,
        "amount": amount,
        "frequency": pick("frequency", (1, 4, 12), 0.15, 0.20, 0.65),
        "timing": pick("timing", ("arrears", "advance"), 0.6, 0.4),
        "escalation": pick("escalation", (0.0, 0.02, 0.03), 0.55, 0.30, 0.15),
        "deferral": np.where(deferred, 65 - age, 0),
        "term": pd.Series(70 - age, dtype="Int64").where(cover),
        "guarantee": np.where(~cover & (age < 72), pick("guarantee", (0, 5, 10), 0.6, 0.3, 0.1), 0),
        "reversion": np.where(wed, pick("reversion", (0.5, 0.6, 1.0), 0.6, 0.3, 0.1), 0),
        "spouse_sex": np.where(wed, np.where(male, "F", "M"), None),  # type: ignore[call-overload]
        "spouse_age": pd.Series(age + gap, dtype="Int64").where(wed),
        "hazard_multiplier": np.where(segment == "impaired", 1.2 + 1.8 * draw("health"), 1).round(
            2
        ),
        "death_benefit": np.where(cover, np.round(100_000 * size, -3), 0),
        "premium": np.round(np.where(cover, 450 * size, np.where(deferred, amount / 5, 0))),
        "segment": segment,
        "member": pick("member", _MEMBERS, 0.45, 0.30, 0.17, 0.08),
    }
    return pd.DataFrame(columns)
