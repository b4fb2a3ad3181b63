"""One run spread over a workbook: which sheet is the listing, and the welds and repairs that others add."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from ...errors import InputError
from ...files import Workbook
from ...files.grid import Cells, Floats, Grid, Mask
from ...files.table import Table, read_table
from .columns import choose_columns
from .descriptions import describe, is_kind, kind_codes, labels
from .languages import english_words
from .ledger import WARNING
from .mapping import FIELDS, Mapping
from .measures import read_measure
from .positions import last_where, tidy_joints
from .runs import year_in
from .vocabulary import fields_for, header_score, stated_unit

_WHOLE = re.compile(r"tally|pipeline listing|pipe ?book|all features|full|complete")
_PART = re.compile(r"anomal|cluster|metal loss|corrosion|defect|dent|significant|severe|deepest|erf|repair")
_NAMES = {
    "weld": re.compile(r"weld|joint|tally|pipe ?book|\bgw"),
    "repair": re.compile(r"^(?!.*(recommend|plan|propos|requir|schedul|dig|priorit)).*(repair|sleeve)"),
}
_TAKEN = {
    "weld": ("distance", "joint", "joint_length", "wall", "smys", "diameter", "maop"),
    "repair": ("distance", "joint", "offset", "length", "comment"),
}


def listing_sheets(workbook: Workbook) -> list[str]:
    """The sheets whose headers give a position and a depth."""
    return [name for name in workbook.sheet_names if _is_listing(workbook, name)]


def _is_listing(workbook: Workbook, sheet: str) -> bool:
    try:
        headers = read_table(workbook.head(sheet), sheet, header_score).headers
    except InputError:
        return False
    named = {name for header in headers for name in fields_for(header)}
    placed = "distance" in named or {"joint", "offset"} <= named
    return placed and bool(named & {"depth", "remaining_wall"})


def _words(sheet: str) -> str:
    return " ".join(english_words(sheet))


def whole_listing(workbook: Workbook, sheets: list[str]) -> str | None:
    """Of several listings, the pipe tally that the others are extracts of, as in a POF report."""
    whole = [name for name in sheets if _WHOLE.search(_words(name))]
    parts = [name for name in sheets if name not in whole and _PART.search(_words(name))]
    if len(whole) != 1 or len(parts) != len(sheets) - 1 or len(set(map(year_in, sheets))) > 1:
        return None
    sized = {}
    for name in sheets:
        table = read_table(workbook.grid(name), name, header_score)
        columns = choose_columns(table).columns
        header = columns.get("depth") or columns.get("remaining_wall")
        sized[name] = table.cells(header).valued().sum() if header else 0
    return whole[0] if sized[whole[0]] == max(sized.values()) else None


def join_sheets(workbook: Workbook, table: Table, mapping: Mapping) -> tuple[Table, Mapping, list[str]]:
    """The listing with the welds and repairs that it lacks and that another sheet of the same run has."""
    notes: list[str] = []
    if len(workbook.sheet_names) == 1 or mapping.join_sheets is False or "run" in mapping.columns:
        return table, mapping, notes
    own = workbook.sheet_name(mapping.sheet)
    for kind, pattern in _NAMES.items():
        named = [name for name in workbook.sheet_names if name != own and pattern.search(_words(name))]
        if not named or _rows_of(table, mapping, kind).any():
            continue
        listings = listing_sheets(workbook)
        alone, year = set(listings) <= {own}, year_in(own)
        same_run = [
            name
            for name in named
            if name not in listings
            and ((year and year_in(name) == year) or (alone and None in (year, year_in(name))))
        ]
        try:
            if len(same_run) != 1:
                raise InputError("It is not clear that it is of this run.")
            table, mapping, note = _join(workbook, table, mapping, same_run[0], kind)
            notes.append(note)
        except InputError as problem:
            notes.append(f"{WARNING}the {kind}s of sheet '{(same_run or named)[0]}' are not read. {problem}")
    return table, mapping, notes


def _rows_of(table: Table, mapping: Mapping, kind: str) -> Mask:
    return is_kind(kind_codes(describe(table, mapping), mapping.kinds), kind)


def _join(
    workbook: Workbook, table: Table, mapping: Mapping, sheet: str, kind: str
) -> tuple[Table, Mapping, str]:
    other = read_table(workbook.grid(sheet), sheet, header_score)
    theirs = Mapping(columns=choose_columns(other).columns, decimal=mapping.decimal)
    is_wanted = _rows_of(other, theirs, kind)
    if kind == "repair" or is_wanted.any():
        other = other.select(is_wanted)
    place = {"joint", "offset"} if kind == "repair" else {"joint"}
    if not len(other) or ("distance" if "distance" in mapping.columns else "joint") not in theirs.columns:
        raise InputError(f"It lists no {kind}s in the listing's own terms of position.")
    if "distance" not in theirs.columns and not place <= theirs.columns.keys():
        raise InputError("It gives no position.")

    added = {name: _values(other, theirs, name) for name in _TAKEN[kind] if name in theirs.columns}
    added["kind"] = (
        ["Girth weld"] * len(other) if kind == "weld" else describe(other, theirs).per_row().to_pylist()
    )
    own: dict[str, list[str]] = {}
    if "distance" in added and "distance" not in mapping.columns:
        if kind == "weld":
            own["distance"] = _texts(_from_welds(table, mapping, other, theirs), "distance")
        else:
            del added["distance"]
    if "kind" not in mapping.columns:
        raise InputError("The listing has no column for the kind, to tell them from its own rows.")

    first = table.grid.height + 1
    columns = {name: mapping.columns.get(name, f"{FIELDS[name].label} ({sheet})") for name in added}
    joined = _appended(
        table, {columns[n]: texts for n, texts in added.items()}, {columns[n]: own[n] for n in own}
    )
    note = (
        f"{WARNING if kind == 'repair' else ''}{len(other):,} {kind} rows are taken from sheet '{sheet}', and "
        f"are numbered on from row {first}."
        + (" Check that these repairs exist." if kind == "repair" else "")
    )
    return joined, replace(mapping, columns=mapping.columns | columns), note


def _measured(table: Table, mapping: Mapping, name: str) -> Floats:
    unit = mapping.units.get(name) or stated_unit(name, mapping.columns[name])
    measure = read_measure(table, mapping, name, unit)
    if measure.faulty.any():
        row = table.rows[measure.faulty][0]
        raise InputError(f"Row {row}, column '{mapping.columns[name]}' is unreadable or impossible.")
    return measure.values


def _values(table: Table, mapping: Mapping, name: str) -> list[str]:
    if not FIELDS[name].units:
        return list(labels(table, mapping, name).per_row().to_pylist())
    return _texts(_measured(table, mapping, name), name)


def _texts(values: Floats, name: str) -> list[str]:
    """Whole numbers with an exponent and a unit, which read the same under any decimal mark and header."""
    unit = next(unit for unit, size in FIELDS[name].sizes.items() if size == 1)
    return ["" if np.isnan(value) else f"{round(value * 1e6)}e-6 {unit}" for value in values.tolist()]


def _from_welds(table: Table, mapping: Mapping, welds: Table, theirs: Mapping) -> Floats:
    """Each row's distance: that of its weld, and its offset."""
    numbers = tidy_joints(labels(welds, theirs, "joint")).per_row().to_pylist()
    starts = pd.Series(_measured(welds, theirs, "distance"), numbers).drop("", errors="ignore")
    if starts.index.has_duplicates:
        raise InputError("Some of its weld numbers occur twice.")
    joints = tidy_joints(labels(table, mapping, "joint"))
    source = last_where(joints.matching("."))
    start = starts.reindex(joints.take(source).per_row().to_pylist()).to_numpy()
    if np.isnan(start[source >= 0]).any():
        raise InputError("It lacks some of the welds that the listing names.")
    unit = mapping.units.get("offset") or stated_unit("offset", mapping.columns["offset"])
    return np.where(source >= 0, start + np.abs(read_measure(table, mapping, "offset", unit).values), np.nan)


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
