"""A grpcio caller. Only `retrying` retries, so any other retry that a test sees is the proxy's.

    examples/python/run tests/interop/caller.py Solve|SolveText ADDRESS BYTES
    examples/python/run tests/interop/caller.py streams ADDRESS COUNT
    examples/python/run tests/interop/caller.py retrying ADDRESS COUNT
    examples/python/run tests/interop/caller.py unread ADDRESS COUNT

Answers go to standard output, and the steps that a test waits for to standard error.
"""

import asyncio
import json
import sys

import grpc

from vicecity.v1 import vicecity_pb2 as pb
from vicecity.v1 import vicecity_pb2_grpc as rpc

DEADLINE_SECONDS = 50
# `max_concurrent_streams` in deploy/envoy.yaml.
STREAMS_PER_CONNECTION = 100
# Without a pool of its own, a channel shares its connection with the others.
OPTIONS = [("grpc.enable_retries", 0), ("grpc.use_local_subchannel_pool", 1)]
# As in docs/deployment.md, but with the default balancing, which keeps to one replica.
RETRY_CONFIG = {
    "methodConfig": [
        {
            "name": [{"service": "vicecity.v1.RouteService", "method": "Solve"}],
            "retryPolicy": {
                "retryableStatusCodes": ["UNAVAILABLE"],
                "maxAttempts": 5,
                "initialBackoff": "0.1s",
                "maxBackoff": "2s",
                "backoffMultiplier": 2,
            },
        }
    ]
}
ROAD_TEXT = b"PayPhone WKCharriot 7\n"
LONG_NAME = b"x" * 1000


def case(minutes: int, roads: int = 1) -> pb.TestCase:
    city = pb.City(
        vehicles=[{"name": "Van", "speed_kmh": 60}],
        locations=[{"name": "PayPhone", "vehicle": "Van"}, {"name": "WKCharriot"}],
        roads=[pb.Road(source="PayPhone", target="WKCharriot", distance=minutes)] * roads,
    )
    return pb.TestCase(city=city)


async def solve(address: str, size: int) -> None:
    """Sends a seven-minute trip in a message of at least `size` bytes."""
    request = case(7, roads=size // len(ROAD_TEXT) + 1)
    async with grpc.aio.insecure_channel(address, OPTIONS) as channel:
        result = await rpc.RouteServiceStub(channel).Solve(request, timeout=DEADLINE_SECONDS)
        print(result.answer)


async def solve_text(address: str, size: int) -> None:
    """The same trip, as contest text."""
    roads = ROAD_TEXT * (size // len(ROAD_TEXT) + 1)
    request = pb.SolveTextRequest(
        text=b"1\nVan 60\n\nPayPhone Van\nWKCharriot Van\n\n%b*\n" % roads
    )
    async with grpc.aio.insecure_channel(address, OPTIONS) as channel:
        call = rpc.RouteServiceStub(channel).SolveText(request, timeout=DEADLINE_SECONDS)
        async for result in call:
            print(result.answer)


async def streams(address: str, count: int) -> None:
    """Opens streams on a line of input, and keeps them until the next. Stream n takes n minutes."""
    channels = [
        grpc.aio.insecure_channel(address, OPTIONS) for _ in range(0, count, STREAMS_PER_CONNECTION)
    ]
    for channel in channels:
        await asyncio.wait_for(channel.channel_ready(), DEADLINE_SECONDS)
    print("connected", file=sys.stderr)
    await asyncio.to_thread(sys.stdin.readline)

    stubs = [rpc.RouteServiceStub(channel) for channel in channels]
    calls = [stubs[n % len(stubs)].SolveStream(timeout=DEADLINE_SECONDS) for n in range(count)]
    await asyncio.gather(*(call.write(case(n)) for n, call in enumerate(calls)))
    print("opened", file=sys.stderr)

    for call in calls:
        print((await call.read()).answer, flush=True)
    print("answered", file=sys.stderr)
    await asyncio.to_thread(sys.stdin.readline)


async def retrying(address: str, count: int) -> None:
    """Makes `count` calls on one channel for each line of input. Call n takes n minutes."""
    options = [
        ("grpc.service_config", json.dumps(RETRY_CONFIG)),
        ("grpc.default_authority", "localhost"),
    ]
    async with grpc.aio.insecure_channel(address, options) as channel:
        stub = rpc.RouteServiceStub(channel)
        while await asyncio.to_thread(sys.stdin.readline):
            for n in range(count):
                try:
                    print((await stub.Solve(case(n), timeout=DEADLINE_SECONDS)).answer, flush=True)
                except grpc.aio.AioRpcError as error:
                    print(error.code(), flush=True)


async def unread(address: str, count: int) -> None:
    """Asks for `count` results of a kilobyte, and reads none until a line of input."""
    text = b"Van 60\n\nPayPhone Van\nWKCharriot Van\n%b Van\n\n" % LONG_NAME
    text += b"PayPhone %b 3\n%b WKCharriot 4\n*\n" % (LONG_NAME, LONG_NAME)
    request = pb.SolveTextRequest(text=text * count, include_itinerary=True)
    # Left to itself, gRPC widens its window until it has taken in every result.
    async with grpc.aio.insecure_channel(address, [("grpc.http2.bdp_probe", 0)]) as channel:
        call = rpc.RouteServiceStub(channel).SolveText(request, timeout=DEADLINE_SECONDS)
        await call.initial_metadata()
        print("opened", file=sys.stderr)
        await asyncio.to_thread(sys.stdin.readline)
        async for result in call:
            print(result.answer)


if __name__ == "__main__":
    command, address, number = sys.argv[1:]
    run = {
        "Solve": solve,
        "SolveText": solve_text,
        "streams": streams,
        "retrying": retrying,
        "unread": unread,
    }[command]
    asyncio.run(run(address, int(number)))
