"""The synthetic demo network. Only its inputs are stored with the product; its results are computed."""

import tomllib
from pathlib import Path
from typing import Any

import numpy as np

from ..cases.inputs import with_centre
from ..files import open_workbook
from ..files.formats.export import to_csv
from ..inspection.comparison.runs import compare
from ..inspection.reading.listing import read_listing
from ..inspection.reading.proposal import propose
from ..inspection.synthetic import synthetic_listing
from ..mechanisms import example
from ..risk.segments.network import Segment, SegmentCase, fitted_to
from ..risk.segments.routes import Route, through
from ..risk.threats.threat_curves import this_year
from ..store import Database, Transaction, comparisons, consequences, inspections, network, routes, settings
from .compare import inputs_of

_DEFINITION = Path(__file__).parents[2] / "data" / "demo-network.toml"
_OFFERED = "demo_offered"
_ROUTE_STEPS, _M_PER_DEGREE = 80, 111_000


def offer_demo(database: Database) -> None:
    """Add the demo to a database that has never held anything. Once removed, it stays away."""
    with database.read() as tx:
        if settings.get(tx, _OFFERED):
            return
    with database.write() as tx:
        if not settings.get(tx, _OFFERED) and not network.pipelines(tx):
            add_demo(tx)
        settings.put(tx, _OFFERED, True)


def remove_demo(tx: Transaction) -> None:
    for line in network.pipelines(tx):
        if line.is_demo:
            network.delete_pipeline(tx, line.id)


def add_demo(tx: Transaction) -> None:
    remove_demo(tx)
    for entry in tomllib.loads(_DEFINITION.read_text(encoding="utf-8"))["pipelines"]:
        chain, distance = [], 0.0
        entry["pipe"]["year_built"] = this_year() - entry["pipe"].pop("age")
        for name, length_km, location, safety, cost, _ in entry["segments"]:
            ends = {"start_m": distance, "end_m": (distance := distance + 1000 * length_km)}
            chain.append(
                Segment(
                    name=name,
                    location_class=location,
                    safety_class=safety,
                    consequence=cost,
                    **ends,
                    **entry["pipe"],
                )
            )
        line = network.add_pipeline(tx, entry["name"], chain, is_demo=True)
        chain, grounds = network.segments(tx, line.id), [row[-1] for row in entry["segments"]]
        routes.save_route(tx, line.id, _invented_route(distance, **entry["route"]))
        if "threats" in entry:
            # A line has one pipe throughout, so only the ground tells its segments' cases apart.
            cases = {
                ground: [_case(threat, chain[0], ground) for threat in entry["threats"]]
                for ground in set(grounds)
            }
            network.save_cases(
                tx, {s.id or 0: cases[ground] for s, ground in zip(chain, grounds, strict=True)}
            )
        for segment in chain:
            if segment.name in entry.get("event_trees", ()):
                tree = segment.usual_tree()
                consequences.save_event_tree(tx, [segment.id or 0], tree, None)
        if "inspections" in entry:
            _add_runs(tx, line.id, distance, entry["pipe"]["wall"], **entry["inspections"])


def _invented_route(length_m: float, start: list[float], heading: float) -> Route:
    """A wandering line of that length."""
    headings = np.radians(heading) + np.cumsum(
        np.random.default_rng(int(length_m)).normal(0, 0.12, _ROUTE_STEPS)
    )
    steps = length_m / _ROUTE_STEPS / _M_PER_DEGREE * np.column_stack([np.sin(headings), np.cos(headings)])
    return through("Invented route", np.cumsum(np.vstack([start, steps]), axis=0))


def _case(threat: dict[str, Any], segment: Segment, ground: int) -> SegmentCase:
    case = fitted_to(example(threat["example"]), segment)
    changes = {}
    for name, change in threat.get("changes", {}).items():
        value = change[ground % len(change)] if isinstance(change, list) else change
        is_mean = name in case.variables and not isinstance(value, dict)
        changes[name] = with_centre(case.variables[name], value) if is_mean else value
    case = case.changed(**changes, title="Synthetic demo case", source=None)
    return SegmentCase(case, segment.pipe, threat.get("per_km"))


def _add_runs(
    tx: Transaction,
    pipeline_id: int,
    length_m: float,
    wall: float,
    features: int,
    severe: int,
    years_ago: list[int],
) -> None:
    for ago in years_ago:
        year = this_year() - ago
        table = synthetic_listing(length_m, features, wall, max(years_ago) - ago, 2026, severe)
        workbook = open_workbook(to_csv(table), "synthetic.csv")
        mapping = propose(workbook).mapping
        inspections.add_run(
            tx, pipeline_id, f"Synthetic run {year}", year, read_listing(workbook, mapping), mapping
        )
    run_ids = [run.id for run in reversed(inspections.runs(tx, pipeline_id))]
    comparisons.save(tx, run_ids, compare(*inputs_of(tx, run_ids)), [])
    comparisons.use_growth(tx, run_ids)
