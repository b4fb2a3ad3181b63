"""The same features in two issues of one run's listing."""

import numpy as np
import pandas as pd

from ...arrays import Array

_SAME_PLACE_M = 0.02
_SIZES = ["depth_pct", "length_mm", "width_mm", "clock_deg"]


def same_features(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame | None:
    """`row` and `distance_m` of each pair, the second's with "_new". None unless half of the features pair.

    A correction changes sizes or distances, seldom both, so features pair by whichever has stayed.
    """
    old, new = (
        rows[["row", "distance_m"]].join(rows[_SIZES].round(1).fillna(-1)).sort_values(["distance_m", "row"])
        for rows in (first, second)
    )
    pairs = max(_by_place(old, new), _by_size(old, new), key=len)
    enough = len(pairs) >= max(0.5 * min(len(old), len(new)), 1)
    return pairs[["row", "distance_m", "row_new", "distance_m_new"]] if enough else None


def _by_place(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Features at one distance pair in order around the pipe."""
    old, new = (
        rows.assign(nth=rows.sort_values("clock_deg", kind="stable").groupby("distance_m").cumcount())
        for rows in (old, new)
    )
    pairs = pd.merge_asof(
        old, new.assign(distance_m_new=new["distance_m"]), on="distance_m", by="nth", tolerance=_SAME_PLACE_M,
        direction="nearest", suffixes=("", "_new"),
    )  # fmt: skip
    pairs = pairs.dropna(subset="row_new").astype({"row_new": "int64"})
    nearest_first = np.argsort(
        np.abs(pairs["distance_m"] - pairs["distance_m_new"]).to_numpy(), kind="stable"
    )
    return pairs.iloc[nearest_first].drop_duplicates("row_new").sort_index()


def _by_size(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    old, new = (
        rows.assign(nth=rows.groupby(_SIZES).cumcount(), alike=rows.groupby(_SIZES)["row"].transform("size"))
        for rows in (old, new)
    )
    pairs = old.merge(new, on=[*_SIZES, "nth", "alike"], suffixes=("", "_new"))
    return pairs if pairs["distance_m_new"].is_monotonic_increasing else pairs[:0]


def moved(pairs: pd.DataFrame, distances: Array) -> Array:
    """Distances of the first issue, on the odometer of the second."""
    shifts = pairs["distance_m_new"] - pairs["distance_m"]
    return np.asarray(distances + np.interp(distances, pairs["distance_m"], shifts))
