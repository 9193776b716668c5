"""Tontines, group self-annuitisation, pools between insurers and lottery loans."""
