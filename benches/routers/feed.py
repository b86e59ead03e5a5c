"""A made-up GBFS feed."""

import json
import random
from pathlib import Path

from extract import Extract

BIKES, SCOOTERS = 1500, 1000


def write_feed(folder: Path, extract: Extract, minute: int) -> None:
    """Each minute has every vehicle in a new place, with an id that starts with `MINUTE/`."""
    rng = random.Random(f"minute {minute}")
    types = [
        {"vehicle_type_id": "bike", "form_factor": "bicycle", "propulsion_type": "human"},
        {"vehicle_type_id": "scooter", "form_factor": "scooter", "propulsion_type": "electric"},
    ]
    vehicles = [
        {
            "vehicle_id": f"{minute}/{number}",
            "vehicle_type_id": kind,
            "is_reserved": False,
            "is_disabled": False,
            **extract.random_point(rng)._asdict(),
        }
        for number, kind in enumerate(["bike"] * BIKES + ["scooter"] * SCOOTERS)
    ]
    folder.mkdir(exist_ok=True)
    (folder / "vehicle_types.json").write_text(json.dumps({"data": {"vehicle_types": types}}))
    (folder / "vehicle_status.json").write_text(json.dumps({"data": {"vehicles": vehicles}}))
