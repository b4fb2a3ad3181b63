"""What each anomaly touches, by its place: welds, metal loss, dents and cracks."""

import numpy as np
import pandas as pd

from ....arrays import Array
from ..metal_loss import sized_depth
from ..neighbours import Patches, touching_pairs
from ..one_run import column
from .types import AROUND_THE_PIPE, CRACK_LIKE, DENT, LOSS, described

BETWEEN_TOOLS_M, BETWEEN_TOOLS_DEG = 0.1, 15.0
"""Assumed: how far apart two tools may place one spot, once their runs are aligned."""
_TOP_DEG = 120.0
"""From 8 o'clock over 12 to 4."""
_AT_WELD_M = 0.005
_CONTACTS = ["on_seam", "at_girth_weld", "at_crossing", "in_dent", "is_gouged"]


def patches(rows: pd.DataFrame, slack_m: float = 0.0, slack_deg: float = 0.0) -> Patches:
    """A listed distance is where an anomaly starts, and its clock position is its middle."""
    start, length = rows["distance_m"].to_numpy(), np.nan_to_num(column(rows, "length_mm")) / 1000
    arc = 360 * np.nan_to_num(column(rows, "width_mm")) / (np.pi * rows["diameter_mm"].to_numpy())
    return Patches(start - slack_m, start + length + slack_m, column(rows, "clock_deg"), arc / 2 + slack_deg)


def dent_depth_mm(rows: pd.DataFrame) -> Array:
    listed = column(rows, "dent_depth_mm")
    depth = np.where(
        listed > 0, listed, column(rows, "dent_depth_pct") / 100 * rows["diameter_mm"].to_numpy()
    )
    return np.where(depth > 0, depth, np.nan)


def with_contacts(rows: pd.DataFrame, welds_m: Array) -> pd.DataFrame:
    """The anomalies of one or more runs, on one odometer and `on_pipe`, with what each is and touches.

    `loss_pct` and `crack_pct` are the deepest metal loss and crack that it touches, and `dent_mm` its own depth or
    that of the dent that it lies in. Each is NaN where there is none, or where that has no size.
    """
    rows = described(rows.reset_index(drop=True))
    own, depth, dent = patches(rows), sized_depth(rows), dent_depth_mm(rows)
    is_loss, is_dent, is_crack = (
        rows["type"].isin(names).to_numpy() for names in ([LOSS], [DENT], CRACK_LIKE)
    )
    length = rows["length_mm"].to_numpy()

    def worst(targets: Array, sources: Array, *values: Array) -> list[Array]:
        """Whether each target touches a source, and the greatest of each of their values."""
        target, source = _pairs(rows, np.flatnonzero(targets), np.flatnonzero(sources))
        found = [np.bincount(target, minlength=len(rows)) > 0]
        for each in values:
            found.append(np.full(len(rows), np.nan))
            np.fmax.at(found[-1], target, each[source])
        return found

    has_loss, loss_pct, loss_mm = worst(is_dent | is_crack, is_loss, depth, length)
    is_gouged, crack_pct, crack_mm = worst(is_dent, is_crack, depth, length)
    in_dent, dent_around = worst(~is_dent, is_dent, dent)
    # One row may give both a dent and the damage in it.
    own_loss, own_crack = (
        is_dent & (depth > 0) & ~rows["is_gouged"],
        is_dent & (depth > 0) & rows["is_gouged"],
    )
    from_top = np.abs((own.clock + 180) % 360 - 180)
    return rows.assign(
        has_loss=rows["has_loss"] | has_loss | own_loss,
        loss_pct=np.fmax(loss_pct, np.where(own_loss, depth, np.nan)),
        loss_length_mm=np.fmax(loss_mm, np.where(own_loss, length, np.nan)),
        is_gouged=rows["is_gouged"] | is_gouged,
        crack_pct=np.fmax(crack_pct, np.where(own_crack, depth, np.nan)),
        crack_length_mm=np.fmax(crack_mm, np.where(own_crack, length, np.nan)),
        in_dent=rows["in_dent"] | in_dent | (~is_dent & (dent > 0)),
        # A dent that only another row's words or cells tell of has no row to stand for it.
        is_dented=is_dent | ((rows["in_dent"] | (dent > 0)) & ~in_dent & (is_loss | is_crack)),
        dent_mm=np.fmax(dent, dent_around),
        is_top=~(from_top - own.half_arc > _TOP_DEG),
        on_seam=rows["on_seam"] | (_reaches_seam(rows, own) & ~rows["type"].isin(AROUND_THE_PIPE)),
        at_girth_weld=rows["at_girth_weld"] | _reaches_weld(rows, own, welds_m),
    )


def may_touch(loss: pd.DataFrame, others: pd.DataFrame, welds_m: Array) -> Array:
    """The metal loss for which `with_contacts` may find something. Leaving out the rest is quicker."""
    own, found = patches(loss), is_widespread(loss) | (dent_depth_mm(loss) > 0)
    found |= described(loss[["kind", "description", "comment"]])[_CONTACTS].to_numpy().any(axis=1)
    if len(others) and len(loss):
        found[touching_pairs(patches(others, BETWEEN_TOOLS_M, BETWEEN_TOOLS_DEG), own)[1]] = True
    return np.asarray(found | _reaches_seam(loss, own) | _reaches_weld(loss, own, welds_m))


def _pairs(rows: pd.DataFrame, targets: Array, sources: Array) -> tuple[Array, Array]:
    """Rows of one run must overlap. Those of two runs get the slack between tools."""
    if not len(targets) or not len(sources):
        return targets[:0], sources[:0]
    place = rows.reindex(columns=["distance_m", "length_mm", "width_mm", "clock_deg", "diameter_mm"])
    own, other = patches(place.iloc[targets]), patches(place.iloc[sources])
    i, j = touching_pairs(patches(place.iloc[targets], BETWEEN_TOOLS_M, BETWEEN_TOOLS_DEG), other)
    runs = column(rows, "run_id", 0.0)
    kept = (runs[targets[i]] != runs[sources[j]]) | own.take(i).touch(other.take(j))
    return targets[i[kept]], sources[j[kept]]


def _reaches_seam(rows: pd.DataFrame, own: Patches) -> Array:
    return np.asarray(np.abs((own.clock - column(rows, "seam_clock_deg") + 180) % 360 - 180) <= own.half_arc)


def _reaches_weld(rows: pd.DataFrame, own: Patches, welds_m: Array) -> Array:
    welds = np.sort(welds_m)
    listed = np.searchsorted(welds, own.end, "right") > np.searchsorted(welds, own.start - _AT_WELD_M)
    offset = column(rows, "offset_m")
    return np.asarray(
        listed | (offset <= _AT_WELD_M) | (offset + own.end - own.start >= column(rows, "joint_length_m"))
    )


def needs_more_than_burst(rows: pd.DataFrame) -> Array:
    """Of `with_contacts`: all but the metal loss that a burst model deals with in full."""
    flags = rows[_CONTACTS].any(axis=1)
    return np.asarray((rows["type"] != LOSS) | flags | is_widespread(rows))


def is_widespread(rows: pd.DataFrame) -> Array:
    """Assumed: corrosion is "widespread circumferential" once it reaches halfway round the pipe."""
    return np.asarray(column(rows, "width_mm") >= np.pi / 2 * column(rows, "diameter_mm"))
