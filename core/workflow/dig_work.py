"""From a plan to the ditch and back: dig sheets, the table that a crew fills in, and what its results change."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import InputError
from ..inspection.assessment.line_model import OneRun
from ..inspection.assessment.one_run import column
from ..inspection.assessment.settings import TOLERANCE_IN_SD
from ..inspection.field.dig_results import DigResult
from ..inspection.field.dig_sites import Site, Surroundings
from ..reporting.repair_plan.results import TYPICAL_DEPTH
from ..reporting.repair_plan.sheets import MOST_SHEETS, DigSheet
from ..risk.planning.dig_names import dig_of
from ..risk.planning.repair_plan import RepairPlan
from ..risk.threats.outlook import Outlook
from ..store import Database, findings, inspections, settings
from .compare import bring_up_to_date
from .outlook import outlook


def anomalies_by_dig(database: Database, plan: RepairPlan) -> pd.DataFrame:
    """Every anomaly in force, with the ID of the planned `dig` that holds it, and whether it `is_due` by a rule."""
    with database.read() as tx:
        rows = findings.in_force(tx, plan.pipeline.id)
    due = plan.anomalies[plan.anomalies["due_days"].notna()] if len(plan.anomalies) else rows[:0]
    keys = (pd.MultiIndex.from_frame(each[["run_id", "row"]]) for each in (rows, due))
    return rows.assign(
        dig=dig_of(plan.digs, rows["odometer_id"], rows["distance_m"]), is_due=next(keys).isin(next(keys))
    )


def sites_of(database: Database, digs: pd.DataFrame) -> dict[str, Site]:
    """By ID, for as many as a file of sheets holds."""
    found: dict[str, Site] = {}
    for run_id, own in digs.head(MOST_SHEETS).groupby("run_id"):
        with database.read() as tx:
            around = Surroundings(inspections.landmarks(tx, int(run_id)))
        found |= {
            dig.dig: around.site(dig.start_m, dig.end_m, dig.lead_distance_m) for dig in own.itertuples()
        }
    return found


def sheets_of(database: Database, plan: RepairPlan, names: Sequence[str] = ()) -> list[DigSheet]:
    """For the digs named, or for all that are planned."""
    digs = plan.digs[plan.digs["dig"].isin(names)] if names else plan.digs
    if len(digs) > MOST_SHEETS:
        raise InputError(
            f"A file holds at most {MOST_SHEETS:,} dig sheets. Choose one segment, or an earlier year."
        )
    with database.read() as tx:
        runs = {run.id: run for run in inspections.runs(tx, plan.pipeline.id)}
    by_run, sites, sheets = (
        dict(list(anomalies_by_dig(database, plan).groupby("odometer_id"))),
        sites_of(database, digs),
        [],
    )
    for _, dig in digs.iterrows():
        site, listed = sites[dig["dig"]], by_run[dig["run_id"]]
        dug = site.joints[site.joints["is_dug"]]
        ends = (
            np.nanmin([dig["start_m"], *dug["start_m"]]),
            np.nanmax([dig["end_m"], *(dug["start_m"] + dug["length_m"])]),
        )
        first, last = np.searchsorted(listed["distance_m"], [ends[0] - 1e-6, ends[1] + 1e-6])
        sheets.append(DigSheet(dig, runs[dig["run_id"]], site, listed.iloc[first:last]))
    return sheets


def record_results(
    database: Database, pipeline_id: int, results: Sequence[DigResult], planned: pd.DataFrame | None = None
) -> int:
    """As `findings.record`, and keep what they did to the tool's accuracy and the forecast: see
    `findings.last_change`."""
    is_sized = any(result.depth_pct is not None or result.depth_mm is not None for result in results)
    before = _outlook(database, pipeline_id) if is_sized else None
    with database.write() as tx:
        count = findings.record(tx, pipeline_id, results, planned)
    if before and (after := _outlook(database, pipeline_id)):
        undug = [
            stretch.features["row"][stretch.at_risk & np.isnan(column(stretch.features, "field_depth_pct"))]
            for stretch in after.stretches
        ]
        change = {"before": _state(before, undug), "after": _state(after, undug)}
        with database.write() as tx:
            settings.put(
                tx, f"dig_change_{pipeline_id}", change | {"recorded": findings.digest(tx, pipeline_id)}
            )
    return count


def _outlook(database: Database, pipeline_id: int) -> Outlook | None:
    bring_up_to_date(database)
    with database.read() as tx:
        return outlook(tx, pipeline_id) if inspections.latest_metal_loss_run(tx, pipeline_id) else None


def _state(found: Outlook, undug: Sequence[pd.Series]) -> dict[str, Any]:
    failures = np.zeros(2)
    for stretch, rows in zip(found.stretches, undug, strict=True):
        counts = stretch.features["row"].isin(rows).to_numpy()

        def add(places: Array, yearly: Array, counts: Array = counts) -> None:
            failures[:] += counts[places] @ yearly.sum(axis=-1)

        stretch.expected(add)
    latest, tool = found.latest, found.model.tools[-1]
    stated = None
    if isinstance(found.model, OneRun) and len(latest.features):
        stated = np.median(found.model.sd_of(column(latest.features, "depth_tolerance_pct"), latest.settings))
    return {
        "bias": float(tool.gain * TYPICAL_DEPTH + tool.bias - TYPICAL_DEPTH),
        "tolerance": float(TOLERANCE_IN_SD * tool.sd(TYPICAL_DEPTH, stated)),
        "leaks": float(failures[0]),
        "ruptures": float(failures[1]),
        "undug": sum(map(len, undug)),
        "years": [int(found.years[0]), int(found.years[-1])],
    }
