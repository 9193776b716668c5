"""Longevity risk on Ray."""
