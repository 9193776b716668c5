import subprocess
import sys

import pandas as pd
import pytest

import viager
from viager.book.synthetic import synthetic_book

KEYS = [
    "attribution.variance_paths=200",
    "sampling.method=importance",
    "precision.relative_error=0.02",
    "precision.max_paths=3000",
    "couples.theta=3",
    "solvency.regime=eu-2026",
]


def command(*words):
    subprocess.run([sys.executable, "-m", "viager", *map(str, words)], check=True, timeout=600)


@pytest.mark.ray
def test_a_capital_job_has_the_same_bits_in_process_on_one_cpu_and_on_two(tmp_path):
    command("init", tmp_path / "job")
    # Large counts cut these few rows into several shards.
    synthetic_book(300).assign(count=400).to_csv(tmp_path / "job" / "book.csv", index=False)
    places = {"alone": ["--in-process"], "one": ["--cpus", 1], "two": ["--cpus", 2]}
    for name, where in places.items():
        settings = [word for key in KEYS for word in ("--set", key)]
        command("run", tmp_path / "job" / "job.toml", "--out", tmp_path / name, *settings, *where)
    alone, *others = (viager.load(tmp_path / name) for name in places)
    tables = [file.stem for file in (tmp_path / "alone").glob("*.parquet")]
    assert {"paths", "treaties", "pool", "solvency", "policy_allocation"} <= set(tables)
    for other in others:
        for table in tables:
            pd.testing.assert_frame_equal(other.table(table), alone.table(table), check_exact=True)
