"""Which features, and which inspection, belong to which stretch of a pipeline."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from ...arrays import Array
from ...inspection.assessment.metal_loss import on_pipe
from ...strength.pipe import GRADES
from .network import Run, Segment

Stretch = tuple[float, float]
"""Its start is in it, and its end is not."""

_DRIFT = 0.005
_HAIR_M = 0.001
"""A stretch leaves out its end, so this takes in the run's last row."""
_FAR_M = 500.0
_MOST_STRAYS = 3
"""So many rows at either end, if over `_FAR_M` from the rest, are taken as mistyped. Both are our own choice."""
_UNNOTICED_KM, _UNNOTICED_SHARE = 0.1, 0.02


def reaches(segments: Sequence[Segment]) -> list[Stretch]:
    """The distances that each segment, in order, answers for. Together they cover the whole odometer,
    so that a feature in a gap or beyond an end is never left out of the risk."""
    starts = [-np.inf, *(segment.start_m for segment in segments[1:]), np.inf]
    return list(pairwise(starts))


def segment_positions(segments: Sequence[Segment], distance_m: Array) -> Array:
    return np.searchsorted([segment.start_m for segment in segments[1:]], distance_m, side="right")


def on_segments(features: pd.DataFrame, segments: Sequence[Segment], run: Run | None = None) -> pd.DataFrame:
    """Metal-loss features with their segment's name and pipe, and given their `run`, the pipe's age on that day.

    A year built that is not before every run only stands in for one that was never given.
    """
    positions = segment_positions(segments, features["distance_m"].to_numpy())
    pipes = np.array([(s.diameter, s.wall, GRADES[s.grade].smys, s.maop) for s in segments])[positions]
    names = pd.Categorical.from_codes(positions, [segment.name for segment in segments])
    factors = np.array([segment.service.class_factor for segment in segments])[positions]
    placed = on_pipe(features, *pipes.T).assign(segment=names, class_factor=factors)
    if run:
        built = np.array([segment.year_built for segment in segments])[positions]
        placed["age_years"] = np.where(built < (run.first_year or run.year), run.year - built, np.nan)
    return placed


def in_service(anomalies: pd.DataFrame, segments: Sequence[Segment]) -> pd.DataFrame:
    """`on_segments`, with each one's `Service` and the pipe's age at its `run_year`."""
    own = pd.DataFrame([s.service.columns() | {"segment_id": s.id, "built": s.year_built} for s in segments])
    own = own.iloc[segment_positions(segments, anomalies["distance_m"].to_numpy())].set_axis(anomalies.index)
    age = anomalies["run_year"] - own.pop("built")
    return on_segments(anomalies, segments).assign(**own, age_years=age.where(age > 0))


def seen_stretch(distances: Array) -> Stretch:
    """From the first row to the last, without the few that lie far from all the rest.

    One mistyped distance must not make a short run take the place of an older one for the whole line.
    """
    ordered = np.sort(distances)
    if len(ordered) > 3 * _MOST_STRAYS:
        gaps = np.diff(ordered)
        far = np.flatnonzero(gaps > max(_FAR_M, 3 * gaps[_MOST_STRAYS:-_MOST_STRAYS].max()))
        early, late = far[far < _MOST_STRAYS], far[far >= _MOST_STRAYS]
        ordered = ordered[early.max(initial=-1) + 1 : late.min(initial=len(ordered)) + 1]
    return float(ordered[0]), float(ordered[-1])


def latest_cover(runs: Sequence[Run], reach: Stretch) -> list[tuple[Run, Stretch]]:
    """Each part of `reach` that was inspected for metal loss, with the latest run that saw it.

    A run's stray rows count beside whatever an older run says of the place where they lie.
    """
    ordered = sorted((run for run in runs if run.sizes_metal_loss), key=lambda run: (run.time, run.id))
    cover, left = [], [reach]
    while ordered:
        run = ordered.pop()
        # Odometers drift by a few parts in a thousand. An older run that ends so near ends at the same place,
        # and its last features would count twice. One that goes on farther saw pipe that this run did not.
        slack = _DRIFT * (run.end_m - run.start_m) + 1.0
        first = min([run.start_m, *(old.start_m for old in ordered if old.end_m > run.start_m)])
        last = max([run.end_m, *(old.end_m for old in ordered if old.start_m < run.end_m)])
        first = first if first >= run.start_m - slack else run.start_m
        last = (last if last <= run.end_m + slack else run.end_m) + _HAIR_M
        listed = min(first, run.first_m), max(last, run.last_m + _HAIR_M)
        cover += [
            (run, both)
            for low, high in left
            if (both := (max(low, listed[0]), min(high, listed[1])))[0] < both[1]
        ]
        left = [
            (a, b)
            for low, high in left
            for a, b in ((low, min(high, first)), (max(low, last), high))
            if a < b
        ]
    return cover


def km_seen(segment: Segment, run: Run, stretch: Stretch) -> float:
    """How much of the segment, within the stretch, the run saw."""
    return (
        max(min(stretch[1], segment.end_m, run.end_m) - max(stretch[0], segment.start_m, run.start_m), 0.0)
        / 1000
    )


def is_sliver(segment: Segment, length_km: float) -> bool:
    """A listing may stop this short of a segment's end, as at a trap, or run this far into the next one."""
    return length_km <= min(_UNNOTICED_SHARE * segment.length_km, _UNNOTICED_KM)
