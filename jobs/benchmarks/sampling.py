"""How many plain paths importance sampling is worth, for a large book's 99.5% VaR."""

import numpy as np

from benchmarks.books import capital_job, plain_book, whole_job
from benchmarks.harness import Bench


def run(bench: Bench) -> None:
    book, paths = plain_book(bench.size(100_000, 5000)), bench.size(10_000, 1000)
    seeds = range(bench.size(30, 2))

    def figures(count: int, method: str) -> tuple[np.ndarray, np.ndarray]:
        jobs = [capital_job(book, count, seed=n, sampling={"method": method}) for n in seeds]
        found = [whole_job(job).measure("runoff", "var", 0.995) for job in jobs]
        return np.array([one.value for one in found]), np.array([one.std_error for one in found])

    (plain, plain_errors), (aimed, errors) = (
        figures(paths, "plain"),
        figures(paths // 10, "importance"),
    )
    noise = np.sqrt(np.mean(plain_errors**2 + errors**2) / len(seeds))
    bench.agree("the VaR", aimed.mean(), plain.mean(), 4 * noise)
    bench.figure(
        "99.5% VaR of 100,000 annuities: importance sampling on 1,000 paths",
        aimed.std(ddof=1) / plain.std(ddof=1),
        "x the error",
        "10,000 plain paths",
        at_most=1,
        detail=f"spread over {len(seeds)} seeds; the stated errors give "
        f"{errors.mean() / plain_errors.mean():.2f} x",
    )
