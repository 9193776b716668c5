"""What a result records of its rates."""

import numpy as np

from viager.analyses.outcome import Outcome
from viager.analyses.rates.read import RatesBasis
from viager.analyses.rates.tables import CURVE
from viager.rates.curve import YEARS


def rates_outputs(basis: RatesBasis) -> Outcome:
    outcome = Outcome(assumptions=basis.assumptions)
    outcome.add(
        CURVE,
        {
            "term": YEARS.astype(np.int64),
            "spot_rate": basis.curve.spot(YEARS),
            "forward_rate": np.expm1(basis.curve.forward(YEARS - 1, YEARS)),
            "discount_factor": basis.curve.discount(YEARS),
            "basic_spot_rate": basis.basic.spot(YEARS),
        },
    )
    return outcome
