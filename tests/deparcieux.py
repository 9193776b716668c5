"""The table of Deparcieux (1746): its file, and q by age from 0, with none below age 3."""

from pathlib import Path

import numpy as np
import pandas as pd

FILE = str(Path(__file__).parents[1] / "configs/lottery/deparcieux.csv")
_ALIVE = pd.read_csv(FILE)["lx"].to_numpy()
Q = np.concatenate([np.zeros(3), 1 - _ALIVE[1:] / _ALIVE[:-1]])
