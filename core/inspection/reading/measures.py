"""A listing's numeric columns, in the product's units."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import InputError
from ...files.tables.grid import Cells, Floats, Indices, Mask, distinct, matches, to_numpy
from ...files.tables.headers import unit_name
from ...files.tables.numbers import Numbers, own_decimal_mark, parse_numbers
from ...files.tables.table import Table
from ...units import MPA_PER_PSI
from .mapping import FIELDS, OF_WALL, Mapping
from .vocabulary import stated_unit

_TIME = (
    r"(?i)(?:^|[ T])(?P<hours>\d{1,2}) ?[:h] ?(?P<minutes>[0-5]\d)"
    r"(?::(?P<seconds>[0-5]\d)(?:\.\d+)?)? ?(?:[ap]\.?m\.?|h|hrs?|o.?clock)?$"
)
_GRADE = (
    r"(?i)^(?:api)?[ -]?(?:5l)?[ -]?(?:gr\.?|grade)? ?"
    r"(?:x[ -]?(?P<ksi>\d{2,3})|l ?(?P<mpa>\d{3})|(?P<letter>[ab]\b))"
)
_SEXAGESIMAL = (
    r"(?i)^(?P<before>[-nsew]?) ?(?P<degrees>\d{1,3}(?:[.,]\d+)?)(?:[°º d:] ?|\b)"
    r"(?:(?P<minutes>\d\d?(?:[.,]\d+)?)['′’ m:]? ?)?(?:(?P<seconds>\d\d?(?:[.,]\d+)?)[\"″”']* ?)?(?P<after>[nsew]?)$"
)
_DEPTHS = ("depth", "crack_depth")
_AT_LEAST = "^[>≥]=? ?"
_STATION = r"^(-?\d+)\+(\d{2,3}(?:[.,]\d*)?)$"

_NO_READING = (-999, -999.25, -9999, -99999)
_SIGNED_BY = {"latitude": "s|south", "longitude": "w|west"}

LONGEST_MM = 100_000.0
# Outside these a value is a slip or is in another unit.
_POSSIBLE = {
    "distance": (-1e8, 1e8), "end_distance": (-1e8, 1e8),
    "joint_length": (0.0, 1000.0), "offset": (-1000.0, 1000.0),
    "downstream_offset": (-1000.0, 1000.0), "length": (0.0, LONGEST_MM), "width": (0.0, 10_000.0),
    "wall": (1.0, 100.0), "smys": (150.0, 1000.0), "diameter": (20.0, 3000.0), "maop": (0.01, 100.0),
    "depth_tolerance": (0.0, 100.0), "length_tolerance": (0.0, 1000.0), "clock": (-360.0, 390.0),
    "vendor_burst": (0.01, 500.0), "seam_clock": (-360.0, 390.0), "field_length": (0.0, LONGEST_MM),
    "latitude": (-90.0, 90.0), "longitude": (-180.0, 360.0), "elevation": (-11_000.0, 9000.0),
}  # fmt: skip
_ZERO_IS_BLANK = (
    "wall",
    "smys",
    "diameter",
    "maop",
    "joint_length",
    "depth_tolerance",
    "length_tolerance",
    "vendor_burst",
    "field_depth",
    "field_length",
    "latitude",
    "longitude",
    "easting",
    "northing",
)
CLOCKS = ("clock", "seam_clock")


@dataclass(frozen=True)
class Measure:
    """`values` is NaN where a cell is blank or faulty. `of_wall` marks those in % of wall, not in mm."""

    values: Floats
    unreadable: Mask
    impossible: Mask
    of_wall: Mask
    below: Mask
    above: Mask
    """A depth such as >80, which is how a tool reports one too deep to size."""

    @classmethod
    def absent(cls, size: int) -> "Measure":
        nowhere = np.zeros(size, bool)
        return cls(np.broadcast_to(np.nan, size), nowhere, nowhere, nowhere, nowhere, nowhere)

    @property
    def faulty(self) -> Mask:
        return self.unreadable | self.impossible

    def percent_of(self, wall: Floats) -> Floats:
        percent = np.where(self.of_wall, self.values, np.round(100 * self.values / wall, 10))
        return np.where(self.above, (percent + 100) / 2, percent)


def read_numbers(table: Table, field: str, header: str, decimal: str | None) -> tuple[Numbers, Floats]:
    """A column's numbers as written, and the values of the cells that need no unit: 6:30, or X65."""
    cells = table.cells(header)
    if field == "distance" and has_stations(cells):
        joined = Cells(pc.replace_substring_regex(cells.text, _STATION, r"\1\2"), cells.stored)
        return parse_numbers(joined, own_decimal_mark(joined) or decimal or "."), np.full(len(cells), np.nan)
    if field in _DEPTHS and _lower_bounds(cells).any():
        bare = Cells(pc.replace_substring_regex(cells.text, _AT_LEAST, ""), cells.stored)
        mark = own_decimal_mark(bare) or table.decimal_mark(header, decimal)
        return parse_numbers(bare, mark), np.full(len(cells), np.nan)
    plain = _NEEDING_NO_UNIT[field](cells) if field in _NEEDING_NO_UNIT else None
    if plain is None or np.isnan(plain).all():
        return table.numbers(header, decimal), np.full(len(cells), np.nan)
    rest = Cells(pc.if_else(np.isnan(plain), cells.text, ""), cells.stored)
    return parse_numbers(rest, own_decimal_mark(rest) or decimal or "."), plain


