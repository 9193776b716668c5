"""A tontine's exact distributions, against fast-poibin for each stake combined by FFT."""

import subprocess
import sys

import numpy as np
from fast_poibin import PoiBin
from scipy import fft

from benchmarks.harness import Bench
from viager.pooling.gains import Gains
from viager.pooling.members import Pool

LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
STEP, GRID = 1000.0, 2**17

# In a process of its own, so that its peak memory is that of the job alone.
_WHOLE_JOB = """
import resource, sys, time
import numpy as np, pandas as pd, viager
size = int(sys.argv[1])
random = np.random.default_rng(1)
stake, q = random.uniform(1e3, 1e5, size).round(2), random.uniform(0.005, 0.1, size)
book = pd.DataFrame({"id": range(size), "stake": stake, "q": q})
began = time.perf_counter()
viager.run({"kind": "tontine", "book": {"file": book}}, in_process=True)
seconds, peak = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
if sys.platform == "linux":  # where that figure would include the parent's peak
    peak = 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
print(seconds, peak / 2**30)
"""


def peer_total(units: np.ndarray, q: np.ndarray) -> np.ndarray:
    """The chance of each total on the grid, beyond which there is next to none."""
    spectrum = np.ones(GRID // 2 + 1, complex)
    for stake in np.unique(units):
        deaths, spread = PoiBin(q[units == stake]).pmf, np.zeros(GRID)
        spread[: stake * len(deaths) : stake] = deaths
        spectrum *= fft.rfft(spread)
    return fft.irfft(spectrum)


def run(bench: Bench) -> None:
    size, random = bench.size(10_000, 500), np.random.default_rng(1)
    units, q = random.integers(1, 101, size), random.uniform(0.005, 0.1, size)
    pool = Pool(STEP * units, q, np.ones(size))
    theirs, chances = bench.time(lambda: peer_total(units, q))
    ours, total = bench.time(lambda: Gains.of(pool, "proportional").forfeited())
    placed = np.bincount(np.rint(total.amounts / STEP).astype(int), total.chances, len(chances))
    bench.agree("the total", placed, chances, 1e-13)
    work, peer = f"Tontine of {size:,} members, 100 stakes", "fast-poibin by stake, and FFT"
    bench.faster(f"{work}: exact total", peer, ours, theirs, target=10)

    every, (_, found) = bench.time(lambda: Gains.of(pool, "proportional").summary(LEVELS))
    others = np.searchsorted(peer_total(units[1:], q[1:]).cumsum(), LEVELS)
    bench.agree("a member's quantiles", found.if_alive[0], pool.shares[0] * STEP * others, 1e-6)
    bench.costs(f"{work}: every member's quantiles", "our exact total alone", every, ours)

    size = bench.size(100_000, 500)
    command = [sys.executable, "-c", _WHOLE_JOB, str(size)]
    seconds, peak = map(float, subprocess.check_output(command, text=True).split())
    work = f"Tontine job of {size:,} members, stakes in cents"
    bench.figure(work, peak, "GiB", at_most=4, detail=f"{seconds:.3g} s")
