"""One run spread over a workbook: the listing, with the rows that only another of its sheets has."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from ...errors import InputError
from ...files import Workbook
from ...files.grid import Cells, Floats, Grid, Mask, matches
from ...files.table import Table
from .descriptions import SIDES, UNKNOWN, is_kind, kind_codes, labels, side_codes
from .extracts import Sheet, family, listing_sheets, whole_listing
from .kinds import is_marker
from .languages import english_words
from .ledger import PASSED, WARNING
from .mapping import FIELDS, KINDS, MARKER, Mapping
from .measures import Measure, measured
from .positions import last_where, tidy_joints
from .runs import run_labels, run_names, year_in

__all__ = ["join_sheets", "listing_sheets", "whole_listing"]

_PLANNED = r"(?!.*(recommend|plan|propos|requir|schedul|dig|priorit))"
_NAMES = {
    "weld": re.compile(r"weld(?!.*anomal)|joint|tally|pipe ?book|\bgw"),
    "repair": re.compile(rf"^{_PLANNED}.*(repair|sleeve)"),
    MARKER: re.compile(r"marker|\bagms?\b|reference point|benchmark"),
    "dent": re.compile(r"\bdents?\b|deformation"),
    "crack": re.compile(r"crack"),
}
_PLACE = ("distance", "joint", "latitude", "longitude", "easting", "northing", "elevation")
_TAKEN = {
    "weld": (*_PLACE, "joint_length", "wall", "smys", "diameter", "maop", "seam_type", "seam_clock"),
    "repair": (*_PLACE, "offset", "length", "comment"),
    MARKER: (*_PLACE, "offset", "comment"),
}
_OF_ANOMALIES = (
    *_PLACE, "offset", "depth", "remaining_wall", "length", "width", "clock", "side", "wall", "depth_tolerance",
    "length_tolerance", "vendor_burst", "field_depth", "dent_depth", "repaired", "cluster", "comment",
)  # fmt: skip


def join_sheets(workbook: Workbook, table: Table, mapping: Mapping) -> tuple[Table, Mapping, list[str]]:
    """The listing with the anomalies, welds, repairs and markers that it lacks and that its run's sheets have."""
    notes: list[str] = []
    if len(workbook.sheet_names) == 1 or mapping.join_sheets is False or _has_runs(table, mapping):
        return table, mapping, notes
    own, listings = Sheet(workbook.sheet_name(mapping.sheet), table, mapping), listing_sheets(workbook)
    run = family(workbook, listings)
    of_the_run = run.of_the_run if run and run.whole == own.name else []
    extracts = []
    for name in (name for name in listings if run and own.name == run.whole != name):
        other, told = Sheet.of(workbook.grid(name), name, mapping), len(notes)
        own = _with_anomalies(own, other, name in of_the_run, notes) if len(other.table) else own
        extracts += [f"'{name}'"] * (len(notes) == told and len(other.table) > 0)
    if extracts:
        notes.append(
            f"{PASSED}Sheet '{own.name}' holds every anomaly of its extracts: {', '.join(extracts)}."
        )
    for kind, pattern in _NAMES.items():
        others = [
            name
            for name in workbook.sheet_names
            if name != own.name and (name not in listings or name in of_the_run)
        ]
        named = [name for name in others if pattern.search(" ".join(english_words(name)))]
        named += [name for name in of_the_run if kind == "weld" and name not in named]
        if not named or _rows_of(own, kind).any():
            continue
        sheets = [
            sheet for name in named if (sheet := _listed(workbook, name, mapping, kind, name in listings))
        ]
        year = year_in(own.name)
        same_run = [
            s
            for s in sheets
            if (year and year_in(s.name) == year) or (run and None in (year, year_in(s.name)))
        ]
        try:
            if sheets and len(same_run) != 1:
                raise InputError("It is not clear that it is of this run.")
            for sheet in same_run:
                own = _joined(own, sheet, kind, notes)
        except InputError as problem:
            weight = "T" if kind == MARKER else f"{WARNING}t"
            notes.append(
                f"{weight}he {kind}s of sheet '{(same_run or sheets)[0].name}' are not read. {problem}"
            )
    return own.table, own.mapping, notes


def _has_runs(table: Table, mapping: Mapping) -> bool:
    return len(run_names(run_labels(table, mapping))) > 1


def _with_anomalies(own: Sheet, other: Sheet, is_of_the_run: bool, notes: list[str]) -> Sheet:
    try:
        lacking = np.sort(other.anomalies.index[~own.holds(other.anomalies)])
        if not len(lacking):
            return own
        if not is_of_the_run:
            raise InputError(
                f"{len(lacking):,} of its anomalies are not in '{own.name}', and may be of another run."
            )
        return _joined(own, replace(other, table=other.table.select(lacking)), "anomaly", notes)
    except (InputError, KeyError) as problem:
        notes.append(
            f"{WARNING}sheet '{other.name}' is not read. {problem if isinstance(problem, InputError) else ''}"
        )
        return own


