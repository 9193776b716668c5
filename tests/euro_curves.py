"""Euro swap rates in per cent, before the credit risk adjustment, as EIOPA's vectors imply them."""

import numpy as np

from viager.rates.extrapolation import Extrapolation
from viager.rates.quotes import Quotes

_TERMS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]
SWAPS = {
    2022: (
        [*_TERMS, 15, 20],
        "3.276 3.393 3.305 3.256 3.235 3.215 3.197 3.192 3.193 3.196 3.2025 3.190 3.137 2.927",
    ),
    2025: (
        [*_TERMS, 13, 15, 20, 25, 30, 40, 50],
        "2.176 2.2621 2.3795 2.480 2.569 2.651 2.732 2.800 2.8631 2.927 2.979 3.027 3.0779 3.143 "
        "3.233 3.25 3.2431 3.206 3.131",
    ),
}
WEIGHTS = {20: 0.33, 25: 0.12, 30: 0.48, 40: 0.04, 50: 0.03}


def swaps(year):
    terms, rates = SWAPS[year]
    return Quotes(np.array(terms), np.array(rates.split(), float) / 100, coupons=1).less(0.001)


def method_of_2027(speed=0.11):
    """The inputs of EIOPA's demonstration workbook of May 2026."""
    return Extrapolation(swaps(2025).bootstrap(), 0.033, 20, 15, WEIGHTS, speed)


def workbook(year):
    return f"eiopa/EIOPA_RFR_{year}1231_Term_Structures.xlsx"