def _lower_bounds(cells: Cells) -> Mask:
    codes, texts = distinct(cells.text)
    return matches(texts, _AT_LEAST)[codes]


def has_stations(cells: Cells) -> bool:
    """Surveyors write 12345.6 ft as 123+45.6, and 12345 m as 12+345."""
    return bool(matches(cells.text.slice(0, 200), _STATION).any())


def without_unit(numbers: Numbers) -> Mask:
    return numbers.having(lambda own: not own)


def missing_unit(field: str, header: str, row: int) -> InputError:
    return InputError(
        f"Column '{header}' ({FIELDS[field].label.lower()}) has no unit, from row {row} on. "
        f"Choose one of: {', '.join(FIELDS[field].units)}.",
        field,
    )


def percent_or_fraction(header: str) -> InputError:
    return InputError(
        f"Column '{header}' says % but no depth is over 1. Choose its unit: % or fraction.", "depth"
    )


def read_measure(table: Table, mapping: Mapping, field: str, unit: str | None) -> Measure:
    """A mapped column whose bare numbers are in `unit`. A cell's own unit comes first."""
    header, sizes = mapping.columns[field], FIELDS[field].sizes
    numbers, plain = read_numbers(table, field, header, mapping.decimal)
    if unit is None and (bare := without_unit(numbers) & (numbers.values != 0)).any():
        raise missing_unit(field, header, int(table.rows[bare][0]))

    def name(own: str) -> str:
        return (unit_name(own) if own else unit or next(iter(sizes))) or ""

    written = numbers.values
    if unit in ("hh.mm", "hhmm"):
        hours, minutes = np.divmod(np.round(written * (100 if unit == "hh.mm" else 1)), 100)
        written = np.where(minutes < 60, hours + minutes / 60, np.inf)
    with np.errstate(over="ignore"):
        values = written * numbers.per_cell(lambda own: sizes.get(name(own), np.nan))
    unreadable = numbers.unreadable | (np.isnan(values) & ~np.isnan(written))
    if field not in (*_DEPTHS, "length", "width"):  # for these, an upper bound errs on the safe side
        unreadable |= numbers.below
    values = np.where(np.isnan(plain), values, plain)
    if field not in ("distance", "end_distance", "easting", "northing"):
        values[np.isin(written, _NO_READING)] = np.nan
    if field in _SIGNED_BY and re.search(rf"(?i)[(\[]°? ?({_SIGNED_BY[field]})[)\]]", header):
        values = -np.abs(values)
    if field in _ZERO_IS_BLANK:
        values[values == 0] = np.nan
    lowest, highest = _POSSIBLE.get(field, (-1e9, 1e9))
    impossible = (values < lowest) | (values > (720 if unit == "day" else highest))
    values[impossible | unreadable] = np.nan
    if field in CLOCKS:
        values %= 360
    of_wall = numbers.having(lambda own: name(own) in OF_WALL)
    above = _lower_bounds(table.cells(header)) if field in _DEPTHS else np.zeros(len(values), bool)
    return Measure(values, unreadable, impossible, of_wall, numbers.below, above)


