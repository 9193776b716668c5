"""Yield curves and short-rate models."""
