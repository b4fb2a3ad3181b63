"""Pipelines, segments and their cases."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, replace
from functools import lru_cache

from ..cases import Case
from ..errors import InputError, unknown
from ..inspection.assessment.settings import ASSESSMENT
from ..mechanisms import parse_case
from ..risk.segments.network import (
    TARGET_KINDS,
    Pipeline,
    Segment,
    SegmentCase,
    check_chain,
    checked_name,
    stored_segment,
)
from .database import StoreError, Transaction

SEGMENT_COLUMNS = ", ".join(f'segments."{item.name}"' for item in fields(Segment))
_SOLVED_FROM = (
    "start_m", "end_m", "diameter", "wall", "grade", "maop", "year_built",
)  # fmt: skip
"""The fields that a segment's curves depend on. The rest only place a curve on the matrix."""
_RULED_BY = ("fluid", "location_class", "hca", "sensitive_area", "uprated", "seam", "charpy", "seam_charpy")
"""Those that an inspected segment's anomalies and digs depend on as well."""


class ConflictError(StoreError):
    """Someone else changed the same thing in the meantime."""


def pipelines(tx: Transaction) -> list[Pipeline]:
    """The user's own first."""
    rows = tx.rows("SELECT id, name, is_demo, assessment, targets FROM pipelines ORDER BY is_demo, id")
    return [Pipeline(key, name, is_demo, _assessment(text), kind) for key, name, is_demo, text, kind in rows]


@lru_cache(maxsize=64)
def _assessment(text: str) -> Case:
    return ASSESSMENT.case(json.loads(text))


def pipeline(tx: Transaction, id_or_name: int | str) -> Pipeline:
    known = pipelines(tx)
    for found in known:
        if id_or_name == found.id or (
            isinstance(id_or_name, str) and id_or_name.casefold() == found.name.casefold()
        ):
            return found
    raise unknown("pipeline", id_or_name, [found.name for found in known])


def own_pipeline(tx: Transaction, id_or_name: int | str) -> Pipeline:
    """A pipeline that may take the user's data."""
    found = pipeline(tx, id_or_name)
    if found.is_demo:
        raise InputError(f"'{found.name}' is part of the synthetic demo, and real data is not mixed into it.")
    return found


def add_pipeline(tx: Transaction, name: str, chain: Sequence[Segment], is_demo: bool = False) -> Pipeline:
    added = Pipeline(tx.new_ids()[0], _free_name(tx, name), is_demo)
    tx.rows(
        "INSERT INTO pipelines VALUES (?, ?, ?, ?, ?)",
        added.id,
        added.name,
        is_demo,
        added.assessment.key,
        added.targets,
    )
    tx.log(f"Added pipeline {added.name}")
    save_segments(tx, added.id, chain)
    return added


def _free_name(tx: Transaction, name: str) -> str:
    name = checked_name(name, "pipeline")
    if tx.value("SELECT count(*) FROM pipelines WHERE lower(name) = lower(?)", name):
        raise InputError(f"There is already a pipeline called '{name}'.", "name")
    return name


def rename_pipeline(tx: Transaction, pipeline_id: int, name: str) -> None:
    old = own_pipeline(tx, pipeline_id).name
    tx.rows("UPDATE pipelines SET name = '' WHERE id = ?", pipeline_id)
    tx.rows("UPDATE pipelines SET name = ? WHERE id = ?", _free_name(tx, name), pipeline_id)
    tx.log(f"Renamed pipeline {old} to {name}")


def save_assessment(tx: Transaction, pipeline_id: int, settings: Case) -> None:
    tx.rows("UPDATE pipelines SET assessment = ? WHERE id = ?", settings.key, pipeline_id)
    tx.log(f"Changed the assessment settings of {pipeline(tx, pipeline_id).name}")
    mark_pipeline_stale(tx, pipeline_id)


def save_targets(tx: Transaction, pipeline_id: int, kind: str) -> None:
    if kind not in TARGET_KINDS:
        raise unknown("kind of target", kind, TARGET_KINDS)
    tx.rows("UPDATE pipelines SET targets = ? WHERE id = ?", kind, pipeline_id)
    tx.log(f"Set the targets of {pipeline(tx, pipeline_id).name}: {TARGET_KINDS[kind].lower()}")


def delete_pipeline(tx: Transaction, pipeline_id: int) -> None:
    tx.log(f"Deleted pipeline {pipeline(tx, pipeline_id).name}")
    tx.rows("DELETE FROM pipelines WHERE id = ?", pipeline_id)
    delete_orphans(tx)


