"""Calls made while a slow reader holds one replica's drain open."""

import signal

from processes import CALLER, PATIENCE_SECONDS, Server, happens_within

CALLS_PER_ROUND = 100
UNREAD_RESULTS = 2000
ENDLESS_DRAIN = "--drain-seconds=1000"


def assert_no_call_fails(start, address: str, replicas: list[Server]) -> None:
    """Calls `address` before, as and after the replica that it leads to begins to drain."""
    caller = start(*CALLER, "retrying", address, str(CALLS_PER_ROUND))

    def await_rounds(rounds: int) -> None:
        calls = rounds * CALLS_PER_ROUND
        assert happens_within(PATIENCE_SECONDS, lambda: caller.stdout().count("\n") == calls)

    caller.child.stdin.write(b"call\n")
    await_rounds(1)
    drained = max(replicas, key=lambda replica: replica.metric("vicecity_cases_total"))
    reader = start(*CALLER, "unread", drained.address, str(UNREAD_RESULTS))
    reader.await_log("opened")

    caller.child.stdin.write(b"call\n")
    drained.process.child.send_signal(signal.SIGTERM)
    drained.process.await_log("draining")
    caller.child.stdin.write(b"call\n")
    await_rounds(3)
    assert drained.metric("vicecity_open_streams") == 1, "the reader no longer holds the drain"
    assert caller.stdout().splitlines() == [f"{n}.000" for n in range(CALLS_PER_ROUND)] * 3

    reader.child.stdin.write(b"read\n")
    assert reader.exit_code() == 0, reader.stderr()
    assert reader.stdout() == "7.000\n" * UNREAD_RESULTS
    assert drained.process.exit_code() == 0


def test_a_default_client_with_a_retry_policy_moves_to_another_replica(start, serve):
    replicas = [serve(ENDLESS_DRAIN), serve(ENDLESS_DRAIN)]
    assert_no_call_fails(start, "ipv4:" + ",".join(it.address for it in replicas), replicas)
