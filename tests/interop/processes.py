"""Child processes that are always ended, and waits that are always bounded."""

import contextlib
import os
import re
import signal
import subprocess
import time
import urllib.request
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
VICECITY = os.environ["VICECITY_BIN"]
CALLER = ["examples/python/run", "tests/interop/caller.py"]
PATIENCE_SECONDS = 60


def happens_within(seconds: float, condition: Callable[[], object]) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.01)
    return True


class Process:
    """A command in a process group of its own, with its output in files that can be polled."""

    def __init__(self, command: list, folder: Path, cwd: Path = ROOT):
        folder.mkdir()
        self._stdout, self._stderr = folder / "stdout", folder / "stderr"
        with self._stdout.open("wb") as stdout, self._stderr.open("wb") as stderr:
            self.child = subprocess.Popen(
                command,
                cwd=cwd,
                stdin=subprocess.PIPE,
                stdout=stdout,
                stderr=stderr,
                bufsize=0,
                start_new_session=True,
            )

    def stdout(self) -> str:
        return self._stdout.read_text(errors="replace")

    def stderr(self) -> str:
        return self._stderr.read_text(errors="replace")

    def await_log(self, pattern: str) -> re.Match:
        def found():
            return re.search(pattern, self.stderr())

        happens_within(PATIENCE_SECONDS, lambda: found() or self.child.poll() is not None)
        assert found(), f"{self.child.args} never logged {pattern!r}:\n{self.stderr()}"
        return found()

    def exit_code(self) -> int:
        return self.child.wait(PATIENCE_SECONDS)

    def end(self) -> None:
        if self.child.poll() is None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.child.pid, signal.SIGKILL)
        self.child.wait(PATIENCE_SECONDS)
        self.child.stdin.close()


class Server:
    """A `vicecity serve` process that is ready for calls."""

    def __init__(self, process: Process):
        self.process = process
        self.address = process.await_log(r"listening on (127\.0\.0\.1:\d+)\D")[1]
        self._metrics_url = process.await_log(r"metrics at (http://\S+/metrics)")[1]

    def metric(self, name: str) -> float:
        """The sum of a metric over all its labels."""
        without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with without_proxy.open(self._metrics_url, timeout=PATIENCE_SECONDS) as response:
            page = response.read().decode()
        return sum(map(float, re.findall(rf"^{name}(?:\{{.*\}})? (\S+)$", page, re.MULTILINE)))
