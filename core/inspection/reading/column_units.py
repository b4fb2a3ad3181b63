"""The unit of each column's bare numbers: the mapping's, the header's, or the only one that the values allow."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ...errors import InputError
from ...files.tables.grid import Floats, Indices, Mask, matches, name_rows
from ...files.tables.table import Table
from .descriptions import UNKNOWN, is_kind, labels
from .joints import joint_starts
from .mapping import FIELDS, METAL_LOSS, Mapping
from .measures import (
    CLOCKS,
    has_stations,
    measured,
    missing_unit,
    numbers_in,
    percent_or_fraction,
    read_numbers,
    without_unit,
)
from .questions import Question
from .vocabulary import read_header, stated_unit

Ranges = dict[str, tuple[float, float]]
# In these units the usual values lie so far apart that the size of the number tells which it is.
_RANGES: dict[str, Ranges] = {
    "smys": {"ksi": (24, 130), "MPa": (165, 900), "psi": (24_000, 130_000), "kPa": (165_000, 900_000)},
    "wall": {"in": (0.1, 0.7), "mm": (3, 45)},
    "joint_length": {"m": (9, 14.5), "ft": (30, 62), "mm": (5000, 25_000)},
    "latitude": {"deg": (-90, 90)},
    "longitude": {"deg": (-180, 360)},
}
_LENGTHS: Ranges = {"mm": (10, 1000), "in": (0.2, 8)}
_FOLLOWS = {
    "end_distance": "distance", "joint_length": "distance", "offset": "distance", "downstream_offset": "distance",
    "width": "length", "length_tolerance": "length", "field_length": "length", "depth_tolerance": "depth",
    "field_depth": "depth", "elevation": "distance",
}  # fmt: skip
_FEWEST_JOINTS, _THICKEST_MM = 10, 45.0
_DEEPEST_DENT_PCT = 10
"""Of the diameter. A dent that shallow in % of the wall would be too slight for a tool to list."""


@dataclass
class Units:
    found: dict[str, str] = field(default_factory=dict)
    inferred: list[str] = field(default_factory=list)
    """The fields whose unit rests on their values."""
    problems: dict[str, InputError] = field(default_factory=dict)


def find_units(table: Table, mapping: Mapping, kinds: Indices) -> Units:
    units, metal_loss, welds = (
        Units(),
        is_kind(kinds, *METAL_LOSS) | (kinds == UNKNOWN),
        is_kind(kinds, "weld"),
    )
    first = ("wall", "distance", "depth", "length")
    for name in dict.fromkeys(
        name for name in (*first, *mapping.columns) if name in mapping.columns and FIELDS[name].units
    ):
        try:
            if unit := _unit(
                table, replace(mapping, units=mapping.units | units.found), name, metal_loss, welds
            ):
                units.found[name] = unit
                if name not in mapping.units and unit != stated_unit(name, mapping.columns[name]):
                    units.inferred.append(name)
        except InputError as problem:
            units.problems[name] = problem
    return units


def _unit(table: Table, mapping: Mapping, name: str, metal_loss: Mask, welds: Mask) -> str | None:
    """None if every cell has its own. Raises the question to ask where it is not clear."""
    header = mapping.columns[name]
    stated = stated_unit(name, header)
    if name == "distance" and name not in mapping.units and has_stations(table.cells(header)):
        in_hundreds = matches(table.cells(header).text.slice(0, 200), r"\+\d\d([.,]|$)").any()
        return stated if stated in ("m", "ft") else "ft" if in_hundreds else "m"
    if name in mapping.units or (stated and name not in ("depth", *CLOCKS)):
        table.decimal_mark(header, mapping.decimal)
        return mapping.units.get(name, stated)

    numbers, _ = read_numbers(table, name, header, mapping.decimal)
    bare = without_unit(numbers) & (numbers.values != 0)
    if not bare.any():
        return stated
    values = numbers.values[bare]
    if name == "depth":
        depths = numbers.values[bare & metal_loss]
        if stated == "%" and len(depths) and depths.max() <= 1:
            raise percent_or_fraction(header)
        unit = stated or _depth_unit(table, mapping, depths)
    elif name in CLOCKS:
        unit = _clock_unit(header, stated, values)
    elif name == "distance":
        unit = _odometer_unit(table, mapping, numbers.values, welds)
    elif name in ("easting", "northing"):
        unit = _grid_unit(table, mapping)
    elif name == "length":
        # A vendor keeps to one system, and the size of the numbers must bear that out.
        unit = _by_size(numbers.values[bare & metal_loss], _LENGTHS, mapping.units.get("wall", ""))
    else:
        unit = _by_size(values, _RANGES.get(name, {})) or _as_its_kin(name, values, mapping.units)
    if unit is None:
        raise missing_unit(name, header, int(table.rows[bare][0]))
    return unit


def _by_size(values: Floats, ranges: Ranges, only: str | None = None) -> str | None:
    middle = np.median(values) if len(values) else np.nan
    return next(
        (unit for unit, (low, high) in ranges.items() if low <= middle <= high and only in (None, unit)), None
    )


def _as_its_kin(name: str, values: Floats, units: dict[str, str]) -> str | None:
    unit, largest = units.get(_FOLLOWS.get(name, "")), np.quantile(np.abs(values), 0.95)
    if unit not in FIELDS[name].units:
        return None
    if name == "elevation":  # where the line is measured in feet, heights are as often in metres
        return units.get("easting") or (unit if unit == "m" else None)
    if _FOLLOWS[name] == "distance" and name != "end_distance":
        return unit if 1 <= largest * FIELDS[name].sizes[unit] <= 30 else None
    # Beside a depth in %, small numbers may as well be mm.
    return None if unit == "%" and largest < (_THICKEST_MM / 3 if name == "field_depth" else 5) else unit


def _depth_unit(table: Table, mapping: Mapping, depths: Floats) -> str | None:
    """% if the numbers pass the wall's and stop at 100. Were they mils, % would err on the safe side."""
    thickest = _THICKEST_MM
    with suppress(InputError):
        walls = measured(table, mapping, "wall").values
        thickest = thickest if np.isnan(walls).all() else np.nanmax(walls)
    return "%" if len(depths) and thickest < np.quantile(depths, 0.9) and depths.max() <= 100 else None