def _parts(cells: Cells, pattern: str) -> tuple[list[pa.Array], Indices]:
    codes, texts = distinct(cells.text)
    parts = pc.extract_regex(texts, pattern).flatten()
    return [pc.if_else(pc.equal(part, ""), None, part) for part in parts], codes


def _times(cells: Cells) -> Floats:
    parts, codes = _parts(cells, _TIME)
    hours, minutes, seconds = (to_numpy(part.cast(pa.float64())) for part in parts)
    return np.where(hours <= 24, hours % 12 * 30 + minutes / 2 + np.nan_to_num(seconds) / 120, np.nan)[codes]


def _grades(cells: Cells) -> Floats:
    (ksi, mpa, letter), codes = _parts(cells, _GRADE)
    strength = to_numpy(ksi.cast(pa.float64()))
    for grade, grade_ksi in (("a", 30.0), ("b", 35.0)):
        strength = np.where(matches(letter.fill_null(""), grade), grade_ksi, strength)
    return np.fmin(strength * 1000 * MPA_PER_PSI, to_numpy(mpa.cast(pa.float64())))[codes]


def _degrees(cells: Cells) -> Floats:
    """Of coordinates such as 51°28'38.2" N."""
    if not matches(cells.text.filter(cells.valued()).slice(0, 200), r"[°º:nsew]|\d \d").any():
        return np.full(len(cells), np.nan)
    (before, *numbers, after), codes = _parts(cells, _SEXAGESIMAL)
    degrees, minutes, seconds = (
        to_numpy(pc.replace_substring(n, ",", ".").cast(pa.float64())) for n in numbers
    )
    is_negative = matches(before.fill_null(""), "[-sw]") | matches(after.fill_null(""), "[sw]")
    return (
        np.where(is_negative, -1, 1) * (degrees + np.nan_to_num(minutes) / 60 + np.nan_to_num(seconds) / 3600)
    )[codes]


_NEEDING_NO_UNIT = dict.fromkeys(CLOCKS, _times) | {
    "smys": _grades,
    "latitude": _degrees,
    "longitude": _degrees,
}


def numbers_in(table: Table, header: str) -> Floats:
    """A column's numbers as written, for judging what it holds. A doubtful decimal mark does not stop that."""
    cells = table.cells(header)
    return parse_numbers(
        cells, own_decimal_mark(cells) or ("," if table.grid.separator == ";" else ".")
    ).values


def measured(table: Table, mapping: Mapping, field: str) -> Measure:
    """In the mapping's unit, or else the header's."""
    if field not in mapping.columns:
        return Measure.absent(len(table))
    return read_measure(
        table, mapping, field, mapping.units.get(field) or stated_unit(field, mapping.columns[field])
    )


def has_depth(table: Table, mapping: Mapping) -> Mask:
    """Before units are known: the rows whose cell for the depth holds anything but a zero."""
    found = np.zeros(len(table), bool)
    for name in ("depth" if "depth" in mapping.columns else "remaining_wall", "crack_depth"):
        if header := mapping.columns.get(name):
            codes, texts = distinct(table.cells(header).text)
            found |= (Cells(texts).valued() & ~matches(texts, r"^[0.,]+ ?%?$"))[codes]
    return found
