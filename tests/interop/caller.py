"""A grpcio caller that never retries, so that every retry a test sees is the proxy's.

    examples/python/run tests/interop/caller.py Solve|SolveText ADDRESS BYTES
    examples/python/run tests/interop/caller.py streams ADDRESS COUNT

Answers go to standard output, and the steps that a test waits for to standard error.
"""

import asyncio
import sys

import grpc

from vicecity.v1 import vicecity_pb2 as pb
from vicecity.v1 import vicecity_pb2_grpc as rpc

DEADLINE_SECONDS = 50
# `max_concurrent_streams` in deploy/envoy.yaml.
STREAMS_PER_CONNECTION = 100
# Without a pool of its own, a channel shares its connection with the others.
OPTIONS = [("grpc.enable_retries", 0), ("grpc.use_local_subchannel_pool", 1)]
ROAD_TEXT = b"PayPhone WKCharriot 7\n"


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


if __name__ == "__main__":
    command, address, number = sys.argv[1:]
    run = {"Solve": solve, "SolveText": solve_text, "streams": streams}[command]
    asyncio.run(run(address, int(number)))
