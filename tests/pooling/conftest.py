from pathlib import Path

import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def deparcieux():
    """The table of Deparcieux (1746): q by age, from 0, with none below age 3."""
    alive = pd.read_csv(Path(__file__).parents[2] / "configs/lottery/deparcieux.csv")["lx"].values
    return np.concatenate([np.zeros(3), 1 - alive[1:] / alive[:-1]])
