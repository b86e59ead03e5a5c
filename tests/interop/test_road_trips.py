"""The Python example that loads a DIMACS road file."""

import gzip
import re

import pytest

from processes import ROOT
from reference import expected_outcome

# Source, target and metres: a one-way ring through the car at node 100, with a parallel arc, a
# loop and a dead end.
ARCS = [(1, 2, 400), (2, 100, 0), (100, 3, 9000), (100, 3, 7001), (3, 1, 50), (3, 3, 5), (3, 4, 77)]


@pytest.fixture
def road_trips(start, serve, tmp_path):
    def run(name, content, *flags):
        path = tmp_path / name
        path.write_bytes(content)
        command = ["./run", "road_trips.py", path, "--address", serve().address, *flags]
        return start(*command, cwd=ROOT / "examples/python")

    return run


@pytest.mark.parametrize(
    ("name", "encode", "arcs", "units_per_metre"),
    [
        ("from-one.gr", bytes, ARCS, 1),
        ("from-zero.gr.gz", gzip.compress, [(0, 1, 30), (2, 0, 800), *ARCS], 10),
    ],
    ids=["plain", "gzipped"],
)
def test_every_trip_is_right(road_trips, name, encode, arcs, units_per_metre):
    nodes = {node for arc in arcs for node in arc[:2]}
    text = f"c a tiny town\np sp {len(nodes)} {len(arcs)}\n\n"
    text += "".join(f"a {a} {b} {metres * units_per_metre}\n" for a, b, metres in arcs)
    flags = ["--trips", "500", "--metres-per-unit", str(1 / units_per_metre)]
    client = road_trips(name, encode(text.encode()), *flags)

    city = {
        "vehicles": [{"name": "Bicycle", "speedKmh": 15}, {"name": "Car", "speedKmh": 50}],
        "locations": [{"name": str(n), "vehicle": "Car" if n in (0, 100) else ""} for n in nodes],
        "roads": [
            {"source": str(a), "target": str(b), "distance": metres, "oneWay": True}
            for a, b, metres in arcs
        ],
        "distanceUnit": "DISTANCE_UNIT_METERS",
    }
    assert client.exit_code() == 0, client.stderr()
    trips = re.findall(r"^\d+ (\d+)->(\d+): (.*)$", client.stdout(), re.MULTILINE)
    assert len(trips) == 500
    assert len(set(trips)) == len(nodes) ** 2
    for origin, destination, outcome in trips:
        trip = {"origin": origin, "destination": destination, "vehicle": "Bicycle"}
        assert outcome == expected_outcome(city, trip)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("short.gr", b"a 1 2 3\na 1 2\n", "line 2: expected 'a SOURCE TARGET LENGTH'"),
        ("negative.gr", b"a 1 2 -3\n", "line 1: expected 'a SOURCE TARGET LENGTH'"),
        ("long.gr", b"a 1 2 2147483648\n", "line 1: the arc is over 2147483647 metres"),
        ("cut.gr", b"p sp 2 2\na 1 2 3\n", "the 'p' line announces 2 arcs, but there are 1"),
        ("empty.gr", b"", "there are no arcs"),
        ("plain.gr.gz", b"a 1 2 3\n", "Not a gzipped file"),
    ],
    ids=["short", "negative", "long", "cut", "empty", "not-gzip"],
)
def test_bad_file_is_refused_with_its_cause(road_trips, name, content, cause):
    client = road_trips(name, content)

    assert client.exit_code() == 1
    assert f"{name}: {cause}" in client.stderr()
    assert client.stdout() == ""
