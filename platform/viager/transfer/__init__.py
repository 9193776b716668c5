"""Tariffs, reinsurance, longevity hedges and indexed annuities."""
