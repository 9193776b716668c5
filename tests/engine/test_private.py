"""The private Ray, from a driver in a process of its own: where it listens, and how it ends."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

from ray_fixtures import IMPORT_PATH, assert_on_loopback
from toy_stages import Watched, assert_same_bits, toy, wait_until
from viager.engine import keeper
from viager.engine.in_process import InProcess
from viager.engine.plan import ClusterError
from viager.engine.start import open_engine

DRIVER = """
import json, os, signal, sys, numpy
from pathlib import Path
from toy_stages import Watched, toy
from viager.engine.start import open_engine

folder, before = Path(sys.argv[1]), dict(os.environ)
signal.signal(signal.SIGINT, signal.default_int_handler)
for turn in range(int(sys.argv[2])):
    with open_engine(cpus=1 + turn) as engine:
        numpy.savez(folder / f"run{turn}", **engine.run(toy(tile=Watched(folder, gate=40))))
        print(json.dumps(engine.describe()))
assert dict(os.environ) == before
assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
"""


@pytest.fixture
def driver(tmp_path):
    """Starts a driver whose home is empty, and which is given none of Ray's switches."""
    started = []

    def start(runs=1):
        (tmp_path / "home").mkdir()
        plain = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
        process = psutil.Popen(
            [sys.executable, "-c", DRIVER, str(tmp_path), str(runs)],
            env=plain | {"HOME": str(tmp_path / "home"), "PYTHONPATH": IMPORT_PATH},
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        started.append(process)
        return process

    yield start
    for process in started:
        with suppress(psutil.Error):
            process.kill()
        process.stdout.close()
        process.wait()


def alive(processes):
    return [process for process in processes if keeper.running(process)]


@pytest.mark.ray
def test_a_private_ray_keeps_to_loopback_and_leaves_nothing_behind(driver, tmp_path):
    process, tile = driver(runs=2), Watched(tmp_path, gate=40)
    worker = psutil.Process(min(wait_until(tile.held)))
    family = [process, *process.children(recursive=True)]
    assert_on_loopback(family)

    (head,) = [member for member in family if member.name() == "gcs_server"]
    handed = head.environ()
    assert keeper.SWITCHES.items() <= handed.items()
    assert (Path(handed["HOME"]) / "ray_bootstrap_config.yaml").exists()
    assert worker.parent().environ()["HOME"] == str(tmp_path / "home")

    tile.open()
    described = [json.loads(line) for line in process.communicate()[0].splitlines()]
    assert process.returncode == 0
    assert [(run["engine"], run["cpus"]) for run in described] == [
        ("private Ray", 1),
        ("private Ray", min(2, os.cpu_count())),
    ]
    for name in ("run0.npz", "run1.npz"):
        assert_same_bits(dict(np.load(tmp_path / name)), InProcess().run(toy()))
    assert not alive(family)
    assert not Path(handed["HOME"]).exists()
    assert not list((tmp_path / "home").iterdir())


@pytest.mark.ray
def test_ctrl_c_while_ray_starts_leaves_no_process(driver):
    process = driver()
    wait_until(lambda: len(process.children(recursive=True)) > 1)
    family = process.children(recursive=True)
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait(120) != 0
    assert not alive(family)


def test_ray_is_handed_its_switches_and_nothing_of_another_cluster(tmp_path, deaf_address):
    caller = {"RAY_ADDRESS": deaf_address, "RAY_AUTH_TOKEN": "theirs", "AWS_PROFILE": "pensions"}
    handed = keeper.environment(caller | {"RAY_USAGE_STATS_ENABLED": "1"}, tmp_path, "ours")
    assert handed["RAY_USAGE_STATS_ENABLED"] == handed["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] == "0"
    assert handed.keys() & caller.keys() == {"AWS_PROFILE"}
    token = Path(handed["RAY_AUTH_TOKEN_PATH"])
    assert (token.read_text(), token.stat().st_mode & 0o077) == ("ours", 0)


def test_an_unreachable_address_fails_before_ray_would_start_to_retry(deaf_address, monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", deaf_address)
    monkeypatch.setattr("viager.engine.connection._init", pytest.fail)
    with pytest.raises(ClusterError, match=f"Nothing answers at {deaf_address}"):
        open_engine().run(toy())
