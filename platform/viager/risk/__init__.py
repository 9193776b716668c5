"""Risk measures, their standard errors and their allocation."""
