"""Reading a vendor's listing into features, with every row accounted for."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from ...errors import InputError
from ...files import Workbook
from ...files.tables.grid import Floats, Indices, Mask, name_rows
from ..covers import as_covers, under_recoat
from .checks import check_metal_loss, note_doubts, sound_wall
from .columns import mapped_table
from .descriptions import SIDES, is_kind, side_codes, with_repair_ends
from .extras import other_columns
from .fingerprint import fingerprint
from .joints import check_odometer, joint_starts
from .ledger import WARNING
from .listed_clusters import cluster_labels, find_members
from .listed_rows import ListedRows
from .mapping import KINDS, MARKER, METAL_LOSS, PIPE_PROPERTIES, Mapping, missing_columns
from .positions import Line, distance_from_joints, has_both_signs, numbered_alike
from .remarks import open_remarks, other_remarks, remarked_repairs
from .runs import choose_run, run_labels
from .sheets import join_sheets
from .site import SITE_COLUMNS, site_columns
from .sleeves import find_recoats, find_sleeves
from .vendor_figures import vendor_figures

FEATURE_COLUMNS = (
    "row",
    "distance_m",
    "joint",
    "joint_length_m",
    "offset_m",
    "kind",
    "description",
    "side",
    "depth_pct",
    "length_mm",
    "width_mm",
    "clock_deg",
    "wall_mm",
    "smys_mpa",
    "diameter_mm",
    "maop_mpa",
    "depth_tolerance_pct",
    "length_tolerance_mm",
    "repaired",
    "counted",
    "comment",
    "extra",
    "recoated",
    "vendor_burst_mpa",
    "field_depth_pct",
    *SITE_COLUMNS,
)
_VENDORS_ROWS = 5000


@dataclass(frozen=True)
class Listing:
    """`notes` that begin with "Warning: " come first, and bear on whether the results can be trusted."""

    features: pd.DataFrame
    set_aside: pd.DataFrame
    notes: list[str]
    rows_read: int
    fingerprint: str
    covers: pd.DataFrame = field(default_factory=as_covers)
    """Its sleeves and recoats."""
    remarks: dict[str, Indices] = field(default_factory=dict)
    """Those that may mean a repair and await the user's answer, each with its rows of unrepaired metal loss."""
    vendor_figures: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The vendor's own pressures and ERF, for a sample of the rows."""

    @property
    def counts(self) -> str:
        counts = self.features["kind"].value_counts()
        if markers := self.features.reindex(columns=["marker"])["marker"].count():
            counts = counts.sub(pd.Series({"other": markers, MARKER: -markers}), fill_value=0).astype(int)
        return ", ".join(
            f"{count:,} {kind}" for kind, count in counts.sort_values(ascending=False).items() if count
        )

    @property
    def summary(self) -> str:
        return f"{self.counts}; {len(self.set_aside):,} rows set aside"


def read_listing(
    workbook: Workbook,
    mapping: Mapping,
    *,
    wall_mm: float | None = None,
    keep_extra: bool = True,
    with_fingerprint: bool = True,
) -> Listing:
    """One run of a listing. `wall_mm` turns a depth in mm into % where the listing gives no wall.

    Without `keep_extra`, the vendor's other columns and `SITE_COLUMNS` are left out: no assessment needs them.
    Only a listing that is to be stored needs its fingerprint.
    """
    if wall_mm is not None and not 0 < wall_mm < np.inf:
        raise InputError("The wall thickness must be above 0.", "wall")
    if missing := missing_columns(mapping.columns):
        raise InputError(" ".join(missing))
    table, mapping = mapped_table(workbook, mapping)
    if not len(table):
        raise InputError(f"'{workbook.sheet_name(mapping.sheet)}' has a header but no rows.")
    table, mapping, notes = join_sheets(workbook, table, mapping)
    own, runless = choose_run(table, mapping)
    listed = surveyed = ListedRows(own, mapping, runless)
    if missing := missing_columns(mapping.columns, bool(listed.metal_loss.any())):
        raise InputError(" ".join(missing))
    for note in notes:
        listed.ledger.note(note)
    if "distance" not in mapping.columns and len(own) < len(table):
        every_run = ListedRows(table, mapping, np.zeros(len(table), bool))
        surveyed = every_run if _has_same_joints(every_run) else listed
    return _read(listed, _line(listed, surveyed), wall_mm, keep_extra, with_fingerprint)


