"""Measures vicecity beside OSRM and Valhalla on an OpenStreetMap extract."""

import argparse
import random
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median, quantiles

import peers
import usage
from extract import Extract, Pair
from feed import BIKES, SCOOTERS, write_feed
from peers import Osrm, Valhalla
from server import Server, case, serve

WALKS = 500
# vicecity and OSRM are too quick to time well on the few pairs that Valhalla has time for.
REPEATS = 5
COSTINGS = ["bicycle", "bikeshare"]
ALL_MODES = """vehicle,speed_kmh,location,mode,walking
Walk,5,,foot,true
Bike,15,,bike,
Moped,45,,moped,
Car,130,,car,
"""


def table(title: str, columns: str, *rows: str) -> None:
    """Prints a Markdown table whose cells are parted by ` | `."""
    print(f"\n{title}\n\n| {columns} |\n|{'---|' * len(columns.split('|'))}")
    for row in rows:
        print(f"| {row} |", flush=True)


def draw_pairs(
    extract: Extract, count: int, suits: Callable[[Pair], bool]
) -> tuple[list[Pair], int]:
    """Random pairs that suit, and how many did not."""
    rng, pairs = random.Random("pairs"), []
    for drawn in range(1, 10 * count):
        pair = extract.random_point(rng), extract.random_point(rng)
        if suits(pair):
            pairs.append(pair)
        if len(pairs) == count:
            return pairs, drawn - count
    sys.exit(f"The peers find too few routes on {extract.path}")


def compare_builds(server: Server, imported: usage.Usage, valhalla: Valhalla, pair: Pair) -> None:
    # Whatever is put off until a mode's first trip counts too. Not every mode need have a route.
    results = server.results([case(pair, it) for it in ["Walk", "Bike", "Moped", "Car"]])
    assert "route" in results[0], results
    served = usage.Usage(server.cpu_seconds(), server.peak_mib())
    both = usage.Usage(
        imported.cpu_seconds + served.cpu_seconds, max(imported.peak_mib, served.peak_mib)
    )
    rows = {
        "Valhalla, building its tiles": valhalla.build,
        "vicecity, both steps": both,
        "`import`": imported,
        "`serve`, with a first trip in each mode": served,
    }
    table(
        "From the extract to a prepared server, for all modes:",
        "Work | CPU, s | Of Valhalla's | Peak MiB",
        *(
            f"{name} | {cpu:.2f} | {cpu / valhalla.build.cpu_seconds:.2f} | {mib:.0f}"
            for name, (cpu, mib) in rows.items()
        ),
    )


def compare_walks(server: Server, osrm: Osrm, extract: Extract) -> None:
    pairs, passed_over = draw_pairs(extract, WALKS, lambda pair: bool(osrm.meters(pair)))
    results = server.results([case(pair, "Walk", itinerary=True) for pair in pairs])
    ratios = [
        sum(int(leg.get("distance", 0)) for leg in result["route"].get("legs", [])) / theirs
        for pair, result in zip(pairs, results, strict=True)
        if "route" in result and (theirs := osrm.meters(pair))
    ]
    low, *_, high = quantiles(ratios, n=20)
    table(
        f"Lengths of {WALKS} walks, against OSRM's shortest."
        f" Pairs passed over, as it has no route: {passed_over}.",
        "Routes found | Median ratio | 5th to 95th percentile | Median difference, either way",
        f"{len(ratios)} | {median(ratios):.3f} | {low:.3f} to {high:.3f}"
        f" | {median(abs(ratio - 1) for ratio in ratios):.1%}",
    )


def trip_seconds(server: Server, pairs: list[Pair], itinerary: bool) -> float:
    before = server.cpu_seconds()
    routes = server.routes([case(pair, itinerary=itinerary) for pair in pairs])
    seconds = (server.cpu_seconds() - before) / len(pairs)
    if itinerary:
        legs = [leg for route in routes for leg in route.get("legs", [])]
        assert all(leg["polyline"] for leg in legs)
        assert {"Bike", "Scooter"} <= {leg["vehicle"] for leg in legs}, "the fleet went unused"
    return seconds


