import subprocess
import sys

import psutil
import pytest

from ray_fixtures import TESTS, assert_on_loopback
from toy_stages import wait_until
from viager.engine import keeper

# Prints each node's CPUs, waits for its input to close, and fails.
COMMAND = """
import sys, ray
ray.init(log_to_driver=False)
print(sorted(node["Resources"].get("CPU", 0) for node in ray.nodes()), flush=True)
sys.stdin.read()
sys.exit(7)
"""


@pytest.mark.ray
def test_one_command_starts_and_stops_a_cluster_on_loopback():
    local = [sys.executable, TESTS.parent / "cluster/local.py", "--workers=2"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with psutil.Popen([*local, "--", sys.executable, "-c", COMMAND], **pipes) as process:
        assert process.stdout.readline() == b"[0, 1.0, 1.0]\n"
        family = process.children(recursive=True)
        assert_on_loopback(family)
    assert process.returncode == 7
    wait_until(lambda: not any(map(keeper.running, family)), 30)
