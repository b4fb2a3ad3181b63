"""What was found and done at each anomaly that was dug."""

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..inspection.assessment.anomalies.contacts import dent_depth_mm
from ..inspection.assessment.anomalies.table import CLEARED, DEEPEST_CLEARED_PCT
from ..inspection.assessment.anomalies.types import CRACK_LIKE, LOSS, described
from ..inspection.field.dig_results import CUT_OUT, GRIND, NOTHING, RECOAT, SLEEVE, DigResult
from ..inspection.reading.mapping import METAL_LOSS
from ..risk.planning.dig_names import DONE, PLANNED
from ..risk.segments.placement import latest_cover, on_segments
from . import anomalies, digs, forecasts, inspections, network, settings
from .database import Transaction

_NEAR_M = 0.05
_DEEPEST_GROUND_PCT = 40
"""Assumed, after ASME B31.8's limit on grinding."""


def in_force(tx: Transaction, pipeline_id: int) -> pd.DataFrame:
    """Every anomaly that a dig could be for, repaired or not, in order on its `odometer_id`."""
    others, chain = anomalies.located(tx, pipeline_id).rows, network.segments(tx, pipeline_id)
    if not len(others.columns):
        raise InputError("The pipeline has no inspection, so there is nothing that a dig could be for.")
    parts = [others[others["type"] != LOSS]]
    for run, stretch in latest_cover(inspections.runs(tx, pipeline_id), (-np.inf, np.inf)):
        loss = anomalies.listed(tx, run, METAL_LOSS)
        loss = on_segments(loss[loss["distance_m"].between(*stretch, "left")], chain)
        parts.append(described(loss).assign(odometer_id=run.id))
        # A deep feature that only the run before lists stays in the risk, so a dig may be for it.
        if len(missed := forecasts.forecast(tx, run.id).missed):
            missed = missed[missed["distance_m"].between(*stretch, "left")].rename(
                columns={"earlier_year": "run_year"}
            )
            known = {
                "run_id": forecasts.not_listed_again(tx, run.id)[0],
                "odometer_id": run.id,
                "description": "",
                "comment": "",
            }
            parts.append(described(on_segments(missed, chain).assign(**known)))
    return pd.concat(parts).sort_values("distance_m", kind="stable", ignore_index=True)


def findings(tx: Transaction, pipeline_id: int) -> pd.DataFrame:
    """Each with what the tool read, the latest first. Depths that came with a listing are there too."""
    return tx.frame(
        """SELECT run_id, runs.year AS run_year, "row", dig, kind, f.distance_m, f.depth_pct, f.length_mm,
            d.depth_pct AS field_depth_pct, found.length_mm AS field_length_mm, dent_mm,
            action, decision, made_on, note, who
        FROM findings found FULL JOIN field_depths d USING (run_id, "row") JOIN features f USING (run_id, "row")
            JOIN runs ON runs.id = run_id
        WHERE pipeline_id = ? ORDER BY made_on DESC NULLS LAST, distance_m""",
        pipeline_id,
    )


def digest(tx: Transaction, pipeline_id: int) -> str:
    """Changes with the pipeline's runs and with their depths from digs."""
    sql = """SELECT sum(hash(id, "row", depth_pct)) FROM runs LEFT JOIN field_depths ON id = run_id
        WHERE pipeline_id = ?"""
    return str(tx.value(sql, pipeline_id))


def last_change(tx: Transaction, pipeline_id: int) -> dict[str, Any] | None:
    """The tool's accuracy and the forecast, before and after the latest results. None once those are outdated."""
    change = settings.get(tx, f"dig_change_{pipeline_id}")
    return change if change and change["recorded"] == digest(tx, pipeline_id) else None


