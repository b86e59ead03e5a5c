"""Uploads a DIMACS road network once, then asks for many random trips through it.

Each trip starts on a bicycle. A car is parked at every node whose id is a multiple of 100.
"""

import argparse
import gzip
import math
import random
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path

from stream import DEFAULT_ADDRESS, solve
from vicecity.v1 import vicecity_pb2 as pb

BICYCLE = pb.Vehicle(name="Bicycle", speed_kmh=15)
CAR = pb.Vehicle(name="Car", speed_kmh=50)
NODES_PER_CAR = 100
MAX_METRES = 2**31 - 1


def read_arcs(path: Path, metres_per_unit: float) -> Iterator[tuple[int, int, int]]:
    """Yields the source, target and metres of each `a SOURCE TARGET LENGTH` line."""
    announced_arcs = None
    arcs = 0
    opener = gzip.open if path.suffix == ".gz" else open
    with opener(path, "rt", encoding="utf-8-sig", errors="replace") as lines:
        for number, line in enumerate(lines, start=1):
            match line.split():
                case ["a", *fields] if len(fields) == 3 and all(map(str.isdecimal, fields)):
                    source, target, length = map(int, fields)
                    if length > MAX_METRES / metres_per_unit:
                        raise ValueError(f"line {number}: the arc is over {MAX_METRES} metres long")
                    arcs += 1
                    yield source, target, round(length * metres_per_unit)
                case ["p", "sp", _, count] if count.isdecimal():
                    announced_arcs = int(count)
                case [] | ["c", *_]:
                    pass
                case _:
                    raise ValueError(
                        f"line {number}: expected 'a SOURCE TARGET LENGTH' in whole numbers"
                        f" from 0, found {line.strip()[:60]!r}"
                    )
    if announced_arcs not in (None, arcs):
        raise ValueError(f"the 'p' line announces {announced_arcs} arcs, but there are {arcs}")
    if arcs == 0:
        raise ValueError("there are no arcs")


def load_city(path: Path, metres_per_unit: float) -> pb.City:
    city = pb.City(vehicles=[BICYCLE, CAR], distance_unit=pb.DISTANCE_UNIT_METERS)
    table = city.road_table
    # Nodes take positions as they appear, so their ids may start at 0 or at 1.
    positions: dict[int, int] = {}
    for source, target, metres in read_arcs(path, metres_per_unit):
        table.sources.append(positions.setdefault(source, len(positions)))
        table.targets.append(positions.setdefault(target, len(positions)))
        table.distances.append(metres)
        table.one_way.append(True)
    for node in positions:
        city.locations.add(name=str(node), vehicle=CAR.name if node % NODES_PER_CAR == 0 else "")
    return city


def random_trips(city: pb.City, count: int, seed: int) -> Iterator[pb.TestCase]:
    rng = random.Random(seed)
    for number in range(count):
        origin, destination = (place.name for place in rng.choices(city.locations, k=2))
        label = f"{origin}->{destination}"
        trip = pb.Trip(origin=origin, destination=destination, vehicle=BICYCLE.name)
        if number == 0:
            yield pb.TestCase(id=label, city=city, trip=trip)
        else:
            yield pb.TestCase(id=label, same_city=True, trip=trip)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="a .gr or .gr.gz file of directed arcs")
    parser.add_argument("--address", default=DEFAULT_ADDRESS, help="default: %(default)s")
    parser.add_argument(
        "--metres-per-unit", type=float, default=1.0, help="0.1 for decimetres; default: 1"
    )
    parser.add_argument("--trips", type=int, default=100, help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=0, help="default: %(default)s")
    args = parser.parse_args()
    if not 0 < args.metres_per_unit < math.inf:
        parser.error("--metres-per-unit must be a positive number")
    if args.trips < 1:
        parser.error("--trips must be at least 1")

    try:
        city = load_city(args.file, args.metres_per_unit)
    except (OSError, EOFError, ValueError, zlib.error) as fault:
        sys.exit(f"{args.file}: {fault}")
    solve(args.address, random_trips(city, args.trips, args.seed))


if __name__ == "__main__":
    main()
