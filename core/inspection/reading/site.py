"""What a crew and a map need of each row: where it is on the ground, its marker, its seam, and a dent's depth."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...files.tables.grid import Floats, Indices, Mask
from .descriptions import Labels, chosen_as, is_kind
from .kinds import is_marker
from .listed_rows import ListedRows
from .mapping import MARKER
from .positions import Line, pick

SITE_COLUMNS = (
    "latitude", "longitude", "easting_m", "northing_m", "elevation_m", "marker", "seam_type", "seam_clock_deg",
    "dent_depth_pct", "dent_depth_mm", "field_length_mm", "beyond_range",
)  # fmt: skip
_SEAM_TYPES = {
    "seamless": r"seamless|\bsmls\b",
    "spiral": r"spiral|helical|\bspse\b|\b[hs]saw\b",
    "ERW": r"\be\.?r\.?w\b|\bhf[iw]\b",
    "longitudinal": r"longitudinal|\blong\b|\blose\b|\b[dl]saw\b|\bseam\b",
}


def site_columns(
    listed: ListedRows, line: Line, order: Indices, walls: Floats, wall_mm: float | None
) -> dict[str, object]:
    """For the rows at `order`. `wall_mm` is for those that have none of `walls`."""
    measures, dents = listed.measures, is_kind(listed.kinds, "dent")
    numbers = {
        column: measures[name].values
        for column in SITE_COLUMNS
        if (name := column.removesuffix("_m").removesuffix("_mm")) in measures and name != "dent_depth"
    }
    dent = measures["dent_depth"]
    is_own = dents if listed.header("dent_depth") == listed.header("depth") else ~np.isnan(dent.values)
    for column, in_percent in (("dent_depth_pct", True), ("dent_depth_mm", False)):
        numbers[column] = np.where(is_own & (dent.of_wall == in_percent), np.abs(dent.values), np.nan)
    if listed.mapping.dent_basis == "wall":
        of_wall = numbers["dent_depth_pct"] / 100 * np.nan_to_num(walls, nan=wall_mm or np.nan)
        numbers["dent_depth_mm"] = np.fmax(numbers["dent_depth_mm"], of_wall)
        numbers["dent_depth_pct"] = np.full(len(walls), np.nan)
    seams, numbers["seam_clock_deg"] = _seams(listed, line)
    texts = {"marker": _markers(listed), "seam_type": seams}
    blank = np.full(len(order), np.nan)
    return (
        {name: blank if np.isnan(values).all() else values[order] for name, values in numbers.items()}
        | {
            name: pd.array(
                pc.if_else(pc.equal(own.texts, ""), None, own.texts).take(own.codes[order]), dtype="str"
            )
            for name, own in texts.items()
        }
        | {"beyond_range": (measures["depth"].above | measures["crack_depth"].above)[order]}
    )


def _markers(listed: ListedRows) -> Labels:
    """Each marker's name, as the vendor gives it."""
    described, comments = listed.described, listed.comments
    rows = is_kind(listed.kinds, "other")
    rows[rows] = described.take(rows).used().passing(is_marker)
    rows &= ~comments.in_english().matching("repair|coat")
    rows |= chosen_as(described, listed.mapping.kinds, MARKER)
    if not rows.any():
        return Labels.blank(len(rows))
    kind, comment = (column.take(rows).per_row() for column in (described, comments))
    says_it = pd.Series(comment).str.lower().to_numpy(str), pd.Series(kind).str.lower().to_numpy(str)
    names = pc.if_else(
        np.char.find(*says_it) >= 0,
        comment,
        pc.if_else(np.char.find(*says_it[::-1]) >= 0, kind, pc.binary_join_element_wise(kind, comment, ": ")),
    )
    return Labels(np.where(rows, np.cumsum(rows), 0), pa.concat_arrays([pa.array([""]), names]))


def _seams(listed: ListedRows, line: Line) -> tuple[Labels, Floats]:
    """From their own columns, or else from the words and the clock position on the row that starts the joint."""
    types, clocks = listed.texts("seam_type"), listed.measures["seam_clock"].values
    described = listed.described.in_english()
    of_joint = line.welds | (
        is_kind(listed.kinds, "other") & described.matching(_SEAM_TYPES["longitudinal"] + "|spiral")
    )
    for column in (described, listed.comments.in_english()):
        for name, pattern in _SEAM_TYPES.items():
            rows = of_joint & ~types.matching(".") & column.matching(pattern) & ~column.matching(r"\bend\b")
            types = types.replaced(rows, Labels(np.zeros(len(rows), np.int32), pa.array([name])))
    own = np.where(of_joint, listed.measures["clock"].values, np.nan)
    # The same reading on every weld is a filler.
    if (
        "seam_clock" not in listed.mapping.columns
        and not np.isnan(own).all()
        and (np.nanmin(own) < np.nanmax(own))
    ):
        clocks = own

    def in_joint(stated: Mask) -> Indices:
        return line.joint_rows(stated) if line.welds.any() else np.where(stated, np.arange(len(stated)), -1)

    if (stated := types.matching(".")).any():
        source = in_joint(stated)
        types = types.take(source).replaced(source < 0, Labels.blank(len(source)))
    return types, clocks if np.isnan(clocks).all() else pick(clocks, in_joint(~np.isnan(clocks)))
