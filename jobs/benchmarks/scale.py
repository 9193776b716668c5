"""Whole jobs on two cores: how time and memory grow with their size."""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

import viager
from benchmarks.books import capital_job, plain_book
from benchmarks.harness import Bench

RUN = """
import json, sys, viager
viager.run(json.loads(sys.argv[1]), sys.argv[2], address="local", cpus=2)
"""


def run(bench: Bench) -> None:
    policies, paths = bench.size(1_000_000, 2000), bench.size(100_000, 1000)
    work = "A million policies on 100,000 paths: whole job"
    seconds, memory, outside = measure(policies, paths)
    bench.figure(work, seconds, "s", detail=f"{outside:.3g} s of it outside the tiles")
    bench.figure(work, memory, "GiB", at_most=4, detail="the peak of the driver and all of Ray")
    if bench.quick:
        return
    for fewer, size in (("policies", (policies // 10, paths)), ("paths", (policies, paths // 10))):
        less, its_memory, _ = measure(*size)
        against = f"a tenth of the {fewer}, in {its_memory:.2f} GiB"
        bench.costs(work, against, seconds, less, 11)


def measure(policies: int, paths: int) -> tuple[float, float, float]:
    """Seconds, peak GiB with each shared page counted once, and seconds outside any stage."""
    with tempfile.TemporaryDirectory() as folder:
        book, out = Path(folder, "book.parquet"), Path(folder, "out")
        plain_book(policies).to_parquet(book)
        began, peak = time.perf_counter(), 0
        job = json.dumps(capital_job(str(book), paths))
        driver = psutil.Popen([sys.executable, "-c", RUN, job, out])
        while driver.poll() is None:
            with suppress(psutil.Error):
                family = [driver, *driver.children(recursive=True)]
                sizes = [member.memory_full_info() for member in family]
                peak = max(peak, sum(getattr(size, "pss", size.rss) for size in sizes))
            time.sleep(0.5)
        seconds = time.perf_counter() - began
        if driver.returncode:
            raise subprocess.CalledProcessError(driver.returncode, "the job")
        timings = viager.load(out).manifest.timings
    in_stages = sum(spent for name, spent in timings.items() if name.startswith("stage "))
    return seconds, peak / 2**30, seconds - in_stages
