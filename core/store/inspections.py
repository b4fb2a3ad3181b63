"""Inspection runs, their features, repairs and saved mappings."""

import datetime
from dataclasses import asdict
from typing import Any

import pandas as pd

from ..errors import InputError
from ..inspection.reading.listing import FEATURE_COLUMNS, Listing
from ..inspection.reading.mapping import DEFECTS, METAL_LOSS, Mapping
from ..inspection.reading.site import SITE_COLUMNS
from ..risk.segments.network import Run, checked_name
from ..risk.segments.placement import Stretch, seen_stretch, segment_positions
from . import feature_rows, measured_growth, network
from .carried_repairs import AS_RECORDED, carry_repairs
from .database import Transaction
from .feature_rows import REPAIR_SLACK_M, REPAIRED, in_order  # noqa: F401, released here

REPAIRED_BEFORE = f"""(repaired OR EXISTS (
    SELECT 1 FROM covers c WHERE c.run_id = f.run_id AND c.repair_id IS NOT NULL
        AND f.distance_m >= c.start_m AND f.distance_m <= c.end_m
        AND (c.kind = '{AS_RECORDED}' OR f.distance_m + coalesce(f.length_mm, 0) / 1000 <= c.end_m)
))"""
"""For outside programs' queries of `features f`. Ours use that of `feature_rows`, which is quicker but needs `$1`."""
_AT_RISK_COLUMNS = [
    "repaired", "row", "joint", "distance_m", "kind", "side", "depth_pct", "length_mm", "width_mm", "clock_deg",
    "wall_mm", "smys_mpa", "depth_tolerance_pct", "length_tolerance_mm", "recoated", "vendor_burst_mpa",
    "field_depth_pct",
]  # fmt: skip
_RUN_COLUMNS = """id, pipeline_id, name, year, start_m, end_m, first_m, last_m, sizes_metal_loss, tells_sides, notes,
    inspected_on, tool, (SELECT min(year) FROM runs other WHERE other.pipeline_id = runs.pipeline_id)"""


def _run(row: tuple[Any, ...]) -> Run:
    return Run(*row[:10], tuple(row[10]), *row[11:])  # type: ignore[call-arg]


def runs(tx: Transaction, pipeline_id: int) -> list[Run]:
    """The latest first."""
    found = map(_run, tx.rows(f"SELECT {_RUN_COLUMNS} FROM runs WHERE pipeline_id = ?", pipeline_id))
    return sorted(found, key=lambda run: (run.time, run.id), reverse=True)


def latest_metal_loss_run(tx: Transaction, pipeline_id: int) -> int | None:
    """Its id. A later caliper or crack run does not take its place in the risk."""
    return next((found.id for found in runs(tx, pipeline_id) if found.sizes_metal_loss), None)


def run(tx: Transaction, run_id: int) -> Run:
    for row in tx.rows(f"SELECT {_RUN_COLUMNS} FROM runs WHERE id = ?", run_id):
        return _run(row)
    raise InputError("That inspection no longer exists.")


