"""What a column's values say of it, where its header says too little or misleads."""

import numpy as np
import pandas as pd

from ...files.tables.grid import Floats
from ...files.tables.table import Table
from .descriptions import Labels
from .joints import LONGEST_JOINT_M
from .mapping import FIELDS
from .measures import has_stations, numbers_in
from .runs import year_in
from .vocabulary import read_header, stated_unit

_OF_PLACE = {"distance", "odometer", "absolute", "position"}
_BESIDE_PLACE = {"relative", "count", "feature", "start", "axial", "pipe", "run", "od", "measured", "local"}
_MOST_RUNS_IN_TABLE = 8
_FIRST_TOOLS = 1985
"""Listings with depths as numbers are younger than this, and most pipe is older."""


def rises(values: Floats) -> bool:
    """Filled and rising, as an odometer is. It may start again for each run in the table."""
    filled = values[~np.isnan(values)]
    steps = np.diff(filled)
    if len(filled) < max(0.95 * len(values) - 1, 2) or not (steps > 0).any():
        return False
    return bool(np.mean(steps < 0) <= 0.1 and steps[steps > 0].sum() <= _MOST_RUNS_IN_TABLE * np.ptp(filled))


def odometer(sample: Table, columns: dict[str, str]) -> str | None:
    """The column that behaves as an odometer, where the one that the headers suggest does not, or there is none."""
    chosen = columns.get("distance")
    if chosen and (has_stations(sample.cells(chosen)) or rises(numbers_in(sample, chosen))):
        return None
    taken = {header for name, header in columns.items() if name != "offset"}
    found = []
    for header in (header for header in sample.headers if header not in taken):
        concepts, unit = read_header(header).concepts, stated_unit("distance", header)
        if not concepts <= _OF_PLACE | _BESIDE_PLACE or not (unit or concepts & _OF_PLACE):
            continue
        values = numbers_in(sample, header)
        if rises(values):
            span = (np.nanmax(values) - np.nanmin(values)) * FIELDS["distance"].sizes.get(unit or "m", 1.0)
            # A list sorted by depth has a true odometer that does not rise, so a mere unit does not displace it.
            is_named = bool(concepts & _OF_PLACE)
            if (is_named or not chosen) and (span > 3 * LONGEST_JOINT_M or header != columns.get("offset")):
                found.append((is_named, span, header))
    return max(found)[2] if found else None


def is_offset(head: Table, columns: dict[str, str]) -> bool:
    """True for a "distance" that starts again in each joint."""
    if (
        "joint" not in columns
        or "offset" in columns
        or not (unit := stated_unit("distance", columns["distance"]))
    ):
        return False
    values = np.abs(numbers_in(head, columns["distance"])) * FIELDS["distance"].sizes[unit]
    joints = np.diff(numbers_in(head, columns["joint"]))
    restarts = (np.diff(values) < 0) & (joints > 0)
    return bool(restarts.sum() >= 2 and not (values > LONGEST_JOINT_M).any())


def year_is_the_pipes(sample: Table, columns: dict[str, str]) -> bool:
    """For a column headed just "year". Runs share their stretch of line; a pipe's year changes with the pipe."""
    if read_header(columns["run"]).concepts != {"year"}:
        return False
    years = Labels.of(sample.cells(columns["run"]).text)
    named = [year for text in years.texts.to_pylist() if (year := year_in(text))]
    if not named or not years.matching(r"^\d{4}([.,]0+)?$").any():
        return False
    if min(named) < _FIRST_TOOLS or len(years.texts) == 1:
        return min(named) < _FIRST_TOOLS or "seam_type" in columns
    place = next(
        (numbers_in(sample, columns[name]) for name in ("distance", "joint") if name in columns), None
    )
    if place is None:
        return False
    order = np.argsort(place, kind="stable")
    changes = np.diff(years.codes[order]) != 0
    pipe_changes = np.zeros(len(changes), bool)
    for header in (columns[name] for name in ("wall", "seam_type", "smys") if name in columns):
        texts = pd.Series(sample.cells(header).text.take(order)).replace("", None).ffill().fillna("")
        pipe_changes |= np.diff(pd.factorize(texts)[0]) != 0
    in_blocks = changes.sum() < max(len(years.texts), 0.1 * (len(order) - np.bincount(years.codes).max()))
    return bool(in_blocks or pipe_changes[changes].mean() >= 0.8)
