"""Asks a server's named city for the same trip again and again, while its vehicles move.

Each round, one vehicle is ridden to another place. Only the fleet is sent: never the roads.
"""

import argparse
import csv
import random
import sys
from collections.abc import Iterator
from pathlib import Path

from stream import DEFAULT_ADDRESS, solve
from vicecity.v1 import vicecity_pb2 as pb

TOWN_FLEET = Path(__file__).parents[1] / "town" / "fleet.csv"


def read_fleet(path: Path) -> pb.Fleet:
    with path.open(encoding="utf-8-sig", newline="") as lines:
        rows = list(csv.DictReader(lines, restval=""))
    # A vehicle with two speeds is listed twice, for the server to refuse.
    kinds = dict.fromkeys((row["vehicle"], int(row["speed_kmh"])) for row in rows)
    return pb.Fleet(
        vehicles=[pb.Vehicle(name=name, speed_kmh=speed) for name, speed in kinds],
        parked=[
            pb.Location(name=row["location"], vehicle=row["vehicle"])
            for row in rows
            if row["location"]
        ],
    )


def rounds(city: str, fleet: pb.Fleet, trip: pb.Trip, count: int) -> Iterator[pb.TestCase]:
    rng = random.Random(1)
    places = sorted({trip.origin, trip.destination, *(spot.name for spot in fleet.parked)})
    news = "as parked"
    for _ in range(count):
        # Trips until the next move could now use same_city, and send no fleet at all.
        yield pb.TestCase(id=news, known_city=pb.KnownCity(name=city, fleet=fleet), trip=trip)
        if fleet.parked:
            spot = rng.choice(fleet.parked)
            others = [place for place in places if place != spot.name]
            was_at, spot.name = spot.name, rng.choice(others or places)
            news = f"{spot.vehicle} {was_at}->{spot.name}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("city", help="a name from the server's --city NAME=FILE")
    parser.add_argument("origin")
    parser.add_argument("destination")
    parser.add_argument("--vehicle", default="Walk", help="to start in; default: %(default)s")
    parser.add_argument("--fleet", type=Path, default=TOWN_FLEET, help="default: the town's")
    parser.add_argument("--rounds", type=int, default=5, help="default: %(default)s")
    parser.add_argument("--address", default=DEFAULT_ADDRESS, help="default: %(default)s")
    args = parser.parse_args()
    try:
        fleet = read_fleet(args.fleet)
    except (OSError, ValueError) as fault:
        sys.exit(f"{args.fleet}: {fault}")
    except KeyError as column:
        sys.exit(f"{args.fleet}: there is no column {column}")
    trip = pb.Trip(origin=args.origin, destination=args.destination, vehicle=args.vehicle)
    solve(args.address, rounds(args.city, fleet, trip, args.rounds))


if __name__ == "__main__":
    main()