def add_run(
    tx: Transaction,
    pipeline_id: int,
    name: str,
    year: int,
    listing: Listing,
    mapping: Mapping,
    is_clean: bool = False,
    inspected_on: datetime.date | None = None,
    tool: str = "",
    replaces: int | None = None,
) -> Run:
    """`is_clean` says that a listing with no metal loss comes from a tool that looked for it.

    The run that it `replaces` may be the same listing, read anew. See `corrections.take_over`.
    """
    line, features = network.pipeline(tx, pipeline_id), listing.features
    for earlier, owner in tx.rows(
        """SELECT r.name, p.name FROM runs r JOIN pipelines p ON p.id = r.pipeline_id
        WHERE fingerprint = ? AND r.id IS DISTINCT FROM ?""",
        listing.fingerprint,
        replaces,
    ):
        raise InputError(f"This listing is already imported, as '{earlier}' of {owner}. Nothing was changed.")
    distances, sides = features["distance_m"].to_numpy(), features["side"][features["kind"].isin(METAL_LOSS)]
    sizes_metal_loss = is_clean or not sides.empty
    added = Run(
        tx.new_ids()[0], pipeline_id, checked_name(name, "run"), year, *seen_stretch(distances),
        float(distances.min()), float(distances.max()), sizes_metal_loss, bool((sides != "unknown").any()),
        tuple(listing.notes), _checked_date(inspected_on, year), tool,
    )  # fmt: skip
    source = {"notes": listing.notes, "fingerprint": listing.fingerprint, "mapping": mapping.to_toml()}
    tx.insert(
        "runs", [{name: value for name, value in asdict(added).items() if name != "first_year"} | source]
    )
    tx.insert("features", features.drop(columns="field_depth_pct", errors="ignore").assign(run_id=added.id))
    dug = features.reindex(columns=["row", "field_depth_pct"]).dropna()
    tx.insert("field_depths", dug.rename(columns={"field_depth_pct": "depth_pct"}).assign(run_id=added.id))
    tx.insert("rows_set_aside", listing.set_aside.assign(run_id=added.id))
    tx.insert("covers", listing.covers.assign(run_id=added.id))
    carry_repairs(tx, pipeline_id)
    if latest_metal_loss_run(tx, pipeline_id) == added.id:
        measured_growth.lapse(tx, pipeline_id)
    network.mark_pipeline_stale(tx, pipeline_id)
    tx.log(f"Imported inspection {added.name} ({len(features):,} rows) into {line.name}")
    return run(tx, added.id)


def _checked_date(day: datetime.date | None, year: int) -> datetime.date | None:
    if day and (day.year != year or day > datetime.date.today()):
        raise InputError(
            f"The date of the {year} inspection must lie in {year}, and not in the future.", "date"
        )
    return day


def save_date(tx: Transaction, run_id: int, day: datetime.date | None) -> None:
    dated = run(tx, run_id)
    tx.rows("UPDATE runs SET inspected_on = ? WHERE id = ?", _checked_date(day, dated.year), run_id)
    readings_changed(tx, dated)
    tx.log(f"Set the date of {dated.name} to {day or 'unknown'}")


def readings_changed(tx: Transaction, changed: Run) -> None:
    tx.rows("UPDATE comparisons SET is_stale = true WHERE list_contains(run_ids, ?)", changed.id)
    network.mark_pipeline_stale(tx, changed.pipeline_id)


def field_depths(tx: Transaction, run_id: int, kinds: tuple[str, ...] = METAL_LOSS) -> pd.DataFrame:
    """The depths measured in the ditch, beside those that the tool read."""
    return tx.frame(
        """SELECT "row", distance_m, f.depth_pct, d.depth_pct AS field_depth_pct
        FROM field_depths d JOIN features f USING (run_id, "row")
        WHERE run_id = ? AND list_contains(?, kind) ORDER BY distance_m""",
        run_id,
        list(kinds),
    )


def save_field_depths(tx: Transaction, run_id: int, depths: dict[int, float]) -> None:
    """By row of the listing, in % of wall. They take the place of all that its metal loss had."""
    dug = run(tx, run_id)
    sql = 'SELECT "row" FROM features WHERE run_id = ? AND list_contains(?, kind) AND list_contains(?::BIGINT[], "row")'
    known = {row for (row,) in tx.rows(sql, run_id, list(METAL_LOSS), [int(row) for row in depths])}
    for row, depth in depths.items():
        if row not in known:
            raise InputError(f"Row {row} is not metal loss in the run of {dug.year}.")
        if not 0 <= depth <= 100:
            raise InputError(f"Row {row}: a depth is from 0 to 100% of the wall, not {depth:g}.")
    if len(depths) > 2 and 0 < max(depths.values()) <= 1:
        raise InputError("No depth is over 1. Give them in % of the wall, not as fractions.")
    tx.rows(
        'DELETE FROM field_depths WHERE run_id = ? AND list_contains(?::BIGINT[], "row")',
        run_id,
        field_depths(tx, run_id)["row"].tolist(),
    )
    tx.insert(
        "field_depths", [{"run_id": run_id, "row": row, "depth_pct": depth} for row, depth in depths.items()]
    )
    readings_changed(tx, dug)
    tx.log(f"Saved {len(depths):,} depths measured in the ditch for {dug.name}")


