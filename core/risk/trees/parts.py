"""What the trees of a network are linked to: a segment's threats, and a pipeline's segments."""

from collections.abc import Mapping

import numpy as np

from ...reliability import series
from ..network_curves import NetworkCurves
from .live import LiveTree, Parts, StoredTree

SEGMENT_LINK = "segment-"


def segment_parts(curves: NetworkCurves, position: int) -> Parts:
    ages = curves.years - int(curves.segments["year_built"].iloc[position])
    return Parts(curves.threats, curves.annual[position], curves.cumulative[position], ages)


def pipeline_parts(curves: NetworkCurves, trees: Mapping[int, StoredTree]) -> Parts:
    """`curves` holds one pipeline. Each segment counts by its own tree, and a correlated group by its worst."""
    segments = curves.segments
    both = np.array([curves.annual, curves.cumulative])
    tops = series(np.moveaxis(np.nan_to_num(both), 2, 0))
    tops[:, np.isnan(curves.annual[:, :, 0]).all(axis=1)] = np.nan
    members: dict[str, list[int]] = {}
    labels, names = {}, segments["name"].tolist()
    for position, (key, group) in enumerate(zip(segments["id"], segments["group"], strict=True)):
        if key in trees:
            live = LiveTree(trees[key], segment_parts(curves, position))
            tops[:, position] = live.top(False), live.top(True)
        link = f"group-{group}" if group else f"{SEGMENT_LINK}{key}"
        members.setdefault(link, []).append(position)
        labels[link] = f"Worst of group {group}" if group else names[position]
    worst = np.stack([np.fmax.reduce(tops[:, positions], axis=1) for positions in members.values()], axis=1)
    return Parts(labels, worst[0], worst[1], curves.years - int(segments["year_built"].min()))
