"""Calibrated scenario sets, which give any block of paths on demand."""
