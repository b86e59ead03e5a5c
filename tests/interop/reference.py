"""A slow, plain solver in exact fractions, which shares nothing with the server's search."""

import heapq
from collections import defaultdict
from fractions import Fraction


def expected_outcome(city: dict, trip: dict) -> str:
    """What an example prints for this trip through a valid city, both given as proto3 JSON."""
    speeds = {vehicle["name"]: vehicle["speedKmh"] for vehicle in city["vehicles"]}
    parked = {location["name"]: location.get("vehicle") for location in city["locations"]}
    origin = trip.get("origin", "PayPhone")
    destination = trip.get("destination", "WKCharriot")
    first_vehicle = trip.get("vehicle", parked[origin])
    if not first_vehicle and origin != destination:
        return "ERROR_REASON_NO_VEHICLE"

    change_ms = trip.get("changeSeconds", 60) * 1000
    metres_per_unit = 1 if city.get("distanceUnit") == "DISTANCE_UNIT_METERS" else 1000
    exits = exits_by_location(city)
    queue = [(Fraction(0), origin, first_vehicle)]
    settled = set()
    while queue:
        ms, location, vehicle = heapq.heappop(queue)
        if location == destination:
            minutes, thousandths = divmod(ms // 60, 1000)
            return f"{minutes}.{thousandths:03} min ({int(ms)} ms)"
        if (location, vehicle) in settled:
            continue
        settled.add((location, vehicle))
        if parked[location]:
            heapq.heappush(queue, (ms + change_ms, location, parked[location]))
        for target, distance in exits[location]:
            drive_ms = Fraction(distance * metres_per_unit * 3600, speeds[vehicle])
            heapq.heappush(queue, (ms + drive_ms, target, vehicle))
    return "UNREACHABLE"


def with_fleet(city: dict, fleet: dict) -> dict:
    """The whole city that a known one becomes with this fleet."""
    speeds = {vehicle["name"]: vehicle["speedKmh"] for vehicle in fleet["vehicles"]}

    def parked_at(name: str) -> dict:
        here = [spot["vehicle"] for spot in fleet["parked"] if spot["name"] == name]
        return {"name": name, "vehicle": max(here, key=speeds.get, default="")}

    locations = [parked_at(location["name"]) for location in city["locations"]]
    return {**city, "vehicles": fleet["vehicles"], "locations": locations}


def exits_by_location(city: dict) -> dict[str, list[tuple[str, int]]]:
    roads = [
        (road["source"], road["target"], road["distance"], road.get("oneWay", False))
        for road in city.get("roads", [])
    ]
    if table := city.get("roadTable"):
        names = [location["name"] for location in city["locations"]]
        sources = [names[position] for position in table["sources"]]
        targets = [names[position] for position in table["targets"]]
        roads += zip(sources, targets, table["distances"], table["oneWay"], strict=True)

    exits = defaultdict(list)
    for source, target, distance, one_way in roads:
        exits[source].append((target, distance))
        if not one_way:
            exits[target].append((source, distance))
    return exits
