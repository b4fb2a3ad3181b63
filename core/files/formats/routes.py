"""The lines in a GeoJSON, KML, KMZ, zipped shapefile or table of coordinates."""

import io
import json
import re
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import PurePosixPath
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import pandas as pd
from defusedxml import DefusedXmlException, ElementTree

from ...arrays import Array
from ...errors import InputError
from ..tables.known_columns import Column, read_records
from .decoding import to_utf8

LARGEST_FILE, LARGEST_UNPACKED, MOST_POINTS, MOST_LINES = 50 * 2**20, 200 * 2**20, 1_000_000, 20_000
_COLUMNS = (
    Column("longitude", ("lon", "long", "lng", "longitud", "längengrad"), required=False),
    Column("latitude", ("lat", "latitud", "breitengrad"), required=False),
    Column("easting", ("east", "x", "utm e", "utm x", "rechtswert"), required=False),
    Column("northing", ("north", "y", "utm n", "utm y", "hochwert"), required=False),
    Column("line", ("pipeline", "route", "line name", "pipeline name"), text=True, required=False),
)


@dataclass(frozen=True, eq=False)
class Line:
    name: str
    parts: list[Array]
    """Each has a row of x and y for each point: longitude and latitude, or easting and northing."""


@dataclass(frozen=True, eq=False)
class RouteFile:
    lines: list[Line]
    system: str | None = None
    """The coordinate system, if the file states one."""
    notes: tuple[str, ...] = ()


def read_route_file(data: bytes, filename: str) -> RouteFile:
    """The format is told by the contents. Lines of one name get a number each."""
    if len(data) > LARGEST_FILE:
        raise InputError(f"'{filename}' is larger than the limit of {LARGEST_FILE >> 20} MB for a route.")
    if data.startswith(b"\x00\x00\x27\x0a"):
        raise InputError(
            "A shapefile is several files. Zip the .shp together with its .dbf and .prj, and give the zip."
        )
    if data.startswith(b"PK"):
        found = _zipped(data, filename)
    elif data.startswith(b"\xd0\xcf"):
        found = _table(data, filename)
    else:
        text = to_utf8(data, filename)[0].lstrip()
        if text[:1] in (b"{", b"[") or (text and filename.lower().endswith("json")):
            found = _geojson(text, filename)
        else:
            found = _kml(text, filename) if text[:1] == b"<" else _table(data, filename)
    return replace(found, lines=_checked(found.lines, filename))


def _checked(lines: list[Line], filename: str) -> list[Line]:
    lines = [
        Line(" ".join(line.name.split())[:100], parts)
        for line in lines
        if (parts := [p for p in line.parts if len(p) > 1])
    ]
    points = sum(len(part) for line in lines for part in line.parts)
    if not lines:
        raise InputError(f"'{filename}' holds no line of two points or more.")
    for count, limit, what in ((points, MOST_POINTS, "points"), (len(lines), MOST_LINES, "lines")):
        if count > limit:
            raise InputError(f"'{filename}' has {count:,} {what}; the limit is {limit:,}.")
    if faulty := next(
        (line for line in lines if not all(np.isfinite(part).all() for part in line.parts)), None
    ):
        raise InputError(f"'{filename}' has a coordinate that is not a number, in the line '{faulty.name}'.")
    names = pd.Series([line.name or "Line" for line in lines])
    names = names.mask(
        names.duplicated(keep=False), names + " #" + (names.groupby(names).cumcount() + 1).astype("str")
    )
    return [Line(name, line.parts) for name, line in zip(names, lines, strict=True)]


def _points(coordinates: Any) -> Array:
    return np.array([point[:2] for point in coordinates], float).reshape(-1, 2)


def _geojson(text: bytes, filename: str) -> RouteFile:
    def geometries(item: dict[str, Any], name: str) -> Iterator[tuple[str, dict[str, Any]]]:
        named = (
            str(value)
            for key, value in (item.get("properties") or {}).items()
            if "name" in key.lower() and value
        )
        name = next(named, name)
        for inner in (
            *item.get("features", ()),
            *item.get("geometries", ()),
            *filter(None, [item.get("geometry")]),
        ):
            yield from geometries(inner, name)
        if "coordinates" in item:
            yield name, item

    try:
        document = json.loads(text)
        found = list(geometries(document, ""))
        lines = [
            Line(
                name,
                list(
                    map(_points, [own["coordinates"]] if own["type"] == "LineString" else own["coordinates"])
                ),
            )
            for name, own in found
            if own["type"] in ("LineString", "MultiLineString")
        ]
        posts = _points([own["coordinates"] for _, own in found if own["type"] == "Point"])
        system = ((document.get("crs") or {}).get("properties") or {}).get("name")
    except (ValueError, TypeError, AttributeError, KeyError, OverflowError, RecursionError) as error:
        cause = f": {error}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"'{filename}' is not GeoJSON that can be read{cause}.") from None
    return RouteFile(lines or [Line("Its points, in order", [posts])], str(system) if system else None)


