"""The Python example that moves a fleet through a named city."""

import json
import re

import pytest

from processes import ROOT, VICECITY
from reference import expected_outcome, with_fleet

SPEEDS = {"Walk": 5, "Bike": 15, "Scooter": 25}
VEHICLES = [{"name": name, "speedKmh": speed} for name, speed in SPEEDS.items()]
PARKED = [("Bike", "Park"), ("Bike", "Station"), ("Scooter", "Depot"), ("Scooter", "Harbour")]


@pytest.fixture
def town(start, tmp_path):
    path = tmp_path / "town.json"
    assert start(VICECITY, "import", "examples/town/roads.csv", "-o", path).exit_code() == 0
    return path


@pytest.fixture
def road_trips(start, serve, town):
    def run(*arguments):
        address = serve("--city", f"town={town}").address
        command = ["./run", "road_trips.py", *arguments, "--address", address]
        return start(*command, cwd=ROOT / "examples/python")

    return run


def test_every_answer_follows_the_fleet(road_trips, town):
    client = road_trips("town", "Home", "Station", "--rounds", "200")
    assert client.exit_code() == 0, client.stderr()

    rounds = re.findall(r"^\d+ (?:as parked|(\w+) (\w+)->(\w+)): (.*)$", client.stdout(), re.M)
    assert len(rounds) == 200
    assert len({outcome for *_, outcome in rounds}) > 3
    parked = list(PARKED)
    for vehicle, was_at, now_at, outcome in rounds:
        if vehicle:
            parked[parked.index((vehicle, was_at))] = (vehicle, now_at)
        spots = [{"name": place, "vehicle": kind} for kind, place in parked]
        city = with_fleet(json.loads(town.read_text()), {"vehicles": VEHICLES, "parked": spots})
        trip = {"origin": "Home", "destination": "Station", "vehicle": "Walk"}
        assert outcome == expected_outcome(city, trip)


def test_unknown_city_is_named_beside_the_known(road_trips):
    client = road_trips("village", "Home", "Station", "--rounds", "1")

    assert client.exit_code() == 0, client.stderr()
    assert re.search(r'UNKNOWN_NAME \[known_city.name\] .*"village".*"town"', client.stdout())


def test_bad_fleet_file_is_refused_with_its_cause(road_trips, tmp_path):
    path = tmp_path / "fleet.csv"
    path.write_text("vehicle,speed,location\nBike,15,Park\n")
    client = road_trips("town", "Home", "Station", "--fleet", path)

    assert client.exit_code() == 1
    assert "fleet.csv: there is no column 'speed_kmh'" in client.stderr()