def _odometer_unit(table: Table, mapping: Mapping, values: Floats, welds: Mask) -> str | None:
    """By the steps from weld to weld: against the listed joint lengths, or those in which pipe is made."""
    if not (is_tally := welds.any()):
        welds = joint_starts(labels(table, mapping, "joint"), np.arange(len(table)))
    steps = np.abs(np.diff(values[welds]))
    with suppress(InputError):
        lengths = measured(table, mapping, "joint_length").values[welds][:-1]
        for unit, size in FIELDS["distance"].sizes.items():
            if (fits := np.abs(steps * size - lengths) < 0.02 * lengths).sum() >= 3 and fits.mean() >= 0.8:
                return unit
    steps = steps[steps > 0]
    return _by_size(steps, _RANGES["joint_length"]) if is_tally and len(steps) >= _FEWEST_JOINTS else None


def _grid_unit(table: Table, mapping: Mapping) -> str | None:
    """The one in which the steps on the ground are as long as those of the odometer."""
    if not {"easting", "northing", "distance"} <= mapping.columns.keys() or "distance" not in mapping.units:
        return None
    head = table.select(slice(2000))
    places = np.column_stack(
        [
            measured(head, mapping, "distance").values,
            *(numbers_in(head, mapping.columns[n]) for n in ("easting", "northing")),
        ]
    )
    along, east, north = np.abs(np.diff(places[~np.isnan(places).any(axis=1)], axis=0)).T
    return _by_size(np.hypot(east, north)[along > 1] / along[along > 1], {"m": (0.8, 1.1), "ft": (2.7, 3.6)})


def _clock_unit(header: str, stated: str | None, values: Floats) -> str | None:
    if stated in ("deg", "hh.mm"):
        return stated
    says_clock = stated == "hours" or re.search(r"(?i)clock|clk", header)
    top = np.quantile(values, 0.98, method="higher")
    if top >= 13:
        like_times = (values % 1 == 0).all() and (values % 100 < 60).all() and 360 < top < 1300
        return "hhmm" if like_times else "deg" if top <= 360 and stated is None else None
    if top < 1:
        return "day" if len(values) >= 3 else None
    minutes = np.round(values % 1 * 100)
    if len(set(minutes.tolist()) - {0, 25, 50}) >= 12 and minutes.max() < 60:
        return "hh.mm"
    return (
        "hours" if says_clock or (len(values) >= 3 and "angle" not in read_header(header).concepts) else None
    )


def with_dent_depth(
    table: Table, mapping: Mapping, dents: Mask, is_new: bool
) -> tuple[Mapping, Question | None]:
    """Most vendors put a dent's depth in the column for metal loss, where % may be of the diameter or of the wall.

    The column is taken up if the mapping `is_new` or says which. Until it does, there is a question.
    """
    name = "dent_depth" if "dent_depth" in mapping.columns else "depth"
    header, unit = mapping.columns.get(name), mapping.units.get(name)
    if not header or not dents.any() or unit not in FIELDS["dent_depth"].units:
        return mapping, None
    depths = np.abs(numbers_in(table.select(dents), header))
    if not (depths > 0).any():
        return mapping, None
    may_be_of_wall = header == mapping.columns.get("depth") or re.search(r"(?i)w\.?t\b|wall", header)
    is_open = (
        unit == "%"
        and may_be_of_wall
        and not (mapping.dent_basis or re.search(r"(?i)\bo\.?d\b|diam", header))
    )
    if (
        name == "depth"
        and (is_new or mapping.dent_basis)
        and not (is_open and np.nanmax(depths) >= _DEEPEST_DENT_PCT)
    ):
        mapping = replace(
            mapping,
            columns=mapping.columns | {"dent_depth": header},
            units=mapping.units | {"dent_depth": unit},
        )
    meanwhile = "% of the diameter, which is the deeper" if "dent_depth" in mapping.columns else "not given"
    question = Question(
        f"Are the dents' depths in '{header}' ({name_rows(table.rows[dents][depths > 0])}) in % of the diameter or "
        f"of the wall? Until you say, they are taken as {meanwhile}.",
        'At the top of a --mapping file, write: dent_basis = "diameter" (or "wall")',
    )
    return mapping, question if is_open else None
