"""Single trips among each fleet, beside the peers' routes for one bicycle."""

from contextlib import ExitStack
from statistics import median

from extract import Extract, Pair
from feed import FLEETS, Fleet
from peers import Osrm, Valhalla
from report import ratio, table
from server import SavedCity, Server, case

# vicecity and OSRM are too quick to time well on the few pairs that Valhalla has time for.
REPEATS = 5
COSTINGS = ["bicycle", "bikeshare"]


def trip_seconds(server: Server, pairs: list[Pair], itinerary: bool = False) -> float:
    before = server.cpu_seconds()
    routes = server.routes([case(pair, itinerary=itinerary) for pair in pairs])
    seconds = (server.cpu_seconds() - before) / len(pairs)
    legs = [leg for route in routes for leg in route.get("legs", [])]
    assert bool(legs) == itinerary
    assert all(leg["polyline"] for leg in legs)
    return seconds


def reload_seconds(server: Server, fleet: Fleet, pairs: list[Pair], minute: int) -> float:
    before = server.cpu_seconds()
    server.reload()
    server.routes([case(pairs[0])])
    seconds = server.cpu_seconds() - before
    routes = server.routes([case(pair, itinerary=True) for pair in pairs])
    rides = [leg for it in routes for leg in it.get("legs", []) if "pickUp" in leg]
    assert {leg["pickUp"].split("/")[0] for leg in rides} == {str(minute)}, rides
    assert fleet.fastest in {leg["vehicle"] for leg in rides}, f"{fleet.fastest} went unused"
    return seconds


def compare(
    city: SavedCity,
    extract: Extract,
    osrm: Osrm,
    valhalla: Valhalla,
    pair_count: int,
    round_count: int,
) -> None:
    def has_routes(pair: Pair) -> bool:
        return bool(osrm.meters(pair)) and all(valhalla.has_route(pair, it) for it in COSTINGS)

    # This warms the peers up, as checking each reload does the servers.
    pairs, passed_over = extract.draw_pairs(pair_count, has_routes)
    repeated = pairs * REPEATS

    def one_round(servers: list[Server], minute: int) -> dict[str, float]:
        seconds = {}
        for fleet, server in zip(FLEETS, servers, strict=True):
            fleet.write(city.folder, extract, minute)
            seconds[f"reload {fleet.name}"] = reload_seconds(server, fleet, pairs, minute)
            seconds[fleet.name] = trip_seconds(server, repeated)
        return {
            **seconds,
            "osrm": osrm.cpu_seconds(repeated),
            "itinerary": trip_seconds(servers[0], repeated, itinerary=True),
            "geometry": osrm.cpu_seconds(repeated, geometry=True),
            **{costing: valhalla.cpu_seconds(pairs, costing) for costing in COSTINGS},
        }

    with ExitStack() as stack:
        feeds = [fleet.write(city.folder, extract) for fleet in FLEETS]
        servers = [stack.enter_context(city.serve(feed)) for feed in feeds]
        rounds = [one_round(servers, minute) for minute in range(1, round_count + 1)]
        left_out = [server.left_out() for server in servers]
    micros = {key: median(it[key] for it in rounds) * 1e6 for key in rounds[0]}

    def row(work: str, ours: str, peer: str, theirs: str) -> str:
        shown = ratio(micros[ours], micros[theirs])
        return f"{work} | {micros[ours]:.0f} | {peer} | {micros[theirs]:.0f} | {shown}"

    first, *others = (fleet.name for fleet in FLEETS)
    table(
        f"CPU time of a streamed trip between points. The peers do not see the fleets."
        f" Medians of {round_count} rounds,\neach the mean of the same {pair_count} trips."
        f" Pairs passed over, as a peer has no route: {passed_over}.",
        "Trip | vicecity, µs | Peer | Peer, µs | Ratio",
        row(f"Among {first}", first, "OSRM, a bicycle route with CH", "osrm"),
        row("The same", first, "Valhalla, `bicycle`", "bicycle"),
        row("The same", first, "Valhalla, `bikeshare`", "bikeshare"),
        row("With its itinerary and polyline", "itinerary", "OSRM, with geometry", "geometry"),
        *(row(f"Among {name}", name, "OSRM, a bicycle route with CH", "osrm") for name in others),
    )
    table(
        "Reloading the fleet, and a first trip:",
        "Fleet | Has | Off the map | CPU, ms",
        *(
            f"{it.name.capitalize()} | {it.contents()} | {count}"
            f" | {micros[f'reload {it.name}'] / 1e3:.0f}"
            for it, count in zip(FLEETS, left_out, strict=True)
        ),
    )
