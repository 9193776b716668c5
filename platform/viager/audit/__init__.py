"""Checks a stored result, and compares two."""
