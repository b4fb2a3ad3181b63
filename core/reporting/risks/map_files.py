"""Segments and digs for a GIS or a globe: GeoJSON and KML."""

import html
import json
import re
from collections.abc import Mapping, Sequence
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from ...risk.segments.routes import Route
from .map import BANDS, risk_bands

Feature = dict[str, Any]
_SEGMENT = (
    "name",
    "pipeline",
    "start_m",
    "end_m",
    "status",
    "breaks",
    "risk",
    "pf",
    "governing",
    "location_class",
    "hca",
)
_DIG = ("dig", "row", "type", "start_m", "end_m", "year", "due", "reason", "rule", "cost")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _plain(rows: pd.DataFrame, names: Sequence[str]) -> list[dict[str, Any]]:
    own = rows[[name for name in names if name in rows]]
    dates = {name: own[name].dt.strftime("%Y-%m-%d") for name in own.select_dtypes("datetime")}
    return list(json.loads(own.assign(**dates).to_json(orient="records", double_precision=12)))


def _geometry(kind: str, points: Any) -> dict[str, Any]:
    wrapped = np.column_stack([(points[:, 0] + 180) % 360 - 180, points[:, 1]]).round(7).tolist()
    return {"type": kind, "coordinates": wrapped[0] if kind == "Point" else wrapped}


def features(
    table: pd.DataFrame, digs: pd.DataFrame, routes: Mapping[int, Route], limit: float
) -> list[Feature]:
    """Those that have a route. `table` is of segments, and `digs` have a `pipeline_id` and an `anchor_m`."""
    table, digs = (rows[rows["pipeline_id"].isin(routes)] for rows in (table, digs))
    segments = (
        [
            (
                _geometry("LineString", routes[row.pipeline_id].between(row.start_m, row.end_m)),
                own | {"stroke": BANDS[band][1]},
            )
            for row, own, band in zip(
                table.itertuples(), _plain(table, _SEGMENT), risk_bands(table, limit), strict=True
            )
        ]
        if len(table)
        else []
    )
    places = [
        (
            _geometry("Point", routes[dig.pipeline_id].at(np.array([dig.anchor_m]))),
            {"name": own.get("dig") or f"Dig for row {own['row']}"} | own,
        )
        for dig, own in zip(digs.itertuples(), _plain(digs, _DIG), strict=True)
    ]
    return [
        {"type": "Feature", "geometry": geometry, "properties": own} for geometry, own in segments + places
    ]


def to_geojson(found: Sequence[Feature]) -> bytes:
    return json.dumps({"type": "FeatureCollection", "features": found}, ensure_ascii=False).encode()


def to_kml(found: Sequence[Feature]) -> bytes:
    def add(
        parent: ElementTree.Element, tag: str, text: object = None, **attributes: str
    ) -> ElementTree.Element:
        child = ElementTree.SubElement(parent, tag, attributes)
        child.text = None if text is None else _NOT_IN_XML.sub("", str(text))
        return child

    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = add(root, "Document")
    for feature in found:
        mark, own, geometry = add(document, "Placemark"), dict(feature["properties"]), feature["geometry"]
        add(mark, "name", own.pop("name"))
        colour = own.pop("stroke", None)
        # A viewer shows the description as HTML, so it is escaped once more. With one, it shows no raw data.
        add(
            mark,
            "description",
            "<br>".join(
                html.escape(f"{key}: {value}") for key, value in own.items() if value not in (None, "")
            ),
        )
        if colour:
            style = add(add(mark, "Style"), "LineStyle")
            add(style, "color", f"ff{colour[5:7]}{colour[3:5]}{colour[1:3]}")
            add(style, "width", 4)
        shape, points = add(mark, geometry["type"]), np.reshape(geometry["coordinates"], (-1, 2))
        if colour:
            add(shape, "tessellate", 1)
        add(shape, "coordinates", " ".join(f"{x:.7f},{y:.7f}" for x, y in points))
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))
