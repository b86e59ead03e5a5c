"""Calls through deploy/envoy.yaml: many at once, and while replicas die under them."""

import signal
import socket

import pytest

from processes import CALLER, PATIENCE_SECONDS, VICECITY, Process, Server, happens_within
from relay import Relay

# The ports of deploy/envoy.yaml.
ENVOY_PORT = 10000
REPLICA_PORTS = [10001, 10002, 10003]

CASE = "Van 60\n\nPayPhone Van\nWKCharriot Van\n\nPayPhone WKCharriot {km}\n*\n"
STREAMS = 6
BURST_STREAMS = 2400
BATCH_CASES = 50
MAX_BATCHES = 200
STALL_SECONDS = 1.5


@pytest.fixture
def replicas(serve) -> list[Server]:
    # Envoy spreads a burst unevenly, so each replica has room for all of it.
    room = ["--max-streams", str(BURST_STREAMS)]
    return [serve(*room, listen=f"127.0.0.1:{port}") for port in REPLICA_PORTS]


@pytest.fixture
def envoy(start, replicas) -> Process:
    # Envoy would share its port with another Envoy without a word.
    socket.create_server(("127.0.0.1", ENVOY_PORT)).close()
    envoy = start("envoy", "--config-path", "deploy/envoy.yaml", "--disable-hot-restart")
    envoy.await_log("starting workers")
    assert happens_within(PATIENCE_SECONDS, lambda: is_listening(ENVOY_PORT)), envoy.stderr()
    return envoy


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Feeder:
    """Types cases into `solve`. Case n takes n minutes, so a lost or repeated one shows."""

    def __init__(self, solve: Process):
        self.solve = solve
        self.sent = 0

    def send_batch(self) -> None:
        # A batch fits the pipe, which is empty once all is answered, so this never blocks.
        assert self.all_answered_within(PATIENCE_SECONDS), self.solve.stderr()
        numbers = range(self.sent, self.sent + BATCH_CASES)
        self.solve.child.stdin.write("".join(CASE.format(km=n) for n in numbers).encode())
        self.sent += BATCH_CASES

    def all_answered_within(self, seconds: float) -> bool:
        return happens_within(seconds, lambda: self.solve.stdout().count("\n") >= self.sent)

    def send_until(self, condition, goal: str) -> None:
        for _ in range(MAX_BATCHES):
            self.send_batch()
            if condition():
                return
        raise AssertionError(f"{MAX_BATCHES} batches were not enough for {goal}")


def solved(replica: Server) -> float:
    return replica.metric("vicecity_cases_total")


def open_calls(replica: Server) -> float:
    return replica.metric("vicecity_open_streams")


def is_at_work(replica: Server) -> bool:
    return open_calls(replica) > 0 and solved(replica) > 0


def strand_cases_in(replica: Server, feeder: Feeder) -> None:
    """Freezes a replica and feeds it cases, so that it surely holds unanswered ones."""
    assert feeder.all_answered_within(PATIENCE_SECONDS), feeder.solve.stderr()
    assert is_at_work(replica)
    replica.process.child.send_signal(signal.SIGSTOP)
    feeder.send_until(lambda: not feeder.all_answered_within(STALL_SECONDS), "answers to stall")


def test_every_answer_is_printed_once_when_one_replica_dies_and_one_drains(start, replicas, envoy):
    killed, drained, survivor = replicas
    url = f"http://127.0.0.1:{ENVOY_PORT}"
    solve = start(VICECITY, "solve", "--server", url, "--streams", str(STREAMS))
    feeder = Feeder(solve)
    feeder.send_until(lambda: all(map(is_at_work, replicas)), "every replica to get work")

    strand_cases_in(killed, feeder)
    killed.process.child.send_signal(signal.SIGKILL)
    assert killed.process.exit_code() == -signal.SIGKILL
    # A caller that does not retry gets through, even before Envoy has marked the replica down.
    assert start(VICECITY, "health", "--server", url).exit_code() == 0

    strand_cases_in(drained, feeder)
    drained.process.child.send_signal(signal.SIGTERM)
    drained.process.child.send_signal(signal.SIGCONT)
    assert drained.process.exit_code() == 0, drained.process.stderr()

    solved_before = solved(survivor)
    feeder.send_until(lambda: solved(survivor) > solved_before + 1000, "the survivor to go on")
    solve.child.stdin.close()
    assert solve.exit_code() == 0, solve.stderr()
    assert solve.stdout().splitlines() == [f"{n}.000" for n in range(feeder.sent)]


def test_thousands_of_streams_open_at_once(start, replicas, envoy):
    caller = start(*CALLER, "streams", f"127.0.0.1:{ENVOY_PORT}", str(BURST_STREAMS))
    caller.await_log("connected")

    # Envoy wakes to all the calls together, so they wait for its connections to the replicas.
    envoy.child.send_signal(signal.SIGSTOP)
    caller.child.stdin.write(b"open\n")
    caller.await_log("opened")
    envoy.child.send_signal(signal.SIGCONT)

    caller.await_log("answered")
    assert caller.stdout().splitlines() == [f"{n}.000" for n in range(BURST_STREAMS)]
    assert sum(map(open_calls, replicas)) == BURST_STREAMS


@pytest.mark.parametrize("method", ["Solve", "SolveText"])
@pytest.mark.parametrize("size", [256 * 1024, 8 * 1024 * 1024], ids=["256KiB", "8MiB"])
@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL], ids=["drains", "dies"])
def test_upload_is_retried_when_its_replica_stops(start, replicas, envoy, method, size, stop):
    with Relay(ENVOY_PORT, pause_after=size // 2) as relay:
        caller = start(*CALLER, method, relay.address, str(size))
        assert relay.paused.wait(PATIENCE_SECONDS), caller.stderr()
        assert happens_within(PATIENCE_SECONDS, lambda: any(map(open_calls, replicas)))
        [first] = filter(open_calls, replicas)
        replicas.remove(first)

        first.process.child.send_signal(stop)
        first.process.exit_code()
        relay.resume()

        assert caller.exit_code() == 0, caller.stderr()
    assert caller.stdout() == "7.000\n"
    assert happens_within(PATIENCE_SECONDS, lambda: sum(map(solved, replicas)) == 1)
