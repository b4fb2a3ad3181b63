"""Bringing another sheet's rows and cells into the listing's table, as text that reads the same there."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from ...errors import InputError
from ...files.tables.grid import Cells, Floats, Grid, Indices, to_numpy
from ...files.tables.table import Table
from .descriptions import SIDES, UNKNOWN, is_kind, kind_codes, labels
from .extracts import Sheet
from .kinds import classify, is_marker
from .mapping import FIELDS, KINDS, MARKER
from .measures import Measure, measured
from .positions import last_where, tidy_joints

_PLACE = ("distance", "joint", "latitude", "longitude", "easting", "northing", "elevation")
_TAKEN = {
    "weld": (*_PLACE, "joint_length", "wall", "smys", "diameter", "maop", "seam_type", "seam_clock"),
    "wall": ("distance", "joint", "wall", "smys", "diameter", "maop"),
    "repair": (*_PLACE, "offset", "length", "comment"),
    MARKER: (*_PLACE, "offset", "comment"),
}
_FILLED = (
    *_PLACE[2:], "length", "width", "clock", "side", "depth_tolerance", "length_tolerance", "vendor_burst",
    "field_depth", "field_length", "dent_depth", "repaired", "comment",
)  # fmt: skip
_OF_ANOMALIES = (*_PLACE[:2], "offset", "wall", "cluster", "depth", "remaining_wall", *_FILLED)
_NAMED = {"weld": "Girth weld", "wall": "Wall thickness change"}


def with_cells(own: Sheet, other: Sheet, places: Indices, notes: list[str]) -> Sheet:
    """The listing's rows at `places` are the other sheet's rows, and gain what only that gives of them."""
    table, columns, gained = own.table, dict(own.mapping.columns), []
    for name in (*_FILLED, *["wall"] * ("wall" not in columns)):
        header = columns.get(name, f"{FIELDS[name].label} ({other.name})")
        if name not in other.mapping.columns or (header == columns.get("kind") and name in columns):
            continue
        wanted = other.table.cells(other.mapping.columns[name]).valued()
        if header in table.headers:
            wanted &= ~table.cells(header).valued()[places]
        if wanted.any() and any(texts := _values(replace(other, table=other.table.select(wanted)), name)):
            table, columns[name] = _written(table, header, places[wanted], texts), header
            gained.append(FIELDS[name].label.lower())
    if gained:
        notes.append(f"Sheet '{other.name}' fills in what '{own.name}' leaves blank: {', '.join(gained)}.")
    return Sheet(own.name, table, replace(own.mapping, columns=columns)) if gained else own


def with_rows(own: Sheet, other: Sheet, kind: str, notes: list[str]) -> Sheet:
    """All of the other sheet's rows, which are of one `kind`, follow the listing's last."""
    ours, theirs = own.mapping.columns, other.mapping.columns
    place = {"joint"} if kind == "weld" else {"joint", "offset"}
    if "distance" not in theirs if "distance" in ours else not place <= theirs.keys():
        raise InputError("It gives no position in the listing's own terms.")
    if kind == "repair" and not is_kind(other.kinds, kind).any():
        raise InputError("None of its rows names a sleeve or a wrap.")
    if kind not in _TAKEN and len({"depth", "remaining_wall"} & (ours.keys() | theirs.keys())) > 1:
        raise InputError("It gives depth in other terms than the listing does.")

    names = (*_TAKEN["weld"], *_OF_ANOMALIES) if kind == "further" else _TAKEN.get(kind, _OF_ANOMALIES)
    added = {name: _values(other, name) for name in names if name in theirs}
    if kind not in _TAKEN and other.sides.any():
        added["side"] = _values(other, "side")
    if kind not in _NAMED and "length" not in added and {"distance", "end_distance"} <= theirs.keys():
        start, end = (
            measured(other.table, other.mapping, name).values for name in ("distance", "end_distance")
        )
        added["length"] = _texts(1000 * (end - start), "length")
    added["kind"] = [_NAMED[kind]] * len(other.table) if kind in _NAMED else _kind_texts(other, kind)
    beside = {} if "kind" in ours else {"kind": _kind_texts(own, "")}
    if "side" in added and "side" not in ours:
        beside["side"] = _values(own, "side")
    if "distance" in added and "distance" not in ours:
        if kind == "weld":
            beside["distance"] = _texts(_from_welds(own, other), "distance")
        else:
            del added["distance"]

    columns = {name: ours.get(name, f"{FIELDS[name].label} ({other.name})") for name in added}
    notes.append(
        f"{len(other.table):,} {kind} {'row is' if len(other.table) == 1 else 'rows are'} taken from sheet "
        f"'{other.name}', numbered on from row {own.table.grid.height + 1}."
    )
    below: dict[str, list[str]] = {}
    for name, texts in added.items():  # two fields may share a column, and then the later one comes first
        below[columns[name]] = [
            new or old for new, old in zip(texts, below.get(columns[name], texts), strict=True)
        ]
    table = own.table
    for name, texts in beside.items():
        table = _written(table, columns[name], np.arange(len(table)), texts)
    return Sheet(own.name, _appended(table, below), replace(own.mapping, columns=ours | columns))


def _kind_texts(sheet: Sheet, kind: str) -> list[str]:
    """Words that give each row its kind in any sheet."""
    texts = sheet.described.per_row().to_pylist()
    if kind == MARKER:
        return [text if is_marker(text) else f"Marker: {text}".removesuffix(": ") for text in texts]
    is_told = (sheet.kinds == kind_codes(sheet.described, sheet.mapping.kinds)) | (sheet.kinds == UNKNOWN)
    words = [sheet.name if classify(sheet.name) == kind else kind for kind in KINDS]
    return [
        text if told else words[code] for text, told, code in zip(texts, is_told, sheet.kinds, strict=True)
    ]


def _values(sheet: Sheet, name: str) -> list[str]:
    if FIELDS[name].units:
        measure = measured(sheet.table, sheet.mapping, name)
        is_shared = name == "dent_depth" and sheet.mapping.columns[name] == sheet.mapping.columns.get("depth")
        return _texts(
            np.where(is_shared & ~is_kind(sheet.kinds, "dent"), np.nan, measure.values), name, measure
        )
    if name == "side":
        return [SIDES[code] if code else "" for code in sheet.sides]
    return list(labels(sheet.table, sheet.mapping, name).per_row().to_pylist())


def _texts(values: Floats, name: str, measure: Measure | None = None) -> list[str]:
    """Whole numbers with an exponent and a unit, which read the same under any decimal mark and header."""
    unit = [unit for unit, size in FIELDS[name].sizes.items() if size == 1][-1]
    measure = measure or Measure.absent(len(values))
    return [
        "unreadable" * faulty
        if np.isnan(value)
        else f"{'>' * above}{round(value * 1e9)}e-9 {'%' if of_wall else unit}"
        for value, faulty, above, of_wall in zip(
            values.tolist(),
            measure.faulty.tolist(),
            measure.above.tolist(),
            measure.of_wall.tolist(),
            strict=True,
        )
    ]


def _from_welds(own: Sheet, welds: Sheet) -> Floats:
    """Each row's distance: that of its weld, and its offset."""
    numbers = tidy_joints(labels(welds.table, welds.mapping, "joint")).per_row().to_pylist()
    starts = pd.Series(measured(welds.table, welds.mapping, "distance").values, numbers).drop(
        "", errors="ignore"
    )
    if starts.index.has_duplicates:
        raise InputError("Some of its weld numbers occur twice.")
    joints = tidy_joints(labels(own.table, own.mapping, "joint"))
    source = last_where(joints.matching("."))
    start = starts.reindex(joints.take(source).per_row().to_pylist()).to_numpy()
    if np.isnan(start[source >= 0]).any():
        raise InputError("It lacks some of the welds that the listing names.")
    return np.where(source >= 0, start + np.abs(measured(own.table, own.mapping, "offset").values), np.nan)


