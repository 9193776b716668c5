"""One module for each subject of `jobs/benchmark.py`, each with a function `run(bench)`."""