def covers(tx: Transaction, run_id: int) -> pd.DataFrame:
    """Its sleeves and recoats, with the repairs recorded against earlier runs."""
    return tx.frame("SELECT start_m, end_m, kind FROM covers WHERE run_id = ? ORDER BY 1, 2", run_id)


def delete_run(tx: Transaction, run_id: int) -> None:
    gone = run(tx, run_id)
    measured_growth.lapse(tx, gone.pipeline_id, run_id)
    tx.rows("DELETE FROM comparisons WHERE list_contains(run_ids, ?)", run_id)
    tx.rows("DELETE FROM runs WHERE id = ?", run_id)
    network.delete_orphans(tx)
    network.mark_pipeline_stale(tx, gone.pipeline_id)
    tx.log(f"Deleted inspection {gone.name} from {network.pipeline(tx, gone.pipeline_id).name}")


def features(
    tx: Transaction, run_id: int, kinds: tuple[str, ...] = METAL_LOSS, extra: bool = False, keep: bool = True
) -> pd.DataFrame:
    """In order of distance. `repaired` includes the repairs recorded since the run.

    `extra` adds the vendor's other columns, and what a crew needs to find the spot. `keep` is as for
    `feature_rows.rows`.
    """
    columns = [name for name in FEATURE_COLUMNS if extra or name not in ("extra", *SITE_COLUMNS)]
    listed = feature_rows.rows(tx, run_id, kinds, extra, keep)[columns]
    return measured_growth.with_rate_factors(tx, run_id, listed)


def landmarks(tx: Transaction, run_id: int) -> pd.DataFrame:
    """Every row in order, with what it says of where it is."""
    return tx.frame(
        """SELECT distance_m, kind, joint, joint_length_m, offset_m, wall_mm, smys_mpa, seam_clock_deg, marker,
            latitude, longitude, easting_m, northing_m, elevation_m,
            CASE WHEN kind = 'fitting' THEN description END AS description
        FROM features WHERE run_id = ? ORDER BY distance_m, "row" """,
        run_id,
    )


def features_at_risk(tx: Transaction, run_id: int, stretch: Stretch) -> pd.DataFrame:
    """The metal loss in a stretch that counts towards risk, with only the columns that risk needs.

    Features repaired since the run are there and marked: the missed ones that they stand for remain.
    """
    return measured_growth.with_rate_factors(tx, run_id, listed_at_risk(tx, run_id, stretch))


def listed_at_risk(tx: Transaction, run_id: int, stretch: Stretch) -> pd.DataFrame:
    """`features_at_risk`, with nothing of their growth."""
    return at_risk(feature_rows.rows(tx, run_id), stretch)


def at_risk(listed: pd.DataFrame, stretch: Stretch) -> pd.DataFrame:
    """`listed_at_risk`, from the run's `feature_rows.rows`."""
    own = feature_rows.within(listed, stretch)
    return own[_AT_RISK_COLUMNS][own["counted"] & ~own["repaired_before"]].reset_index(drop=True)


def kind_counts(tx: Transaction, run_id: int) -> dict[str, int]:
    return dict(
        tx.rows("SELECT kind, count(*) FROM features WHERE run_id = ? GROUP BY 1 ORDER BY 2 DESC", run_id)
    )


def metal_loss_counts(tx: Transaction, run_id: int) -> dict[str, int]:
    """Of the features that count: how many are of each kind, and how many are `repaired`."""
    sql = f"""SELECT kind, count(*), count(*) FILTER ({REPAIRED}) FROM features
        WHERE run_id = $1 AND counted AND list_contains($2, kind) GROUP BY 1"""
    rows = tx.rows(sql, run_id, list(METAL_LOSS))
    by_kind = dict.fromkeys(METAL_LOSS, 0) | {kind: count for kind, count, _ in rows}
    return by_kind | {"repaired": sum(row[2] for row in rows)}


