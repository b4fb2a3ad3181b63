"""The stretches that a listing shows under a sleeve or a new coating."""

import numpy as np
import pandas as pd

from ..arrays import Array

SLEEVE, RECOAT = "sleeve", "recoat"
_NONE = np.empty((0, 2))


def as_covers(sleeves: Array = _NONE, recoats: Array = _NONE) -> pd.DataFrame:
    """From rows of start and end."""
    start, end = np.vstack([sleeves, recoats]).T
    kinds = pd.array([SLEEVE] * len(sleeves) + [RECOAT] * len(recoats), "str")
    return pd.DataFrame({"start_m": start, "end_m": end, "kind": kinds})


def under_recoat(covers: pd.DataFrame, features: pd.DataFrame) -> Array:
    """One that runs past the end of a recoat is not under it."""
    start = features["distance_m"].to_numpy()
    end = start + np.nan_to_num(features["length_mm"].to_numpy()) / 1000
    return lies_under(covers[covers["kind"] == RECOAT], start, end)


def lies_under(covers: pd.DataFrame, start: Array, end: Array, slack: float = 1e-6) -> Array:
    """Whether each stretch lies wholly under one of the covers, or under several that overlap."""
    starts, ends = merged(covers[["start_m", "end_m"]].to_numpy() + np.array([-slack, slack]))
    span = np.searchsorted(ends, start)
    return np.asarray((start >= np.append(starts, np.inf)[span]) & (end <= np.append(ends, -np.inf)[span]))


def merged(spans: Array) -> tuple[Array, Array]:
    """The starts and ends of stretches, in order and joined where they overlap."""
    if not len(spans):
        return np.empty(0), np.empty(0)
    starts, ends = spans[np.argsort(spans[:, 0])].T
    ends = np.maximum.accumulate(ends)
    is_new = np.append(True, starts[1:] > ends[:-1] + 1e-6)
    return starts[is_new], ends[np.append(is_new[1:], True)]
