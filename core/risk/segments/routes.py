"""Where a pipeline lies on the ground."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...arrays import Array
from ...errors import InputError, unknown
from ...files.formats.routes import Line, RouteFile
from .placement import Stretch

if TYPE_CHECKING:
    from pyproj import Geod

ALL_LINES = "All lines, joined end to end"
LENGTH_TOLERANCE = 0.05
MOST_KEPT = 20_000
_MOST_PARTS, _GAP_M = 2000, 200.0
_INHABITED = (-57, 80)
"""Latitudes. A route outside them is more likely to have its two coordinates swapped."""


@cache
def _earth() -> "Geod":
    from pyproj import Geod

    return Geod(ellps="WGS84")


def _apart_m(first: Array, second: Array) -> Array:
    first, second = np.broadcast_arrays(np.atleast_2d(first), np.atleast_2d(second))
    return np.asarray(_earth().inv(*(own.tolist() for own in (*first.T, *second.T)))[2])


@dataclass(frozen=True, eq=False)
class Route:
    name: str
    longitude: Array
    latitude: Array
    along_m: Array
    is_odometer: bool = False
    """If not, `along_m` is measured on the ground, and is stretched to the pipeline's length."""

    @property
    def length_m(self) -> float:
        return float(self.along_m[-1] - self.along_m[0])

    def on(self, extent: Stretch) -> "Route":
        """With `along_m` on the odometer of a pipeline that has these ends."""
        if self.is_odometer:
            return self
        along = extent[0] + self.along_m * (extent[1] - extent[0]) / self.length_m
        return replace(self, along_m=along, is_odometer=True)

    def at(self, distance_m: Array) -> Array:
        """Rows of longitude and latitude. Across the date line, longitude runs on past 180."""
        return np.column_stack(
            [np.interp(distance_m, self.along_m, own) for own in (self.longitude, self.latitude)]
        )

    def between(self, start_m: float, end_m: float) -> Array:
        first, last = np.searchsorted(self.along_m, [start_m, end_m])
        return self.at(np.concatenate([[start_m], self.along_m[first:last], [end_m]]))

    def reversed(self) -> "Route":
        along = self.along_m[0] + self.along_m[-1] - self.along_m[::-1]
        return replace(self, longitude=self.longitude[::-1], latitude=self.latitude[::-1], along_m=along)

    def thinned(self, most: int) -> "Route":
        kept = np.unique(
            np.linspace(0, len(self.along_m) - 1, min(most, len(self.along_m))).round().astype(int)
        )
        return replace(
            self, longitude=self.longitude[kept], latitude=self.latitude[kept], along_m=self.along_m[kept]
        )


def through(name: str, points: Array, odometer_m: Array | None = None) -> Route:
    """From rows of longitude and latitude."""
    along = np.append(0, np.cumsum(_apart_m(points[:-1], points[1:]))) if odometer_m is None else odometer_m
    if not along[-1] > along[0]:
        raise InputError("All the route's points lie in one place.")
    return Route(
        name, np.unwrap(points[:, 0], period=360), points[:, 1], along, odometer_m is not None
    ).thinned(MOST_KEPT)


def in_degrees(points: Array, system: str | None, swapped: bool) -> Array:
    """`system` is an EPSG code, or the text of a .prj file. With none, the points must be degrees already."""
    points = points[:, ::-1] if swapped else points
    if system:
        points = _transformed(points, system)
    east, north = np.abs(points).max(axis=0)
    if north <= 90 and east <= 360:
        return points
    if east <= 90 and north <= 360:
        raise InputError(
            f"A latitude of {north:.4g}° is impossible. Latitude and longitude seem to be swapped.", "swap"
        )
    if system:
        raise InputError("The coordinates do not fit that coordinate system.", "crs")
    raise InputError(
        f"Coordinates such as {points[0, 0]:,.0f} and {points[0, 1]:,.0f} are not degrees, and their "
        "system is not stated. "
        "Give its EPSG code, such as 32615 for UTM zone 15 north.",
        "crs",
    )


def _transformed(points: Array, system: str) -> Array:
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    code = re.fullmatch(r"(?i)\s*(?:.*\bepsg[:/ 0]*)?(\d{4,6})\s*", system[:200])
    if system.strip().upper().endswith("CRS84"):
        return points
    try:
        # Never PROJ's own strings, which can name files to read.
        own = CRS.from_epsg(code[1]) if code else CRS.from_wkt(system)
        return np.column_stack(Transformer.from_crs(own, 4326, always_xy=True).transform(*points.T))
    except ProjError:
        raise InputError(
            f"'{system[:40]}' is not a known coordinate system. Give its EPSG code.", "crs"
        ) from None


