"""What `[solvency]` adds to a capital job: the one-year view and the standard formula."""

from functools import partial

from benchmarks.books import capital_job, plain_book, realistic_book, whole_job
from benchmarks.harness import Bench


def run(bench: Bench) -> None:
    policies, paths = bench.size(100_000, 2_000), bench.size(10_000, 300)
    for name, book in (("plain", plain_book), ("realistic", realistic_book)):
        job = capital_job(book(policies), paths)
        without, gross = bench.time(partial(whole_job, job))
        seconds, result = bench.time(partial(whole_job, job | {"solvency": {}}))
        bench.agree("runoff", result.table("paths")["runoff"], gross.table("paths")["runoff"], 0)
        work = f"The one-year view, {policies:,} {name} annuities on {paths:,} paths: whole job"
        bench.costs(work, "the same job without it", seconds, without, target=2)
