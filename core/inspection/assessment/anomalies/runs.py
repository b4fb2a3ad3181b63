"""What several runs, and the digs made since, say of the same anomalies."""

import numpy as np
import pandas as pd

from ...reading.mapping import METAL_LOSS
from ..fitting import FEWEST_DIGS
from ..neighbours import touching_pairs
from .contacts import dent_depth_mm, patches
from .types import described

_SAME_SPOT_M, _SAME_SPOT_DEG = 0.3, 30.0
"""Assumed. Wider than for a contact, since tools draw the ends of one dent or colony differently."""

_GROWN = 1.33
"""Assumed: a call this many times as deep as the earlier one is a new finding, and the rules' periods start again."""


def latest_calls(rows: pd.DataFrame) -> pd.DataFrame:
    """Without the calls that a later run makes again at the same spot, unless only the earlier one has a size.

    One on the other side of the wall, or under half the size, is another anomaly. The later call keeps a repair or a
    decision that was recorded for the earlier. Unless it has grown much, its `first_run_id` is the earlier one's, from
    which the rules' periods count.
    """
    rows = rows.assign(first_run_id=rows["run_id"])
    calls = rows[~rows["kind"].isin(METAL_LOSS)]
    if calls["run_id"].nunique() < 2:
        return rows
    i, j = touching_pairs(patches(calls, _SAME_SPOT_M, _SAME_SPOT_DEG), patches(calls))
    is_dent, kinds = (calls["kind"] == "dent").to_numpy(), described(calls)["type"].cat.codes.to_numpy()
    depth = np.where(is_dent, dent_depth_mm(calls), calls["depth_pct"].fillna(calls["field_depth_pct"]))
    sized, length, side = depth > 0, calls["length_mm"].to_numpy(), calls["side"].to_numpy()
    is_another = (depth[j] < depth[i] / 2) | (~is_dent[i] & (length[j] < length[i] / 2))
    is_another |= (side[i] != side[j]) & (side[i] != "unknown") & (side[j] != "unknown") & ~is_dent[i]
    run, time = calls["run_id"].to_numpy(), calls["run_time"].to_numpy()
    is_later = (time[j] > time[i]) | ((time[j] == time[i]) & (run[j] > run[i]))
    replaced = (
        (run[i] != run[j]) & (kinds[i] == kinds[j]) & np.where(sized[i] == sized[j], is_later, sized[j])
    )
    replaced &= ~is_another
    known = replaced & is_later & ~(depth[j] > _GROWN * depth[i])
    first = pd.Series(run[i[known]], calls.index[j[known]]).iloc[np.argsort(time[i[known]], kind="stable")]
    rows.update(first[~first.index.duplicated()].rename("first_run_id"))
    old, new = calls.index[i[replaced]], calls.index[j[replaced]]
    # Of several calls beside each other, a record goes only to the nearest.
    apart = np.abs(rows.loc[old, "distance_m"].to_numpy() - rows.loc[new, "distance_m"].to_numpy())
    nearest = pd.Series(new, old).iloc[np.argsort(apart, kind="stable")]
    nearest = nearest[~nearest.index.duplicated()]
    earlier = (
        rows.loc[nearest.index, ["repaired", "decision"]]
        .groupby(nearest.to_numpy())
        .agg({"repaired": "all", "decision": "first"})
    )
    kept = rows.drop(index=old.unique())
    return kept.assign(
        repaired=kept["repaired"] | earlier["repaired"].reindex(kept.index, fill_value=False),
        decision=kept["decision"].fillna(earlier["decision"]),
    )


def with_tool_errors(rows: pd.DataFrame) -> pd.DataFrame:
    """One run's anomalies, with the mean and the spread of field depth less reported depth, once digs can tell."""
    errors = (rows["field_depth_pct"] - rows["depth_pct"])[
        (rows["kind"] != "dent") & ~rows["beyond_range"]
    ].dropna()
    errors = errors if len(errors) >= FEWEST_DIGS else errors[:0]
    # The spread of a new reading, which allows for the doubt in the mean.
    return rows.assign(
        undercall_pct=errors.mean(), measured_sd_pct=errors.std() * np.sqrt(1 + 1 / max(len(errors), 1))
    )
