"""The report: one page for every kind of job, drawn from a stored result."""
