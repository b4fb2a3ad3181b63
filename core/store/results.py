"""Stored failure curves, and whether they still hold."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from ..risk.matrix import NetworkCurves
from ..risk.planning.candidates import Work
from ..risk.segments.network import threats
from ..risk.threats.threat_curves import YEARS_AHEAD, YEARS_LOOKED_BACK, ThreatCurve, calendar, this_year
from ..version import __version__
from .consequences import event_trees
from .database import Transaction, now
from .network import SEGMENT_COLUMNS, segments
from .trees import pipeline_trees, segment_trees

_CURVES = ("annual", "cumulative", "rupture_share", "annual_derated", "annual_repaired")
_NUMBERS = ("expected", "crowded_leaks", "crowded_ruptures")
"""Curves that version 0.1 did not store."""
_ZEROS = "list_resize([]::DOUBLE[], len(annual), 0)"
_STALE = """NOT EXISTS (
    SELECT 1 FROM assessments a WHERE a.segment_id = segments.id AND a.inputs_revision = segments.inputs_revision
        AND a.version = ? AND a.first_year = ?
        AND (year(a.made_at) >= ? OR segments.pipeline_id NOT IN (SELECT pipeline_id FROM runs))
)"""
"""A feature's curve takes it that it has not failed before this year, so it does not outlast the year."""
_OF_TODAYS_MODEL = "(expected IS NOT NULL OR NOT contains(source, 'inspection'))"
"""Version 0.1's forecasts of inspected lines were far too high, and are not shown even as stale."""


def _current() -> tuple[str, int, int]:
    return __version__, int(calendar()[0]), now().year


def mark_all_stale(tx: Transaction) -> None:
    tx.rows("UPDATE segments SET inputs_revision = inputs_revision + 1")


def stale_segments(tx: Transaction) -> dict[int, dict[int, int]]:
    """By pipeline, the revision of the inputs of each segment whose results are missing or out of date."""
    found: dict[int, dict[int, int]] = {}
    sql = f"SELECT pipeline_id, id, inputs_revision FROM segments WHERE {_STALE} ORDER BY 1, start_m"
    for pipeline_id, segment_id, revision in tx.rows(sql, *_current()):
        found.setdefault(pipeline_id, {})[segment_id] = revision
    return found


def save(
    tx: Transaction,
    solved: Mapping[int, tuple[int, Sequence[ThreatCurve]]],
    work: Mapping[int, Work] | None = None,
) -> None:
    """Curves by segment, with the revision that they were solved from. Any that it has outdated are dropped."""
    current = dict(tx.rows("SELECT id, inputs_revision FROM segments"))
    solved = {key: value for key, value in solved.items() if current.get(key) == value[0]}
    for table in ("assessments", "results", "candidate_digs", "rule_checks"):
        tx.rows(f"DELETE FROM {table} WHERE segment_id IN (SELECT unnest(?::BIGINT[]))", list(solved))
    if own := {key: found for key, found in (work or {}).items() if key in solved}:
        tx.insert(
            "candidate_digs", pd.concat([found.digs.assign(segment_id=key) for key, found in own.items()])
        )
        for key, found in own.items():
            tx.rows(
                "INSERT INTO rule_checks VALUES (?, ?, ?, ?)",
                key,
                found.safe_mpa,
                *(found.deadline or (None, None)),
            )
    stamp = dict(zip(("version", "first_year"), _current(), strict=False)) | {"made_at": now()}
    tx.insert(
        "assessments",
        [{"segment_id": key, "inputs_revision": value[0]} | stamp for key, value in solved.items()],
    )
    tx.insert(
        "results",
        [
            asdict(curve)
            | {"segment_id": key, "inputs": json.dumps(curve.inputs), "warnings": list(curve.warnings)}
            for key, (_, curves) in solved.items()
            for curve in curves
        ],
    )


def threat_curves(tx: Transaction, segment_id: int) -> list[ThreatCurve]:
    rows = tx.arrow(
        f"SELECT * EXCLUDE segment_id FROM results WHERE segment_id = ? AND {_OF_TODAYS_MODEL}", segment_id
    ).to_pylist()
    return [
        ThreatCurve(
            **row
            | {
                name: np.array(row[name], dtype=float)
                for name in (*_CURVES, *_NUMBERS)
                if row[name] is not None
            }
            | {"inputs": json.loads(row["inputs"]), "warnings": tuple(row["warnings"])}
        )
        for row in rows
    ]


