"""The network on a map that asks no other host for anything, unless it is given tiles."""

from collections.abc import Mapping
from textwrap import shorten
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...arrays import Array
from ...risk.matrix import NOT_ASSESSED, NetworkRisk
from ...risk.segments.routes import Route
from ...units import ROUTE, UnitSystem
from ..style import BLUE, GREY, ORANGE, PURPLE, RED, label
from ..wording import money

BANDS = (
    ("Not assessed", GREY, "x-thin-open"),
    ("Under a tenth of the limit", BLUE, "circle"),
    ("Under the limit", ORANGE, "square"),
    ("Over the limit", RED, "triangle-up"),
)
"""The worst is drawn last."""
_M_PER_DEGREE = 111_195.0
_ALL_DRAWN, _CELLS_ACROSS = 2000, 100
_MOST_POINTS, _CLICK_TARGETS, _MOST_DIGS, _MOST_NAMED = 8000, 800, 1500, 6


def risk_bands(table: pd.DataFrame, limit: float) -> Array:
    """Positions in `BANDS`."""
    is_unknown = table["risk"].isna() | (table["status"] == NOT_ASSESSED)
    return np.where(
        is_unknown, 0, 1 + (table["risk"] > limit / 10) * 1 + (table["risk"] > limit * (1 + 1e-6))
    )


def _placed(rows: pd.DataFrame, distances: Array, routes: Mapping[int, Route]) -> Array:
    found = np.empty((len(rows), 2))
    for key, own in rows.groupby("pipeline_id").indices.items():
        found[own] = routes[key].at(distances[own])
    return found


