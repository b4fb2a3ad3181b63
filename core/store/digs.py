"""The register of digs: each one's ID, and whether it is planned, done or dismissed, and on whose word."""

import pandas as pd

from ..errors import InputError, unknown
from ..risk.planning.dig_names import DISMISSED, DONE, PLANNED, STATUSES
from ..risk.segments.placement import Stretch
from . import inspections, network
from .carried_repairs import odometers
from .database import Transaction, now

_SAME_RUN_M, _OTHER_RUN_M = 0.001, 0.3
_LONGEST_REASON = 500


def entries(tx: Transaction, pipeline_id: int) -> pd.DataFrame:
    """As stored, the oldest first."""
    return tx.frame(
        "SELECT d.* FROM digs d JOIN runs ON runs.id = d.run_id WHERE pipeline_id = ? ORDER BY d.rowid",
        pipeline_id,
    )


def register(tx: Transaction, pipeline_id: int) -> pd.DataFrame:
    """`entries` for `dig_names.named`. A dig that is still to be made follows its spot onto the latest run."""
    found, latest = (
        entries(tx, pipeline_id).assign(slack_m=_SAME_RUN_M),
        inspections.latest_metal_loss_run(tx, pipeline_id),
    )
    followed = [
        own.assign(
            run_id=latest,
            anchor_m=onto.along(own["anchor_m"].to_numpy()),
            slack_m=_OTHER_RUN_M,
            status=PLANNED,
        )
        for run_id, own in found[(found["status"] != DONE) & (found["run_id"] != latest)].groupby("run_id")
        if latest and (onto := odometers(tx, int(run_id), latest))
    ]
    return pd.concat([found, *followed]).sort_index(kind="stable").reset_index(drop=True)


def enter(tx: Transaction, digs: pd.DataFrame) -> None:
    """Digs of a plan that are not in the register yet."""
    own = digs[["run_id", "dig", "lead_distance_m", "start_m", "end_m"]]
    own = own.rename(columns={"dig": "name", "lead_distance_m": "anchor_m"})
    tx.insert("digs", own.assign(status=PLANNED, reason="", who="", changed_at=now()))


def dismissed(tx: Transaction, pipeline_id: int) -> list[tuple[int, float, float]]:
    """The run, start and end of each."""
    sql = "SELECT run_id, d.start_m, d.end_m FROM digs d JOIN runs ON id = run_id WHERE pipeline_id = ? AND status = ?"
    return sorted(tx.rows(sql, pipeline_id, DISMISSED))


def set_status(
    tx: Transaction, pipeline_id: int, name: str, status: str, reason: str = "", dig: pd.Series | None = None
) -> None:
    """`dig` is its row of the plan, whose stretch may have changed since it was named."""
    if status not in STATUSES:
        raise unknown("status", status, STATUSES)
    reason, known = " ".join(reason.split())[:_LONGEST_REASON], entries(tx, pipeline_id).set_index("name")
    if status == DISMISSED and not reason:
        raise InputError("Say why the dig is dismissed.", "reason")
    if name not in known.index:
        raise unknown("dig", name, known.index[:2000])
    place = known.loc[name] if dig is None else dig.rename({"lead_distance_m": "anchor_m"})
    tx.rows(
        """UPDATE digs SET status = ?, reason = ?, who = ?, changed_at = ?, run_id = ?, anchor_m = ?, start_m = ?,
            end_m = ? WHERE run_id = ? AND name = ?""",
        status, reason, tx.who, now(), int(place["run_id"]), *map(float, place[["anchor_m", "start_m", "end_m"]]),
        int(known.loc[name, "run_id"]), name,
    )  # fmt: skip
    if DISMISSED in (status, known.loc[name, "status"]):
        network.mark_pipeline_stale(tx, pipeline_id)
    tx.log(
        f"Dig {name} of {network.pipeline(tx, pipeline_id).name} is {status}" + f": {reason}" * bool(reason)
    )


def done_by_repair(tx: Transaction, run_id: int, stretch: Stretch, note: str) -> None:
    """A repair over the feature that a dig is for makes that dig done."""
    pipeline_id = inspections.run(tx, run_id).pipeline_id
    known = register(tx, pipeline_id)
    is_under = (known["anchor_m"] + known["slack_m"] >= stretch[0]) & (
        known["anchor_m"] - known["slack_m"] <= stretch[1]
    )
    for name in known["name"][is_under & (known["run_id"] == run_id) & (known["status"] != DONE)].unique():
        set_status(tx, pipeline_id, name, DONE, note or "Repaired")
