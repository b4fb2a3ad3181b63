"""A corrected listing in place of a stored run, with what was recorded against that run."""

import numpy as np
import pandas as pd

from ..errors import InputError
from ..inspection.assessment.anomalies.types import ANOMALY_KINDS
from ..inspection.comparison import reissue
from ..inspection.reading.ledger import WARNING
from ..inspection.reading.mapping import DEFECTS
from ..risk.planning.dig_names import DISMISSED, PLANNED
from ..risk.segments.network import Run
from . import inspections
from .carried_repairs import NOWHERE, carry_repairs, odometers, paired_features, placed_repairs
from .database import Transaction

_BY_ROW = (
    ("field_depths", "run_id", "row", "depths measured in the ditch"),
    ("findings", "run_id", "row", "dig results"),
    ("dismissed", "run_id", "row", "dismissals"),
    ("overrules", "run_id", "later_row", "corrected matches"),
    ("overrules", "earlier_run_id", "earlier_row", "corrected matches"),
)


def take_over(tx: Transaction, old: Run, new: Run) -> Run:
    """Move the repairs, dig results and decisions of `old` to `new`, and delete it. No repair is ever dropped."""
    notes = [f"It replaces '{old.name}'.", *_move_repairs(tx, old, new), *_move_rows(tx, old, new)]
    _move_digs(tx, old, new)
    tx.rows("UPDATE runs SET notes = list_concat(notes, ?) WHERE id = ?", notes, new.id)
    inspections.delete_run(tx, old.id)
    carry_repairs(tx, new.pipeline_id)
    return inspections.run(tx, new.id)


def _move_repairs(tx: Transaction, old: Run, new: Run) -> list[str]:
    if not tx.value("SELECT count(*) FROM repairs WHERE run_id = ?", old.id):
        return []
    repairs = placed_repairs(tx, old.id, new.id)
    if repairs is None or (repairs["start_m"] < NOWHERE).any():
        raise InputError(
            f"The repairs recorded against '{old.name}' cannot be placed on this listing, as neither its features "
            "nor its welds match. Nothing was changed. Import it beside that run, and record the repairs anew."
        )
    for key, start, end in repairs[["id", "start_m", "end_m"]].itertuples(index=False):
        tx.rows("UPDATE repairs SET run_id = ?, start_m = ?, end_m = ? WHERE id = ?", new.id, start, end, key)
        tx.rows("DELETE FROM covers WHERE run_id = ? AND repair_id = ?", new.id, key)
    bare = tx.rows(
        """SELECT start_m FROM repairs r WHERE run_id = ? AND NOT EXISTS (SELECT 1 FROM features f
            WHERE f.run_id = r.run_id AND f.kind <> 'weld' AND f.distance_m BETWEEN r.start_m AND r.end_m)
        ORDER BY 1""",
        new.id,
    )
    places = ", ".join(f"{start:,.2f} m" for (start,) in bare[:10])
    return [
        f"Recorded repairs carried over: {len(repairs):,}.",
        *[f"{WARNING}the repairs at {places} cover no feature of this listing. Check them."] * bool(bare),
    ]


def _move_digs(tx: Transaction, old: Run, new: Run) -> None:
    digs, places = tx.frame("SELECT * FROM digs WHERE run_id = ?", old.id), ["anchor_m", "start_m", "end_m"]
    if (pairs := paired_features(tx, old.id, new.id)) is not None:
        digs[places] = reissue.moved(pairs, digs[places].to_numpy())
    elif len(digs) and (onto := odometers(tx, old.id, new.id)):
        digs[places] = np.nan_to_num(onto.along(digs[places].to_numpy()), nan=NOWHERE)
    # A dismissal was a judgement on sizes that have now been corrected.
    tx.insert("digs", digs.assign(run_id=new.id, status=digs["status"].replace(DISMISSED, PLANNED)))


def _move_rows(tx: Transaction, old: Run, new: Run) -> list[str]:
    pairs, notes = paired_features(tx, old.id, new.id), []
    others = paired_features(tx, old.id, new.id, ANOMALY_KINDS)
    if others is not None:
        pairs = pd.concat([pairs, others]).drop_duplicates("row")
    new_rows = pd.Series(dtype="int64") if pairs is None else pairs.set_index("row")["row_new"]
    for table, run, row, what in _BY_ROW:
        kept = tx.frame(f"SELECT * FROM {table} WHERE {run} = ?", old.id)
        found = kept[row].isin(new_rows.index)
        moved = kept[found].assign(**{run: new.id, row: kept[row][found].map(new_rows)})
        if table == "field_depths":  # the listing's own are the newer word
            moved = moved[~moved[row].isin(inspections.field_depths(tx, new.id, DEFECTS)["row"])]
        tx.insert(table, moved)
        if not found.all():
            rows = ", ".join(map(str, kept[row][~found][:20]))
            notes.append(
                f"{WARNING}the {what} of rows {rows} of '{old.name}' match no feature here, and are gone."
            )
    return notes
