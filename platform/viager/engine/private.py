"""A private Ray, as its driver sees it."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence

from viager.engine import keeper
from viager.engine.plan import ClusterError


class PrivateRay:
    """Starts in the background as soon as it is made; see `viager.engine.keeper`."""

    def __init__(self, cpus: int | None, preload: Sequence[str]) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 - closed by `stop`
        modules = ["viager.engine.tasks", *preload]
        cpus = min(cpus or 0, os.cpu_count() or 1)  # Ray starts a process for each; 0 is all
        self.process = subprocess.Popen(
            [sys.executable, "-P", keeper.__file__, str(cpus), *modules],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            # Workers import what the driver can.
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            # Ctrl-C is for the driver, which saves its checkpoint first.
            start_new_session=True,
        )

    def wait(self) -> dict[str, str]:
        """The head's address, token and folder, once it is up."""
        assert self.process.stdout is not None
        for line in self.process.stdout:
            if line.startswith(b'{"address"'):
                return json.loads(line)
        self._errors.seek(0)
        last_words = self._errors.read().decode(errors="replace").strip().splitlines()[-5:]
        raise ClusterError(
            "\n".join(["Ray could not start here; --in-process runs without it.", *last_words])
        )

    def stop(self) -> None:
        self.process.terminate()
        self.process.wait()
        for stream in (self.process.stdin, self.process.stdout, self._errors):
            if stream is not None:
                stream.close()
