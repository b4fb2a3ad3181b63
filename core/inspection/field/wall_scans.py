"""Reading a measured profile, or a scanned grid reduced to its deepest path."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa

from ...arrays import Array
from ...errors import InputError
from ...files import Column, open_workbook, read_records
from ...files.tables.grid import Cells, Grid
from ...files.tables.headers import parse_header, unit_name
from ...files.tables.numbers import Numbers, looks_numeric, own_decimal_mark, parse_numbers
from ...files.tables.table import OVERFULL, Table, read_table
from ...strength.effective_area import MOST_POINTS
from ...units import SIZE, measure

PROFILE_TEMPLATE = "Position (mm),Depth (mm)\n0,0\n40,1.8\n80,3.9\n120,2.6\n160,0\n"
GRID_TEMPLATE = """Remaining wall (mm),0,20,40
0,9.5,9.5,9.5
40,8.9,7.7,8.6
80,7.2,6.4,5.6
120,8.8,6.9,7.5
160,9.5,9.5,9.5
"""
_MOST_CELLS = 1_000_000
_POSITION_NAMES = ("axial position", "distance", "axial distance", "axial", "x", "z", "location", "length")
_READING_NAMES = {
    "depth": ("pit depth", "max depth", "metal loss", "wall loss", "d"),
    "remaining-wall": ("remaining thickness", "remaining wall thickness", "wall thickness", "thickness", "wall", "t"),
}  # fmt: skip


@dataclass(frozen=True)
class ScanOptions:
    """What a file may not say of itself."""

    readings: str = "remaining-wall"
    """What a grid's cells hold: "remaining-wall" or "depth". Its corner cell comes first, if it says."""
    axial: str = "down"
    """Whether the pipe's axis runs "down" a grid's first column or "across" its first row."""
    unit: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    pitch: float | str | None = None
    """The spacing along the pipe of a grid that gives no positions, in mm or with its unit."""


@dataclass(frozen=True)
class Scan:
    """In mm, in order of position along the pipe."""

    position: Array
    values: Array
    readings: str
    notes: list[str]


def read_scan(data: bytes, filename: str, options: ScanOptions | None = None) -> Scan:
    """A grid may have positions in its first row and first column. Any other table is read as a profile."""
    options = options or ScanOptions()
    workbook = open_workbook(data, filename)
    grid = workbook.grid(options.sheet)
    header_row = _grid_header(grid)
    if header_row is None:
        scan = _read_profile(data, filename, options)
    else:
        scan = _read_grid(read_table(grid, filename, lambda _: 0, header_row), options)
    if not 2 <= len(scan.position) <= MOST_POINTS:
        raise InputError(
            f"'{filename}' has readings at {len(scan.position):,} positions along the pipe. "
            f"A profile needs from 2 to {MOST_POINTS:,}."
        )
    order = np.argsort(scan.position)
    position = scan.position[order]
    if len(repeated := position[1:][np.diff(position) < 1e-4]):
        raise InputError(
            f"'{filename}' gives the position {repeated[0]:g} mm twice. Keep the deeper reading."
        )
    return Scan(position, scan.values[order], scan.readings, scan.notes)


def _grid_header(grid: Grid) -> int | None:
    """The number of the first row that has only numbers after its corner cell, unless it is a profile's."""
    rows = [(number, row) for number, row in enumerate(grid.rows(0, 100), start=1) if any(row)]
    for place, ((number, row), (_, below)) in enumerate(pairwise(rows)):
        first = next(index for index, cell in enumerate(below) if cell)
        across = [cell for cell in row[first + 1 :] if cell]
        if looks_numeric(row[first]) and (
            len(across) < 2 or (place and sum(map(bool, rows[place - 1][1])) > 1)
        ):
            return None
        if looks_numeric(below[first]) and sum(map(looks_numeric, across)) >= max(2, 0.6 * len(across)):
            return number
    return None


def _read_profile(data: bytes, filename: str, options: ScanOptions) -> Scan:
    columns = [Column("position", _POSITION_NAMES, SIZE, options.unit)]
    columns += [
        Column(name, also, SIZE, options.unit, required=False) for name, also in _READING_NAMES.items()
    ]
    try:
        table = read_records(data, filename, columns, sheet=options.sheet, decimal=options.decimal)
    except InputError as error:
        if "has no column for" not in str(error):
            raise
        hint = "A grid needs at least three columns, with only numbers in them."
        raise InputError(f"{error} {hint}", error.field) from None
    readings = next((name for name in _READING_NAMES if name in table.attrs["headers"]), None)
    if readings is None:
        raise InputError(f"'{filename}' has no column for 'depth' or 'remaining wall'.", "depth")
    header = table.attrs["headers"][readings]
    if (faulty := ~(table[readings] >= 0)).any():
        raise InputError(
            f"Row {faulty.idxmax()}, column '{header}': a value of 0 or more is needed.", "depth"
        )
    notes = [f"Column '{header}' is read as {readings.replace('-', ' ')}.", *table.attrs["notes"]]
    return Scan(table["position"].to_numpy(), table[readings].to_numpy(), readings, notes)


