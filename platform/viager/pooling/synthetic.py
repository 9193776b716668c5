"""Generated members for the examples and the benchmark. They describe no real person."""

import numpy as np
import pandas as pd

from viager.arrays import Floats
from viager.kernels.keys import streams, uniforms


def synthetic_members(members: int, seed: int = 1) -> pd.DataFrame:
    """Savers aged 60 to 89 with stakes in thousands. One in five joins later; some will leave."""
    sex, age, stake, joining, entry, leaving, term = _draws(members, seed, "members", 7)
    entries = np.where(joining < 0.2, 1 + 9 * entry, 0).astype(np.int64)
    exits = pd.array(entries + 5 + (10 * term).astype(np.int64), "Int64")
    exits[leaving > 0.15] = pd.NA
    columns = {
        "id": [f"M{number:06d}" for number in range(1, members + 1)],
        "sex": np.where(sex < 0.5, "M", "F"),
        "age": 60 + (30 * age**1.5).astype(np.int64),
        "stake": 1000 * np.rint(10 * 20**stake**2).astype(np.int64),
        "entry": entries,
        "exit": exits,
        "withdrawal": 0.06,
    }
    return pd.DataFrame(columns)


def synthetic_viators(members: int, seed: int = 1) -> pd.DataFrame:
    """Holders of whole-life policies in poor health, who pledge part of the death benefit."""
    sex, age, face, pledged, health = _draws(members, seed, "viators", 5)
    columns = {
        "id": [f"V{number:06d}" for number in range(1, members + 1)],
        "sex": np.where(sex < 0.5, "M", "F"),
        "age": 65 + (25 * age).astype(np.int64),
        "hazard_multiplier": np.round(3 * 6**health, 1),
        "face": 10_000 * np.rint(5 * 8**face).astype(np.int64),
        "pledged": np.ceil(4 * pledged) / 4,
    }
    return pd.DataFrame(columns)


def _draws(members: int, seed: int, purpose: str, columns: int) -> Floats:
    return uniforms(
        streams(seed, f"synthetic {purpose}", 0, np.arange(columns)), np.arange(members)
    ).T