def _written(table: Table, header: str, places: Indices, texts: list[str]) -> Table:
    """With these texts at `places` of a column, which may be new."""
    columns, rows = {own: table.whole(own) for own in table.headers}, table.rows[places] - 1
    old = columns.get(header) or _blank(table.grid.height)
    cells, stored = to_numpy(old.text).copy(), None if old.stored is None else old.stored.copy()
    cells[rows] = texts
    if stored is not None:
        stored[rows] = np.nan
    return _of_columns(table, columns | {header: Cells(pa.array(cells, pa.string()), stored)}, table.rows)


def _appended(table: Table, below: dict[str, list[str]]) -> Table:
    count, height, columns = len(next(iter(below.values()))), table.grid.height, {}
    for header in dict.fromkeys([*table.headers, *below]):
        old = table.whole(header) if header in table.headers else _blank(height)
        text = pa.concat_arrays([old.text, pa.array(below.get(header, [""] * count), old.text.type)])
        columns[header] = Cells(
            text, None if old.stored is None else np.append(old.stored, np.full(count, np.nan))
        )
    return _of_columns(table, columns, np.append(table.rows, np.arange(count) + height + 1))


def _blank(height: int) -> Cells:
    return Cells(pa.repeat("", height))


def _of_columns(table: Table, columns: dict[str, Cells], rows: Indices) -> Table:
    places = {header: index for index, header in enumerate(columns)}
    return Table(
        Grid([*columns.values()]), table.header_row, [*columns], table.titles, rows, table.skipped, places
    )