def route_from(
    file: RouteFile, line: str | None = None, system: str | None = None, swapped: bool = False
) -> tuple[Route, list[str]]:
    """One line of a file as a route, and any warnings."""
    lines = {each.name.casefold(): each for each in file.lines}
    if line is None and len(lines) > 1:
        names = ", ".join(f"'{each.name}'" for each in file.lines[:8]) + " and more" * (len(lines) > 8)
        raise InputError(
            f"The file holds {len(lines):,} lines. Choose one of {names}; or '{ALL_LINES}'.", "line"
        )
    lines[ALL_LINES.casefold()] = Line("All lines", [part for each in file.lines for part in each.parts])
    if line is not None and line.casefold() not in lines:
        raise InputError(str(unknown("line", line, [each.name for each in file.lines])), "line")
    chosen = lines[line.casefold()] if line else file.lines[0]
    if len(chosen.parts) > _MOST_PARTS:
        raise InputError(
            f"The line is in {len(chosen.parts):,} pieces; the limit is {_MOST_PARTS:,}.", "line"
        )
    points = in_degrees(np.vstack(chosen.parts), system or file.system, swapped)
    points, gaps = _chained(np.split(points, np.cumsum([len(part) for part in chosen.parts])[:-1]))
    warnings = list(file.notes)
    if gaps:
        warnings.append(
            f"The line's pieces do not meet, and are joined by straight lines: {len(gaps):,} gaps, the longest "
            f"{max(gaps) / 1000:.3g} km. If they are branches or other lines, give a file of this one alone."
        )
    return through(chosen.name, points), warnings


def _chained(parts: list[Array]) -> tuple[Array, list[float]]:
    """Pieces in any order and direction, each joined on at the nearest end; and the gaps that this leaves, in m."""
    chain, gaps, ends = [parts[0]], [], np.array([part[[0, -1]] for part in parts])
    left, squeeze = list(range(1, len(parts))), np.array([np.cos(np.radians(parts[0][0, 1])), 1.0])
    while left:
        own = np.array([chain[-1][-1], chain[0][0]])
        apart = np.linalg.norm((ends[left][None] - own[:, None, None]) * squeeze, axis=-1)
        is_before, which, end = np.unravel_index(apart.argmin(), apart.shape)
        part = parts[left.pop(which)]
        gaps.append(float(_apart_m(own[is_before], part[-end])[0]))
        chain.insert(0 if is_before else len(chain), part if end == is_before else part[::-1])
    return np.vstack(chain), [gap for gap in gaps if gap > _GAP_M]


def listed_route(
    rows: pd.DataFrame, name: str, system: str | None = None, swapped: bool = False
) -> Route | None:
    """From a run's own coordinates, on its odometer. None if it has none."""
    for pair, own in ((["longitude", "latitude"], None), (["easting_m", "northing_m"], system)):
        known = rows.dropna(subset=pair).drop_duplicates("distance_m")
        if len(known) > 1:
            points = known[pair].to_numpy() / (_metres_per_unit(own) if own else 1.0)
            return through(name, in_degrees(points, own, swapped), known["distance_m"].to_numpy())
    return None


def _metres_per_unit(system: str) -> float:
    """A listing's eastings are kept in metres, and a state plane's system may be in feet."""
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    try:
        unit = float(CRS.from_epsg(re.sub(r"\D", "", system[-8:])).axis_info[0].unit_conversion_factor)
    except ProjError:
        return 1.0
    return 0.3048 if 0.3 < unit < 0.31 else 1.0


def place_text(longitude: float, latitude: float) -> str:
    """
    >>> place_text(-94.682587, 30.233897)
    '30.2339° N, 94.6826° W'
    """
    east = (longitude + 180) % 360 - 180
    return f"{abs(latitude):.4f}° {'NS'[bool(latitude < 0)]}, {abs(east):.4f}° {'EW'[bool(east < 0)]}"


def doubts(route: Route, extent: Stretch, surveyed: Route | None, others: Sequence[Route] = ()) -> list[str]:
    """Where a route does not fit its pipeline: by its length, by a listing's own coordinates, or by where it lies."""
    found, ends, length = [], np.array(extent), extent[1] - extent[0]
    points = np.column_stack([route.longitude, route.latitude])
    if abs(route.length_m / length - 1) > LENGTH_TOLERANCE:
        found.append(
            f"The route is {route.length_m / 1000:,.1f} km long and the pipeline {length / 1000:,.1f} km, "
            "so places on the "
            "map will be off. Check that it is the right line."
        )
        if not route.is_odometer and np.abs(points).max() <= 90:
            is_better = abs(through("", points[:, ::-1]).length_m / length - 1) <= LENGTH_TOLERANCE
            found += ["With latitude and longitude swapped, the length would fit."] * is_better
    if surveyed:
        ends = np.clip(ends, surveyed.along_m[0], surveyed.along_m[-1])
        ahead, back = (
            _apart_m(own.on(extent).at(ends), surveyed.at(ends)).max() for own in (route, route.reversed())
        )
        if back < ahead / 2:
            found.append("By the listing's own coordinates, the route runs the wrong way. Reverse it.")
        elif ahead > max(LENGTH_TOLERANCE * length, 500):
            found.append(f"The route lies up to {ahead / 1000:,.1f} km from the listing's own coordinates.")
    elif not _INHABITED[0] < route.latitude.mean() < _INHABITED[1]:
        found.append("The route lies in polar regions. Latitude and longitude may be swapped.")
    elif others and np.abs(points[0]).max() <= 90:
        starts = np.array([(own.longitude[0], own.latitude[0]) for own in others])
        if _apart_m(points[0, ::-1], starts).min() < 0.2 * _apart_m(points[0], starts).min():
            found.append(
                "With latitude and longitude swapped, it would lie far nearer to your other pipelines."
            )
    return found
