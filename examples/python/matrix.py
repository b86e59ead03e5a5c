"""Asks a server's map for the times between all of some points, and prints a table of minutes."""

import argparse
import sys

import grpc

from vicecity.v1 import vicecity_pb2 as pb
from vicecity.v1.vicecity_pb2_grpc import RouteServiceStub

DEFAULT_ADDRESS = "127.0.0.1:50051"
# It covers the whole matrix.
DEADLINE_SECONDS = 60


def solve(address: str, city: str, points: list[pb.Point]) -> list[list[int | None]]:
    """Milliseconds by origin and destination, or None where there is no trip."""
    # With no destinations, they are the origins.
    request = pb.MatrixRequest(
        known_city=pb.KnownCity(name=city), origins=[pb.Location(point=it) for it in points]
    )
    table: list[list[int | None]] = []
    with grpc.insecure_channel(address) as channel:
        for row in RouteServiceStub(channel).SolveMatrix(request, timeout=DEADLINE_SECONDS):
            if row.HasField("error"):
                print(f"{row.error.field}: {row.error.message}", file=sys.stderr)
                table.append([None] * len(points))
            else:
                table.append([it if it >= 0 else None for it in row.durations_ms])
    return table


def point(text: str) -> pb.Point:
    latitude, longitude = map(float, text.split(","))
    return pb.Point(latitude=latitude, longitude=longitude)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, epilog="Put -- before the city if a latitude is negative."
    )
    parser.add_argument("city", help="a name from the server's --city NAME=FILE")
    parser.add_argument("points", type=point, nargs="+", help="LAT,LON")
    parser.add_argument("--address", default=DEFAULT_ADDRESS, help="default: %(default)s")
    args = parser.parse_args()
    try:
        table = solve(args.address, args.city, args.points)
    except grpc.RpcError as failure:
        sys.exit(f"SolveMatrix failed: {failure.code().name}: {failure.details()}")
    for row in table:
        print(*("     -" if it is None else f"{it / 60_000:6.1f}" for it in row))


if __name__ == "__main__":
    main()