def unrepaired_count(tx: Transaction, run_id: int, stretch: Stretch) -> int:
    """The features that a repair of this stretch would take out of the risk, those kept from the run before too."""
    sql = f"""SELECT count(*) FROM features WHERE run_id = $1 AND counted AND list_contains($2, kind)
        AND distance_m BETWEEN $3 AND $4 AND NOT {REPAIRED}"""
    kept = """SELECT count(DISTINCT "row") FROM compared_features JOIN comparisons ON id = comparison_id,
            LATERAL (SELECT position_m - length_mm / 2000 AS start)
        WHERE run_ids[-1] = $1 AND kept AND start BETWEEN $2 AND $3
            AND NOT EXISTS (SELECT 1 FROM dismissed d
                WHERE d.run_id = run_ids[-2] AND d."row" = compared_features."row")
            AND NOT EXISTS (SELECT 1 FROM repairs r WHERE r.run_id = $1 AND start BETWEEN r.start_m AND r.end_m)"""
    return int(tx.value(sql, run_id, list(DEFECTS), *stretch) + tx.value(kept, run_id, *stretch))


def first_inspected(tx: Transaction) -> int | None:
    """The pipeline to show first: one that has an inspection, and the demo's only if the user has no line."""
    sql = (
        """SELECT id FROM pipelines ORDER BY is_demo, id NOT IN (SELECT pipeline_id FROM runs), id LIMIT 1"""
    )
    return tx.value(sql)


def rows_set_aside(tx: Transaction, run_id: int) -> pd.DataFrame:
    return tx.frame('SELECT "row", "column", reason FROM rows_set_aside WHERE run_id = ? ORDER BY 1', run_id)


def add_repair(tx: Transaction, run_id: int, stretch: Stretch, made_on: datetime.date, note: str = "") -> int:
    """Returns its id. Its distances are on the run's odometer, and it follows the pipe into later runs."""
    if not stretch[0] <= stretch[1]:
        raise InputError("A repair's end must not lie before its start.")
    tx.rows(
        "INSERT INTO repairs VALUES (?, ?, ?, ?, ?, ?)",
        key := tx.new_ids()[0],
        run_id,
        *stretch,
        made_on,
        note[:500],
    )
    _repairs_changed(tx, run_id, stretch, "Recorded")
    return key


def delete_repair(tx: Transaction, repair_id: int) -> None:
    for run_id, start, end in tx.rows(
        "DELETE FROM repairs WHERE id = ? RETURNING run_id, start_m, end_m", repair_id
    ):
        tx.rows(
            "UPDATE digs SET status = 'planned', reason = '' WHERE run_id = ? AND status = 'done' AND "
            "anchor_m BETWEEN ? AND ?",
            run_id,
            start,
            end,
        )
        tx.rows("UPDATE findings SET action = 'none', repair_id = NULL WHERE repair_id = ?", repair_id)
        _repairs_changed(tx, run_id, (start, end), "Withdrew")


def _repairs_changed(tx: Transaction, run_id: int, stretch: Stretch, verb: str) -> None:
    line = network.pipeline(tx, run(tx, run_id).pipeline_id)
    # On another run's odometer, a dent or a crack may lie in the next segment.
    if carry_repairs(tx, line.id) or not run(tx, run_id).sizes_metal_loss:
        network.mark_pipeline_stale(tx, line.id)
    chain = network.segments(tx, line.id)
    first, last = segment_positions(chain, pd.array(stretch).to_numpy())
    network.mark_stale(tx, [segment.id for segment in chain[first : last + 1]])
    tx.log(f"{verb} a repair of {line.name} from {stretch[0]:.2f} m to {stretch[1]:.2f} m")


def mappings(tx: Transaction) -> dict[str, Mapping]:
    return {
        name: Mapping.from_toml(text)
        for name, text in tx.rows("SELECT name, mapping FROM mappings ORDER BY 1")
    }


def save_mapping(tx: Transaction, name: str, mapping: Mapping) -> None:
    name = checked_name(name, "mapping")
    tx.rows("DELETE FROM mappings WHERE name = ?", name)
    tx.rows("INSERT INTO mappings VALUES (?, ?)", name, mapping.to_toml())
    tx.log(f"Saved mapping {name}")