def delete_orphans(tx: Transaction) -> None:
    """Everything whose owner is gone."""
    for owner, key, tables in (
        ("pipelines", "pipeline_id", ("segments", "runs", "comparisons", "measured_growth", "routes")),
        (
            "segments",
            "segment_id",
            ("cases", "event_trees", "assessments", "results", "candidate_digs", "rule_checks"),
        ),
        ("runs", "run_id", ("features", "rows_set_aside", "repairs", "overrules", "feature_rates")),
        ("runs", "run_id", ("covers", "field_depths", "dismissed", "runs_to_read_again", "findings", "digs")),
        ("runs", "earlier_run_id", ("overrules",)),
        ("comparisons", "comparison_id", ("compared_features", "compared_welds")),
    ):
        for table in tables:
            tx.rows(f"DELETE FROM {table} WHERE {key} NOT IN (SELECT id FROM {owner})")
    tx.rows("DELETE FROM covers WHERE repair_id IS NOT NULL AND repair_id NOT IN (SELECT id FROM repairs)")
    tx.rows(
        "DELETE FROM fault_trees WHERE owner_id NOT IN (SELECT id FROM segments UNION SELECT id FROM pipelines)"
    )


def segments(tx: Transaction, pipeline_id: int) -> list[Segment]:
    """In order along the line."""
    sql = f"SELECT {SEGMENT_COLUMNS} FROM segments WHERE pipeline_id = ? ORDER BY start_m"
    return [stored_segment(row) for row in tx.rows(sql, pipeline_id)]


def segment(tx: Transaction, segment_id: int) -> Segment:
    for row in tx.rows(f"SELECT {SEGMENT_COLUMNS} FROM segments WHERE id = ?", segment_id):
        return stored_segment(row)
    raise InputError("That segment no longer exists.")


def segment_names(tx: Transaction) -> dict[int, str]:
    """ "Pipeline · segment" by id, the user's own first."""
    return dict(
        tx.rows(
            """SELECT s.id, p.name || ' · ' || s.name FROM segments s JOIN pipelines p ON p.id = s.pipeline_id
            ORDER BY p.is_demo, p.id, s.start_m"""
        )
    )


def save_segments(
    tx: Transaction, pipeline_id: int, changed: Sequence[Segment], deleted: Sequence[Segment] = ()
) -> None:
    """Add the segments that have no id, replace those that have one, and delete others."""
    line = pipeline(tx, pipeline_id)
    stored = {found.id: found for found in segments(tx, pipeline_id)}
    for seen in (*changed, *deleted):
        if seen.id is not None and (seen.id not in stored or stored[seen.id].revision != seen.revision):
            fate = "changed" if seen.id in stored else "deleted"
            raise ConflictError(
                f"Someone else has {fate} '{seen.name}' since you opened it. Nothing was saved."
            )
    new_ids = iter(tx.new_ids(sum(found.id is None for found in changed)))
    saved = [
        replace(found, id=found.id or next(new_ids), pipeline_id=pipeline_id, revision=found.revision + 1)
        for found in changed
    ]
    touched = [found.id for found in (*saved, *deleted)]
    chain = [stored[key] for key in stored.keys() - touched] + saved
    if not chain:
        raise InputError("A pipeline needs at least one segment. To remove them all, delete the pipeline.")
    check_chain(chain)

    revisions = dict(tx.rows("SELECT id, inputs_revision FROM segments WHERE pipeline_id = ?", pipeline_id))
    tx.rows("DELETE FROM segments WHERE id IN (SELECT unnest(?::BIGINT[]))", touched)
    tx.insert("segments", [asdict(s) | {"inputs_revision": revisions.get(s.id, 0)} for s in saved])
    mark_stale(
        tx, [s.id for s in saved if s.id in stored and _differences(stored[s.id], s).keys() & _SOLVED_FROM]
    )
    moved = {s.id: s.start_m for s in chain} != {s.id: s.start_m for s in stored.values()}
    moved |= any(
        s.id in stored and s.wall != stored[s.id].wall for s in saved
    )  # walls sort the line's population
    has_runs = tx.value("SELECT count(*) FROM runs WHERE pipeline_id = ?", pipeline_id)
    if moved and has_runs:
        mark_pipeline_stale(tx, pipeline_id)  # features have changed hands between neighbours
    elif has_runs:
        mark_stale(
            tx, [s.id for s in saved if s.id in stored and _differences(stored[s.id], s).keys() & _RULED_BY]
        )
    if deleted:
        delete_orphans(tx)
        tx.log(f"Deleted from {line.name}: {', '.join(found.name for found in deleted)}")
    if added := sum(found.id not in stored for found in saved):
        tx.log(f"Added {added} segments to {line.name}")
    for found in saved:
        if found.id in stored and (differences := _differences(stored[found.id], found)):
            tx.log(f"Edited {line.name} · {found.name}: {', '.join(differences.values())}")