def record(
    tx: Transaction, pipeline_id: int, results: Sequence[DigResult], planned: pd.DataFrame | None = None
) -> int:
    """Store them all, or refuse them all. Returns how many anomalies they are of.

    A sleeve or a cut-out takes its anomaly out of the risk, and so does grinding out a crack. A recoat slows external
    corrosion. `planned` are the digs of the plan as they stand now.
    """
    rows, known = in_force(tx, pipeline_id), digs.entries(tx, pipeline_id).set_index("name")
    current = {} if planned is None else {dig["dig"]: dig for _, dig in planned.iterrows()}
    spelled = {name.casefold(): name for name in known.index}
    saved: dict[int, dict[str, Any]] = {}
    for result in results:
        name = spelled.get((result.dig or "").strip().casefold())
        if result.dig and not name:
            raise result.refused(f"There is no dig {result.dig[:40]} on this pipeline.")
        dig = (
            None
            if name is None
            else current[name].rename({"lead_distance_m": "anchor_m"})
            if name in current
            else known.loc[name]
        )
        row, is_whole_dig = _matched(rows, result, dig), result.row is None and result.distance_m is None
        if row.name in saved and not is_whole_dig:
            raise result.refused(f"Row {row['row']} of the listing has a result already, further up.")
        _check(result, row)
        ends = (dig["start_m"], dig["end_m"]) if dig is not None and is_whole_dig else _extent(row, result)
        made_on, repair = result.made_on or datetime.date.today(), None
        if result.action in (SLEEVE, CUT_OUT) and (is_whole_dig or _holds_all_it_meets(rows, row, ends)):
            note = ": ".join(filter(None, (result.action.capitalize(), result.note)))
            repair = inspections.add_repair(tx, int(row["odometer_id"]), ends, made_on, note)
        name = name or _dig_at(row, current)
        entry = {
            "dig": name,
            "action": result.action,
            "made_on": made_on,
            "note": result.note[:500],
            "repair_id": repair,
        }
        for place in _within(rows, dig).index if is_whole_dig and result.action == RECOAT else [row.name]:
            saved[place] = entry | {
                key: value for key, value in saved.get(place, {}).items() if value not in (None, "", NOTHING)
            }
        depth = result.depth_pct if result.depth_mm is None else 100 * result.depth_mm / row["wall_mm"]
        sizes = {
            "depth_pct": depth,
            "length_mm": result.length_mm,
            "dent_mm": result.dent_mm,
            "decision": result.decision,
        }
        saved[row.name] = saved.get(row.name, entry) | {
            key: value for key, value in sizes.items() if value is not None
        }
    for place, entry in saved.items():
        _save(tx, rows.loc[place], dict(entry))
    for run_id in rows["run_id"][list(saved)].unique():
        inspections.readings_changed(tx, inspections.run(tx, int(run_id)))
    tx.log(f"Recorded dig results for {len(saved):,} anomalies of {network.pipeline(tx, pipeline_id).name}")
    # An engineer's decision is made at a desk, and digs nothing.
    dug = (
        e["dig"]
        for e in saved.values()
        if e["action"] != NOTHING or e.keys() & {"depth_pct", "length_mm", "dent_mm"}
    )
    for name in filter(None, dict.fromkeys(dug)):
        digs.set_status(tx, pipeline_id, name, DONE, "Results recorded", current.get(name))
    return len(saved)


def _within(rows: pd.DataFrame, dig: pd.Series | None) -> pd.DataFrame:
    if dig is None:
        return rows
    return rows[
        (rows["odometer_id"] == dig["run_id"])
        & rows["distance_m"].between(dig["start_m"] - 1e-6, dig["end_m"] + 1e-6)
    ]


def _holds_all_it_meets(rows: pd.DataFrame, row: pd.Series, ends: tuple[float, float]) -> bool:
    """A repair's stretch takes in whatever starts there. Where something reaches beyond it, only the row is marked."""
    met = rows[
        (rows["odometer_id"] == row["odometer_id"]) & rows["distance_m"].between(*ends) & ~rows["repaired"]
    ]
    return not row["repaired"] and not (met["distance_m"] + met["length_mm"] / 1000 > ends[1] + 1e-6).any()


def _dig_at(row: pd.Series, planned: dict[str, pd.Series]) -> str | None:
    return next(
        (
            name
            for name, dig in planned.items()
            if dig["run_id"] == row["odometer_id"] and dig["start_m"] <= row["distance_m"] <= dig["end_m"]
        ),
        None,
    )


def _matched(rows: pd.DataFrame, result: DigResult, dig: pd.Series | None) -> pd.Series:
    own = _within(rows, dig)
    own = own[own["run_year"] == result.run_year] if result.run_year else own
    where = (f" in dig {result.dig}" if dig is not None else "") + f" of the {result.run_year} run" * bool(
        result.run_year
    )
    if result.row is not None:
        own, what = own[own["row"] == result.row], f"row {result.row}"
    else:
        distance = dig["anchor_m"] if result.distance_m is None and dig is not None else result.distance_m
        apart = (own["distance_m"] - distance).abs()
        own, what = own[apart <= min(apart.min() + 1e-3, _NEAR_M)], f"{distance:,.2f} m"
        if result.distance_m is None:  # of several side by side, the dig is for the deepest
            own = (
                own[own["row"] == dig["lead_row"]]
                if dig is not None and "lead_row" in dig
                else own.nlargest(1, "depth_pct")
            )
    if own.empty:
        raise result.refused(f"No anomaly is listed at {what}{where}. Nothing was saved.")
    if len(own) > 1:
        rivals = ", ".join(f"row {row} of {year}" for row, year in own[["row", "run_year"]].to_numpy()[:4])
        raise result.refused(
            f"Several anomalies are listed at {what}: {rivals}. Give the row, and the run's year or the dig."
        )
    return own.iloc[0]


