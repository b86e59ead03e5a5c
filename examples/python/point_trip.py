"""Asks a server's map for the fastest trip between two points, and prints its legs.

The server has the streets and the newest fleet, so the request is only a name and two points.
"""

import argparse
import sys

import grpc

from vicecity.v1 import vicecity_pb2 as pb
from vicecity.v1.vicecity_pb2_grpc import RouteServiceStub

DEFAULT_ADDRESS = "127.0.0.1:50051"
DEADLINE_SECONDS = 10


def solve(address: str, city: str, origin: pb.Point, destination: pb.Point) -> pb.TestResult:
    case = pb.TestCase(
        known_city=pb.KnownCity(name=city),
        trip=pb.Trip(origin_point=origin, destination_point=destination),
        include_itinerary=True,
    )
    # A backend would keep one channel for all its calls.
    with grpc.insecure_channel(address) as channel:
        return RouteServiceStub(channel).Solve(case, timeout=DEADLINE_SECONDS)


def print_route(route: pb.Route) -> None:
    unit = "m" if route.distance_unit == pb.DISTANCE_UNIT_METERS else "km"
    print(f"Start {route.origin_snap.gap_meters} m from the first point")
    for leg in route.legs:
        pick_up = f", from {leg.pick_up}" if leg.pick_up else ""
        drop_off = f", to the dock {leg.drop_off}" if leg.drop_off else ""
        # To draw the leg, give leg.polyline to your map library.
        print(f"{clock(leg.depart_ms)}  {leg.vehicle}, {leg.distance} {unit}{pick_up}{drop_off}")
    print(
        f"{clock(route.duration_ms)}  Arrive {route.destination_snap.gap_meters} m from the second"
    )


def clock(milliseconds: int) -> str:
    minutes, seconds = divmod(milliseconds // 1000, 60)
    return f"{minutes:2}:{seconds:02}"


def point(text: str) -> pb.Point:
    latitude, longitude = map(float, text.split(","))
    return pb.Point(latitude=latitude, longitude=longitude)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, epilog="Put -- before the city if a latitude is negative."
    )
    parser.add_argument("city", help="a name from the server's --city NAME=FILE")
    parser.add_argument("origin", type=point, help="LAT,LON")
    parser.add_argument("destination", type=point, help="LAT,LON")
    parser.add_argument("--address", default=DEFAULT_ADDRESS, help="default: %(default)s")
    args = parser.parse_args()
    try:
        result = solve(args.address, args.city, args.origin, args.destination)
    except grpc.RpcError as failure:
        # A point with no road nearby is INVALID_ARGUMENT, like any other bad case.
        sys.exit(f"Solve failed: {failure.code().name}: {failure.details()}")
    if result.HasField("route"):
        print_route(result.route)
    else:
        print(result.answer)


if __name__ == "__main__":
    main()
