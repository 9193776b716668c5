"""Policies and their cash flows."""
