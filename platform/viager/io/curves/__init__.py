"""Yield curves and rate histories, from users' tables and from EIOPA's and the Treasury's files."""
