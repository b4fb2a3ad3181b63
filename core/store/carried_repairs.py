"""Recorded repairs, followed through the girth welds onto the odometer of each later run."""

from collections import OrderedDict
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import InputError
from ..inspection.comparison import reissue, welds
from ..inspection.comparison.matching import Registration
from ..inspection.comparison.steps import align
from ..inspection.covers import SLEEVE
from ..inspection.reading.mapping import DEFECTS, METAL_LOSS
from .database import Transaction

_SLACK_M = 0.15
"""Two tools place a feature about this far apart, once their welds are aligned."""
_ROUNDING_M = 1e-6
NOWHERE = -1e9
"""Beyond the welds that pair, a repair has no place on the later run, and covers nothing there."""
_SAME_YEAR = "SELECT count(DISTINCT year) = 1 FROM runs WHERE id IN (?, ?)"
AS_RECORDED = "recorded"
"""The kind of a repair's cover on another listing of the same year: it holds every feature that starts in it."""
_LATER = """SELECT DISTINCT r.run_id, later.id, later.year FROM repairs r JOIN runs own ON own.id = r.run_id
    JOIN runs later ON later.pipeline_id = own.pipeline_id
        AND (later.year, coalesce(later.inspected_on, make_date(later.year, 7, 2)), later.id)
            > (own.year, coalesce(own.inspected_on, make_date(own.year, 7, 2)), own.id)
    WHERE own.pipeline_id = ?
        AND NOT EXISTS (SELECT 1 FROM covers c WHERE c.run_id = later.id AND c.repair_id = r.id)"""


def carry_repairs(tx: Transaction, pipeline_id: int) -> bool:
    """Bring the later runs into step with the repairs recorded. False if that changes nothing."""
    gone = tx.rows(
        "DELETE FROM covers WHERE repair_id IS NOT NULL AND repair_id NOT IN (SELECT id FROM repairs) RETURNING 1"
    )
    carried = [_carry(tx, run_id, later_id) for run_id, later_id, _ in tx.rows(_LATER, pipeline_id)]
    return bool(gone) or any(carried)


def not_carried(tx: Transaction, pipeline_id: int, run_id: int) -> bool:
    """Whether some repair of an earlier run could not be placed on this one."""
    return any(later_id == run_id for _, later_id, _ in tx.rows(_LATER, pipeline_id))


def _rows(tx: Transaction, run_id: int, *kinds: str) -> pd.DataFrame:
    return tx.frame(
        """SELECT "row", distance_m, joint, joint_length_m, offset_m, kind, side, depth_pct, length_mm, width_mm,
            clock_deg, diameter_mm
        FROM features WHERE run_id = ? AND counted AND list_contains(?, kind) ORDER BY distance_m""",
        run_id,
        list(kinds),
    )


def paired_features(
    tx: Transaction, run_id: int, other_id: int, of: tuple[str, ...] = METAL_LOSS
) -> pd.DataFrame | None:
    """If the two are issues of one run's listing: see `reissue.same_features`."""
    if not tx.value(_SAME_YEAR, run_id, other_id):
        return None
    for kinds in (of, DEFECTS):  # a crack or caliper run has only the others to go by
        rows = _rows(tx, run_id, *kinds), _rows(tx, other_id, *kinds)
        if len(rows[0]) or len(rows[1]):
            break
    return reissue.same_features(*rows)


@dataclass(frozen=True)
class Odometers:
    """From the distances and clock positions of one run to those of another."""

    aligned: welds.Alignment
    found: Registration

    @property
    def opposite(self) -> bool:
        return self.aligned.opposite

    def along(self, distance_m: Array) -> Array:
        """NaN beyond the welds that pair."""
        moved, (start, end) = self.aligned.to_later(distance_m) + self.found.shift_m, self.aligned.overlap()
        return np.where((moved >= start) & (moved <= end), moved, np.nan)

    def around(self, clock_deg: Array) -> Array:
        return self.found.turned(clock_deg)


_ALIGNED: OrderedDict[Hashable, Odometers | None] = OrderedDict()
_MOST_ALIGNED = 16


def odometers(tx: Transaction, run_id: int, other_id: int) -> Odometers | None:
    """None if the two runs do not align."""
    key = tuple(
        tx.rows("SELECT id, fingerprint, mapping FROM runs WHERE id = ?", each)[0]
        for each in (run_id, other_id)
    )
    if key in _ALIGNED:
        return _ALIGNED[key]
    runs, found = [_rows(tx, each, "weld", *DEFECTS) for each in (run_id, other_id)], None
    with suppress(InputError):
        earlier, later = (rows[rows["kind"].isin(METAL_LOSS)] for rows in runs)
        found = Odometers(*align([welds.tally(rows, "") for rows in runs], earlier, later, ("", "")))
    if len(_ALIGNED) >= _MOST_ALIGNED:
        _ALIGNED.popitem(last=False)
    _ALIGNED[key] = found
    return found


def placed_repairs(tx: Transaction, run_id: int, later_id: int) -> pd.DataFrame | None:
    """One run's repairs on the odometer of another. None if the two do not align."""
    repairs = tx.frame("SELECT id, start_m, end_m FROM repairs WHERE run_id = ?", run_id)
    ends = repairs[["start_m", "end_m"]].to_numpy()
    if (pairs := paired_features(tx, run_id, later_id)) is not None:
        ends, slack = reissue.moved(pairs, ends), _ROUNDING_M
    elif onto := odometers(tx, run_id, later_id):
        ends, slack = np.sort(onto.along(ends), axis=1), _SLACK_M
        ends = np.where(np.isnan(ends).any(axis=1, keepdims=True), NOWHERE, ends)
    else:
        return None
    return repairs.assign(start_m=ends[:, 0] - slack, end_m=ends[:, 1] + slack)


def _carry(tx: Transaction, run_id: int, later_id: int) -> bool:
    if (repairs := placed_repairs(tx, run_id, later_id)) is None:
        return False  # the features stay in the risk, and the forecast says why
    tx.rows(
        "DELETE FROM covers WHERE run_id = ? AND list_contains(?::BIGINT[], repair_id)",
        later_id,
        repairs["id"].tolist(),
    )
    kind = AS_RECORDED if tx.value(_SAME_YEAR, run_id, later_id) else SLEEVE
    tx.insert("covers", repairs.rename(columns={"id": "repair_id"}).assign(run_id=later_id, kind=kind))
    return True
