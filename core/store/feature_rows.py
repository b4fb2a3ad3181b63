"""A run's rows as they stand today: as listed, with the repairs and findings recorded since."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ..inspection.reading.listing import FEATURE_COLUMNS
from ..inspection.reading.mapping import METAL_LOSS
from .carried_repairs import AS_RECORDED
from .database import Transaction
from .kept import Kept

REPAIR_SLACK_M = 0.02
# In all of these, $1 is the run's id. Looking up each feature's repairs would take seconds on a long line, so each
# repair's features are looked up.
_OWN = "(FROM features WHERE run_id = $1) f"
_END_M = "f.distance_m + coalesce(f.length_mm, 0) / 1000"
REPAIRED_BEFORE = f"""(repaired OR "row" IN (
    SELECT "row" FROM {_OWN} JOIN (FROM covers WHERE run_id = $1 AND repair_id IS NOT NULL) c
        ON f.distance_m BETWEEN c.start_m AND c.end_m
    WHERE c.kind = '{AS_RECORDED}' OR {_END_M} <= c.end_m
))"""
"""As the listing says, or under a repair that was recorded against an earlier run."""
_REPAIRED_SINCE = f""""row" IN (
    SELECT "row" FROM {_OWN} JOIN (FROM repairs WHERE run_id = $1) r ON f.distance_m BETWEEN r.start_m AND r.end_m
    WHERE f.kind IN {METAL_LOSS} OR {_END_M} <= r.end_m + {REPAIR_SLACK_M}
    UNION ALL SELECT "row" FROM {_OWN} JOIN (FROM findings WHERE run_id = $1) d USING ("row")
    WHERE d.action IN ('sleeve', 'cut-out', 'grind') OR (f.kind = 'dent' AND d.dent_mm = 0)
)"""
REPAIRED = f"({REPAIRED_BEFORE} OR {_REPAIRED_SINCE})"
"""Or by a repair recorded since, which must reach to the end of a dent or a crack; or by what a dig did or found."""
_AS_THEY_STAND = {
    "repaired": f"{REPAIRED_BEFORE} AS repaired_before, {_REPAIRED_SINCE} AS repaired",
    "recoated": """recoated OR "row" IN (SELECT "row" FROM findings WHERE run_id = $1 AND action = 'recoat')
        AS recoated""",
}
_FOUND = """SELECT "row", depth_pct AS field_depth_pct, length_mm AS found_length_mm, dent_mm AS found_dent_mm, decision
    FROM (FROM field_depths WHERE run_id = $1) FULL JOIN (FROM findings WHERE run_id = $1) USING ("row")"""
_ONLY_TO_FIND_THE_SPOT = (
    "extra",
    "latitude",
    "longitude",
    "easting_m",
    "northing_m",
    "elevation_m",
    "marker",
)
_MOST_PIECES = 100
_METAL_LOSS = Kept[pd.DataFrame](1)


def rows(
    tx: Transaction, run_id: int, kinds: Sequence[str] = METAL_LOSS, extra: bool = False, keep: bool = True
) -> pd.DataFrame:
    """In order of distance, with `repaired_before`, and with what digs found beside what the listing says.

    Curves, contacts and pages all start from a run's metal loss, so the last one read is kept until the next
    write. A job that goes through several runs saves that memory by not asking to `keep` them.
    """
    if keep and tuple(kinds) == METAL_LOSS and not extra and (state := tx.state()):
        return _METAL_LOSS.get((state, run_id), lambda: _read(tx, run_id, kinds, False))
    return _read(tx, run_id, kinds, extra)


def within(listed: pd.DataFrame, stretch: tuple[float, float]) -> pd.DataFrame:
    """Of rows in order of distance. The stretch's start is in it, and its end is not."""
    first, last = np.searchsorted(listed["distance_m"].to_numpy(), stretch)
    return listed.iloc[first:last]


def _read(tx: Transaction, run_id: int, kinds: Sequence[str], extra: bool) -> pd.DataFrame:
    columns = [
        _AS_THEY_STAND.get(name, f'"{name}"')
        for name in FEATURE_COLUMNS
        if name != "field_depth_pct" and (extra or name not in _ONLY_TO_FIND_THE_SPOT)
    ]
    sql = f"SELECT {', '.join(columns)} FROM features WHERE run_id = $1 AND list_contains($2, kind)"
    listed = in_order(tx, sql, run_id, list(kinds))
    found = tx.frame(_FOUND, run_id).set_index("row").reindex(listed["row"]).set_axis(listed.index)
    return listed.assign(repaired=listed["repaired"] | listed["repaired_before"], **found)


def in_order(tx: Transaction, sql: str, run_id: int, *parameters: Any) -> pd.DataFrame:
    """A run's rows by distance. They mostly come so already, and sorting them in SQL would double the time."""
    table = tx.arrow(sql, run_id, *parameters)
    numbers, distances = table["row"].to_numpy(), table["distance_m"].to_numpy()
    order = np.argsort(distances, kind="stable")
    if (np.diff(numbers[order])[np.diff(distances[order]) == 0] < 0).any():
        order = np.lexsort((numbers, distances))
    # DuckDB's threads hand in long pieces, each in order. Those are rearranged without a copy.
    starts = np.flatnonzero(np.diff(order, prepend=-2) != 1)
    if 0 < len(starts) <= _MOST_PIECES:
        lengths = np.diff(starts, append=len(order))
        return pa.concat_tables(map(table.slice, order[starts].tolist(), lengths.tolist())).to_pandas()
    return table.take(order).to_pandas()
