"""Files and choices as a caller gives them."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from ..errors import InputError, unknown

if TYPE_CHECKING:
    from ..units import UnitSystem

File: TypeAlias = str | os.PathLike[str]
Amount: TypeAlias = str | float
"""Text with its unit, such as "24 in"; or a number in mm, MPa or J."""


def unit_system(units: str) -> "UnitSystem":
    if units.upper() not in ("SI", "US"):
        raise unknown("unit system", units, ("SI", "US"))
    return "US" if units.upper() == "US" else "SI"


def read_file(path: File, largest: int) -> bytes:
    path = Path(path)
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > largest
            data = b"" if too_large else file.read(largest + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if too_large or len(data) > largest:
        megabyte = 10**6 if largest % 2**20 else 2**20  # the limit on tables is in those of the upload box
        raise InputError(f"{path} is larger than the limit of {largest // megabyte} MB.")
    return data


def write_file(path: File, data: bytes) -> None:
    try:
        Path(path).write_bytes(data)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