def network_map(
    risk: NetworkRisk, table: pd.DataFrame, routes: Mapping[int, Route], digs: pd.DataFrame, system: UnitSystem,
    chosen: int | None = None, tiles: str = "", height: int = 380, marks_start: bool = False,
) -> go.Figure | None:  # fmt: skip
    """None if no segment of `table` has a route. A point's `customdata` is its segment's id.

    `digs` have a `pipeline_id`, a `segment_id` and an `anchor_m`. `tiles` is an address with {z}, {x} and {y}.
    """
    rows = table[table["pipeline_id"].isin(routes)].sort_values(["pipeline_id", "start_m"], ignore_index=True)
    if rows.empty:
        return None
    lines = rows["pipeline_id"].unique()
    routes = {key: routes[key].thinned(max(_MOST_POINTS // len(lines), 20)) for key in lines}
    bands, start, end = risk_bands(rows, risk.limit), rows["start_m"].to_numpy(), rows["end_m"].to_numpy()
    every = np.vstack([np.column_stack([own.longitude, own.latitude]) for own in routes.values()])
    canvas = _Canvas(every.min(axis=0), every.max(axis=0), system, tiles)

    # Neighbours of one band are one stroke.
    firsts = np.flatnonzero(np.append(True, (np.diff(bands) != 0) | (np.diff(rows["pipeline_id"]) != 0)))
    strokes: list[list[Array]] = [[] for _ in BANDS]
    for first, last, line in zip(
        firsts, [*(firsts[1:] - 1), len(rows) - 1], rows["pipeline_id"].to_numpy()[firsts], strict=True
    ):
        strokes[bands[first]] += [routes[line].between(start[first], end[last]), np.full((1, 2), np.nan)]
    for row in rows[rows["id"] == chosen].itertuples():
        canvas.add(
            routes[row.pipeline_id].between(row.start_m, row.end_m),
            mode="lines",
            line={"color": "rgba(128,128,128,0.4)", "width": 14},
        )
    middles = _placed(rows, (start + end) / 2, routes)
    for band, ((name, colour, symbol), own) in enumerate(zip(BANDS, strokes, strict=True)):
        if own:
            canvas.add(np.vstack(own), mode="lines", line={"color": colour, "width": 2 + band})
            # Without its dot, a segment shorter than a pixel would vanish.
            canvas.add(
                (dots := middles[bands == band])[canvas.apart(dots)],
                name,
                mode="markers",
                marker={"color": colour, "size": 4 + 2 * band, "symbol": symbol},
            )
    if 1 < len(lines) <= _MOST_NAMED:
        for key, name in rows.groupby("pipeline_id")["pipeline"].first().items():
            canvas.name(routes[key], name)
    if marks_start:
        canvas.add(
            _placed(rows[:1], start[:1], routes),
            "Start",
            mode="markers",
            marker={"color": GREY, "size": 14, "symbol": "square"},
        )
    digs = digs[digs["segment_id"].isin(rows["id"])].head(_MOST_DIGS)
    if len(digs):
        marker = {"color": PURPLE, "size": 9, "symbol": "diamond-open", "line": {"width": 2}}
        canvas.add(_placed(digs, digs["anchor_m"].to_numpy(), routes), "Dig", mode="markers", marker=marker)

    # A line takes no click, so unseen markers lie along it: at least one for each segment.
    counts = np.maximum(np.round(_CLICK_TARGETS * (end - start) / (end - start).sum()), 1).astype(int)
    owner = np.repeat(np.arange(len(rows)), counts)
    share = (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner] + 0.5) / counts[owner]
    targets = _placed(rows.iloc[owner], start[owner] + share * (end - start)[owner], routes)
    worst_first = np.argsort(-rows["risk"].fillna(0).to_numpy()[owner], kind="stable")
    kept = np.sort(worst_first[canvas.apart(targets[worst_first])])
    shown, currency = rows.iloc[owner[kept]], risk.criteria["currency"]
    canvas.add(
        targets[kept],
        mode="markers",
        hoverinfo="text",
        marker={"color": "rgba(0,0,0,0)", "size": 14},
        customdata=shown["id"].tolist(),
        hovertext=[
            f"{label(row.name)} ({label(row.pipeline)})<br>{label(money(row.risk, currency))}, {row.status}"
            for row in shown[["name", "pipeline", "risk", "status"]].itertuples()
        ],
    )
    return canvas.finished(height)


class _Canvas:
    """Plain axes about the network's centre, or a tile map. Points are rows of longitude and latitude."""

    def __init__(self, low: Array, high: Array, system: UnitSystem, tiles: str) -> None:
        self.figure, self.tiles, self.unit = go.Figure(), tiles, ROUTE.unit(system)
        self.named: list[Array] = []
        self.centre = (low + high) / 2
        self.scale = _M_PER_DEGREE * np.array([np.cos(np.radians(self.centre[1])), 1.0])
        self.span_m = float(max(((high - low) * self.scale).max(), 100.0))

    def apart(self, points: Array) -> Array:
        """The positions of those worth drawing. Of very many, that is the first in each few pixels."""
        if len(points) <= _ALL_DRAWN:
            return np.arange(len(points))
        cells = np.floor((points - self.centre) * self.scale * _CELLS_ACROSS / self.span_m)
        return np.unique(cells, axis=0, return_index=True)[1]

    def add(self, points: Array, name: str = "", **style: Any) -> None:
        style = {"name": name, "showlegend": bool(name), "hoverinfo": "skip", **style}
        if self.tiles:
            style["marker"] = {
                key: value for key, value in style.get("marker", {}).items() if key in ("color", "size")
            }
            self.figure.add_trace(go.Scattermap(lon=points[:, 0], lat=points[:, 1], **style))
        else:
            x, y = self.unit.show((points - self.centre) * self.scale).T.astype(np.float32)
            self.figure.add_trace(go.Scatter(x=x, y=y, unselected={"marker": {"opacity": 1}}, **style))

    def name(self, route: Route, text: str) -> None:
        """Over the route; or under it, where another name is in the way."""
        if self.tiles:
            return
        for latitude, shift in ((route.latitude.max(), 11), (route.latitude.min(), -11)):
            place = (np.array([route.longitude.mean(), latitude]) - self.centre) * self.scale
            if not any(
                (np.abs(place - other) < self.span_m * np.array([0.7, 0.1])).all() for other in self.named
            ):
                self.named.append(place)
                x, y = self.unit.show(place)
                text = label(shorten(text, 30, placeholder="…"))
                self.figure.add_annotation(
                    x=x, y=y, text=text, showarrow=False, yshift=shift, font={"size": 9}
                )
                return

    def finished(self, height: int) -> go.Figure:
        legend = {
            "orientation": "h",
            "yanchor": "top",
            "y": 0,
            "x": 0,
            "font": {"size": 11},
            "itemclick": False,
            "itemdoubleclick": False,
        }
        figure = self.figure.update_layout(
            height=height, margin={"l": 0, "r": 0, "t": 0, "b": 0}, legend=legend, dragmode="pan"
        )
        if self.tiles:
            # Plotly's named styles fetch fonts from elsewhere, so the style is spelled out.
            source = {"type": "raster", "tiles": [self.tiles], "tileSize": 256}
            style = {
                "version": 8,
                "sources": {"tiles": source},
                "layers": [{"id": "tiles", "type": "raster", "source": "tiles"}],
            }
            zoom = np.log2(360 * self.scale[0] / self.span_m * height / 512) - 0.4
            return figure.update_layout(
                map={
                    "style": style,
                    "zoom": zoom,
                    "center": dict(zip(("lon", "lat"), self.centre, strict=True)),
                }
            )
        span = self.unit.show(self.span_m)
        bar, low = (
            10 ** np.floor(np.log10(span / 3)),
            np.nanmin([[np.nanmin(t.x), np.nanmin(t.y)] for t in figure.data], axis=0),
        )
        y = low[1] - 0.06 * span
        figure.add_shape(
            type="line", x0=low[0], x1=low[0] + bar, y0=y, y1=y, line={"color": GREY, "width": 3}
        )
        figure.add_annotation(
            x=low[0] + bar,
            y=y,
            text=f" {bar:g} {self.unit.label} · north is up",
            xanchor="left",
            showarrow=False,
        )
        return figure.update_xaxes(visible=False).update_yaxes(visible=False, scaleanchor="x")