def reload_seconds(server: Server, pairs: list[Pair], minute: int) -> float:
    before = server.cpu_seconds()
    server.reload()
    server.routes([case(pairs[0])])
    seconds = server.cpu_seconds() - before
    routes = server.routes([case(pair, itinerary=True) for pair in pairs[:50]])
    labels = [leg["pickUp"] for it in routes for leg in it.get("legs", []) if "pickUp" in leg]
    assert {label.split("/")[0] for label in labels} == {str(minute)}, labels
    return seconds


def compare_trips(
    server: Server,
    osrm: Osrm,
    valhalla: Valhalla,
    extract: Extract,
    feed: Path,
    pair_count: int,
    round_count: int,
) -> None:
    def has_routes(pair: Pair) -> bool:
        return bool(osrm.meters(pair)) and all(valhalla.has_route(pair, it) for it in COSTINGS)

    # This warms the peers up, as checking each reload does the server.
    pairs, passed_over = draw_pairs(extract, pair_count, has_routes)
    repeated = pairs * REPEATS

    def one_round(minute: int) -> dict[str, float]:
        write_feed(feed, extract, minute)
        return {
            "reload": reload_seconds(server, pairs, minute),
            "trip": trip_seconds(server, repeated, itinerary=False),
            "osrm": osrm.cpu_seconds(repeated),
            "itinerary": trip_seconds(server, repeated, itinerary=True),
            "geometry": osrm.cpu_seconds(repeated, geometry=True),
            **{costing: valhalla.cpu_seconds(pairs, costing) for costing in COSTINGS},
        }

    rounds = [one_round(minute) for minute in range(1, round_count + 1)]

    def row(work: str, ours: str, peer: str, theirs: str) -> str:
        micros = [round(median(it[key] for it in rounds) * 1e6) for key in (ours, theirs)]
        ratio = micros[0] / micros[1]
        shown = f"1/{1 / ratio:.0f}" if ratio < 0.1 else f"{ratio:.2f}"
        return f"{work} | {micros[0]} | {peer} | {micros[1]} | {shown}"

    table(
        f"CPU time among {BIKES} bikes and {SCOOTERS} scooters, which the peers do not see."
        f" Medians of {round_count} rounds,\neach the mean of the same {pair_count} trips."
        f" Pairs passed over, as a peer has no route: {passed_over}."
        f" Vehicles off the map: {server.left_out()}.",
        "Work | vicecity, µs | Peer | Peer, µs | Ratio",
        row("A streamed trip between points", "trip", "OSRM, a bicycle route with CH", "osrm"),
        row("The same", "trip", "Valhalla, `bicycle`", "bicycle"),
        row("The same", "trip", "Valhalla, `bikeshare`", "bikeshare"),
        row("With its itinerary and polyline", "itinerary", "OSRM, with geometry", "geometry"),
        row("Reloading the fleet, and a first trip", "reload", "OSRM, one route", "osrm"),
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="benches/routers/run", description=__doc__)
    parser.add_argument("extract", type=Path, help="a .osm.pbf or .osm file")
    parser.add_argument("--pairs", type=int, default=200, help="trips to time (%(default)s)")
    parser.add_argument("--rounds", type=int, default=5, help="times to do so (%(default)s)")
    parser.add_argument("--vicecity", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--cache", type=Path, required=True, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if min(args.pairs, args.rounds) < 1:
        parser.error("--pairs and --rounds must be at least 1")
    for path in [args.extract, args.vicecity]:
        if not path.is_file():
            parser.error(f"{path} is not a file")
    binary = args.vicecity.resolve()

    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        city, modes, feed = folder / "city.binpb", folder / "modes.csv", folder / "feed"
        imported = usage.run(binary, "import", args.extract.resolve(), "-o", city, cwd=folder)
        extract = Extract(args.extract, args.cache)
        walks, rides = Osrm(extract, peers.SHORTEST_WALK, "MLD"), Osrm(extract, peers.BICYCLE, "CH")
        valhalla = Valhalla(extract, folder / "valhalla")
        print(f"{args.extract.name}, beside {peers.VERSIONS}.")

        modes.write_text(ALL_MODES)
        [pair], _ = draw_pairs(extract, 1, lambda pair: bool(walks.meters(pair)))
        with serve(binary, city, modes) as server:
            compare_builds(server, imported, valhalla, pair)
            compare_walks(server, walks, extract)

        write_feed(feed, extract, minute=0)
        with serve(binary, city, feed) as server:
            compare_trips(server, rides, valhalla, extract, feed, args.pairs, args.rounds)


if __name__ == "__main__":
    main()
