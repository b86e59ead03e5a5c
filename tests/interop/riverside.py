"""A trip across the example town, and what its route must look like on the town's map."""

import json
import math
import subprocess
from itertools import accumulate, pairwise
from xml.etree import ElementTree

from processes import PATIENCE_SECONDS, ROOT, VICECITY

MAP, FEED = ROOT / "examples/riverside/map.osm", ROOT / "examples/riverside/feed"
ORIGIN, DESTINATION = (47.3049, 4.5943), (47.2956, 4.6038)
POINTS = [f"{lat},{lon}" for lat, lon in (ORIGIN, DESTINATION)]
WALK = ("Walk", "", "")
# Each leg's vehicle, pick-up and drop-off.
LEGS = [WALK, ("Scooter", "scooter-1", ""), WALK, ("E-bike", "footbridge", "college"), WALK]

METERS_PER_DEGREE = 111_195
# Polylines have five decimals, and gaps are whole metres.
ROUNDING_METERS = 1.5


def case(name, origin, destination):
    ends = {"originPoint": origin, "destinationPoint": destination}
    trip = {end: {"latitude": lat, "longitude": lon} for end, (lat, lon) in ends.items()}
    return {"id": name, "knownCity": {"name": "riverside"}, "trip": trip, "includeItinerary": True}


CASES = [case("across", ORIGIN, DESTINATION), case("swapped", ORIGIN[::-1], DESTINATION[::-1])]


def solved_without_a_server():
    ends = ["--from-point", POINTS[0], "--to-point", POINTS[1]]
    command = [VICECITY, "solve", "--city", MAP, "--fleet", FEED, *ends, "--itinerary", "--json"]
    return json.loads(subprocess.check_output(command, timeout=PATIENCE_SECONDS))


def check_polylines(polylines, origin_gap, destination_gap):
    """They join up, keep to the map's streets, and end as far from each point as is said."""
    lines = [decode(polyline) for polyline in polylines]
    for line, following in pairwise(lines):
        assert line[-1] == following[0]
    segments = street_segments()
    for line in lines:
        for start, end in pairwise(line):
            assert any(lies_on(start, it) and lies_on(end, it) for it in segments)
    assert abs(meters(ORIGIN, lines[0][0]) - origin_gap) <= ROUNDING_METERS
    assert abs(meters(DESTINATION, lines[-1][-1]) - destination_gap) <= ROUNDING_METERS


def street_segments():
    osm = ElementTree.parse(MAP)
    nodes = {it.get("id"): (float(it.get("lat")), float(it.get("lon"))) for it in osm.iter("node")}
    streets = osm.findall("way/tag[@k='highway']/..")
    return [it for way in streets for it in pairwise(nodes[nd.get("ref")] for nd in way.iter("nd"))]


def lies_on(point, segment):
    start, end = segment
    return meters(start, point) + meters(point, end) - meters(start, end) <= ROUNDING_METERS


def meters(a, b):
    east = (a[1] - b[1]) * math.cos(math.radians(a[0]))
    return math.hypot(a[0] - b[0], east) * METERS_PER_DEGREE


def decode(polyline):
    steps, value, shift = [], 0, 0
    for chunk in (ord(letter) - 63 for letter in polyline):
        value, shift = value | (chunk & 31) << shift, shift + 5
        if chunk < 32:
            steps.append(~(value >> 1) if value & 1 else value >> 1)
            value = shift = 0
    latitudes, longitudes = accumulate(steps[::2]), accumulate(steps[1::2])
    return [(lat / 1e5, lon / 1e5) for lat, lon in zip(latitudes, longitudes, strict=True)]
