"""A route for a stored pipeline, checked against what else is known of it."""

from contextlib import suppress

from ..errors import InputError
from ..risk.segments.routes import Route, doubts, listed_route, place_text
from ..store import Transaction, inspections, network, routes
from ..units import ROUTE, UnitSystem


def from_listing(
    tx: Transaction, pipeline_id: int, system: str | None = None, swapped: bool = False
) -> Route | None:
    """By the latest run that has coordinates."""
    for run in inspections.runs(tx, pipeline_id):
        if found := listed_route(inspections.landmarks(tx, run.id), run.name, system, swapped):
            return found
    return None


def checked(
    tx: Transaction, pipeline_id: int, route: Route, units: UnitSystem = "SI"
) -> tuple[str, list[str]]:
    """A sentence for the user to confirm, and what seems wrong."""
    extent, surveyed, unit = routes.extent(tx, pipeline_id), None, ROUTE.unit(units)
    with suppress(InputError):  # eastings in a system that is not known say nothing
        surveyed = from_listing(tx, pipeline_id)
    own = {line.id for line in network.pipelines(tx) if not line.is_demo} - {pipeline_id}
    others = [each for key, each in routes.as_stored(tx).items() if key in own]
    first, last = (place_text(route.longitude[end], route.latitude[end]) for end in (0, -1))
    sentence = (
        f"The route is {unit.text(route.length_m)} long, {route.length_m / (extent[1] - extent[0]):.3g} times the "
        f"pipeline. The first segment starts at {first}, and the last ends at {last}."
    )
    return sentence, doubts(route, extent, surveyed, others)