def _kml(text: bytes, filename: str) -> RouteFile:
    def points(element: Element) -> Array:
        written = re.sub(r"\s*,\s*", ",", element.findtext("{*}coordinates") or "").split()
        tracked = [(each.text or "").split() for each in element.iterfind("{*}coord")]
        return _points([each.split(",") for each in written] + tracked)

    try:
        # The text is UTF-8 by now, whatever its declaration says.
        root = ElementTree.fromstring(re.sub(rb"^<\?xml[^>]*\?>", b"", text))
        lines = [
            Line(
                mark.findtext("{*}name") or "",
                [points(own) for tag in ("LineString", "Track") for own in mark.iterfind(f".//{{*}}{tag}")],
            )
            for mark in root.iterfind(".//{*}Placemark")
        ]
        posts = np.vstack([np.empty((0, 2)), *map(points, root.iterfind(".//{*}Point"))])
    except DefusedXmlException:
        raise InputError(f"'{filename}' declares XML entities, which are not read.") from None
    except (ParseError, ValueError, RecursionError) as error:
        raise InputError(f"'{filename}' is not KML that can be read: {str(error)[:80]}.") from None
    return RouteFile([line for line in lines if line.parts] or [Line("Its points, in order", [posts])])


def _zipped(data: bytes, filename: str) -> RouteFile:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = {
                each.filename.lower(): each
                for each in archive.infolist()
                if "__macosx" not in each.filename.lower()
            }
            if (size := sum(each.file_size for each in entries.values())) > LARGEST_UNPACKED:
                raise InputError(
                    f"'{filename}' unpacks to {size >> 20:,} MB; the limit for a route is {LARGEST_UNPACKED >> 20} MB."
                )
            shapes, kmls = (
                [name for name in entries if name.endswith(ending)] for ending in (".shp", ".kml")
            )
            layers = [
                _shapefile(
                    {
                        end: archive.read(entries[own])
                        for end in ("shp", "dbf", "prj", "cpg")
                        if (own := name[:-3] + end) in entries
                    },
                    PurePosixPath(name).stem,
                )
                for name in shapes
            ]
            layers += [
                _kml(to_utf8(archive.read(entries[name]), filename)[0].lstrip(), filename) for name in kmls
            ]
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, NotImplementedError):
        raise InputError(f"'{filename}' is a zip file that is damaged or has a password.") from None
    if not layers and not any(name.startswith("xl/") or name == "content.xml" for name in entries):
        raise InputError(f"'{filename}' holds no shapefile (.shp) and no KML.")
    if not (layers := [layer for layer in layers if layer.lines] or layers):
        return _table(data, filename)
    if len({layer.system for layer in layers}) > 1:
        raise InputError(
            f"The layers of '{filename}' are in different coordinate systems. Zip only the pipeline's."
        )
    return RouteFile([line for layer in layers for line in layer.lines], layers[0].system)


def _shapefile(files: dict[str, bytes], layer: str) -> RouteFile:
    import shapefile

    try:
        with warnings.catch_warnings(action="ignore"):
            opened = {end: io.BytesIO(own) for end, own in files.items() if end in ("shp", "dbf")}
            encoding = "cp1252" if b"1252" in files.get("cpg", b"") else "utf-8"
            reader = shapefile.Reader(**opened, encoding=encoding, encodingErrors="replace")
            shapes = list(reader.iterShapes())
            records = (
                [own.as_dict() for own in reader.iterRecords()] if "dbf" in files else [{}] * len(shapes)
            )
    except (shapefile.ShapefileException, struct.error, ValueError, KeyError, IndexError):
        raise InputError(f"The shapefile '{layer}' is damaged.") from None
    lines = []
    for shape, record in zip(shapes, records, strict=False):
        # A line's own name, before such as its operator's.
        keys = sorted(
            (key for key in record if "name" in key.lower() and record[key]),
            key=lambda key: not re.search("(?i)pipe|line|^name$", key),
        )
        if shape and shape.shapeType in (shapefile.POLYLINE, shapefile.POLYLINEZ, shapefile.POLYLINEM):
            lines.append(
                Line(
                    str(record[keys[0]]) if keys else layer, np.split(_points(shape.points), shape.parts[1:])
                )
            )
    return RouteFile(lines, files["prj"].decode(errors="replace") if "prj" in files else None)


def _table(data: bytes, filename: str) -> RouteFile:
    table = read_records(data, filename, _COLUMNS)
    for pair in (["longitude", "latitude"], ["easting", "northing"]):
        if set(pair) <= table.attrs["headers"].keys():
            known = table.dropna(subset=pair)
            known = known[known[pair].any(axis=1)]  # 0, 0 stands for no fix
            named = known.groupby(known["line"].ffill().fillna(""), sort=False)
            blank = table.index.difference(known.index)
            notes = [
                f"Rows with no coordinates are left out: {len(blank):,}, from row {row}." for row in blank[:1]
            ]
            return RouteFile([Line(name, [own[pair].to_numpy()]) for name, own in named], notes=tuple(notes))
    raise InputError(f"'{filename}' has no columns for latitude and longitude, nor for easting and northing.")