def _check(result: DigResult, row: pd.Series) -> None:
    dent_pct = (
        100 * (result.dent_mm or dent_depth_mm(row.to_frame().T.infer_objects())[0]) / row["diameter_mm"]
    )
    if result.dent_mm and dent_pct > 50:
        raise result.refused("The dent is deeper than the pipe's radius.")
    if (result.depth_mm or 0) > row["wall_mm"]:
        raise result.refused(
            f"The depth is more than the wall of {row['wall_mm']:.4g} mm. A dent's has its own column."
        )
    sizes = (result.depth_pct, result.depth_mm and 100 * result.depth_mm / row["wall_mm"], row["depth_pct"])
    if result.action == GRIND and row["type"] not in CRACK_LIKE:
        raise result.refused(
            f"Grinding repairs a crack, a gouge or a weld flaw, and row {row['row']} is {row['type']}."
        )
    if result.action == GRIND and next(size for size in sizes if size is not None) > _DEEPEST_GROUND_PCT:
        raise result.refused(f"Grinding cannot repair what is over {_DEEPEST_GROUND_PCT}% of the wall deep.")
    if result.decision == CLEARED and not (row["kind"] == "dent" or row["in_dent"]):
        raise result.refused(f"Only a dent can be cleared, and row {row['row']} is none.")
    if result.decision == CLEARED and dent_pct > DEEPEST_CLEARED_PCT:
        raise result.refused(
            f"A dent deeper than {DEEPEST_CLEARED_PCT:g}% of the diameter cannot be cleared (49 CFR 192.712(c))."
        )
    if result.made_on and result.made_on.year < row["run_year"]:
        raise result.refused(f"The date is before the run of {row['run_year']}.")


def _extent(row: pd.Series, result: DigResult) -> tuple[float, float]:
    length = np.nanmax([row["length_mm"], result.length_mm or 0.0])
    return float(row["distance_m"]), float(row["distance_m"] + length / 1000)


def _save(tx: Transaction, row: pd.Series, entry: dict[str, Any]) -> None:
    """What an earlier record says stays, unless this one says otherwise."""
    key = int(row["run_id"]), int(row["row"])
    if (depth := entry.pop("depth_pct", None)) is not None:
        tx.rows('DELETE FROM field_depths WHERE run_id = ? AND "row" = ?', *key)
        tx.rows("INSERT INTO field_depths VALUES (?, ?, ?)", *key, float(depth))
    earlier = tx.arrow('SELECT * FROM findings WHERE run_id = ? AND "row" = ?', *key).to_pylist()
    tx.rows('DELETE FROM findings WHERE run_id = ? AND "row" = ?', *key)
    said = {name: value for name, value in entry.items() if not earlier or value not in (None, "", NOTHING)}
    tx.insert(
        "findings",
        [(earlier[0] if earlier else {}) | said | {"run_id": key[0], "row": key[1], "who": tx.who}],
    )


def withdraw(tx: Transaction, run_id: int, row: int) -> None:
    """With its depth, and the repair that was recorded with it."""
    run = inspections.run(tx, run_id)
    found = tx.rows(
        'DELETE FROM findings WHERE run_id = ? AND "row" = ? RETURNING repair_id, dig', run_id, row
    )
    depths = tx.rows('DELETE FROM field_depths WHERE run_id = ? AND "row" = ? RETURNING 1', run_id, row)
    if not found and not depths:
        raise InputError(f"No result is recorded for row {row}. It may have been withdrawn already.")
    for repair_id, dig in found:
        if repair_id is not None:
            inspections.delete_repair(tx, repair_id)
        if dig and dig not in findings(tx, run.pipeline_id)["dig"].to_numpy():
            digs.set_status(tx, run.pipeline_id, dig, PLANNED, "Results withdrawn")
    inspections.readings_changed(tx, run)
    tx.log(f"Withdrew the dig result for row {row} of {run.name}")
