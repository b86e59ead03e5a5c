"""Runs a command, and says what it cost."""

import resource
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple


class Usage(NamedTuple):
    cpu_seconds: float
    peak_mib: float


def run(*command: str | Path, cwd: Path) -> Usage:
    # A child inherits its parent's peak memory, so a small process of its own starts it.
    ran = subprocess.run(
        [sys.executable, __file__, *command], cwd=cwd, capture_output=True, errors="replace"
    )
    if ran.returncode != 0:
        sys.exit(f"{command[0]} failed:\n{ran.stderr[-2000:]}")
    return Usage(*map(float, ran.stdout.split()))


if __name__ == "__main__":
    status = subprocess.call(sys.argv[1:], stdout=sys.stderr)
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)
    sys.exit(status)
