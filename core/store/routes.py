"""Each pipeline's route."""

import numpy as np

from ..risk.segments.placement import Stretch
from ..risk.segments.routes import Route
from . import network
from .database import Transaction


def extent(tx: Transaction, pipeline_id: int) -> Stretch:
    start, end = tx.rows("SELECT min(start_m), max(end_m) FROM segments WHERE pipeline_id = ?", pipeline_id)[
        0
    ]
    return start, end


def as_stored(tx: Transaction) -> dict[int, Route]:
    """By pipeline id."""
    return {
        key: Route(name, *map(np.array, points), is_odometer)  # type: ignore[call-arg, arg-type]
        for key, name, *points, is_odometer in tx.rows("SELECT * FROM routes")
    }


def routes(tx: Transaction) -> dict[int, Route]:
    """By pipeline id, each on its pipeline's odometer."""
    extents = tx.rows("SELECT pipeline_id, min(start_m), max(end_m) FROM segments GROUP BY 1")
    stored = as_stored(tx)
    return {key: stored[key].on((start, end)) for key, start, end in extents if key in stored}


def save_route(tx: Transaction, pipeline_id: int, route: Route | None) -> None:
    """None removes it."""
    line = network.pipeline(tx, pipeline_id)
    tx.rows("DELETE FROM routes WHERE pipeline_id = ?", pipeline_id)
    if route:
        tx.insert("routes", [vars(route) | {"pipeline_id": pipeline_id}])
    tx.log(f"{'Saved' if route else 'Removed'} the route of {line.name}")
