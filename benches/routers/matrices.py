"""Matrices among each fleet, beside the peers' for one bicycle."""

import random
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median

from extract import Extract, Sides
from feed import FLEETS
from peers import Osrm, Valhalla
from report import ratio, table
from server import SavedCity, Server, case, matrix_request

Shape = tuple[int, int]

MILLION = (1000, 1000)
SHAPES = [MILLION, (100, 100), (1, 1000), (1000, 1)]
FOR_VALHALLA = (25, 25)
LARGEST = (5000, 5000)
CHECKED_CELLS = 200


def draw(extract: Extract, shape: Shape) -> Sides:
    rng = random.Random(f"matrix {shape}")
    origins, destinations = ([extract.random_point(rng) for _ in range(it)] for it in shape)
    return origins, destinations


def named(shape: Shape) -> str:
    return f"{shape[0]:,} by {shape[1]:,}"


def check(server: Server, sides: Sides, folder: Path) -> None:
    """Holds some cells to their single trips. This also warms the server up."""
    (origins, destinations), output = sides, folder / "matrix.csv"
    server.matrix(sides, output)
    _, *lines = output.read_text().splitlines()
    assert len(lines) == len(origins) * len(destinations)
    cells = [line.split(",") for line in random.Random("cells").sample(lines, CHECKED_CELLS)]
    pairs = [(origins[int(row) - 1], destinations[int(column) - 1]) for row, column, _ in cells]
    answers = [result.get("answer") for result in server.results([case(it) for it in pairs])]
    assert [minutes for *_, minutes in cells] == answers
    assert answers.count("UNREACHABLE") < CHECKED_CELLS / 2


def cpu_seconds(server: Server, sides: Sides) -> float:
    before = server.cpu_seconds()
    server.matrix(sides)
    return server.cpu_seconds() - before


def wall_seconds(request: bytes, *servers: Server) -> float:
    """Until all of them have answered it."""
    started = time.perf_counter()
    with ThreadPoolExecutor() as callers:
        list(callers.map(lambda server: server.discard_matrix(request), servers))
    return time.perf_counter() - started


def median_ms(rounds: int, *timers: Callable[[], float]) -> list[float]:
    """They take turns, so that a busy spell of the machine slows all alike."""
    seconds = [[timer() for timer in timers] for _ in range(rounds)]
    return [median(it) * 1e3 for it in zip(*seconds, strict=True)]


def compare(city: SavedCity, extract: Extract, osrm: Osrm, valhalla: Valhalla, rounds: int) -> None:
    def row(server: Server, fleet: str, shape: Shape) -> str:
        sides = draw(extract, shape)
        check(server, sides, city.folder)
        ours = partial(cpu_seconds, server, sides)
        if shape == FOR_VALHALLA:
            peer, theirs = (
                "Valhalla, `bikeshare`, once",
                valhalla.matrix_seconds(sides, "bikeshare"),
            )
            ms = [*median_ms(rounds, ours), theirs * 1e3]
        else:
            peer, ms = "OSRM", median_ms(rounds, ours, partial(osrm.matrix_seconds, sides))
        return f"{named(shape)} | {fleet} | {ms[0]:.1f} | {peer} | {ms[1]:.1f} | {ratio(*ms)}"

    rows, feeds = [], [fleet.write(city.folder, extract) for fleet in FLEETS]
    for fleet, feed in zip(FLEETS, feeds, strict=True):
        with city.serve(feed, VICECITY_THREADS="2") as server:
            shapes = [*SHAPES, FOR_VALHALLA] if fleet == FLEETS[0] else [MILLION]
            rows += [row(server, fleet.name.capitalize(), shape) for shape in shapes]
    table(
        "CPU time of a matrix between points, on two threads. OSRM's is for a bicycle, with CH."
        f" Medians of {rounds} rounds.",
        "Matrix | Fleet | vicecity, ms | Peer | Peer, ms | Ratio",
        *rows,
    )
    compare_settings(city, extract, feeds[0], rounds)


def compare_settings(city: SavedCity, extract: Extract, feed: Path, rounds: int) -> None:
    sides = draw(extract, MILLION)
    with (
        city.serve(feed, VICECITY_THREADS="2") as usual,
        city.serve(feed, VICECITY_THREADS="1") as one_thread,
        city.serve(feed, VICECITY_THREADS="1") as its_twin,
        city.serve(feed, VICECITY_THREADS="2", VICECITY_NO_SIMD="1") as portable,
    ):
        # First, as a later matrix would reuse the memory that an earlier one has freed.
        usual.forget_peak()
        before = usual.peak_mib()
        largest_seconds = cpu_seconds(usual, draw(extract, LARGEST))
        added_mib = usual.peak_mib() - before
        for server in [usual, one_thread, its_twin, portable]:
            check(server, sides, city.folder)
        wall = partial(wall_seconds, matrix_request(sides))
        two, one, twins = median_ms(
            rounds,
            partial(wall, usual),
            partial(wall, one_thread),
            lambda: wall(one_thread, its_twin) / 2,
        )
        cpu = median_ms(rounds, *(partial(cpu_seconds, it, sides) for it in [portable, usual]))
    table(
        f"{named(MILLION)}, among {FLEETS[0].name}.",
        "Setting | ms | Against | ms | Ratio",
        f"Two threads, wall time | {two:.0f} | One | {one:.0f} | {ratio(two, one)}",
        f"Two servers with one thread each, wall time for each matrix | {twins:.0f}"
        f" | One | {one:.0f} | {ratio(twins, one)}",
        f"`VICECITY_NO_SIMD=1`, CPU time | {cpu[0]:.0f} | Unset | {cpu[1]:.0f} | {ratio(*cpu)}",
    )
    print(
        f"\n{named(LARGEST)} takes {largest_seconds:.1f} s of CPU,"
        f" and adds {added_mib:.0f} MiB to the server's {before:.0f}."
    )
