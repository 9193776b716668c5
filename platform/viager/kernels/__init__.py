"""Compiled loops and keyed random numbers."""