def _has_same_joints(every_run: ListedRows) -> bool:
    runs, lengths = run_labels(every_run.table, every_run.mapping), every_run.measures["joint_length"].values
    return numbered_alike(every_run.joints(), runs, lengths)


def _read(
    listed: ListedRows, line: Line, wall_mm: float | None, keep_extra: bool, with_fingerprint: bool
) -> Listing:
    joints = listed.joints()
    named = line.joint_rows(joints.matching("."))
    joint_codes = np.where(named >= 0, joints.codes[named], -1)
    rows = _numbers(listed, line, joint_codes, joint_starts(joints, line.order), wall_mm)
    if "distance" in listed.mapping.columns:
        check_odometer(
            line, listed.measures["joint_length"].values, listed.measures["offset"].values, listed.ledger
        )
    check_metal_loss(listed, rows)
    note_doubts(listed, line.distance)
    texts = (with_repair_ends(listed.described, listed.mapping.kinds), listed.comments)
    flag = listed.texts("repaired")
    remarks = remarked_repairs(
        (*texts, *other_remarks(listed.table, listed.mapping)), flag, listed.mapping.remarks
    )
    rows["repaired"], sleeves = find_sleeves(
        line, listed.kinds, rows["length_mm"].to_numpy(), texts, flag, listed.ledger, remarks
    )
    recoats, unused = find_recoats(line, listed.kinds, texts)
    listed.ledger.note_rows(
        unused, "Nothing counts as recoated by a row in doubt, or with no matching start or end"
    )
    covers = as_covers(sleeves, recoats)
    rows["recoated"] = listed.metal_loss & under_recoat(covers, rows)
    assessed, grows = listed.metal_loss & listed.ledger.kept, is_kind(listed.kinds, "corrosion")
    english = texts[0].in_english(), texts[1].in_english()
    clusters = cluster_labels(listed, english)
    rows["counted"] = ~find_members(rows, assessed, grows, english, clusters, listed.ledger)
    sides = side_codes(listed.texts("side"), listed.header("side", ""), english, listed.kinds)

    order = line.order[listed.ledger.kept[line.order]]
    # Repeated rows are found along with the fingerprint, and can only be among those that share their place.
    digest = _fingerprint(listed, rows, order if with_fingerprint else _crowded(line, order))
    features = (
        rows if np.array_equal(order, np.arange(len(rows))) else rows.take(order).reset_index(drop=True)
    )
    features = features.assign(
        row=listed.table.rows[order].astype(np.int64),
        joint=pd.array(
            joints.texts.take(pa.array(joint_codes[order], mask=joint_codes[order] < 0)), dtype="str"
        ),
        kind=pd.array(pa.array(KINDS).take(listed.kinds[order]), dtype="str"),
        description=pd.array(listed.described.take(order).per_row(), dtype="str"),
        side=pd.array(pa.array(SIDES).take(sides[order]), dtype="str"),
        comment=pd.array(listed.comments.take(order).per_row(), dtype="str"),
        extra=pd.Series(_extra(listed, order) if keep_extra else np.full(len(order), None), dtype=object),
        **(site_columns(listed, line, order, rows["wall_mm"].to_numpy(), wall_mm) if keep_extra else {}),
    )
    sample = np.flatnonzero(assessed)
    return replace(
        _account(
            listed,
            features[[name for name in FEATURE_COLUMNS if name in features]],
            digest if with_fingerprint else "",
            covers,
        ),
        remarks=open_remarks(remarks[1], assessed & ~rows["repaired"].to_numpy(), listed.table.rows),
        vendor_figures=vendor_figures(listed.table.select(sample[:: len(sample) // _VENDORS_ROWS + 1])),
    )


def _extra(listed: ListedRows, order: Indices) -> NDArray[Any]:
    """The columns that are not read, and a dent's depth where it is not known what that is a share of."""
    others = [header for header in listed.table.headers if header not in listed.read_headers]
    extra, dents = other_columns(listed.table, others, order), is_kind(listed.kinds[order], "dent")
    if dents.any() and (depth := listed.header("depth")) not in (None, listed.header("dent_depth")):
        extra[dents] = other_columns(listed.table, [*others, depth], order[dents])
    return extra


def _line(listed: ListedRows, surveyed: ListedRows) -> Line:
    """Without an odometer, a run takes the joints that it does not list from the `surveyed` rows."""
    welds = is_kind(listed.kinds, "weld")
    name = "distance" if "distance" in listed.mapping.columns else "offset"
    distance = listed.measures[name].values
    if name == "offset":
        if has_both_signs(distance):
            listed.ledger.note(
                f"{WARNING}offsets have both signs; all are taken as downstream of their weld."
            )
        distance = _distance_from_joints(listed, surveyed)
    listed.set_aside_faulty(name, np.isnan(distance))
    listed.ledger.set_aside(
        np.isnan(distance), listed.header(name), "The row has no position along the line."
    )
    return Line(np.where(listed.trusted, distance, np.nan), welds)


def _distance_from_joints(listed: ListedRows, source: ListedRows) -> Floats:
    joints, own = source.joints(), np.searchsorted(source.table.rows, listed.table.rows)
    lengths, offsets = (source.measures[name].values for name in ("joint_length", "offset"))
    measured = joints.codes[own][~np.isnan(lengths[own])]
    borrowed = np.where(np.isin(joints.codes, measured), np.nan, lengths)
    borrowed[own] = lengths[own]
    welds = is_kind(source.kinds, "weld")
    return distance_from_joints(joints, borrowed, np.abs(offsets), welds, listed.ledger)[own]


def _numbers(
    listed: ListedRows, line: Line, joints: Indices, starts: Mask, wall_mm: float | None
) -> pd.DataFrame:
    measures = listed.measures | {"wall": sound_wall(listed)}
    changes, unrelated = (
        is_kind(listed.kinds, "other") | starts,
        is_kind(listed.kinds, "repair", "fitting") & ~starts,
    )
    pipe = {
        column: line.carry(measures[name].values, measures[name].faulty, changes, unrelated)
        for name, column in PIPE_PROPERTIES.items()
    }
    depth = measures[listed.depth_field]
    crack = measures["crack_depth"]
    in_mm = [~np.isnan(each.values) & ~each.of_wall for each in (depth, measures["field_depth"], crack)]
    needs_wall = (in_mm[0] | in_mm[1] | in_mm[2]) & np.isnan(pipe["wall_mm"])
    in_wall, dents = is_kind(listed.kinds, *METAL_LOSS, "crack", "anomaly"), is_kind(listed.kinds, "dent")
    wall = pipe["wall_mm"] if wall_mm is None else np.nan_to_num(pipe["wall_mm"], nan=wall_mm)
    if ((in_mm[0] | in_mm[2]) & in_wall).any() and np.isnan(wall).all() and not measures["wall"].faulty.any():
        raise InputError(
            f"Column '{listed.header(listed.depth_field if in_mm[0].any() else 'crack_depth')}' is a length, and the "
            "listing has no wall thickness. Give the wall thickness.",
            "wall",
        )
    if wall_mm is not None and (needs_wall & in_wall).any():
        listed.ledger.note(f"Where the listing has no wall, depth is taken as a share of {wall_mm:g} mm.")
    pipe["wall_mm"] = np.where(needs_wall, wall, pipe["wall_mm"])
    depth_pct = depth.percent_of(wall) if listed.depth_field == "depth" else 100 - depth.percent_of(wall)
    # On a dent's row it is the metal loss in the dent, but only where the dent's own depth stands beside it.
    dent = measures["dent_depth"].values
    depth_pct = np.where(dents & (np.isnan(dent) | (np.abs(dent) == np.abs(depth.values))), np.nan, depth_pct)
    if "crack_depth" in listed.mapping.columns:
        depth_pct = np.where(listed.metal_loss | ~(crack.values > 0), depth_pct, crack.percent_of(wall))

    def size(name: str) -> Floats:
        """A dent or a crack may have a column of its own."""
        values = measures[name].values
        for kind in ("crack", "dent"):
            if f"{kind}_{name}" in listed.mapping.columns:
                own = measures[f"{kind}_{name}"].values
                values = np.where((own > 0) & ~listed.metal_loss & (dents == (kind == "dent")), own, values)
        return values

    joint_length = line.joint_lengths(measures["joint_length"].values, joints)
    offset = line.offsets(measures["offset"].values, joints)
    offset = np.where(np.isnan(offset), joint_length - np.abs(measures["downstream_offset"].values), offset)
    columns = {
        "distance_m": line.distance,
        "joint_length_m": joint_length,
        "offset_m": np.where(offset >= 0, offset, np.nan),
        "depth_pct": depth_pct,
        "length_mm": size("length"),
        "width_mm": size("width"),
        "clock_deg": measures["clock"].values,
        "depth_tolerance_pct": measures["depth_tolerance"].percent_of(wall),
        "length_tolerance_mm": measures["length_tolerance"].values,
        "vendor_burst_mpa": measures["vendor_burst"].values,
        "field_depth_pct": np.where(in_wall, measures["field_depth"].percent_of(wall), np.nan),
    }
    return pd.DataFrame(columns | pipe, copy=False)


def _crowded(line: Line, order: Indices) -> Indices:
    close = ~(np.diff(line.distance[order]) > 0.002)
    return order[np.append(close, False) | np.append(False, close)] if len(order) else order


def _fingerprint(listed: ListedRows, rows: pd.DataFrame, order: Indices) -> str:
    measured = [rows[name].to_numpy() for name in ("distance_m", "length_mm", "width_mm", "clock_deg")]
    measured.append(listed.measures[listed.depth_field].values)
    if listed.header(listed.depth_field) is None:
        measured[-1] = np.fmax(*(listed.measures[name].values for name in ("crack_depth", "dent_depth")))
    digest, repeats = fingerprint([values[order] for values in measured], listed.mapping.run or "")
    listed.ledger.note_rows(
        np.isin(np.arange(len(rows)), order[repeats]) & listed.metal_loss & rows["counted"].to_numpy(),
        "Metal loss with the same place and size as an earlier row counts again",
    )
    return digest


def _account(listed: ListedRows, features: pd.DataFrame, digest: str, covers: pd.DataFrame) -> Listing:
    aside = listed.ledger.rows_set_aside()
    if features.empty:
        row, column, reason = aside[aside["row"].isin(listed.table.rows)].iloc[0]
        place = f"Row {row}, column '{column}'" if column else f"Row {row}"
        raise InputError(f"None of the {len(listed.table):,} rows can be imported. {place}: {reason}")
    lost = ~listed.ledger.kept & (listed.metal_loss | listed.unknown | (~listed.trusted & listed.has_depth))
    notes = listed.ledger.notes()
    if lost.any():
        count = f"{lost.sum():,} metal-loss {'row was' if lost.sum() == 1 else 'rows were'}"
        doubt = (
            f", counting {listed.unknown.sum():,} of unknown kind with a depth"
            if listed.unknown.any()
            else ""
        )
        where = name_rows(listed.table.rows[lost])
        notes.insert(0, f"{WARNING}{count} set aside and not assessed{doubt} ({where}).")
    if others := len(aside) - int(lost.sum()):
        notes.append(f"Rows set aside that are not metal loss: {others:,}.")
    rows_read = len(listed.table) + len(listed.table.skipped)
    return Listing(features, aside, notes, rows_read, digest, covers)
