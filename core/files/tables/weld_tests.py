"""Reading tensile tests, J-R curves and the sizes of scanned weld flaws."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...arrays import Array
from ...errors import InputError
from ...units import J_INTEGRAL, SIZE, STRESS
from .known_columns import Column, read_records

TENSILE_TEMPLATE = (
    "Yield strength (MPa),Tensile strength (MPa)\n505,590\n518,601\n511,598\n523,604\n497,585\n"
)
JR_TEMPLATE = "m (N/mm),e\n1210,0.70\n1390,0.66\n1480,0.67\n1620,0.64\n"
JR_POINTS_TEMPLATE = (
    "Specimen,Tearing (mm),J (N/mm)\nA,0.2,390\nA,0.5,740\nA,1.0,1210\nB,0.2,480\nB,0.6,990\nB,1.1,1480\n"
    "C,0.3,750\nC,0.7,1290\nC,1.2,1820\n"
)
FLAWS_TEMPLATE = "Flaw depth (mm)\n1.2\n1.6\n2.4\n1.4\n3.1\n"

_YIELD_NAMES = ("yield", "yield stress", "YS", "Rt0.5", "Rp0.2", "ReH", "Re", "proof stress", "sigma y", "σy")
_TENSILE_NAMES = (
    "tensile",
    "ultimate tensile strength",
    "ultimate strength",
    "UTS",
    "TS",
    "Rm",
    "sigma u",
    "σu",
)
_TEARING_NAMES = ("crack extension", "crack growth", "delta a", "Δa", "da")


@dataclass(frozen=True)
class Readings:
    values: Array
    notes: list[str]
    """What was left out, and what was taken for granted."""


def _require(frame: pd.DataFrame, name: str, low: float, high: float, unit: str = "") -> None:
    outside = frame.index[~frame[name].between(low, high)]
    if len(outside):
        value, place = (
            frame.loc[outside[0], name],
            f"Row {outside[0]}, column '{frame.attrs['headers'][name]}'",
        )
        if np.isnan(value):
            raise InputError(f"{place}: a value is needed.")
        raise InputError(
            f"{place}: {value:g}{unit} is not from {low:g} to {high:g}{unit}. Check the value and its unit."
        )


def read_tensile_tests(data: bytes, filename: str) -> Readings:
    """A row of yield and tensile strength in MPa for each test.

    >>> read_tensile_tests(TENSILE_TEMPLATE.encode(), "tests.csv").values[0].tolist()
    [505.0, 590.0]
    """
    columns = [
        Column("yield_strength", _YIELD_NAMES, STRESS),
        Column("tensile_strength", _TENSILE_NAMES, STRESS),
    ]
    frame = read_records(data, filename, columns)
    for column in columns:
        _require(frame, column.name, 100, 2000, " MPa")
    weak = frame.index[frame["tensile_strength"] < frame["yield_strength"]]
    if len(weak):
        raise InputError(f"Row {weak[0]}: the tensile strength is below the yield strength.")
    return Readings(frame.to_numpy(), frame.attrs["notes"])


def read_jr_curves(data: bytes, filename: str) -> Readings:
    """A row of m in N/mm and e for each curve J = m Δa^e: as listed, or fitted to each specimen's points."""
    columns = [
        Column("coefficient", ("m (N/mm)", "C1", "C"), J_INTEGRAL, "N/mm", required=False),
        Column("m", required=False),  # alone, it would be read as the unit metre
        Column("exponent", ("e", "x", "C2", "n"), required=False),
        Column("tearing", _TEARING_NAMES, SIZE, required=False),
        Column("J", ("J integral",), J_INTEGRAL, required=False),
        Column("specimen", ("curve", "test", "sample", "specimen id", "id"), text=True, required=False),
    ]
    frame = read_records(data, filename, columns)
    if "m" in frame.attrs["headers"]:
        frame["coefficient"], frame.attrs["headers"]["coefficient"] = frame["m"], frame.attrs["headers"]["m"]
        frame.attrs["notes"].append("m has no unit, and is taken to be in N/mm.")
    found = frame.attrs["headers"].keys()
    if {"tearing", "J", "specimen"} <= found:
        return _fitted_curves(frame)
    if not {"coefficient", "exponent"} <= found:
        raise InputError(
            f"'{filename}' needs the columns 'm (N/mm)' and 'e', or 'Specimen', 'Tearing (mm)' and 'J (N/mm)'."
        )
    _require(frame, "coefficient", 10, 1e5, " N/mm")
    _require(frame, "exponent", 0.05, 1)
    return Readings(frame[["coefficient", "exponent"]].to_numpy(), frame.attrs["notes"])


def _fitted_curves(frame: pd.DataFrame) -> Readings:
    _require(frame, "tearing", 0, 50, " mm")
    _require(frame, "J", 0, 1e5, " N/mm")
    notes, names = list(frame.attrs["notes"]), frame["specimen"].ffill()
    if names.isna().any():
        raise InputError(f"Row {frame.index[0]} does not name its specimen.")
    usable = (frame["tearing"] > 0) & (frame["J"] > 0)
    if not usable.all():
        notes.append(f"{(~usable).sum():,} points with no tearing or no J are left out of the fits.")
    curves = []
    for name, points in frame[usable].groupby(names[usable].str.casefold(), sort=False):
        specimen = f"Specimen '{str(name)[:40]}' (row {points.index[0]})"
        if points["tearing"].nunique() < 2:
            raise InputError(f"{specimen} needs at least two points, at different amounts of tearing.")
        exponent, log_m = np.polyfit(np.log(points["tearing"]), np.log(points["J"]), 1)
        if not 0.05 <= exponent <= 1:
            raise InputError(
                f"{specimen} gives J = m Δa^{exponent:.2f}. The exponent must be from 0.05 to 1."
            )
        curves.append((np.exp(log_m), exponent))
    return Readings(np.reshape(curves, (-1, 2)), notes)


def read_flaw_depths(data: bytes, filename: str) -> Readings:
    """The size of each flaw through the wall, in mm."""
    columns = [
        Column("height", ("flaw height", "defect height", "indication height"), SIZE, required=False),
        Column("depth", ("flaw depth", "defect depth", "flaw size", "size", "a"), SIZE, required=False),
    ]
    frame = read_records(data, filename, columns)
    headers, notes = frame.attrs["headers"], list(frame.attrs["notes"])
    if not headers:
        raise InputError(
            f"'{filename}' has no column of flaw sizes. Head it 'Flaw depth (mm)' or 'Height (mm)'."
        )
    name = "height" if "height" in headers else "depth"
    if len(headers) == 2:
        notes.append(f"'{headers['height']}' is taken as the size, and '{headers['depth']}' as a position.")
    sized = frame[name].notna() & (frame[name] != 0)
    if not sized.all():
        notes.append(f"{(~sized).sum():,} rows with no size, or a size of 0, are left out.")
    _require(frame[sized], name, 0.001, 500, " mm")
    return Readings(frame.loc[sized, name].to_numpy(), notes)