def _rows_of(sheet: Sheet, kind: str) -> Mask:
    if kind == MARKER:
        return is_kind(sheet.kinds, "other") & sheet.described.passing(is_marker)
    return is_kind(sheet.kinds, kind)


def _listed(workbook: Workbook, name: str, like: Mapping, kind: str, is_listing: bool) -> Sheet | None:
    """The sheet's rows of this kind: all of them, unless some say so. None for an empty sheet."""
    with suppress(InputError):
        sheet = Sheet.of(workbook.grid(name), name, like)
        rows = _rows_of(sheet, kind) if len(sheet.table) else np.zeros(0, bool)
        if rows.any():
            return replace(sheet, table=sheet.table.select(rows))
        has_numbers = any(
            matches(sheet.table.cells(header).text, r"^-?\d").any() for header in sheet.table.headers
        )
        if has_numbers and not is_listing:
            return sheet
    return None


def _joined(own: Sheet, other: Sheet, kind: str, notes: list[str]) -> Sheet:
    ours, theirs = own.mapping.columns, other.mapping.columns
    place = {"joint"} if kind == "weld" else {"joint", "offset"}
    if "distance" not in theirs if "distance" in ours else not place <= theirs.keys():
        raise InputError("It gives no position in the listing's own terms.")
    if kind == "repair" and not _rows_of(other, kind).any():
        raise InputError("None of its rows names a sleeve or a wrap.")
    if kind not in _TAKEN and len({"depth", "remaining_wall"} & (ours.keys() | theirs.keys())) > 1:
        raise InputError("It gives depth in other terms than the listing does.")

    added = {name: _values(other, name) for name in _TAKEN.get(kind, _OF_ANOMALIES) if name in theirs}
    if kind != "weld" and "length" not in added and {"distance", "end_distance"} <= theirs.keys():
        start, end = (
            measured(other.table, other.mapping, name).values for name in ("distance", "end_distance")
        )
        added["length"] = _texts(1000 * (end - start), "length")
    added["kind"] = ["Girth weld"] * len(other.table) if kind == "weld" else _kind_texts(other, kind)
    beside = {} if "kind" in ours else {"kind": _kind_texts(own, "")}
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
    table = _appended(own.table, *({columns[name]: part[name] for name in part} for part in (added, beside)))
    return Sheet(own.name, table, replace(own.mapping, columns=ours | columns))


def _kind_texts(sheet: Sheet, kind: str) -> list[str]:
    """Words that give each row its kind without the sheet's name."""
    texts = sheet.described.per_row().to_pylist()
    if kind == MARKER:
        return [text if is_marker(text) else f"Marker: {text}".removesuffix(": ") for text in texts]
    is_told = (sheet.kinds == kind_codes(sheet.described, sheet.mapping.kinds)) | (sheet.kinds == UNKNOWN)
    return [
        text if told else KINDS[code] for text, told, code in zip(texts, is_told, sheet.kinds, strict=True)
    ]


def _values(sheet: Sheet, name: str) -> list[str]:
    if FIELDS[name].units:
        measure = measured(sheet.table, sheet.mapping, name)
        return _texts(measure.values, name, measure)
    texts = labels(sheet.table, sheet.mapping, name)
    if name == "side":
        return [SIDES[code] for code in side_codes(texts, sheet.mapping.columns[name], (), sheet.kinds)]
    return list(texts.per_row().to_pylist())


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


def _appended(table: Table, below: dict[str, list[str]], beside: dict[str, list[str]]) -> Table:
    """`below` gives the new rows by header, and `beside` a new column's cells in the old rows."""
    count, height = len(next(iter(below.values()))), table.grid.height
    headers = list(dict.fromkeys([*table.headers, *below]))
    columns = []
    for header in headers:
        if header in table.headers:
            old = table.whole(header)
        else:
            texts = np.full(height, "", object)
            texts[table.rows - 1] = beside.get(header, "")
            old = Cells(pa.array(texts, pa.string()))
        text = pa.concat_arrays([old.text, pa.array(below.get(header, [""] * count), old.text.type)])
        stored = None if old.stored is None else np.append(old.stored, np.full(count, np.nan))
        columns.append(Cells(text, stored))
    rows = np.append(table.rows, np.arange(count) + height + 1)
    places = {header: index for index, header in enumerate(headers)}
    return Table(Grid(columns), table.header_row, headers, table.titles, rows, table.skipped, places)