def _read_grid(table: Table, options: ScanOptions) -> Scan:
    corner, *across = table.headers
    if len(table) * len(across) > _MOST_CELLS:
        raise InputError(
            f"The grid has {len(table) * len(across):,} cells, and the limit is {_MOST_CELLS:,}."
        )
    if (overfull := table.overfull()).any():
        raise InputError(f"Row {table.rows[overfull][0]} {OVERFULL}.")
    named = parse_header(corner)
    unit = named.unit or options.unit or next((r for r in named.remarks if not looks_numeric(r)), None)
    says = [
        kind
        for kind, words in (("depth", {"depth", "loss"}), ("remaining-wall", {"remaining", "thickness"}))
        if words & set(named.words)
    ]
    readings = says[0] if len(says) == 1 else options.readings

    top = _top_row(table, options.decimal, unit)
    rows = np.column_stack([_column(table, header, options.decimal, unit) for header in table.headers])
    has_down, has_across = (_are_positions(values, rows[:, 1:]) for values in (rows[:, 0], top[1:]))
    if np.isnan(top[0]):  # a corner goes with both or with neither
        has_down = has_across = has_down or has_across
    for header, values in list(zip(table.headers, rows.T, strict=True))[has_down:]:
        _refuse(table, header, values < 0, f"a reading of 0 or more in {unit}")
    cells = (rows if has_across else np.vstack([top, rows]))[:, has_down:]
    notes = [f"Row {r} {why} and is left out." for r, why in table.skipped.items()][:20]
    cells = cells if options.axial == "down" else cells.T
    if has_down if options.axial == "down" else has_across:
        position = rows[:, 0] if options.axial == "down" else top[has_down:]
        position = _checked_positions(table, position, len(cells), options.axial) * _size(unit)
    else:
        pitch = _pitch(options)
        position = pitch * np.arange(len(cells))
        notes.append(
            f"The grid gives no positions along the pipe. Its readings are taken as {pitch:g} mm apart."
        )
    return _deepest_path(position, cells * _size(unit), readings, notes)


def _size(unit: str | None) -> float:
    if unit is None:
        raise InputError(
            "The grid does not give its unit. Choose one, or write (mm) or (in) in its corner cell.", "unit"
        )
    return measure(f"1 {unit}", SIZE)


def _pitch(options: ScanOptions) -> float:
    if options.pitch is None:
        where = "column" if options.axial == "down" else "row"
        raise InputError(
            f"The grid's first {where} holds readings, not positions. Give the pitch: the spacing of the readings "
            "along the pipe.",
            "pitch",
        )
    if not (pitch := measure(options.pitch, SIZE)) > 0:
        raise InputError("The pitch must be above 0.", "pitch")
    return pitch


def _are_positions(values: Array, readings: Array) -> bool:
    """Positions are evenly spaced, or at least unlike the readings."""
    values, readings = values[~np.isnan(values)], readings[readings >= 0]
    steps = np.diff(np.sort(values))
    if len(values) < 2 or not len(readings):
        return True
    are_alike = 0.5 * readings.min() <= np.median(values) and values.max() <= 1.5 * readings.max()
    are_even = (
        steps.min() > 0
        and np.ptp(steps) <= 0.02 * steps.max()
        and (len(steps) > 2 or values.min() <= steps.min())
    )
    return bool(are_even or not are_alike)


def _checked_positions(table: Table, position: Array, count: int, axial: str) -> Array:
    if axial == "down":
        _refuse(table, table.headers[0], np.isnan(position), "a position")
    if len(position) != count or np.isnan(position).any():
        raise InputError(f"Row {table.header_row}: each of its readings needs a position along the pipe.")
    return position


def _column(table: Table, header: str, decimal: str | None, unit: str | None) -> Array:
    numbers = table.numbers(header, decimal)
    _refuse(table, header, _unusable(numbers, unit), f"a number in {unit or 'the unit of the grid'}")
    return numbers.values


def _refuse(table: Table, header: str, faulty: Array, wanted: str) -> None:
    if faulty.any():
        place = int(faulty.argmax())
        cell = table.cells(header)[place][:40]
        raise InputError(f"Row {table.rows[place]}, column '{header}': '{cell}' is not {wanted}.")


def _unusable(numbers: Numbers, unit: str | None) -> Array:
    foreign = numbers.having(lambda own: bool(own) and unit_name(own) != unit)
    return np.asarray(numbers.unreadable | numbers.below | foreign)


def _top_row(table: Table, decimal: str | None, unit: str | None) -> Array:
    """The header's own numbers, with NaN for a corner in words."""
    texts = Cells(pa.array([table.whole(header)[table.header_row - 1] for header in table.headers]))
    mark = own_decimal_mark(texts) or next(
        (mark for header in table.headers if (mark := own_decimal_mark(table.cells(header)))), decimal or "."
    )
    numbers = parse_numbers(texts, mark)
    if (faulty := _unusable(numbers, unit)[1:]).any():
        raise InputError(f"Row {table.header_row}: '{texts[int(faulty.argmax()) + 1][:40]}' is not a number.")
    return numbers.values


def _deepest_path(position: Array, cells: Array, readings: str, notes: list[str]) -> Scan:
    """`cells` has one row for each position along the pipe."""
    blank = np.isnan(cells)
    measured = ~blank.all(axis=1)
    deepest = (np.fmax if readings == "depth" else np.fmin).reduce(cells, axis=1)
    summary = (
        f"A grid of {readings.replace('-', ' ')}, with {len(position):,} positions along the pipe and "
        f"{cells.shape[1]:,} around it. The deepest reading at each position is kept."
    )
    if blank.any():
        notes = [
            f"Warning: {blank.sum():,} of {blank.size:,} cells are blank, and could hide deeper loss.",
            *notes,
        ]
    return Scan(position[measured], deepest[measured], readings, [summary, *notes])