def candidate_digs(tx: Transaction) -> pd.DataFrame:
    """Of every segment, as `Work.digs` with their `segment_id` and `pipeline_id`."""
    return tx.frame(
        """SELECT d.*, pipeline_id FROM candidate_digs d JOIN segments ON id = segment_id
        ORDER BY segment_id, d.start_m, "row" """
    )


def of_inspections(tx: Transaction, pipeline_id: int) -> list[tuple[list[str], dict[str, Any]]]:
    """The warnings and inputs of each of a pipeline's curves that rests on an inspection."""
    sql = """SELECT warnings, inputs FROM results JOIN segments ON id = segment_id
        WHERE pipeline_id = ? AND contains(source, 'inspection') AND expected IS NOT NULL ORDER BY start_m, threat"""
    return [(warnings, json.loads(inputs)) for warnings, inputs in tx.rows(sql, pipeline_id)]


def expected_lately(tx: Transaction, pipeline_id: int) -> float:
    """The failures expected of a pipeline in the ten years before this one. Inspected pipe counts from its run."""
    ids, passed, total = (
        [segment.id for segment in segments(tx, pipeline_id)],
        this_year() - int(calendar()[0]),
        0.0,
    )
    sql = "SELECT expected, inputs FROM results WHERE list_contains(?::BIGINT[], segment_id) AND expected IS NOT NULL"
    for expected, inputs in tx.rows(sql, ids):
        years = [*json.loads(inputs).get("earlier_years", []), *expected[:passed]]
        total += float(np.nansum(np.array(years[-YEARS_LOOKED_BACK:], dtype=float)))
    return total


def network_curves(tx: Transaction) -> NetworkCurves:
    """Every segment's stored curves, from this year to `YEARS_AHEAD` on."""
    listed = tx.frame(
        f"""SELECT {SEGMENT_COLUMNS}, p.name AS pipeline, p.is_demo, p.targets, {_STALE} AS stale,
            coalesce(features_over_erf, 0)::INTEGER AS features_over_erf, coalesce(digs, 0)::INTEGER AS digs,
            coalesce(failed, false) AS failed, coalesce(is_inspected, false) AS is_inspected, first_due, least_days,
            safe_mpa, reassess_by, reassess_reason
        FROM segments JOIN pipelines p ON p.id = pipeline_id LEFT JOIN (
            SELECT segment_id, sum(features_over_erf) AS features_over_erf, sum(digs) AS digs,
                bool_or(failed) AS failed, bool_or(contains(source, 'inspection')) AS is_inspected
            FROM results GROUP BY 1
        ) counts ON counts.segment_id = segments.id LEFT JOIN (
            SELECT segment_id, min(rule_due) AS first_due, min(within_days) AS least_days FROM candidate_digs GROUP BY 1
        ) due ON due.segment_id = segments.id LEFT JOIN rule_checks ON rule_checks.segment_id = segments.id
        ORDER BY p.is_demo, p.id, start_m""",
        *_current(),
    )
    labels, stored_years = threats(), calendar()
    stored = tx.arrow(
        f"""SELECT segment_id, list_position(?, threat) - 1 AS threat, {", ".join(_CURVES)},
            coalesce(expected, annual) AS expected, coalesce(crowded_leaks, {_ZEROS}) AS crowded_leaks,
            coalesce(crowded_ruptures, {_ZEROS}) AS crowded_ruptures
        FROM results JOIN assessments USING (segment_id)
        WHERE first_year = ? AND list_contains(?, threat) AND {_OF_TODAYS_MODEL}""",
        *(list(labels), int(stored_years[0]), list(labels)),
    )
    shown = (stored_years >= this_year()) & (stored_years <= this_year() + YEARS_AHEAD)
    rows = listed.set_index("id").index.get_indexer(stored["segment_id"].to_numpy())
    names = (*_CURVES, *_NUMBERS)
    arrays = np.full((len(names), len(listed), len(labels), int(shown.sum())), np.nan)
    for array, name in zip(arrays, names, strict=True):
        values = stored[name].combine_chunks().flatten().to_numpy(zero_copy_only=False)
        array[rows, stored["threat"].to_numpy()] = values.reshape(-1, len(stored_years))[:, shown]
    return NetworkCurves(
        listed,
        labels,
        stored_years[shown],
        event_trees(tx),
        segment_trees(tx) | pipeline_trees(tx),
        **dict(zip(names, arrays, strict=True)),
    )
