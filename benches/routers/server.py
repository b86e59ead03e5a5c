"""A `vicecity serve` on loopback, and its callers."""

import json
import os
import re
import signal
import struct
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import usage
from extract import Pair, Sides

PATIENCE_SECONDS = 3600


def case(pair: Pair, vehicle: str = "", itinerary: bool = False) -> str:
    origin, destination = ({"latitude": it.lat, "longitude": it.lon} for it in pair)
    trip = {"originPoint": origin, "destinationPoint": destination, "vehicle": vehicle}
    return json.dumps({"knownCity": {"name": "map"}, "trip": trip, "includeItinerary": itinerary})


def matrix_request(sides: Sides) -> bytes:
    """As gRPC frames it. So small a message is not worth generating stubs for."""

    def field(number: int, content: bytes) -> bytes:
        return bytes([number << 3 | 2, len(content)]) + content

    message = field(2, field(1, b"map"))
    for number, points in enumerate(sides, start=3):
        doubles = (struct.pack("<BdBd", 1 << 3 | 1, lat, 2 << 3 | 1, lon) for lat, lon in points)
        message += b"".join(field(number, field(3, it)) for it in doubles)
    return struct.pack(">BI", 0, len(message)) + message


class Server:
    def __init__(self, binary: Path, process: subprocess.Popen[bytes], log: Path) -> None:
        self._binary, self._process, self._log = binary, process, log
        self._address = self._await_log(r"listening on (127\.0\.0\.1:\d+)\D")
        assert "prepared a city" in log.read_text(), log.read_text()

    def results(self, cases: list[str]) -> list[Any]:
        """Sends the cases on one stream."""
        command = [str(self._binary), "solve", "--json", "--server", self._address]
        ran = subprocess.run(
            command,
            input="\n".join(cases),
            capture_output=True,
            text=True,
            timeout=PATIENCE_SECONDS,
        )
        results = [json.loads(line) for line in ran.stdout.splitlines()]
        assert len(results) == len(cases), ran.stderr
        return results

    def routes(self, cases: list[str]) -> list[Any]:
        results = self.results(cases)
        for result in results:
            assert "route" in result, result
        return [result["route"] for result in results]

    def matrix(self, sides: Sides, output: Path = Path(os.devnull)) -> None:
        """Writes its CSV to `output`."""
        tables = [self._log.with_name(name) for name in ["origins.csv", "destinations.csv"]]
        for path, points in zip(tables, sides, strict=True):
            path.write_text("lat,lon\n" + "".join(f"{lat},{lon}\n" for lat, lon in points))
        flags = ["--server", self._address, "--known-city=map"]
        with output.open("w") as stdout:
            ran = subprocess.run(
                [self._binary, "matrix", *tables, *flags],
                stdout=stdout,
                stderr=subprocess.PIPE,
                timeout=PATIENCE_SECONDS,
            )
        assert ran.returncode == 0, ran.stderr

    def discard_matrix(self, request: bytes) -> None:
        """curl decodes nothing, and so leaves the cores to the server."""
        command = ["curl", "--silent", "--show-error", "--noproxy", "*", "--http2-prior-knowledge"]
        command += ["--header", "content-type: application/grpc", "--data-binary", "@-"]
        command += ["--output", os.devnull, "--dump-header", "-"]
        url = f"http://{self._address}/vicecity.v1.RouteService/SolveMatrix"
        ran = subprocess.run(
            [*command, url], input=request, capture_output=True, timeout=PATIENCE_SECONDS
        )
        assert b"grpc-status: 0" in ran.stdout, ran

    def reload(self) -> None:
        pattern = r"reloaded the cities and fleets.*\n"
        earlier = len(re.findall(pattern, self._log.read_text()))
        self._process.send_signal(signal.SIGHUP)
        line = self._await_log(pattern, earlier)
        assert "has_failed=false" in line, self._log.read_text()

    def left_out(self) -> int:
        """The most vehicles of any one fleet that were too far from a road."""
        return max(map(int, re.findall(r"Off the map: (\d+)", self._log.read_text())), default=0)

    def cpu_seconds(self) -> float:
        """Of all its threads since it started, the kernel's share included."""
        # Linux's clock_getcpuclockid, which Python lacks. /proc counts only in steps of 10 ms.
        return time.clock_gettime(~self._process.pid << 3 | 2)

    def forget_peak(self) -> None:
        """Makes the peak what the server has now."""
        Path(f"/proc/{self._process.pid}/clear_refs").write_text("5")

    def peak_mib(self) -> float:
        status = Path(f"/proc/{self._process.pid}/status").read_text()
        return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024

    def _await_log(self, pattern: str, earlier: int = 0) -> str:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while len(found := re.findall(pattern, self._log.read_text())) <= earlier:
            is_waiting = self._process.poll() is None and time.monotonic() < deadline
            assert is_waiting, f"the server never logged {pattern!r}:\n{self._log.read_text()}"
            time.sleep(0.02)
        return str(found[-1])


class SavedCity:
    def __init__(self, binary: Path, extract: Path, folder: Path) -> None:
        self._binary, self._file, self.folder = binary, folder / "city.binpb", folder
        self.imported = usage.run(binary, "import", extract, "-o", self._file, cwd=folder)

    @contextmanager
    def serve(self, fleet: Path, **variables: str) -> Iterator[Server]:
        log = Path(tempfile.mkdtemp(dir=self.folder)) / "server.log"
        flags = ["--listen=127.0.0.1:0", f"--city=map={self._file}", f"--fleet=map={fleet}"]
        command = [str(self._binary), "serve", *flags]
        with (
            log.open("w") as stderr,
            subprocess.Popen(command, stderr=stderr, env=os.environ | variables) as child,
        ):
            try:
                yield Server(self._binary, child, log)
            finally:
                child.kill()
