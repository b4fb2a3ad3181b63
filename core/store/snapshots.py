"""Dated snapshots of a network's risk."""

import datetime
import json
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..risk.segments.network import checked_name
from .database import Transaction, now

MOST_SNAPSHOTS = 200
_EVIDENCE = {
    "runs": "SELECT s.id, r.fingerprint FROM segments s JOIN runs r USING (pipeline_id)",
    "repairs": """SELECT s.id, r.start_m || ' ' || r.end_m FROM segments s JOIN runs USING (pipeline_id)
            JOIN repairs r ON r.run_id = runs.id AND r.end_m >= s.start_m AND r.start_m <= s.end_m
        UNION ALL SELECT s.id, d."row" || ' ' || d.depth_pct FROM segments s JOIN runs USING (pipeline_id)
            JOIN field_depths d ON d.run_id = runs.id
        UNION ALL SELECT s.id, d."row" || d.action FROM segments s JOIN runs USING (pipeline_id)
            JOIN findings d ON d.run_id = runs.id""",
    "cases": """SELECT segment_id, concat("case", per_km, start_year) FROM cases""",
    "assumptions": "SELECT s.id, assessment FROM segments s JOIN pipelines p ON p.id = pipeline_id",
    "tree": "SELECT owner_id, tree FROM fault_trees",
}


@dataclass(frozen=True)
class Snapshot:
    id: int
    name: str
    taken_at: datetime.datetime
    who: str
    is_demo: bool

    @property
    def title(self) -> str:
        return f"{self.name} ({self.taken_at:%Y-%m-%d})"


def evidence(tx: Transaction) -> dict[int, dict[str, str]]:
    """By segment id, a digest of each stored thing that its risk rests on."""
    found: dict[int, dict[str, str]] = {}
    for name, sql in _EVIDENCE.items():
        for key, digest in tx.rows(
            f"SELECT id, md5(string_agg(text, '|' ORDER BY text)) FROM ({sql}) t(id, text) GROUP BY 1"
        ):
            found.setdefault(key, {})[name] = digest[:12]
    return found


def snapshots(tx: Transaction) -> list[Snapshot]:
    """The latest first."""
    sql = """SELECT id, name, taken_at, who, contains(contents, '"is_demo": true') FROM snapshots ORDER BY id DESC"""
    return [Snapshot(*row) for row in tx.rows(sql)]


def contents(tx: Transaction, snapshot_id: int) -> dict[str, Any]:
    if (text := tx.value("SELECT contents FROM snapshots WHERE id = ?", snapshot_id)) is None:
        raise InputError("That snapshot no longer exists.")
    found: dict[str, Any] = json.loads(text)
    return found


def save(tx: Transaction, name: str, taken: dict[str, Any]) -> int:
    if len(snapshots(tx)) >= MOST_SNAPSHOTS:
        raise InputError(f"There may be at most {MOST_SNAPSHOTS} snapshots. Delete an old one.")
    key, name = tx.new_ids()[0], checked_name(name, "snapshot")
    tx.rows("INSERT INTO snapshots VALUES (?, ?, ?, ?, ?)", key, name, now(), tx.who, json.dumps(taken))
    tx.log(f"Kept the snapshot {name}")
    return key


def delete(tx: Transaction, snapshot_id: int) -> None:
    for (name,) in tx.rows("DELETE FROM snapshots WHERE id = ? RETURNING name", snapshot_id):
        tx.log(f"Deleted the snapshot {name}")
