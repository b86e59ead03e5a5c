"""Seeded cases as proto3 JSON, each with the outcome that an example must print for it."""

import random
from collections.abc import Iterator
from itertools import pairwise

from reference import expected_outcome, with_fleet

GRPC_DEFAULT_MESSAGE_BYTES = 4 * 1024 * 1024

# Each of these adds one faulty entry to a list of an otherwise valid city.
CITY_FAULTS = [
    ("MISSING_VALUE", "roads", {"source": "PayPhone", "target": "WKCharriot"}),
    ("MISSING_VALUE", "vehicles", {"speedKmh": 10}),
    ("INVALID_VALUE", "roads", {"source": "PayPhone", "target": "WKCharriot", "distance": -1}),
    ("INVALID_VALUE", "vehicles", {"name": "Wreck", "speedKmh": 0}),
    ("DUPLICATE_NAME", "locations", {"name": "PayPhone"}),
    ("UNKNOWN_NAME", "roads", {"source": "PayPhone", "target": "Atlantis", "distance": 1}),
    ("UNKNOWN_NAME", "locations", {"name": "Dock", "vehicle": "Submarine"}),
    ("LIMIT_EXCEEDED", "locations", {"name": "x" * 1025}),
]
TRIP_FAULTS = [
    ("UNKNOWN_NAME", {"origin": "payphone"}),
    ("UNKNOWN_NAME", {"vehicle": "Submarine"}),
    ("INVALID_VALUE", {"vehicle": "Vehicle0", "changeSeconds": -1}),
]

Expectation = tuple[dict, str]


def mixed_cases(count: int, named: dict[str, dict]) -> list[Expectation]:
    """At least `count` cases of every outcome, with the large one in the middle.

    The server must have the `named` cities.
    """
    rng = random.Random(2879)
    cases: list[Expectation] = [({"sameCity": True}, "ERROR_REASON_NO_CITY")]
    while len(cases) < count // 2:
        cases += cases_in_one_city(rng)
        cases += cases_in_a_known_city(rng, named)
    cases += [({}, "ERROR_REASON_NO_CITY"), large_case()]
    while len(cases) < count:
        cases += cases_in_one_city(rng)
    return [({"id": f"case-{n}", **case}, outcome) for n, (case, outcome) in enumerate(cases)]


def cases_in_one_city(rng: random.Random) -> Iterator[Expectation]:
    city = random_city(rng)
    if rng.random() < 0.1:
        reason, part, entry = rng.choice(CITY_FAULTS)
        city[part].append(entry)
        yield {"city": city}, f"ERROR_REASON_{reason}"
        yield {"sameCity": True}, "ERROR_REASON_NO_CITY"
        return

    for source in [{"city": city}] + [{"sameCity": True}] * rng.randrange(4):
        if rng.random() < 0.05:
            reason, trip = rng.choice(TRIP_FAULTS)
            yield {**source, "trip": trip}, f"ERROR_REASON_{reason}"
        else:
            trip = random_trip(rng, city)
            case = {**source, "trip": trip, "includeItinerary": rng.random() < 0.5}
            yield case, expected_outcome(city, trip)


def cases_in_a_known_city(rng: random.Random, named: dict[str, dict]) -> Iterator[Expectation]:
    if rng.random() < 0.05:
        yield {"knownCity": {"name": "Atlantis"}}, "ERROR_REASON_UNKNOWN_NAME"
        yield {"knownCity": {}}, "ERROR_REASON_NO_CITY"
        return

    name = rng.choice([*named, ""])
    city = named.get(name) or random_city(rng)
    first = {"knownCity": {"name": name}} if name else {"city": city}
    yield first, expected_outcome(city, {})
    for _ in range(rng.randrange(3)):
        fleet = random_fleet(rng, city)
        source = {"knownCity": {"fleet": fleet, "prepare": rng.random() < 0.3}}
        if rng.random() < 0.1:
            fleet["parked"].append({"name": "Atlantis", "vehicle": "Vehicle0"})
            yield source, "ERROR_REASON_UNKNOWN_NAME"
            yield {"sameCity": True}, "ERROR_REASON_NO_CITY"
            continue
        city = with_fleet(city, fleet)
        for each in [source, {"sameCity": True}]:
            trip = random_trip(rng, city)
            yield {**each, "trip": trip}, expected_outcome(city, trip)


def random_fleet(rng: random.Random, city: dict) -> dict:
    vehicles = [{"name": f"Vehicle{n}", "speedKmh": rng.randint(1, 300)} for n in range(3)]
    parked = [
        {"name": rng.choice(city["locations"])["name"], "vehicle": rng.choice(vehicles)["name"]}
        for _ in range(rng.randrange(10))
    ]
    return {"vehicles": vehicles, "parked": parked}


def random_city(rng: random.Random) -> dict:
    vehicles = [f"Vehicle{n}" for n in range(rng.randint(1, 4))]
    names = ["PayPhone", "WKCharriot", *(f"Café {n}" for n in range(rng.randrange(6)))]
    table_rows = range(rng.randrange(6))
    # The longest roads give times that pass 32 bits.
    longest = rng.choice([10, 100, 100_000])
    return {
        "vehicles": [{"name": name, "speedKmh": rng.randint(1, 300)} for name in vehicles],
        "locations": [{"name": name, "vehicle": rng.choice([*vehicles * 4, ""])} for name in names],
        "roads": [
            {
                "source": rng.choice(names),
                "target": rng.choice(names),
                "distance": rng.randint(0, longest),
                "oneWay": rng.random() < 0.3,
            }
            for _ in range(rng.randrange(8))
        ],
        "roadTable": {
            "sources": [rng.randrange(len(names)) for _ in table_rows],
            "targets": [rng.randrange(len(names)) for _ in table_rows],
            "distances": [rng.randint(0, longest) for _ in table_rows],
            "oneWay": [rng.random() < 0.3 for _ in table_rows],
        },
        "distanceUnit": f"DISTANCE_UNIT_{rng.choice(['UNSPECIFIED', 'KILOMETERS', 'METERS'])}",
    }


def random_trip(rng: random.Random, city: dict) -> dict:
    origin, destination = rng.sample(city["locations"], 2)
    options = {
        "origin": origin["name"],
        "destination": destination["name"],
        "vehicle": rng.choice(city["vehicles"])["name"],
        # A client that drops an explicit 0 would get the default of 60.
        "changeSeconds": rng.choice([0, 1, 600]),
    }
    return {field: value for field, value in options.items() if rng.random() < 0.4}


def large_case() -> Expectation:
    """A chain of locations whose names alone pass gRPC's default message size."""
    stops = [f"{n:01000}" for n in range(GRPC_DEFAULT_MESSAGE_BYTES // 1000 + 1)]
    names = ["PayPhone", *stops, "WKCharriot"]
    city = {
        "vehicles": [{"name": "Bus", "speedKmh": 47}],
        "locations": [{"name": name, "vehicle": "Bus"} for name in names],
        "roads": [{"source": a, "target": b, "distance": 1} for a, b in pairwise(names)],
    }
    return {"city": city}, expected_outcome(city, {})
