"""Risk by distance along a pipeline, and where a long segment would be better cut."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Array
from ..strength.pipe import GRADES
from .industry.baseline import CAUSES
from .matrix import NetworkRisk
from .planning.candidates import failures_by_threat
from .segments.network import Segment
from .targets import summed_by

STEP_M = 500.0
AVERAGE = "Industry average"
_MOST_STEPS, _MOST_PIECES = 2000, 40
_HOT = 3.0
"""A stretch stands out if its risk per km is this many times the line's."""


class Profile(NamedTuple):
    edges_m: Array
    labels: list[str]
    per_km: Array
    """Annual risk, by step and by each of `labels`."""


def profile(risk: NetworkRisk, digs: pd.DataFrame, pipeline_id: int, year: int) -> Profile:
    """Listed anomalies count where they lie, and all else is spread over its segment. `risk` is annual, per segment."""
    curves, column = risk.curves, risk.column(year)
    rows = np.flatnonzero(curves.segments["pipeline_id"] == pipeline_id)
    start, end = (curves.segments[name].to_numpy()[rows] for name in ("start_m", "end_m"))
    count = int(np.clip(round((end[-1] - start[0]) / STEP_M), 1, _MOST_STEPS))
    edges = np.linspace(start[0], end[-1], count + 1)
    digs = digs[digs["segment_id"].isin(curves.segments["id"].iloc[rows])]
    owner = pd.Index(curves.segments["id"].iloc[rows]).get_indexer(digs["segment_id"])
    own = failures_by_threat(digs, list(curves.threats), np.array([year]))[..., 0]
    own, whole = np.einsum("dtw,dw->dt", own, risk.costs[rows][owner]), risk.threat_risk[rows, :, column]
    listed = summed_by(owner, own, len(rows))
    own = own * np.minimum(whole / np.maximum(listed, 1e-300), 1.0)[owner]
    spread = np.column_stack(
        [np.maximum(whole - listed, 0.0), risk.average_risk[rows, : len(CAUSES), column].sum(axis=1)]
    )
    # Spread evenly, a segment's risk builds up along a straight line.
    knots, built_up = np.column_stack([start, end]).ravel(), np.repeat(np.cumsum(spread, axis=0), 2, axis=0)
    built_up = np.vstack([np.zeros(spread.shape[1]), built_up[:-1]])
    found = np.diff([np.interp(edges, knots, each) for each in built_up.T]).T
    steps = np.clip(np.searchsorted(edges, digs["anchor_m"], "right") - 1, 0, count - 1)
    found[:, :-1] += summed_by(steps, own, count)
    return Profile(edges, [*curves.threats.values(), AVERAGE], 1000 * found / np.diff(edges)[:, None])


def proposed_cuts(segment: Segment, pipe: pd.DataFrame, along: Profile) -> tuple[list[Segment], list[str]]:
    """Pieces of a segment, and why each begins. `pipe` has a run's `distance_m`, `wall_mm` and `smys_mpa`, in order.

    Each step takes its commonest wall and grade, so that one heavy joint at a road makes no segment.
    """
    edges, total = along.edges_m, along.per_km.sum(axis=1)
    steps = pd.DataFrame({"wall": pipe["wall_mm"].round(2), "smys": pipe["smys_mpa"].round()})
    steps = steps.assign(step=np.searchsorted(edges, pipe["distance_m"], "right") - 1)

    def usual(name: str, otherwise: float) -> Array:
        common = (
            steps[["step", name]].value_counts().reset_index().drop_duplicates("step").set_index("step")[name]
        )
        return np.asarray(common.reindex(range(len(total))).ffill().bfill().fillna(otherwise))

    walls, strengths = usual("wall", segment.wall), usual("smys", segment.smys)
    names, known = list(GRADES), np.array([grade.smys for grade in GRADES.values()])
    grades = np.abs(strengths[:, None] - known).argmin(axis=1)
    is_hot = (total > _HOT * total.mean()) & (total >= np.sort(total)[-min(len(total), _MOST_PIECES // 4)])
    changes = {
        "the wall changes": np.abs(np.diff(walls)) > 0.1,
        "the grade changes": np.diff(grades) != 0,
        "the risk changes": np.diff(is_hot),
    }
    cuts = np.flatnonzero(np.any(list(changes.values()), axis=0))[: _MOST_PIECES - 1] + 1
    pieces, reasons = [], []
    for number, (first, last) in enumerate(pairwise([0, *cuts, len(total)]), 1):
        pieces.append(
            replace(
                segment,
                name=f"{segment.name[:100]} {number}",
                wall=float(walls[first:last].min()),
                grade=names[grades[first:last].min()],
                id=segment.id if number == 1 else None,
                start_m=_at_change(pipe, steps, edges, first, walls),
                end_m=_at_change(pipe, steps, edges, last, walls),
            )
        )
        reasons.append(", and ".join(text for text, at in changes.items() if first and at[first - 1]))
    return pieces, reasons


def _at_change(
    pipe: pd.DataFrame, steps: pd.DataFrame, edges: Array, step: int, walls: Sequence[float] | Array
) -> float:
    """The edge of a step; or where the wall changes near it, the first row of the new wall."""
    if 0 < step < len(walls) and abs(walls[step] - walls[step - 1]) > 0.1:
        begins = (steps["wall"] == walls[step]) & (steps["wall"].shift() != walls[step])
        near = pipe["distance_m"][
            begins & ((pipe["distance_m"] - edges[step]).abs() < (edges[1] - edges[0]) / 2)
        ]
        if len(near):
            return float(near.iloc[(near - edges[step]).abs().argmin()])
    return float(edges[step])