def _differences(old: Segment, new: Segment) -> dict[str, str]:
    unsaid = ("revision", "usual_cost", *["consequence"] * bool(old.usual_cost and new.usual_cost))
    pairs = {name: (value, getattr(new, name)) for name, value in asdict(old).items() if name not in unsaid}
    return {
        name: f"{name} "
        + " → ".join(f"{value:.10g}" if isinstance(value, float) else str(value) for value in pair)
        for name, pair in pairs.items()
        if pair[0] != pair[1]
    }


def mark_stale(tx: Transaction, segment_ids: Sequence[int | None]) -> None:
    tx.rows(
        "UPDATE segments SET inputs_revision = inputs_revision + 1 WHERE id IN (SELECT unnest(?::BIGINT[]))",
        list(segment_ids),
    )


def mark_pipeline_stale(tx: Transaction, pipeline_id: int) -> None:
    tx.rows("UPDATE segments SET inputs_revision = inputs_revision + 1 WHERE pipeline_id = ?", pipeline_id)


def mark_inspected_stale(tx: Transaction) -> None:
    tx.rows(
        "UPDATE segments SET inputs_revision = inputs_revision + 1 WHERE pipeline_id IN (SELECT pipeline_id FROM runs)"
    )


def cases(tx: Transaction, segment_ids: Sequence[int | None]) -> dict[int, list[SegmentCase]]:
    found: dict[int, list[SegmentCase]] = {}
    for segment_id, text, pipe, per_km, start_year in tx.rows(
        """SELECT segment_id, "case", pipe_when_saved, per_km, start_year FROM cases
        WHERE segment_id IN (SELECT unnest(?::BIGINT[])) ORDER BY threat""",
        list(segment_ids),
    ):
        found.setdefault(segment_id, []).append(
            SegmentCase(_case(text), json.loads(pipe), per_km, start_year)
        )
    return found


@lru_cache(maxsize=1024)
def _case(text: str) -> Case:
    return parse_case(json.loads(text))


def save_cases(tx: Transaction, by_segment: Mapping[int, Sequence[SegmentCase]]) -> None:
    """Each takes the place of its segment's case for the same threat."""
    rows = [
        {"segment_id": segment_id, "threat": saved.threat, "case": json.dumps(saved.case.to_dict())}
        | {
            "pipe_when_saved": json.dumps(saved.pipe_when_saved),
            "per_km": saved.per_km,
            "start_year": saved.start_year,
        }
        for segment_id, some in by_segment.items()
        for saved in some
    ]
    names = segment_names(tx)
    if not by_segment.keys() <= names.keys():
        raise InputError("That segment no longer exists.")
    tx.rows(
        "DELETE FROM cases WHERE (segment_id, threat) IN (SELECT unnest(?::BIGINT[]), unnest(?::VARCHAR[]))",
        [row["segment_id"] for row in rows],
        [row["threat"] for row in rows],
    )
    tx.insert("cases", rows)
    mark_stale(tx, list(by_segment))
    where = names[next(iter(by_segment))] if len(by_segment) == 1 else f"{len(by_segment)} segments"
    tx.log(f"Saved a case of {', '.join(sorted({str(row['threat']) for row in rows}))} to {where}")


def replace_case(tx: Transaction, segment_id: int, new: SegmentCase, replacing: SegmentCase | None) -> None:
    """`replacing` is the case of that threat which the editor last saw on the segment."""
    present = next(
        (old for old in cases(tx, [segment_id]).get(segment_id, []) if old.threat == new.threat), None
    )
    if present != replacing:
        raise ConflictError(
            "Someone else has changed this segment's case since you opened it. Nothing was saved, and your inputs "
            "are still here. Save again to replace theirs."
        )
    save_cases(tx, {segment_id: [new]})


def delete_case(tx: Transaction, segment_id: int, threat: str) -> None:
    tx.log(f"Removed the {threat} case from {segment(tx, segment_id).name}")
    tx.rows("DELETE FROM cases WHERE segment_id = ? AND threat = ?", segment_id, threat)
    mark_stale(tx, [segment_id])
